/* The steps of the workloads, as a C host takes them. Every status is checked. */
#include "dense.h"
#include "mine.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    cellr_instance *it;
    const cellr_port_info *inputs, *outputs;
    size_t input_count, output_count;
    int64_t now;
} host;

static void must(cellr_status status) {
    if (status != CELLR_OK) {
        fprintf(stderr, "%s\n", cellr_last_error());
        abort();
    }
}

cellr_program *load(const char *name, const char *source) {
    cellr_program *program;
    must(cellr_load_source(name, source, NULL, &program));
    return program;
}

host *open_host(cellr_program *program) {
    host *h = calloc(1, sizeof *h);
    if (!h) abort();
    must(cellr_inputs(program, &h->inputs, &h->input_count));
    must(cellr_outputs(program, &h->outputs, &h->output_count));
    must(cellr_instance_new(program, &h->it));
    return h;
}

void close_host(host *h) {
    must(cellr_instance_free(h->it));
    free(h);
}

/* Sets every level to zero, and lets `ticks` instants pass. */
void settle(host *h, int ticks) {
    for (size_t i = 0; i < h->input_count; i++) {
        const cellr_port_info *input = &h->inputs[i];
        if (input->discrete || input->kind == CELLR_KIND_BOOL) must(cellr_set_bool(h->it, input->port, false));
        else must(cellr_set_int(h->it, input->port, 0));
    }
    while (ticks--) must(cellr_react(h->it, h->now++));
}

double mine(host *h, const int (*table)[5], int64_t steps) {
    int64_t sum = 0;
    for (int64_t step = 0; step <= steps; step++) {
        const int *row = table[step & 8191];
        Mine_inputs in = {.lower = row[0], .upper = row[1], .methane = row[2], .co = row[3], .airflow = row[4]};
        Mine_outputs out;
        must(Mine_scan(h->it, step * CELLR_SECOND, &in, &out));
        sum += step ? out.pump + 2 * out.evacuate + 4 * out.mismatch : 0;
    }
    return (double)sum;
}

double dense(host *h, const double (*table)[18], int64_t steps) {
    static dense_inputs rows[4096];
    double sum = 0;
    for (int i = 0; i < 4096; i++) {
        const double *r = table[i];
        rows[i] = (dense_inputs){
            .temp0 = r[0], .temp1 = r[1], .temp2 = r[2], .temp3 = r[3], .temp4 = r[4], .temp5 = r[5],
            .temp6 = r[6], .temp7 = r[7], .setpoint = r[8], .flow0 = r[9], .flow1 = r[10], .flow2 = r[11],
            .flow3 = r[12], .flow4 = r[13], .flow5 = r[14], .flow6 = r[15], .flow7 = r[16], .scan = r[17]};
    }
    for (int64_t step = 0; step < steps; step++) {
        dense_outputs out;
        must(dense_scan(h->it, step, &rows[step & 4095], &out));
        sum += out.power + (double)out.health;
    }
    return sum;
}

/* The tables name `count` units, which a larger program spreads evenly over its own. */
static void spread(const cellr_port_info *ports, size_t stride, size_t count, cellr_port *chosen) {
    for (size_t unit = 0; unit < count; unit++) chosen[unit] = ports[unit * stride].port;
}

double plant(host *h, const int (*table)[2], int64_t steps) {
    cellr_port levels[200], starts[200];
    int64_t sum = 0, value;
    spread(h->inputs, h->input_count / 200, 200, levels);
    spread(h->outputs, h->output_count / 200, 200, starts);
    for (int64_t step = 0; step < steps; step++) {
        const int *row = table[step & 8191];
        must(cellr_set_int(h->it, levels[row[0]], row[1]));
        must(cellr_react(h->it, h->now + step));
        must(cellr_get_int(h->it, starts[row[0]], &value));
        sum += value;
    }
    return (double)sum;
}

double sparse(host *h, const int (*table)[2], int64_t steps) {
    cellr_port level_ports[1000], ack_ports[1000], codes[1000];
    int levels[1000] = {0};
    bool acks[1000] = {0};
    int64_t sum = 0, value;
    spread(h->inputs, h->input_count / 1000, 1000, level_ports);
    spread(h->inputs + 1, h->input_count / 1000, 1000, ack_ports);
    spread(h->outputs, h->output_count / 1000, 1000, codes);
    for (int64_t step = 0; step < steps; step++) {
        int point = table[step & 16383][0], delta = table[step & 16383][1];
        if (delta) must(cellr_set_int(h->it, level_ports[point], levels[point] = (levels[point] + delta) % 100));
        else must(cellr_set_bool(h->it, ack_ports[point], acks[point] = !acks[point]));
        must(cellr_react(h->it, h->now + step));
        must(cellr_get_int(h->it, codes[point], &value));
        sum += value;
    }
    return (double)sum;
}

/* Counts the watchdogs that are still waiting after their restart. */
double timers(host *h, const int (*table)[2], int64_t steps) {
    cellr_port kicks[1000], alarms[1000];
    int64_t sum = 0;
    bool late;
    spread(h->inputs, h->input_count / 1000, 1000, kicks);
    spread(h->outputs, h->output_count / 1000, 1000, alarms);
    for (int64_t step = 0; step < steps; step++) {
        int unit = table[step & 16383][0];
        must(cellr_set_bool(h->it, kicks[unit], true));
        must(cellr_react(h->it, h->now + step));
        must(cellr_get_bool(h->it, alarms[unit], &late));
        sum += !late;
    }
    h->now += steps;
    return (double)sum;
}

/* Lets all watchdogs run out but those of the last 500 steps, and adds up the numbers of these. */
double audit_timers(host *h) {
    int64_t sum = 0;
    bool late;
    must(cellr_react(h->it, h->now - 501 + 3600 * CELLR_SECOND));
    for (size_t unit = 0; unit < 1000; unit++) {
        must(cellr_get_bool(h->it, h->outputs[unit * (h->output_count / 1000)].port, &late));
        sum += late ? 0 : unit + 1;
    }
    return (double)sum;
}
