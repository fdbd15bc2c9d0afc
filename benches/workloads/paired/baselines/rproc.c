#include "side.h"
enum { WAITING, MIXING, DOSING };
static struct station { int phase, turns; bool seen; } stations[20];
static int64_t total;
static void setup(void) {}
static double step(int64_t i) {
    for (int k = 0; k < 20; k++) {
        struct station *s = &stations[k];
        int64_t x = (int64_t)noise[i % ROWS] + k;
        switch (s->phase) {
        case WAITING:
            if (x % 7 == 0) *s = (struct station){.phase = MIXING};
            break;
        case MIXING:
            s->seen |= x % 5 == 0;
            if (s->turns++ >= 3 && s->seen) *s = (struct station){.phase = DOSING};
            break;
        case DOSING:
            if (x % 11 == 0) total += 100, s->phase = WAITING;
            else if (s->turns++ == 6) total += 1, s->phase = WAITING;
        }
    }
    return total % 1000003;
}
