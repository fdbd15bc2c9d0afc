/* The frame of both sides of a workload. A side defines setup() and step(i), for i from 1. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPORTED __attribute__((visibility("default")))
#define MS INT64_C(1000000)
#define ROWS 4096
static uint32_t noise[ROWS]; /* the same pseudo-random 24-bit numbers on both sides */

static void setup(void);
static double step(int64_t i);

EXPORTED void prepare(void) {
    uint32_t seed = 12345;
    for (int i = 0; i < ROWS; i++) noise[i] = (seed = seed * 1664525u + 1013904223u) >> 8;
    setup();
}

EXPORTED double take_steps(int64_t steps) {
    double sum = 0;
    for (int64_t i = 1; i <= steps; i++) sum += step(i);
    return sum;
}
