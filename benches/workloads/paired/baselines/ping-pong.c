#include "side.h"
/* The bodies are called through pointers, and the next round goes through a counter. */
static long ball, echo, rounds, pending = 1;
static void serve(void) { ball = rounds; }
static void pong(void) { echo = ball; }
static void ping(void) { rounds = echo + 1, pending++; }
static void (*volatile bodies[])(void) = {serve, pong, ping};
static void setup(void) {}
static double step(int64_t i) {
    (void)i;
    long before = rounds;
    if (pending--) for (int k = 0; k < 3; k++) bodies[k]();
    return rounds - before;
}
