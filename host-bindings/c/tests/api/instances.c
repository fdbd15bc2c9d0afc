/* Staging, time, outputs, callbacks and methods. */
#include "check.h"

#include <stdio.h>

static void every_type_in_and_out(void) {
    panel p = open_panel();
    cellr_value *spot = parsed("(x: 1, y: 2.5)"), *place;
    bool off;
    int64_t share;
    double twice;
    cellr_time later;
    const char *text;
    size_t length;
    FAILS(cellr_get_bool(p.it, out(p, "off"), &off), CELLR_NOT_STARTED, "first `react`");
    OK(cellr_set_bool(p.it, in(p, "on"), false));
    OK(cellr_set_int(p.it, in(p, "int"), 25));
    OK(cellr_set_float(p.it, in(p, "gain"), 1.25));
    OK(cellr_set_time(p.it, in(p, "delay"), CELLR_MILLISECOND));
    OK(cellr_set_literal(p.it, in(p, "gear"), "drive"));
    OK(cellr_set_string(p.it, in(p, "label"), "\"caf\xc3\xa9\""));
    OK(cellr_set_value(p.it, in(p, "spot"), spot));
    cellr_value_free(spot);
    OK(cellr_react(p.it, 0));

    OK(cellr_get_bool(p.it, out(p, "off"), &off));
    OK(cellr_get_int(p.it, out(p, "share"), &share));
    OK(cellr_get_float(p.it, out(p, "double"), &twice));
    OK(cellr_get_time(p.it, out(p, "later"), &later));
    CHECK(off && share == 4 && twice == 2.5 && later == 1001000 * CELLR_MICROSECOND);
    SAME(shown(p, "shown"), "drive");
    OK(cellr_get_string(p.it, out(p, "title"), &text, &length));
    CHECK(length == 7);
    OK(cellr_get_value(p.it, out(p, "place"), &place));

    FAILS(cellr_get_int(p.it, out(p, "off"), &share), CELLR_WRONG_TYPE, "not an Int");
    FAILS(cellr_get_bool(p.it, out(p, "shown"), &off), CELLR_WRONG_TYPE, "not a Bool");
    FAILS(cellr_get_float(p.it, out(p, "share"), &twice), CELLR_WRONG_TYPE, "not a Float");
    FAILS(cellr_get_time(p.it, out(p, "share"), &later), CELLR_WRONG_TYPE, "not a Time");
    FAILS(cellr_get_string(p.it, out(p, "off"), &text, NULL), CELLR_WRONG_TYPE, "not a String");
    FAILS(cellr_get_int(p.it, out(p, "reading"), &share), CELLR_ABSENT, "did not fire");
    CHECK(share == 4);
    SAME(text, "\"caf\xc3\xa9\"");

    close_panel(p);
    OK(cellr_value_literal(place, &text));
    SAME(text, "(x: 1.0, y: 2.5)");
    cellr_value_free(place);
}

