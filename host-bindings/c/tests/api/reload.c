/* Reload and snapshots. */
#include "check.h"

static const char first[] =
    "main reactor { input signal old: Int  input signal gain: Int  output signal gone: Int\n"
    "  output signal scaled: Int  state sum: Int = 0\n"
    "  physical action lost  physical action add: Int\n"
    "  reaction(add) { sum += add; }  rules { gone = old; scaled = gain * sum; } }";
static const char second[] =
    "main reactor { input signal gain: Int  output signal scaled: Int  state sum: Int = 0\n"
    "  physical action add: Int\n"
    "  reaction(add) { sum += add; }  rules { scaled = gain * sum + 1; } }";

static void reports(const cellr_value *report, const char *field, const char *name) {
    const cellr_value *names;
    const char *literal;
    OK(cellr_value_field(report, field, &names));
    OK(cellr_value_literal(names, &literal));
    CHECK(strstr(literal, name) != NULL);
}

static void ports_follow_a_reload(void) {
    panel p = open_source("a.cellr", first, NULL), edited = {NULL, p.it};
    cellr_port old = in(p, "old"), gain = in(p, "gain"), gone = out(p, "gone");
    cellr_port scaled = out(p, "scaled"), add, lost;
    cellr_value *five = parsed("5"), *report;
    cellr_scheduler *scheduler;
    const cellr_port *fired;
    size_t count;
    int64_t n;
    OK(cellr_find_action(p.program, "add", &add));
    OK(cellr_find_action(p.program, "lost", &lost));
    OK(cellr_scheduler_new(p.it, &scheduler));
    OK(cellr_set_int(p.it, gain, 2));
    OK(cellr_schedule(scheduler, add, 1, five));
    OK(cellr_react(p.it, 2));
    cellr_program_free(p.program);

    OK(cellr_load_source("a.cellr", second, NULL, &edited.program));
    FAILS(cellr_reload(p.it, edited.program, CELLR_FOREVER, NULL), CELLR_BAD_TIME, "forever");
    FAILS(cellr_reload(p.it, NULL, 0, NULL), CELLR_BAD_ARGUMENT, "program is a null");
    OK(cellr_reload(p.it, edited.program, 3, &report));
    reports(report, "kept", "\"sum\"");
    reports(report, "dropped", "\"old\"");
    OK(cellr_fired_outputs(p.it, &fired, &count));
    CHECK(count == 1 && fired[0] == out(edited, "scaled"));
    OK(cellr_get_int(p.it, scaled, &n));
    CHECK(n == 11);

    FAILS(cellr_set_int(p.it, old, 1), CELLR_UNKNOWN_NAME, "old is no longer");
    FAILS(cellr_get_int(p.it, gone, &n), CELLR_UNKNOWN_NAME, "gone is no longer");
    FAILS(cellr_schedule(scheduler, lost, 4, NULL), CELLR_UNKNOWN_NAME, "lost is no longer");
    FAILS(cellr_set_int(p.it, scaled, 1), CELLR_BAD_ARGUMENT, "not an input");
    OK(cellr_schedule(scheduler, add, 4, five));
    OK(cellr_find_action(edited.program, "add", &add));
    OK(cellr_schedule(scheduler, add, 5, five));
    OK(cellr_set_value(p.it, gain, five));
    OK(cellr_stop_at(p.it, 6));
    OK(cellr_react(p.it, 6));
    SAME(shown(edited, "scaled"), "76");
    FAILS(cellr_reload(p.it, edited.program, 0, NULL), CELLR_STOPPED, "shut down");
    cellr_value_free(report);
    cellr_value_free(five);
    cellr_scheduler_free(scheduler);
    close_panel(edited);
}

static void a_snapshot_fits_an_edited_program(void) {
    panel p = open_source("a.cellr", first, NULL), edited = open_source("a.cellr", second, NULL);
    cellr_value *report;
    const char *text;
    size_t length;
    cellr_time now;
    OK(cellr_set_int(p.it, in(p, "gain"), 2));
    OK(cellr_react(p.it, CELLR_SECOND));
    FAILS(cellr_snapshot(p.it, NULL, &length), CELLR_BAD_ARGUMENT, "is a null");
    OK(cellr_snapshot(p.it, &text, &length));
    CHECK(length == strlen(text));
    FAILS(cellr_restore(edited.it, NULL, length, NULL), CELLR_BAD_ARGUMENT, "text is a null");
    FAILS(cellr_restore(edited.it, text, length / 2, NULL), CELLR_BAD_SNAPSHOT, "damaged");
    OK(cellr_restore(edited.it, text, length, &report));
    reports(report, "kept", "\"gain\"");
    OK(cellr_now(edited.it, &now, NULL));
    CHECK(now == CELLR_SECOND);
    SAME(shown(edited, "scaled"), "1");
    cellr_value_free(report);
    close_panel(edited);
    close_panel(p);
}

void test_reload(void) {
    ports_follow_a_reload();
    a_snapshot_fits_an_edited_program();
}
