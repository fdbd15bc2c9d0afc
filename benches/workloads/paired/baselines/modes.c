#include "side.h"
static struct { int mode, count; int64_t due; } machines[50];
static int64_t total;
static void setup(void) { for (int k = 0; k < 50; k++) machines[k].due = MS; }
static double step(int64_t i) {
    for (int k = 0; k < 50; k++) {
        if (machines[k].due > i * MS) continue;
        machines[k].due += MS;
        if (++machines[k].count > (k + machines[k].mode) % 3) {
            total += k + machines[k].mode;
            machines[k].mode = (machines[k].mode + 1) % 4;
            machines[k].count = 0;
        }
    }
    return total % 1000003;
}
