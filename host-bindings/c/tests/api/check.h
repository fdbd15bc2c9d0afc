/* What the tests of the C API share. They run in the folder of this file. */
#ifndef CHECK_H
#define CHECK_H

#include <cellr.h>

#include <string.h>

void check(bool holds, const char *what, const char *file, int line);

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == CELLR_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(cellr_last_error(), words))
#define SAME(a, b) CHECK(strcmp(a, b) == 0)

/* An instance of panel.cellr. Its `calibrate` doubles, and fails on a negative number. */
typedef struct {
    cellr_program *program;
    cellr_instance *it;
} panel;

cellr_options *panel_options(void);
panel open_panel(void);
panel open_source(const char *name, const char *text, const cellr_options *options);
void close_panel(panel p);
cellr_port in(panel p, const char *name);
cellr_port out(panel p, const char *name);
const char *shown(panel p, const char *output);
cellr_value *parsed(const char *literal);

void test_actions(void);
void test_image(void);
void test_instances(void);
void test_nulls(void);
void test_programs(void);
void test_reload(void);
void test_values(void);

#endif