static void misuse_changes_nothing(void) {
    panel p = open_panel(), other = open_panel();
    cellr_port number = in(p, "int");
    cellr_value *wrong = parsed("(x: 1)");
    const cellr_port *fired;
    size_t count;
    cellr_time now;
    bool flag;
    OK(cellr_set_int(p.it, number, 10));
    FAILS(cellr_react(p.it, -1), CELLR_BAD_TIME, "go back");
    OK(cellr_react(p.it, CELLR_SECOND));

    FAILS(cellr_set_int(p.it, number, 101), CELLR_WRONG_TYPE, "<0..100>, and cannot be 101");
    FAILS(cellr_set_int(p.it, number, INT64_MIN), CELLR_WRONG_TYPE, "cannot be");
    FAILS(cellr_set_int(p.it, in(p, "gain"), 1), CELLR_WRONG_TYPE, "gain is Float");
    FAILS(cellr_set_bool(p.it, number, true), CELLR_WRONG_TYPE, "cannot be true");
    FAILS(cellr_set_float(p.it, number, 1.0), CELLR_WRONG_TYPE, "cannot be 1.0");
    FAILS(cellr_set_time(p.it, number, 1), CELLR_WRONG_TYPE, "cannot be");
    FAILS(cellr_set_present(p.it, number), CELLR_WRONG_TYPE, "cannot be ()");
    FAILS(cellr_set_string(p.it, number, "1"), CELLR_WRONG_TYPE, "cannot be \"1\"");
    FAILS(cellr_set_string(p.it, in(p, "label"), "\xff"), CELLR_BAD_ARGUMENT, "UTF-8");
    FAILS(cellr_set_literal(p.it, in(p, "gear"), "driv"), CELLR_WRONG_TYPE, "mean drive");
    FAILS(cellr_set_literal(p.it, number, "(1"), CELLR_WRONG_TYPE, "cannot read");
    FAILS(cellr_set_value(p.it, in(p, "spot"), wrong), CELLR_WRONG_TYPE, "spot is");
    FAILS(cellr_set_int(p.it, 0, 1), CELLR_BAD_ARGUMENT, "not an input");
    FAILS(cellr_set_int(p.it, UINT64_MAX, 1), CELLR_BAD_ARGUMENT, "not an input");
    FAILS(cellr_set_int(p.it, out(p, "share"), 1), CELLR_BAD_ARGUMENT, "not an input");
    FAILS(cellr_set_int(p.it, in(other, "int"), 1), CELLR_BAD_ARGUMENT, "of this program");
    FAILS(cellr_get_bool(p.it, in(p, "on"), &flag), CELLR_BAD_ARGUMENT, "not an output");
    FAILS(cellr_react(p.it, 0), CELLR_BAD_TIME, "from 1s to 0s");
    FAILS(cellr_step(p.it, 0, &flag), CELLR_BAD_TIME, "go back");
    FAILS(cellr_react(p.it, CELLR_FOREVER), CELLR_BAD_TIME, "forever");

    OK(cellr_now(p.it, &now, NULL));
    OK(cellr_react(p.it, 2 * CELLR_SECOND));
    OK(cellr_fired_outputs(p.it, &fired, &count));
    CHECK(now == CELLR_SECOND && count == 0);
    SAME(shown(p, "share"), "10");
    cellr_value_free(wrong);
    close_panel(p);
    close_panel(other);
}

static void instances_are_independent_and_outlive_their_program(void) {
    panel p = open_panel();
    cellr_port number = in(p, "int"), share = out(p, "share");
    cellr_instance *both[2] = {p.it, NULL};
    int64_t value;
    OK(cellr_instance_new(p.program, &both[1]));
    cellr_program_free(p.program);
    for (int i = 0; i < 2; i++) OK(cellr_set_int(both[i], number, i + 1));
    for (int i = 0; i < 2; i++) {
        OK(cellr_react(both[i], 0));
        OK(cellr_get_int(both[i], share, &value));
        CHECK(value == 100 / (i + 1));
        OK(cellr_instance_free(both[i]));
    }
}

static void stepping_and_stopping(void) {
    panel p = open_panel();
    const cellr_port *fired;
    size_t count;
    cellr_time time;
    uint32_t microstep;
    bool done, flag;
    OK(cellr_react(p.it, 0));
    OK(cellr_set_int(p.it, in(p, "present"), 4));
    OK(cellr_step(p.it, 5, &done));
    OK(cellr_fired_outputs(p.it, &fired, &count));
    CHECK(!done && count == 1 && fired[0] == out(p, "reading"));
    SAME(shown(p, "reading"), "8");
    OK(cellr_step(p.it, 5, &done));
    OK(cellr_now(p.it, &time, &microstep));
    OK(cellr_fired(p.it, out(p, "reading"), &flag));
    CHECK(done && flag && time == 5 && microstep == 1);
    SAME(shown(p, "reading"), "1004");
    OK(cellr_next_due(p.it, &time));
    CHECK(time == CELLR_FOREVER);

    OK(cellr_stop_at(p.it, 10));
    OK(cellr_has_stopped(p.it, &flag));
    CHECK(!flag);
    OK(cellr_react(p.it, 20));
    OK(cellr_has_stopped(p.it, &flag));
    CHECK(flag);
    FAILS(cellr_react(p.it, 30), CELLR_STOPPED, "shut down");
    SAME(shown(p, "pulses"), "0");
    close_panel(p);
}

