/* The process image of Gauge. Written by `cellr header`. */
#ifndef Gauge_IMAGE_H
#define Gauge_IMAGE_H

#include <cellr.h>

#define Gauge_FINGERPRINT UINT64_C(0xde710db9d05d4e77)

typedef struct Gauge_inputs {
    int64_t level;                   /* level : Int */
    double gain;                     /* gain : Float */
    bool enable;                     /* enable : Bool */
} Gauge_inputs;

typedef char Gauge_inputs_layout_check[offsetof(Gauge_inputs, enable) == 16 ? 1 : -1];

typedef struct Gauge_outputs {
    double scaled;                   /* scaled : Float */
    int64_t share;                   /* share : Int */
    bool high;                       /* high : Bool */
    /* Which outputs are undefined, and so zero. */
    struct {
        bool scaled;
        bool share;
        bool high;
    } undefined;
    bool all_defined;
} Gauge_outputs;

typedef char Gauge_outputs_layout_check[offsetof(Gauge_outputs, all_defined) == 20 ? 1 : -1];

/* See cellr_scan. */
static inline cellr_status Gauge_scan(cellr_instance *instance, cellr_time now,
    const Gauge_inputs *inputs, Gauge_outputs *outputs) {
    return cellr_scan(instance, Gauge_FINGERPRINT, now, inputs, outputs);
}

#endif
