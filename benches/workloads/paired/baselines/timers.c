#include "side.h"
#define N 1000
static struct event { int64_t due; int id; } heap[N]; /* a binary heap, earliest first */
static int64_t total;
static int64_t period(int id) { return 10 * MS + id * 137000; }
static void setup(void) { for (int k = 0; k < N; k++) heap[k] = (struct event){period(k), k}; }
static double step(int64_t i) {
    while (heap[0].due <= i * MS) {
        struct event e = heap[0];
        total += e.id;
        e.due += period(e.id);
        int at = 0;
        for (int child; (child = 2 * at + 1) < N; at = child) {
            child += child + 1 < N && heap[child + 1].due < heap[child].due;
            if (heap[child].due >= e.due) break;
            heap[at] = heap[child];
        }
        heap[at] = e;
    }
    return total % 1000003;
}