static void why_undefined(void) {
    panel p = open_panel();
    cellr_cause cause;
    int64_t share;
    FAILS(cellr_why(p.it, out(p, "share"), &cause), CELLR_NOT_STARTED, "first `react`");
    OK(cellr_set_int(p.it, in(p, "int"), 1));
    OK(cellr_react(p.it, 0));
    OK(cellr_why(p.it, out(p, "share"), &cause));
    CHECK(cause.reason == NULL);
    OK(cellr_set_int(p.it, in(p, "int"), 0));
    OK(cellr_react(p.it, 7));
    FAILS(cellr_get_int(p.it, out(p, "share"), &share), CELLR_UNDEFINED, "zero at panel.cellr:36");
    OK(cellr_why(p.it, out(p, "share"), &cause));
    SAME(cause.reason, "division by zero");
    SAME(cause.file, "panel.cellr");
    CHECK(cause.line == 36 && cause.column == 22 && cause.time == 7 && cause.microstep == 0);
    close_panel(p);
}

static char heard[200];

static void print(void *instance, const char *text, size_t length) {
    CHECK(strlen(text) == length);
    strcat(heard, text);
    FAILS(cellr_react(instance, CELLR_SECOND), CELLR_BUSY, "another call");
    FAILS(cellr_instance_free(instance), CELLR_BUSY, "another call");
}

static void notice(void *user, const char *heading, const cellr_cause *cause) {
    snprintf(user, sizeof heard, "%s: %s", heading, cause->reason);
}

static cellr_time read_clock(void *user) { return *(cellr_time *)user; }

static void callbacks(void) {
    panel p = open_panel();
    cellr_time clock = 3 * CELLR_SECOND;
    OK(cellr_on_print(p.it, print, p.it));
    OK(cellr_on_notice(p.it, notice, heard));
    OK(cellr_set_clock(p.it, read_clock, &clock));
    OK(cellr_set_present(p.it, in(p, "press")));
    OK(cellr_react(p.it, 0));
    SAME(heard, "pressed at 3s\n");
    OK(cellr_set_int(p.it, in(p, "present"), -1));
    OK(cellr_react(p.it, 1));
    SAME(heard, "reaction failed: calibrate failed: open circuit");
    close_panel(p);
}

static void methods(void) {
    panel p = open_source("bin.cell",
                          "reactive Bin { input: n : Int; output: m : Int; rules: m = n; }\n"
                          "Int Bin.per(Int k) = m / k;",
                          NULL);
    cellr_value *four = parsed("4"), *zero = parsed("0"), *result;
    const cellr_value *args[] = {four, zero};
    int64_t each;
    FAILS(cellr_call(p.it, "per", args, 1, &result), CELLR_NOT_STARTED, "first `react`");
    OK(cellr_set_int(p.it, in(p, "n"), 12));
    OK(cellr_react(p.it, 0));
    OK(cellr_call(p.it, "per", args, 1, &result));
    FAILS(cellr_call(p.it, "par", args, 1, &result), CELLR_UNKNOWN_NAME, "no method `par`");
    FAILS(cellr_call(p.it, "per", args, 2, &result), CELLR_WRONG_TYPE, "cannot take (4, 0)");
    FAILS(cellr_call(p.it, "per", args + 1, 1, &result), CELLR_UNDEFINED, "division by zero");
    OK(cellr_value_as_int(result, &each));
    CHECK(each == 3);
    cellr_value_free(four);
    cellr_value_free(zero);
    cellr_value_free(result);
    close_panel(p);
}

void test_instances(void) {
    every_type_in_and_out();
    misuse_changes_nothing();
    instances_are_independent_and_outlive_their_program();
    stepping_and_stopping();
    why_undefined();
    callbacks();
    methods();
}
