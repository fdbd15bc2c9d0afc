#include "side.h"
struct worker { int64_t id, last, out; bool present; } workers[1000];
static int64_t total;
static void setup(void) { for (int k = 0; k < 1000; k++) workers[k].id = k; }
static double step(int64_t i) {
    int64_t x = noise[i % ROWS];
    for (struct worker *w = workers; w < workers + 1000; w++) w->out = x + w->last + w->id, w->present = true, w->last = x;
    for (struct worker *w = workers; w < workers + 1000; w++) if (w->present) total += w->out, w->present = false;
    return total % 1000003;
}
