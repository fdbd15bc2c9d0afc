/* A host that takes every inline path of the released headers, and checks each value against a model.
 * It runs in this folder. */
#include "gauge.h"
#include "plant.h"
#include "pump.h"
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>

#define CHECK(claim) check(claim, #claim, __LINE__)
#define MUST(call) check((call) == CELLR_OK, #call, __LINE__)

enum { STEPS = 400, UNITS = 40, TALLIES = 4200 };

static bool interpret;

static void check(bool holds, const char *claim, int line) {
    if (holds) return;
    fprintf(stderr, "host.c:%d: %s\nlast error: %s\n", line, claim, cellr_last_error());
    exit(1);
}

static int draw(int bound) {
    static uint64_t seed = 1;
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (int)(seed >> 33) % bound;
}

static cellr_program *load(const char *file, const char *main, const char *factor) {
    cellr_options *options;
    cellr_program *program;
    MUST(cellr_options_new(&options));
    MUST(cellr_options_main(options, main));
    MUST(cellr_options_interpret(options, interpret));
    if (factor) MUST(cellr_options_param(options, "factor", factor));
    MUST(cellr_load_file(file, options, &program));
    cellr_options_free(options);
    return program;
}

/* An instance, and the program that it started as. */
typedef struct {
    cellr_program *program;
    cellr_instance *instance;
    const char *main;
    double factor;
} Run;

static Run start(const char *file, const char *main) {
    Run run = {load(file, main, NULL), NULL, main, 0.5};
    MUST(cellr_instance_new(run.program, &run.instance));
    return run;
}

static void reload(Run *run) {
    cellr_program_free(run->program);
    run->program = load("plant.cellr", run->main, "4.0");
    run->factor = 4.0;
    MUST(cellr_reload(run->instance, run->program, 0, NULL));
}

static void finish(Run run) {
    MUST(cellr_instance_free(run.instance));
    cellr_program_free(run.program);
}

/* What a unit has been given. A kick of zero is no event. */
typedef struct {
    int64_t level, kick, echoes;
    double gain;
    bool enable;
} Model;

static void disturb(Model *unit) {
    if (draw(2)) unit->level = draw(7);
    if (draw(2)) unit->gain = draw(9);
    if (draw(2)) unit->enable = draw(3);
    unit->kick = draw(2) * draw(5);
    unit->echoes += unit->kick;
}

typedef struct {
    cellr_port level, gain, enable, kick, scaled, high, share, echoes, twice;
} Ports;

static cellr_port find(const Run *run, bool input, const char *name, int unit) {
    char numbered[32];
    cellr_port port;
    snprintf(numbered, sizeof numbered, "%s%d", name, unit);
    MUST((input ? cellr_find_input : cellr_find_output)(run->program, unit < 0 ? name : numbered, &port));
    return port;
}

static Ports ports_of(const Run *run, int unit, bool has_events) {
    Ports ports = {.level = find(run, true, "level", unit), .gain = find(run, true, "gain", unit),
                   .enable = find(run, true, "enable", unit), .scaled = find(run, false, "scaled", unit),
                   .high = find(run, false, "high", unit), .share = find(run, false, "share", unit)};
    if (!has_events) return ports;
    ports.kick = find(run, true, "kick", unit);
    ports.echoes = find(run, false, "echoes", unit);
    ports.twice = find(run, false, "twice", unit);
    return ports;
}

static void stage(const Run *run, const Ports *ports, const Model *unit, bool has_events) {
    MUST(cellr_set_int(run->instance, ports->level, unit->level));
    MUST(cellr_set_float(run->instance, ports->gain, unit->gain));
    MUST(cellr_set_bool(run->instance, ports->enable, unit->enable));
    if (has_events && unit->kick) MUST(cellr_set_int(run->instance, ports->kick, unit->kick));
}

