/* Scans bank.lus through the arrays of its process image. */
#include "bank.h"
#include <stdio.h>

static void scan(cellr_instance *bank, const Bank_inputs *in) {
    Bank_outputs out;
    if (Bank_scan(bank, 0, in, &out)) {
        puts(cellr_last_error());
        return;
    }
    printf("y %g %g %g, corner %d, off %d %d, ", out.y[0], out.y[1], out.y[2], (int)out.corner, out.off[0], out.off[1]);
    printf("q %d %d, undefined %d, all %d\n", (int)out.q[0], (int)out.q[1], out.undefined.q, out.all_defined);
}

int main(int count, char **words) {
    cellr_program *program = NULL;
    cellr_instance *bank = NULL;
    cellr_port x;
    Bank_inputs in = {.x = {1, 2, 3}, .m = {{1, 2, 3}, {4, 5, 6}}, .on = {true, false}, .k = 5};
    if (count != 2 || cellr_load_file(words[1], NULL, &program) || cellr_instance_new(program, &bank)) return 1;
    scan(bank, &in);
    in.x[0] = in.x[1] = in.x[2] = 0;
    in.k = 0;
    scan(bank, &in);

    /* An array that is set by its port outlasts a field of zeros, until the field has a value. */
    if (cellr_find_input(program, "x", &x) || cellr_set_literal(bank, x, "(7, 8, 9)")) return 1;
    scan(bank, &in);
    in.x[0] = 1;
    scan(bank, &in);
    in.x[0] = 0;
    scan(bank, &in);
    cellr_instance_free(bank);
    cellr_program_free(program);
    return 0;
}
