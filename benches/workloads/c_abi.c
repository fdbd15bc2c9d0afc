/* The steps of the `mine` workload, as a C host takes them. Every status is checked. */
#include "mine.h"

#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 8192 };

typedef struct {
    cellr_instance *it;
    cellr_port lower, upper, methane, co, airflow, pump, evacuate, mismatch;
} mine;

static void must(cellr_status status) {
    if (status != CELLR_OK) {
        fprintf(stderr, "%s\n", cellr_last_error());
        abort();
    }
}

static inline void scan(mine *m, const int *row, int64_t step, Mine_outputs *out) {
    Mine_inputs in = {
        .lower = row[0], .upper = row[1], .methane = row[2], .co = row[3], .airflow = row[4]};
    must(Mine_scan(m->it, step * CELLR_SECOND, &in, out));
}

mine *open_mine(const char *source, const int (*table)[5]) {
    mine *m = malloc(sizeof *m);
    cellr_program *program;
    const cellr_port_info *in, *out;
    size_t count;
    Mine_outputs first;
    if (!m) abort();
    must(cellr_load_source("mine.cell", source, NULL, &program));
    must(cellr_inputs(program, &in, &count));
    must(cellr_outputs(program, &out, &count));
    *m = (mine){NULL,       in[0].port,  in[1].port,  in[2].port, in[3].port,
                in[4].port, out[0].port, out[1].port, out[2].port};
    must(cellr_instance_new(program, &m->it));
    cellr_program_free(program);
    scan(m, table[0], 0, &first);
    return m;
}

static void close_mine(mine *m) {
    must(cellr_instance_free(m->it));
    free(m);
}

int64_t by_scans(mine *m, const int (*table)[5], int64_t steps) {
    int64_t sum = 0;
    for (int64_t step = 1; step <= steps; step++) {
        Mine_outputs out;
        scan(m, table[step % ROWS], step, &out);
        sum += out.pump + 2 * out.evacuate + 4 * out.mismatch;
    }
    close_mine(m);
    return sum;
}

int64_t by_calls(mine *m, const int (*table)[5], int64_t steps) {
    int64_t sum = 0;
    for (int64_t step = 1; step <= steps; step++) {
        const int *row = table[step % ROWS];
        bool pump, evacuate, mismatch;
        must(cellr_set_bool(m->it, m->lower, row[0]));
        must(cellr_set_bool(m->it, m->upper, row[1]));
        must(cellr_set_int(m->it, m->methane, row[2]));
        must(cellr_set_int(m->it, m->co, row[3]));
        must(cellr_set_int(m->it, m->airflow, row[4]));
        must(cellr_react(m->it, step * CELLR_SECOND));
        must(cellr_get_bool(m->it, m->pump, &pump));
        must(cellr_get_bool(m->it, m->evacuate, &evacuate));
        must(cellr_get_bool(m->it, m->mismatch, &mismatch));
        sum += pump + 2 * evacuate + 4 * mismatch;
    }
    close_mine(m);
    return sum;
}