static void compare(const Run *run, const Ports *ports, const Model *unit, bool has_events) {
    double scaled = -1;
    bool high = false;
    int64_t whole = -1;
    MUST(cellr_get_float(run->instance, ports->scaled, &scaled));
    CHECK(scaled == unit->gain * run->factor);
    MUST(cellr_get_bool(run->instance, ports->high, &high));
    CHECK(high == (unit->enable && unit->level > 3));
    cellr_status status = cellr_get_int(run->instance, ports->share, &whole);
    CHECK(unit->level ? status == CELLR_OK && whole == 100 / unit->level : status == CELLR_UNDEFINED);
    if (!has_events) return;
    MUST(cellr_get_int(run->instance, ports->echoes, &whole));
    CHECK(whole == unit->echoes);
}

/* After the reload it keeps the old ports for a while, and then takes the new ones. */
static void port_by_port(const char *main, int count, bool has_events) {
    Run run = start("plant.cellr", main);
    Model units[UNITS] = {{0}};
    Ports ports[UNITS];
    for (int step = 0; step < STEPS; step++) {
        if (step == STEPS / 2) reload(&run);
        if (step == 0 || step == STEPS / 2 + 10)
            for (int at = 0; at < count; at++) ports[at] = ports_of(&run, count > 1 ? at : -1, has_events);
        int first = draw(count), stride = 1 + draw(count);
        for (int at = step ? first : 0; at < count; at += step ? stride : 1) {
            disturb(&units[at]);
            stage(&run, &ports[at], &units[at], has_events);
        }
        MUST(cellr_react(run.instance, step - step % 5 / 4));
        for (int at = 0; at < count; at++) compare(&run, &ports[at], &units[at], has_events);
    }
    int64_t whole;
    CHECK(cellr_set_int(run.instance, ports[0].gain, 1) == CELLR_WRONG_TYPE);
    CHECK(cellr_get_int(run.instance, ports[0].high, &whole) == CELLR_WRONG_TYPE);
    CHECK(cellr_set_int(run.instance, ports[0].high, 1) == CELLR_BAD_ARGUMENT);
    CHECK(cellr_react(run.instance, 0) == CELLR_BAD_TIME);
    if (has_events) CHECK(cellr_get_int(run.instance, ports[0].twice, &whole) == CELLR_ABSENT);
    finish(run);
}

/* So many blocks take every level of the bitset in which staging marks them. */
static void thousands_of_blocks(void) {
    static int64_t sums[TALLIES];
    Run run = start("plant.cellr", "Yard");
    const cellr_port_info *inputs, *outputs;
    size_t count;
    MUST(cellr_inputs(run.program, &inputs, &count));
    MUST(cellr_outputs(run.program, &outputs, &count));
    CHECK(count == TALLIES);
    for (int step = 0; step < STEPS; step++) {
        int first = draw(100) * 42, stride = 700 + draw(4000);
        for (int at = first; at < TALLIES; at += stride) {
            sums[at] += step;
            MUST(cellr_set_int(run.instance, inputs[at].port, step));
        }
        MUST(cellr_react(run.instance, step));
        int64_t total = -1;
        for (int at = first; at < TALLIES; at += stride) {
            MUST(cellr_get_int(run.instance, outputs[at].port, &total));
            CHECK(total == sums[at]);
        }
        CHECK(cellr_get_int(run.instance, outputs[first + 1].port, &total) == CELLR_ABSENT);
    }
    finish(run);
}

