#include "side.h"
static double samples[1000], y;
static int at;
static void setup(void) {}
static double step(int64_t i) {
    double x = noise[i % ROWS] % 1000 / 8.0;
    y = y + x - samples[at];
    samples[at] = x;
    at = (at + 1) % 1000;
    return y;
}
