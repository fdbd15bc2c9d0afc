/* cellr-inline.h: the macros of cellr.h. Nothing here is for a host to use by name.
 *
 * A call into a shared library costs as much as a small controller's whole step, so these work on the
 * head of the instance, and call the library for anything unusual. They look no further unless its
 * first word is CELLR_HEAD_LAYOUT. Between calls a library keeps the number of its own layout there,
 * so a host that was compiled for another one, older or newer, makes ordinary calls.
 */
#ifndef CELLR_INLINE_H
#define CELLR_INLINE_H

/* Any change to what this file reads or writes takes a new layout number, which is never CELLR_HEAD_BUSY. */
enum { CELLR_HEAD_LAYOUT = 0, CELLR_HEAD_BUSY = 1 };
enum { CELLR_HEAD_BOOL, CELLR_HEAD_INT, CELLR_HEAD_FLOAT };
enum { CELLR_HEAD_NOTHING, CELLR_HEAD_NOTE, CELLR_HEAD_MARK };
enum { CELLR_HEAD_DONE, CELLR_HEAD_DECLINED, CELLR_HEAD_UNFINISHED };
/* Words of the image's header, and those of a signal from its address. */
enum { CELLR_HEAD_WOKEN = 7, CELLR_HEAD_DIRTY = 8 };
enum { CELLR_HEAD_STAMP = 0, CELLR_HEAD_FAULT = 72, CELLR_HEAD_VALUE = 216 };

typedef struct {
    uint32_t address, leaf;
    uint8_t middle, bits[3], open, wake, is_event, unused[2];
} cellr_head_input;

typedef struct {
    uint32_t address;
    uint8_t level, event, is_discrete;
} cellr_head_output;

typedef struct {
    uint64_t layout;
    cellr_port first_input, first_output;
    uint64_t fingerprint;
    uint64_t *image;
    void *state;
    const cellr_head_input *inputs;
    size_t input_count;
    const cellr_head_output *outputs;
    size_t output_count;
    uint64_t (*step)(uint64_t *image, void *state, cellr_time time);
    uint64_t (*scan)(uint64_t *image, void *state, cellr_time time, const void *inputs, void *outputs);
} cellr_head;

#define CELLR_RARELY(test) __builtin_expect(!!(test), 0)

static inline bool cellr_head_is_open(const cellr_head *head) {
    return head && head->layout == CELLR_HEAD_LAYOUT;
}

static inline bool cellr_head_stage(cellr_instance *instance, cellr_port port, int kind, uint64_t word) {
    const cellr_head *head = (const cellr_head *)(void *)instance;
    if (CELLR_RARELY(!cellr_head_is_open(head) || port - head->first_input >= head->input_count)) return false;
    const cellr_head_input *input = &head->inputs[port - head->first_input];
    uint64_t *image = head->image, *signal = image + input->address;
    if (CELLR_RARELY(input->open != kind)) return false;
    signal[CELLR_HEAD_VALUE] = word;
    if (!input->is_event && input->wake == CELLR_HEAD_NOTHING) return true;
    if (input->is_event) signal[CELLR_HEAD_STAMP] = 1;
    if (input->wake == CELLR_HEAD_NOTE && !image[CELLR_HEAD_WOKEN]) {
        image[CELLR_HEAD_WOKEN] = (uint64_t)input->leaf * 64 + input->bits[0];
        return true;
    }
    if (input->wake == CELLR_HEAD_NOTHING) return true;
    image[input->leaf] |= UINT64_C(1) << input->bits[0];
    image[input->middle] |= UINT64_C(1) << input->bits[1];
    if (input->middle != CELLR_HEAD_DIRTY) image[CELLR_HEAD_DIRTY] |= UINT64_C(1) << input->bits[2];
    return true;
}

static inline bool cellr_head_read(cellr_instance *instance, cellr_port port, int kind, uint64_t *word) {
    const cellr_head *head = (const cellr_head *)(void *)instance;
    if (CELLR_RARELY(!cellr_head_is_open(head) || port - head->first_output >= head->output_count)) return false;
    const cellr_head_output *output = &head->outputs[port - head->first_output];
    const uint64_t *signal = head->image + output->address;
    if (CELLR_RARELY(output->level != kind || signal[CELLR_HEAD_FAULT])) return false;
    *word = signal[CELLR_HEAD_VALUE];
    return true;
}

