/* Physical actions, and instances on other threads. */
#include "check.h"

#include <pthread.h>

enum { THREADS = 3, EACH = 100 };

typedef struct {
    cellr_scheduler *scheduler;
    cellr_port pulse;
    cellr_value *two;
} source;

/* Threads report through their results, because `check` counts without a lock. */
static void *post(void *shared) {
    const source *s = shared;
    for (int i = 0; i < EACH; i++)
        if (cellr_schedule(s->scheduler, s->pulse, i, s->two)) return NULL;
    return shared;
}

static void *go_back_in_time(void *instance) {
    bool refused = cellr_react(instance, 0) == CELLR_BAD_TIME;
    return refused && strstr(cellr_last_error(), "go back") ? instance : NULL;
}

static void pulses_from_threads(panel p, source *s) {
    pthread_t threads[THREADS];
    int64_t pulses = 0;
    bool pending;
    void *result;
    OK(cellr_wait(s->scheduler, 0, &pending));
    CHECK(!pending);
    for (int i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, post, s) == 0);
    for (cellr_time now = EACH; pulses < 2 * THREADS * EACH; now++) {
        CHECK(now <= EACH + THREADS * EACH);
        OK(cellr_wait(s->scheduler, 120 * CELLR_SECOND, &pending));
        CHECK(pending);
        OK(cellr_react(p.it, now));
        OK(cellr_get_int(p.it, out(p, "pulses"), &pulses));
    }
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], &result) == 0 && result);
    CHECK(pulses == 2 * THREADS * EACH);
}

void test_actions(void) {
    panel p = open_panel();
    source s;
    cellr_port clear;
    cellr_value *ten = parsed("10");
    cellr_time due;
    pthread_t thread;
    void *result;
    bool pending;
    s.two = parsed("2");
    OK(cellr_find_action(p.program, "pulse", &s.pulse));
    OK(cellr_find_action(p.program, "clear", &clear));
    OK(cellr_scheduler_new(p.it, &s.scheduler));
    pulses_from_threads(p, &s);

    OK(cellr_schedule(s.scheduler, clear, CELLR_SECOND, NULL));
    OK(cellr_next_due(p.it, &due));
    CHECK(due == CELLR_SECOND);
    OK(cellr_react(p.it, due));
    SAME(shown(p, "pulses"), "0");

    FAILS(cellr_schedule(s.scheduler, s.pulse, 0, ten), CELLR_WRONG_TYPE, "cannot be 10");
    FAILS(cellr_schedule(s.scheduler, s.pulse, 0, NULL), CELLR_WRONG_TYPE, "cannot be ()");
    FAILS(cellr_schedule(s.scheduler, clear, CELLR_FOREVER, NULL), CELLR_BAD_TIME, "forever");
    FAILS(cellr_schedule(s.scheduler, in(p, "press"), 0, NULL), CELLR_BAD_ARGUMENT, "physical");

    /* The instance moves to a thread, whose failure leaves this thread's message alone. */
    CHECK(pthread_create(&thread, NULL, go_back_in_time, p.it) == 0);
    CHECK(pthread_join(thread, &result) == 0 && result && strstr(cellr_last_error(), "physical"));

    close_panel(p);
    FAILS(cellr_schedule(s.scheduler, clear, 0, NULL), CELLR_STOPPED, "shut down");
    OK(cellr_wait(s.scheduler, CELLR_FOREVER, &pending));
    CHECK(!pending);
    cellr_scheduler_free(s.scheduler);
    cellr_value_free(s.two);
    cellr_value_free(ten);
}
