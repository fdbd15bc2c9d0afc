/* The process image of Unit. Written by `cellr header`. */
#ifndef Unit_IMAGE_H
#define Unit_IMAGE_H

#include <cellr.h>

#define Unit_FINGERPRINT UINT64_C(0x73dadc1369f55f4e)

typedef struct Unit_inputs {
    int64_t level;                   /* level : Int */
    double gain;                     /* gain : Float */
    int64_t kick;                    /* kick : Int */
    bool enable;                     /* enable : Bool */
    /* Which discrete ports carry an event. */
    struct {
        bool kick;
    } present;
} Unit_inputs;

typedef char Unit_inputs_layout_check[offsetof(Unit_inputs, present) == 25 ? 1 : -1];

typedef struct Unit_outputs {
    double scaled;                   /* scaled : Float */
    int64_t share;                   /* share : Int */
    int64_t echoes;                  /* echoes : Int */
    int64_t twice;                   /* twice : Int */
    bool high;                       /* high : Bool */
    /* Which discrete ports carry an event. */
    struct {
        bool twice;
    } present;
    /* Which outputs are undefined, and so zero. */
    struct {
        bool scaled;
        bool share;
        bool echoes;
        bool twice;
        bool high;
    } undefined;
    bool all_defined;
} Unit_outputs;

typedef char Unit_outputs_layout_check[offsetof(Unit_outputs, all_defined) == 39 ? 1 : -1];

/* See cellr_scan. */
static inline cellr_status Unit_scan(cellr_instance *instance, cellr_time now,
    const Unit_inputs *inputs, Unit_outputs *outputs) {
    return cellr_scan(instance, Unit_FINGERPRINT, now, inputs, outputs);
}

#endif
