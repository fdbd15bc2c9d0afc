/* Takes random steps through the plant in argv[1], and prints what the unit that was touched gives. */
#include <cellr.h>

#include <stdio.h>
#include <stdlib.h>

static void must(cellr_status status) {
    if (status == CELLR_OK) return;
    fprintf(stderr, "%s\n", cellr_last_error());
    exit(1);
}

static void show(cellr_instance *plant, const cellr_port_info *output) {
    int64_t whole = 0;
    double real = 0;
    bool truth = false;
    cellr_status status = output->kind == CELLR_KIND_INT     ? cellr_get_int(plant, output->port, &whole)
                          : output->kind == CELLR_KIND_FLOAT ? cellr_get_float(plant, output->port, &real)
                                                             : cellr_get_bool(plant, output->port, &truth);
    if (status == CELLR_UNDEFINED) printf("%s undefined\n", output->name);
    else must(status), printf("%s %g\n", output->name, (double)whole + real + truth);
}

int main(int argc, char **argv) {
    cellr_program *program;
    cellr_instance *plant;
    const cellr_port_info *inputs, *outputs;
    size_t input_count, output_count;
    must(cellr_load_file(argv[argc - 1], NULL, &program));
    must(cellr_instance_new(program, &plant));
    must(cellr_inputs(program, &inputs, &input_count));
    must(cellr_outputs(program, &outputs, &output_count));
    for (size_t at = 0; at < input_count; at += 3) {
        must(cellr_set_int(plant, inputs[at].port, 1));
        must(cellr_set_float(plant, inputs[at + 1].port, 1));
    }
    for (cellr_time step = 0; step < 600; step++) {
        size_t unit = (size_t)rand() % 7 * 613 % (input_count / 3);
        if (rand() % 2) must(cellr_set_int(plant, inputs[3 * unit].port, rand() % 6));
        if (rand() % 2) must(cellr_set_float(plant, inputs[3 * unit + 1].port, rand() % 9));
        if (rand() % 2) must(cellr_set_bool(plant, inputs[3 * unit + 2].port, true));
        must(cellr_react(plant, step - step % 5 / 4));
        for (size_t at = 0; at < 4; at++) show(plant, &outputs[4 * unit + at]);
    }
    must(cellr_instance_free(plant));
    cellr_program_free(program);
    return 0;
}
