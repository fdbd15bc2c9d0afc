/* The mine-pump controller in a scan loop, against a simulated sump.
 *
 * Time is simulated too, so half an hour passes at once. A real host would read its inputs from the
 * field, pass the time of a monotonic clock, and sleep until the next scan. */
#include "pump.h" /* from `cellr header pump.cell` */

#include <stdio.h>

enum { SCANS_A_SECOND = 10, SECONDS = 30 * 60 };

static bool between(int second, int from_minute, int to_minute) {
    return second >= from_minute * 60 && second < to_minute * 60;
}

/* Levels are in millimetres. Gas seeps in from minute 8, and a storm begins at minute 16. */
static MinePump_inputs read_sensors(int second, double level) {
    MinePump_inputs in;
    in.low_float = level > 200;
    in.high_float = level > 800;
    in.methane = between(second, 8, 10) ? 1.6 : 0.3;
    in.co = 5;
    in.airflow = 1.2;
    return in;
}

static double next_level(int second, double level, bool pumping) {
    double inflow = between(second, 16, 23) ? 15 : 4, outflow = pumping ? 12 : 0;
    return level + (inflow - outflow) / SCANS_A_SECOND;
}

static cellr_status simulate(cellr_instance *controller) {
    MinePump_outputs out = {0}, before = {0};
    double level = 500;

    puts(" time  level  pump  gas trip  alarm");
    for (int scan = 0; scan < SECONDS * SCANS_A_SECOND; scan++) {
        int second = scan / SCANS_A_SECOND;
        MinePump_inputs in = read_sensors(second, level);
        cellr_time now = scan * (CELLR_SECOND / SCANS_A_SECOND);
        cellr_status status = MinePump_scan(controller, now, &in, &out);
        if (status != CELLR_OK) return status;

        if (scan == 0 || out.pump != before.pump || out.gas_trip != before.gas_trip ||
            out.alarm != before.alarm)
            printf("%02d:%02d  %5.0f  %-4s  %-8s  %s\n", second / 60, second % 60, level,
                   out.pump ? "on" : "off", out.gas_trip ? "yes" : "no",
                   MinePump_alarm_name(out.alarm));
        before = out;
        /* An undefined output reads as zero, which here stops the pump. */
        level = next_level(second, level, out.pump);
    }
    printf("the pump started %d times\n", (int)out.starts);
    return CELLR_OK;
}

int main(int argc, char **argv) {
    cellr_program *program = NULL;
    cellr_instance *controller = NULL;
    bool failed;
    if (argc != 2) {
        fputs("usage: sump PATH/TO/pump.cell\n", stderr);
        return 2;
    }
    failed = cellr_load_file(argv[1], NULL, &program) || cellr_instance_new(program, &controller) ||
             simulate(controller);
    if (failed) fprintf(stderr, "%s\n", cellr_last_error());
    cellr_instance_free(controller);
    cellr_program_free(program);
    return failed;
}
