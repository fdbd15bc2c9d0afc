#include "side.h"
static long *volatile frames[11];
static void setup(void) {}
static double step(int64_t n) {
    long *frame = frames[0] = malloc(16 * sizeof(long));
    for (int i = 0; i < 16; i++) frame[i] = n - 1 + i;
    for (int k = 1; k <= 10; k++) {
        long *in = frame;
        frame = frames[k] = malloc(16 * sizeof(long));
        for (int i = 0; i < 16; i++) frame[i] = in[15 - i] + 1;
    }
    long result = frame[3];
    for (int k = 0; k <= 10; k++) free(frames[k]);
    return result;
}
