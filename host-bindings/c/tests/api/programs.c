/* Options, loading and ports. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <limits.h>
#include <pthread.h>

static const char FAN[] =
    "reactive Fan { input: heat : Int; output: on : Bool; rules: on = heat > limit for 5s; }";

static void refusals(void) {
    cellr_program *program = NULL;
    cellr_options *options = panel_options();
    FAILS(cellr_load_file("absent.cell", NULL, &program), CELLR_UNREADABLE, "absent.cell");
    FAILS(cellr_load_file("\xff.cell", NULL, &program), CELLR_UNREADABLE, "cannot read");
    FAILS(cellr_load_source("fan.cell", FAN, NULL, &program), CELLR_REFUSED, "fan.cell:1:");
    FAILS(cellr_load_source("m.cell", "Main() { }", NULL, &program), CELLR_REFUSED, "procedure");
    FAILS(cellr_load_file("panel.cellr", NULL, &program), CELLR_REFUSED, "`calibrate`");
    FAILS(cellr_load_files(NULL, 0, NULL, &program), CELLR_BAD_ARGUMENT, "no files");
    FAILS(cellr_options_timeout(options, -1), CELLR_BAD_TIME, "negative");
    FAILS(cellr_options_main(options, "\xff"), CELLR_BAD_ARGUMENT, "UTF-8");
    OK(cellr_options_param(options, "offset", "wide"));
    FAILS(cellr_load_file("panel.cellr", options, &program), CELLR_REFUSED, "offset");
    OK(cellr_options_main(options, "Pannel"));
    FAILS(cellr_load_file("panel.cellr", options, &program), CELLR_REFUSED, "mean Panel");
    CHECK(program == NULL);
    cellr_options_free(options);
}

static void several_files_from_memory(void) {
    const char *paths[] = {"fan.cell", "limit.cell"}, *text;
    cellr_options *options;
    cellr_time due;
    panel p;
    OK(cellr_options_new(&options));
    OK(cellr_options_source(options, "fan.cell", FAN));
    OK(cellr_options_source(options, "limit.cell", "Int limit = 30;"));
    OK(cellr_options_main(options, "Fan"));
    OK(cellr_options_interpret(options, true));
    OK(cellr_load_files(paths, 2, options, &p.program));
    cellr_options_free(options);
    OK(cellr_program_name(p.program, &text));
    SAME(text, "Fan");
    OK(cellr_program_warnings(p.program, &text));
    SAME(text, "");

    OK(cellr_instance_new(p.program, &p.it));
    OK(cellr_set_int(p.it, in(p, "heat"), 31));
    OK(cellr_react(p.it, 0));
    OK(cellr_next_due(p.it, &due));
    CHECK(due == 5 * CELLR_SECOND);
    OK(cellr_react(p.it, due));
    SAME(shown(p, "on"), "true");
    close_panel(p);
}

static void parameters_and_timeout(void) {
    cellr_options *options = panel_options();
    panel p;
    cellr_time now;
    OK(cellr_options_param(options, "offset", "7"));
    OK(cellr_options_timeout(options, CELLR_SECOND));
    OK(cellr_load_file("panel.cellr", options, &p.program));
    OK(cellr_instance_new(p.program, &p.it));
    OK(cellr_set_int(p.it, in(p, "int"), 50));
    OK(cellr_react(p.it, 9 * CELLR_SECOND));
    OK(cellr_now(p.it, &now, NULL));
    CHECK(now == CELLR_SECOND);
    SAME(shown(p, "share"), "9");
    cellr_options_free(options);
    close_panel(p);
}

static void runaway_programs(void) {
    cellr_options *options;
    int64_t n;
    panel p;
    OK(cellr_options_new(&options));
    OK(cellr_options_limits(options, 1000, 20, 0));
    p = open_source("spin.cellr",
                    "Int down(Int n) = if n == 0 then 0 else 1 + down(n - 1);\n"
                    "main reactor { input signal n: Int\n output signal y: Int\n"
                    "  logical action again\n rules { y = down(n); }\n"
                    "  reaction(startup, again) -> again { again.schedule(0 s); } }",
                    options);
    OK(cellr_set_int(p.it, in(p, "n"), -1));
    FAILS(cellr_react(p.it, 0), CELLR_LIMIT, "more than 20 microsteps");
    FAILS(cellr_react(p.it, 1), CELLR_LIMIT, "stuck");
    FAILS(cellr_get_int(p.it, out(p, "y"), &n), CELLR_UNDEFINED, "step budget");
    cellr_options_free(options);
    close_panel(p);
}

static void ports(void) {
    const cellr_kind kinds[] = {CELLR_KIND_BOOL, CELLR_KIND_INT,      CELLR_KIND_FLOAT,
                                CELLR_KIND_TIME, CELLR_KIND_SYMBOL,   CELLR_KIND_STRING,
                                CELLR_KIND_MAP,  CELLR_KIND_SEQUENCE, CELLR_KIND_INT};
    panel p = open_panel();
    const cellr_port_info *all, *one;
    size_t count;
    cellr_port port;
    OK(cellr_inputs(p.program, &all, &count));
    CHECK(count == 9);
    for (size_t i = 0; i < count; i++) {
        CHECK(all[i].kind == kinds[i] && all[i].discrete == (i >= 7));
        CHECK(all[i].port == in(p, all[i].name));
    }
    SAME(all[1].type_name, "<0..100>");
    OK(cellr_outputs(p.program, &all, &count));
    OK(cellr_describe(p.program, out(p, "pulses"), &one));
    CHECK(count == 10 && one == &all[9]);
    OK(cellr_actions(p.program, &all, &count));
    OK(cellr_find_action(p.program, "clear", &port));
    CHECK(count == 2 && port == all[1].port);

    FAILS(cellr_find_input(p.program, "gaim", &port), CELLR_UNKNOWN_NAME, "mean `gain`");
    FAILS(cellr_find_output(p.program, "gain", &port), CELLR_UNKNOWN_NAME, "no output");
    FAILS(cellr_find_action(p.program, "echo", &port), CELLR_UNKNOWN_NAME, "no physical action");
    FAILS(cellr_describe(p.program, 0, &one), CELLR_BAD_ARGUMENT, "another program");
    close_panel(p);
}

static void *load_and_run(void *unused) {
    char nested[10000];
    cellr_value *value;
    memset(nested, '(', sizeof nested);
    nested[sizeof nested - 1] = 0;
    FAILS(cellr_value_parse(nested, &value), CELLR_WRONG_TYPE, "cannot read");
    parameters_and_timeout();
    runaway_programs();
    return unused;
}

/* Real-time threads often have little stack. */
static void on_a_small_stack(void) {
    size_t size = PTHREAD_STACK_MIN > 65536 ? PTHREAD_STACK_MIN : 65536;
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, size) == 0);
    CHECK(pthread_create(&thread, &attributes, load_and_run, NULL) == 0);
    CHECK(pthread_join(thread, NULL) == 0 && pthread_attr_destroy(&attributes) == 0);
}

void test_programs(void) {
    refusals();
    several_files_from_memory();
    parameters_and_timeout();
    runaway_programs();
    ports();
    on_a_small_stack();
}
