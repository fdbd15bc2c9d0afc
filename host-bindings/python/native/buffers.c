/* Between the items of buffers and a program's values. This runs without Python's lock. */
#include "native.h"

/* Items need not be aligned, so they are copied. */
#define LOAD(type, item) (*(type *)memcpy(&(type){0}, item, sizeof(type)))

/* The `struct` code of the items, which may follow a mark of byte order. */
static char code_of(const Py_buffer *buffer) {
    return buffer->format[buffer->format[1] != 0];
}

static cellr_kind kind_of(const Py_buffer *buffer) {
    char code = code_of(buffer);
    return code == '?' ? CELLR_KIND_BOOL : code == 'f' || code == 'd' ? CELLR_KIND_FLOAT : CELLR_KIND_INT;
}

int64_t load_whole(const Py_buffer *buffer, const char *item) {
    if (buffer->itemsize == 8) return LOAD(int64_t, item);
    bool is_signed = Py_ISLOWER(code_of(buffer));
    switch (buffer->itemsize) {
    case 1: return is_signed ? LOAD(int8_t, item) : LOAD(uint8_t, item);
    case 2: return is_signed ? LOAD(int16_t, item) : LOAD(uint16_t, item);
    default: return is_signed ? LOAD(int32_t, item) : (int64_t)LOAD(uint32_t, item);
    }
}

double load_real(const Py_buffer *buffer, const char *item) {
    return buffer->itemsize == 8 ? LOAD(double, item) : LOAD(float, item);
}

cellr_status load_row(const Py_buffer *buffer, int dimension, const char *row, cellr_value **value) {
    if (dimension == buffer->ndim) {
        switch (kind_of(buffer)) {
        case CELLR_KIND_BOOL: return cellr_value_bool(*row, value);
        case CELLR_KIND_FLOAT: return cellr_value_float(load_real(buffer, row), value);
        default: return cellr_value_int(load_whole(buffer, row), value);
        }
    }
    Py_ssize_t count = buffer->shape[dimension], made = 0;
    cellr_value **items = PyMem_RawCalloc(count, sizeof *items);
    /* Without memory the library refuses the null pointer. */
    cellr_status status = CELLR_OK;
    for (; items && made < count && !status; made++)
        status = load_row(buffer, dimension + 1, row + made * buffer->strides[dimension], &items[made]);
    if (!status) status = cellr_value_sequence((const cellr_value *const *)items, count, value);
    while (made) cellr_value_free(items[--made]);
    PyMem_RawFree(items);
    return status;
}

static bool store_item(const Py_buffer *buffer, char *item, const cellr_value *value, cellr_kind kind) {
    union {
        bool truth;
        int64_t whole;
        double real;
    } number = {.whole = 0};
    if (value && (kind == CELLR_KIND_TIME ? CELLR_KIND_INT : kind) != kind_of(buffer)) return false;
    if (kind == CELLR_KIND_BOOL) cellr_value_as_bool(value, &number.truth);
    if (kind == CELLR_KIND_INT) cellr_value_as_int(value, &number.whole);
    if (kind == CELLR_KIND_TIME) cellr_value_as_time(value, &number.whole);
    if (kind == CELLR_KIND_FLOAT) cellr_value_as_float(value, &number.real);
    memcpy(item, &number, buffer->itemsize);
    return true;
}

bool store_row(const Py_buffer *buffer, int dimension, char *row, const cellr_value *value) {
    cellr_kind kind = CELLR_KIND_MIXED;
    size_t count;
    if (value && cellr_value_kind(value, &kind)) return false;
    if (dimension == buffer->ndim) return store_item(buffer, row, value, kind);
    size_t length = buffer->shape[dimension];
    if (value && (kind != CELLR_KIND_SEQUENCE || cellr_value_count(value, &count) || count != length)) return false;
    for (Py_ssize_t index = 0; index < buffer->shape[dimension]; index++) {
        const cellr_value *item = NULL;
        if (value && cellr_value_item(value, index, &item)) return false;
        if (!store_row(buffer, dimension + 1, row + index * buffer->strides[dimension], item)) return false;
    }
    return true;
}
