/* The process image of MinePump. Written by `cellr header`. */
#ifndef MinePump_IMAGE_H
#define MinePump_IMAGE_H

#include <cellr.h>

#define MinePump_FINGERPRINT UINT64_C(0x1d8d88984eb48bf9)

/* The values of alarm. */
enum {
    MinePump_alarm_none = 0,
    MinePump_alarm_check_floats = 1,
    MinePump_alarm_flooding = 2,
    MinePump_alarm_evacuate = 3
};

static inline const char *MinePump_alarm_name(int32_t value) {
    static const char *const names[] = {"none", "check_floats", "flooding", "evacuate"};
    return value >= 0 && value < 4 ? names[value] : "?";
}

typedef struct MinePump_inputs {
    double methane;                  /* methane : Float */
    double co;                       /* co : Float */
    double airflow;                  /* airflow : Float */
    bool low_float;                  /* low_float : Bool */
    bool high_float;                 /* high_float : Bool */
} MinePump_inputs;

typedef char MinePump_inputs_layout_check[offsetof(MinePump_inputs, high_float) == 25 ? 1 : -1];

typedef struct MinePump_outputs {
    int64_t starts;                  /* starts : Int */
    int32_t alarm;                   /* alarm : Alarm */
    bool pump;                       /* pump : Bool */
    bool gas_trip;                   /* gas_trip : Bool */
    /* Which outputs are undefined, and so zero. */
    struct {
        bool starts;
        bool alarm;
        bool pump;
        bool gas_trip;
    } undefined;
    bool all_defined;
} MinePump_outputs;

typedef char MinePump_outputs_layout_check[offsetof(MinePump_outputs, all_defined) == 18 ? 1 : -1];

/* See cellr_scan. */
static inline cellr_status MinePump_scan(cellr_instance *instance, cellr_time now,
    const MinePump_inputs *inputs, MinePump_outputs *outputs) {
    return cellr_scan(instance, MinePump_FINGERPRINT, now, inputs, outputs);
}

#endif
