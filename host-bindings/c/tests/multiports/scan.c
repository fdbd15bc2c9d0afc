/* Scans zones.cellr, whose multiports are arrays in its process image. */
#include "zones.h"
#include <stdio.h>

int main(int count, char **words) {
    cellr_program *program = NULL;
    cellr_instance *zones = NULL;
    Zones_inputs in = {.enabled = true, .load = {2, 3, 4}, .limits = {5, 2.5, 5}};
    Zones_outputs out;
    if (count != 2 || cellr_load_file(words[1], NULL, &program) || cellr_instance_new(program, &zones)) return 1;
    if (Zones_scan(zones, 0, &in, &out)) return 1;
    for (int zone = 0; zone < 3; zone++)
        printf("%d %d %d\n", (int)out.share[zone], out.over[zone], out.undefined.share[zone]);
    cellr_instance_free(zones);
    cellr_program_free(program);
    return 0;
}
