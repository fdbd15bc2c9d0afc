#include "side.h"
#include "levels.h"
static struct loop {
#ifndef LOW_PASS
    double window[16];
#endif
    double smooth, integral;
    int64_t since;
    bool high, late, alarm;
} loops[LOOPS];
static double least(double a, double b) { return a < b ? a : b; }
static double most(double a, double b) { return a > b ? a : b; }
static double clamp(double x, double low, double high) { return least(most(x, low), high); }
static void setup(void) { make_levels(); }
static double step(int64_t i) {
    double sum = 0;
    for (int k = 0; k < LOOPS; k++) {
        struct loop *l = &loops[k];
        double x = LEVEL(i, k);
#ifdef LOW_PASS
        double smooth = i == 1 ? x : l->smooth + (1.0 - exp(-0.01 / 0.1)) * (x - l->smooth);
#else
        /* The sum is made afresh and oldest first, as the standard block does. */
        int count = i < 16 ? i : 16;
        double smooth = 0;
        l->window[i % 16] = x;
        for (int j = count - 1; j >= 0; j--) smooth += l->window[(uint64_t)(i - j) % 16];
        smooth /= count;
#endif
        double error = 50.0 - smooth, direct = 2.0 * error - 0.01 * (i == 1 ? 0 : smooth - l->smooth) / 0.01;
        l->integral = clamp(l->integral + 0.5 * error * 0.01, least(l->integral, -direct), most(l->integral, 100 - direct));
        l->smooth = smooth;
        bool high = smooth > 80 || (l->high && smooth >= 70);
        if (high && !l->high) l->since = i;
        bool late = high && i - l->since >= 50;
        if (late && !l->late) l->alarm = true;
        else if (ACK(i)) l->alarm = false;
        l->high = high, l->late = late;
        sum += clamp(direct + l->integral, 0, 100) + 1000 * l->alarm;
    }
    return sum;
}
