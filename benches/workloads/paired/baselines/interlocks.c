#include "side.h"
static int64_t out[120];
static void setup(void) {}
static double step(int64_t i) {
    uint32_t bits = noise[i % ROWS] >> 8;
    int64_t sum = 0;
#include "equations.h"
    for (int m = 0; m < 120; m++) sum += (m + 1) * out[m];
    return sum;
}
