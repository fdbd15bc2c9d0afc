#include "side.h"
#define N 64
static double taps[N], line[N];
static void setup(void) { for (int k = 0; k < N; k++) taps[k] = (1 + (k < N - 1 - k ? k : N - 1 - k)) / 1024.0; }
static double step(int64_t i) {
    memmove(line + 1, line, sizeof line - sizeof *line);
    line[0] = noise[i % ROWS] % 1000 / 8.0;
    double y = 0;
    for (int k = 0; k < N; k++) y += taps[k] * line[k];
    return y;
}