#define FILL_GAUGE(n, unit) (in.level##n = (unit).level, in.gain##n = (unit).gain, in.enable##n = (unit).enable)
#define FILL_UNIT(n, unit) (FILL_GAUGE(n, unit), in.kick##n = (unit).kick, in.present.kick##n = (unit).kick != 0)
#define CHECK_GAUGE(n, unit)                                       \
    (CHECK(out.scaled##n == (unit).gain * run.factor),             \
     CHECK(out.high##n == ((unit).enable && (unit).level > 3)),    \
     CHECK(out.undefined.share##n == !(unit).level),               \
     CHECK(out.share##n == ((unit).level ? 100 / (unit).level : 0)))
#define CHECK_UNIT(n, unit)                                        \
    (CHECK_GAUGE(n, unit), CHECK(out.echoes##n == (unit).echoes),  \
     CHECK(out.present.twice##n == ((unit).kick != 0) && out.twice##n == 2 * (unit).kick))

static void scan_gauge(void) {
    Run run = start("plant.cellr", "Gauge");
    Model unit = {0};
    Gauge_inputs in;
    Gauge_outputs out;
    for (int step = 0; step < STEPS; step++) {
        if (step == STEPS / 2) reload(&run);
        disturb(&unit);
        FILL_GAUGE(, unit);
        MUST(Gauge_scan(run.instance, step, &in, &out));
        CHECK_GAUGE(, unit);
        CHECK(out.all_defined == (unit.level != 0));
    }
    CHECK(Gauge_scan(run.instance, 0, &in, &out) == CELLR_BAD_TIME);
    Unit_inputs other_in = {0};
    Unit_outputs other_out;
    CHECK(Unit_scan(run.instance, STEPS, &other_in, &other_out) == CELLR_WRONG_IMAGE);
    finish(run);
}

static void scan_unit(void) {
    Run run = start("plant.cellr", "Unit");
    Model unit = {0};
    Unit_inputs in;
    Unit_outputs out;
    for (int step = 0; step < STEPS; step++) {
        if (step == STEPS / 2) reload(&run);
        disturb(&unit);
        FILL_UNIT(, unit);
        MUST(Unit_scan(run.instance, step, &in, &out));
        CHECK_UNIT(, unit);
        CHECK(out.all_defined == (unit.level != 0));
    }
    finish(run);
}

static void scan_plant(void) {
    Run run = start("plant.cellr", "Plant");
    Model units[3] = {{0}};
    static Plant_inputs in;
    Plant_outputs out;
    for (int step = 0; step < STEPS; step++) {
        if (step == STEPS / 2) reload(&run);
        for (int at = 0; at < 3; at++) disturb(&units[at]);
        FILL_UNIT(0, units[0]), FILL_UNIT(17, units[1]), FILL_UNIT(39, units[2]);
        MUST(Plant_scan(run.instance, step, &in, &out));
        CHECK_UNIT(0, units[0]), CHECK_UNIT(17, units[1]), CHECK_UNIT(39, units[2]);
        CHECK(out.undefined.share20 && !out.present.twice20 && !out.all_defined);
    }
    finish(run);
}

/* Gas comes from second 100 to second 200, and timed rules run out between scans. */
static void scan_pump(void) {
    Run run = start("../examples/mine-pump/pump.cell", "MinePump");
    MinePump_inputs in = {.low_float = true, .high_float = true, .airflow = 1.0};
    MinePump_outputs out;
    for (int second = 0; second < STEPS; second += second < 100 ? 1 : 4) {
        in.methane = second >= 100 && second < 200 ? 2.0 : 0.1;
        MUST(MinePump_scan(run.instance, second * CELLR_SECOND, &in, &out));
        CHECK(out.pump == (second < 100 || second >= 220) && out.starts == (second >= 220));
        CHECK(out.alarm == (second >= 130 && second < 200 ? MinePump_alarm_evacuate
                            : second >= 300               ? MinePump_alarm_flooding
                                                          : MinePump_alarm_none));
    }
    finish(run);
}

/* With any argument, the programs are interpreted. */
int main(int argc, char **argv) {
    (void)argv;
    interpret = argc > 1;
    port_by_port("Gauge", 1, false);
    port_by_port("Unit", 1, true);
    port_by_port("Plant", UNITS, true);
    thousands_of_blocks();
    scan_gauge();
    scan_unit();
    scan_plant();
    scan_pump();
    puts("all values hold");
    return 0;
}
