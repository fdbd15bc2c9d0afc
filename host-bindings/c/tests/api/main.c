/* Calls every function of cellr.h, rightly and wrongly. The argument is the folder of this file. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int checks;

void check(bool holds, const char *what, const char *file, int line) {
    checks++;
    if (!holds) {
        fprintf(stderr, "%s:%d: %s\nlast error: %s\n", file, line, what, cellr_last_error());
        exit(1);
    }
}

static const char *calibrate(void *user, const cellr_value *const *args, size_t count,
                             cellr_value **result) {
    int64_t raw;
    CHECK(count == 1);
    OK(cellr_value_as_int(args[0], &raw));
    /* A result beside a reason is freed too. */
    OK(cellr_value_int(raw * *(int *)user, result));
    return raw < 0 ? "open circuit" : NULL;
}

cellr_options *panel_options(void) {
    static int factor = 2;
    cellr_options *options;
    OK(cellr_options_new(&options));
    OK(cellr_options_function(options, "calibrate", calibrate, &factor));
    return options;
}

panel open_panel(void) {
    panel p;
    cellr_options *options = panel_options();
    OK(cellr_load_file("panel.cellr", options, &p.program));
    cellr_options_free(options);
    OK(cellr_instance_new(p.program, &p.it));
    return p;
}

panel open_source(const char *name, const char *text, const cellr_options *options) {
    panel p;
    OK(cellr_load_source(name, text, options, &p.program));
    OK(cellr_instance_new(p.program, &p.it));
    return p;
}

void close_panel(panel p) {
    OK(cellr_instance_free(p.it));
    cellr_program_free(p.program);
}

cellr_port in(panel p, const char *name) {
    cellr_port port;
    OK(cellr_find_input(p.program, name, &port));
    return port;
}

cellr_port out(panel p, const char *name) {
    cellr_port port;
    OK(cellr_find_output(p.program, name, &port));
    return port;
}

const char *shown(panel p, const char *output) {
    const char *literal;
    OK(cellr_get_literal(p.it, out(p, output), &literal));
    return literal;
}

cellr_value *parsed(const char *literal) {
    cellr_value *value;
    OK(cellr_value_parse(literal, &value));
    return value;
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && chdir(argv[1]) == 0);
    SAME(cellr_last_error(), "");
    SAME(cellr_version(), CELLR_VERSION);
    test_programs();
    test_instances();
    test_values();
    test_image();
    test_actions();
    test_reload();
    test_nulls();
    printf("%d checks of the C API hold\n", checks);
    return 0;
}
