/* Each pointer that a function requires, null in turn. */
#include "check.h"

#define REFUSED(call) FAILS(call, CELLR_BAD_ARGUMENT, "is a null pointer")

static const char *function(void *user, const cellr_value *const *args, size_t count,
                            cellr_value **result) {
    (void)user, (void)args, (void)count, (void)result;
    return NULL;
}

static void print(void *user, const char *text, size_t length) {
    (void)user, (void)text, (void)length;
}

static void notice(void *user, const char *heading, const cellr_cause *cause) {
    (void)user, (void)heading, (void)cause;
}

static cellr_time read_clock(void *user) { return user != NULL; }

void test_nulls(void) {
    panel p = open_panel();
    cellr_options *options = panel_options();
    cellr_value *value = parsed("\"text\"");
    cellr_port label = in(p, "label"), title = out(p, "title"), port = title;
    const char *names[] = {"on", NULL}, *text;
    const cellr_value *items[] = {value, NULL}, *part;
    const cellr_port_info *info;
    const cellr_port *ports;
    cellr_scheduler *scheduler;
    cellr_cause cause;
    cellr_kind kind;
    size_t count;
    int64_t n;
    double x;
    bool flag;
    OK(cellr_scheduler_new(p.it, &scheduler));
    OK(cellr_set_value(p.it, label, value));
    OK(cellr_react(p.it, 0));

    REFUSED(cellr_options_new(NULL));
    REFUSED(cellr_options_main(NULL, "on"));
    REFUSED(cellr_options_main(options, NULL));
    REFUSED(cellr_options_param(NULL, "on", "on"));
    REFUSED(cellr_options_param(options, NULL, "on"));
    REFUSED(cellr_options_param(options, "on", NULL));
    REFUSED(cellr_options_source(NULL, "on", "on"));
    REFUSED(cellr_options_source(options, NULL, "on"));
    REFUSED(cellr_options_source(options, "on", NULL));
    REFUSED(cellr_options_timeout(NULL, 1));
    REFUSED(cellr_options_interpret(NULL, 1));
    REFUSED(cellr_options_limits(NULL, 1, 1, 1));
    REFUSED(cellr_options_function(NULL, "on", function, NULL));
    REFUSED(cellr_options_function(options, NULL, function, NULL));
    REFUSED(cellr_options_function(options, "on", NULL, NULL));
    REFUSED(cellr_load_file(NULL, NULL, &p.program));
    REFUSED(cellr_load_file("on", NULL, NULL));
    REFUSED(cellr_load_files(NULL, 1, NULL, &p.program));
    REFUSED(cellr_load_files(names, 1, NULL, NULL));
    REFUSED(cellr_load_source(NULL, "on", NULL, &p.program));
    REFUSED(cellr_load_source("on", NULL, NULL, &p.program));
    REFUSED(cellr_load_source("on", "on", NULL, NULL));
    REFUSED(cellr_program_name(NULL, &text));
    REFUSED(cellr_program_name(p.program, NULL));
    REFUSED(cellr_program_warnings(NULL, &text));
    REFUSED(cellr_program_warnings(p.program, NULL));
    REFUSED(cellr_inputs(NULL, &info, &count));
    REFUSED(cellr_inputs(p.program, NULL, &count));
    REFUSED(cellr_inputs(p.program, &info, NULL));
    REFUSED(cellr_outputs(NULL, &info, &count));
    REFUSED(cellr_outputs(p.program, NULL, &count));
    REFUSED(cellr_outputs(p.program, &info, NULL));
    REFUSED(cellr_actions(NULL, &info, &count));
    REFUSED(cellr_actions(p.program, NULL, &count));
    REFUSED(cellr_actions(p.program, &info, NULL));
    REFUSED(cellr_find_input(NULL, "on", &port));
    REFUSED(cellr_find_input(p.program, NULL, &port));
    REFUSED(cellr_find_input(p.program, "on", NULL));
    REFUSED(cellr_find_output(NULL, "on", &port));
    REFUSED(cellr_find_output(p.program, NULL, &port));
    REFUSED(cellr_find_output(p.program, "on", NULL));
    REFUSED(cellr_find_action(NULL, "on", &port));
    REFUSED(cellr_find_action(p.program, NULL, &port));
    REFUSED(cellr_find_action(p.program, "on", NULL));
    REFUSED(cellr_describe(NULL, port, &info));
    REFUSED(cellr_describe(p.program, port, NULL));
    REFUSED(cellr_instance_new(NULL, &p.it));
    REFUSED(cellr_instance_new(p.program, NULL));
    REFUSED(cellr_on_print(NULL, print, NULL));
    REFUSED(cellr_on_print(p.it, NULL, NULL));
    REFUSED(cellr_on_notice(NULL, notice, NULL));
    REFUSED(cellr_on_notice(p.it, NULL, NULL));
    REFUSED(cellr_set_clock(NULL, read_clock, NULL));
    REFUSED(cellr_set_clock(p.it, NULL, NULL));
    REFUSED(cellr_set_bool(NULL, label, 1));
    REFUSED(cellr_set_int(NULL, label, 1));
    REFUSED(cellr_set_float(NULL, label, 1));
    REFUSED(cellr_set_time(NULL, label, 1));
    REFUSED(cellr_set_present(NULL, label));
    REFUSED(cellr_set_string(NULL, label, "on"));
    REFUSED(cellr_set_string(p.it, label, NULL));
    REFUSED(cellr_set_literal(NULL, label, "on"));
    REFUSED(cellr_set_literal(p.it, label, NULL));
    REFUSED(cellr_set_value(NULL, label, value));
    REFUSED(cellr_set_value(p.it, label, NULL));
    REFUSED(cellr_react(NULL, 1));
    REFUSED(cellr_step(NULL, 1, &flag));
    REFUSED(cellr_step(p.it, 1, NULL));
    REFUSED(cellr_next_due(NULL, &n));
    REFUSED(cellr_next_due(p.it, NULL));
    REFUSED(cellr_now(NULL, &n, NULL));
    REFUSED(cellr_now(p.it, NULL, NULL));
    REFUSED(cellr_stop_at(NULL, 1));
    REFUSED(cellr_has_stopped(NULL, &flag));
    REFUSED(cellr_has_stopped(p.it, NULL));
    REFUSED(cellr_get_bool(NULL, title, &flag));
    REFUSED(cellr_get_bool(p.it, title, NULL));
    REFUSED(cellr_get_int(NULL, title, &n));
    REFUSED(cellr_get_int(p.it, title, NULL));
    REFUSED(cellr_get_float(NULL, title, &x));
    REFUSED(cellr_get_float(p.it, title, NULL));
    REFUSED(cellr_get_time(NULL, title, &n));
    REFUSED(cellr_get_time(p.it, title, NULL));
    REFUSED(cellr_get_string(NULL, title, &text, NULL));
    REFUSED(cellr_get_string(p.it, title, NULL, NULL));
    REFUSED(cellr_get_literal(NULL, title, &text));
    REFUSED(cellr_get_literal(p.it, title, NULL));
    REFUSED(cellr_get_value(NULL, title, &value));
    REFUSED(cellr_get_value(p.it, title, NULL));
    REFUSED(cellr_fired(NULL, title, &flag));
    REFUSED(cellr_fired(p.it, title, NULL));
    REFUSED(cellr_fired_outputs(NULL, &ports, &count));
    REFUSED(cellr_fired_outputs(p.it, NULL, &count));
    REFUSED(cellr_fired_outputs(p.it, &ports, NULL));
    REFUSED(cellr_why(NULL, title, &cause));
    REFUSED(cellr_why(p.it, title, NULL));
    REFUSED(cellr_call(NULL, "on", items, 1, &value));
    REFUSED(cellr_call(p.it, NULL, items, 1, &value));
    REFUSED(cellr_call(p.it, "on", NULL, 1, &value));
    REFUSED(cellr_call(p.it, "on", items, 1, NULL));
    REFUSED(cellr_scheduler_new(NULL, &scheduler));
    REFUSED(cellr_scheduler_new(p.it, NULL));
    REFUSED(cellr_schedule(NULL, port, 1, NULL));
    REFUSED(cellr_wait(NULL, 1, &flag));
    REFUSED(cellr_wait(scheduler, 1, NULL));
    REFUSED(cellr_value_copy(NULL, &value));
    REFUSED(cellr_value_copy(value, NULL));
    REFUSED(cellr_value_parse(NULL, &value));
    REFUSED(cellr_value_parse("on", NULL));
    REFUSED(cellr_value_bool(1, NULL));
    REFUSED(cellr_value_int(1, NULL));
    REFUSED(cellr_value_float(1, NULL));
    REFUSED(cellr_value_time(1, NULL));
    REFUSED(cellr_value_symbol(NULL, &value));
    REFUSED(cellr_value_symbol("on", NULL));
    REFUSED(cellr_value_string(NULL, 1, &value));
    REFUSED(cellr_value_string("on", 1, NULL));
    REFUSED(cellr_value_tagged(NULL, value, &value));
    REFUSED(cellr_value_tagged("on", NULL, &value));
    REFUSED(cellr_value_tagged("on", value, NULL));
    REFUSED(cellr_value_sequence(NULL, 1, &value));
    REFUSED(cellr_value_sequence(items, 1, NULL));
    REFUSED(cellr_value_set(NULL, 1, &value));
    REFUSED(cellr_value_set(items, 1, NULL));
    REFUSED(cellr_value_map(NULL, items, 1, &value));
    REFUSED(cellr_value_map(items, NULL, 1, &value));
    REFUSED(cellr_value_map(items, items, 1, NULL));
    REFUSED(cellr_value_record(NULL, items, 1, &value));
    REFUSED(cellr_value_record(names, NULL, 1, &value));
    REFUSED(cellr_value_record(names, items, 1, NULL));
    REFUSED(cellr_value_kind(NULL, &kind));
    REFUSED(cellr_value_kind(value, NULL));
    REFUSED(cellr_value_as_bool(NULL, &flag));
    REFUSED(cellr_value_as_bool(value, NULL));
    REFUSED(cellr_value_as_int(NULL, &n));
    REFUSED(cellr_value_as_int(value, NULL));
    REFUSED(cellr_value_as_float(NULL, &x));
    REFUSED(cellr_value_as_float(value, NULL));
    REFUSED(cellr_value_as_time(NULL, &n));
    REFUSED(cellr_value_as_time(value, NULL));
    REFUSED(cellr_value_text(NULL, &text, NULL));
    REFUSED(cellr_value_text(value, NULL, NULL));
    REFUSED(cellr_value_literal(NULL, &text));
    REFUSED(cellr_value_literal(value, NULL));
    REFUSED(cellr_value_payload(NULL, &part));
    REFUSED(cellr_value_payload(value, NULL));
    REFUSED(cellr_value_count(NULL, &count));
    REFUSED(cellr_value_count(value, NULL));
    REFUSED(cellr_value_item(NULL, 1, &part));
    REFUSED(cellr_value_item(value, 1, NULL));
    REFUSED(cellr_value_key(NULL, 1, &part));
    REFUSED(cellr_value_key(value, 1, NULL));
    REFUSED(cellr_value_field(NULL, "on", &part));
    REFUSED(cellr_value_field(value, NULL, &part));
    REFUSED(cellr_value_field(value, "on", NULL));

    REFUSED(cellr_load_files(names, 2, NULL, &p.program));
    REFUSED(cellr_call(p.it, "on", items, 2, &value));
    REFUSED(cellr_value_sequence(items, 2, &value));
    REFUSED(cellr_value_record(names + 1, items, 1, &value));

    cellr_options_free(NULL);
    cellr_program_free(NULL);
    cellr_scheduler_free(NULL);
    cellr_value_free(NULL);
    OK(cellr_instance_free(NULL));

    OK(cellr_now(p.it, &n, NULL));
    CHECK(n == 0);
    SAME(shown(p, "title"), "\"text\"");
    cellr_options_free(options);
    cellr_scheduler_free(scheduler);
    cellr_value_free(value);
    close_panel(p);
}