static inline cellr_status cellr_head_set_bool(cellr_instance *instance, cellr_port input, bool value) {
    return cellr_head_stage(instance, input, CELLR_HEAD_BOOL, value) ? CELLR_OK : cellr_set_bool(instance, input, value);
}

static inline cellr_status cellr_head_set_int(cellr_instance *instance, cellr_port input, int64_t value) {
    return cellr_head_stage(instance, input, CELLR_HEAD_INT, (uint64_t)value) ? CELLR_OK : cellr_set_int(instance, input, value);
}

static inline cellr_status cellr_head_set_float(cellr_instance *instance, cellr_port input, double value) {
    uint64_t word;
    __builtin_memcpy(&word, &value, sizeof word);
    return cellr_head_stage(instance, input, CELLR_HEAD_FLOAT, word) ? CELLR_OK : cellr_set_float(instance, input, value);
}

static inline cellr_status cellr_head_get_bool(cellr_instance *instance, cellr_port output, bool *value) {
    uint64_t word;
    if (!value || !cellr_head_read(instance, output, CELLR_HEAD_BOOL, &word)) return cellr_get_bool(instance, output, value);
    *value = word != 0;
    return CELLR_OK;
}

static inline cellr_status cellr_head_get_int(cellr_instance *instance, cellr_port output, int64_t *value) {
    uint64_t word;
    if (!value || !cellr_head_read(instance, output, CELLR_HEAD_INT, &word)) return cellr_get_int(instance, output, value);
    *value = (int64_t)word;
    return CELLR_OK;
}

static inline cellr_status cellr_head_get_float(cellr_instance *instance, cellr_port output, double *value) {
    uint64_t word;
    if (!value || !cellr_head_read(instance, output, CELLR_HEAD_FLOAT, &word)) return cellr_get_float(instance, output, value);
    __builtin_memcpy(value, &word, sizeof word);
    return CELLR_OK;
}

static inline cellr_status cellr_head_react(cellr_instance *instance, cellr_time time) {
    cellr_head *head = (cellr_head *)(void *)instance;
    if (CELLR_RARELY(!cellr_head_is_open(head) || !head->step)) return cellr_react(instance, time);
    head->layout = CELLR_HEAD_BUSY;
    uint64_t stepped = head->step(head->image, head->state, time);
    head->layout = CELLR_HEAD_LAYOUT;
    if (!CELLR_RARELY(stepped != CELLR_HEAD_DONE)) return CELLR_OK;
    return stepped == CELLR_HEAD_DECLINED ? cellr_react(instance, time) : cellr_finish_react(instance);
}

static inline cellr_status cellr_head_scan(cellr_instance *instance, uint64_t fingerprint, cellr_time time,
                                           const void *inputs, void *outputs) {
    cellr_head *head = (cellr_head *)(void *)instance;
    if (CELLR_RARELY(!cellr_head_is_open(head) || !head->scan || head->fingerprint != fingerprint || !inputs || !outputs))
        return cellr_scan(instance, fingerprint, time, inputs, outputs);
    head->layout = CELLR_HEAD_BUSY;
    uint64_t stepped = head->scan(head->image, head->state, time, inputs, outputs);
    head->layout = CELLR_HEAD_LAYOUT;
    if (!CELLR_RARELY(stepped != CELLR_HEAD_DONE)) return CELLR_OK;
    return stepped == CELLR_HEAD_DECLINED ? cellr_scan(instance, fingerprint, time, inputs, outputs)
                                          : cellr_finish_scan(instance, fingerprint, outputs);
}

#define cellr_set_bool(...) cellr_head_set_bool(__VA_ARGS__)
#define cellr_set_int(...) cellr_head_set_int(__VA_ARGS__)
#define cellr_set_float(...) cellr_head_set_float(__VA_ARGS__)
#define cellr_get_bool(...) cellr_head_get_bool(__VA_ARGS__)
#define cellr_get_int(...) cellr_head_get_int(__VA_ARGS__)
#define cellr_get_float(...) cellr_head_get_float(__VA_ARGS__)
#define cellr_react(...) cellr_head_react(__VA_ARGS__)
#define cellr_scan(...) cellr_head_scan(__VA_ARGS__)

#endif
