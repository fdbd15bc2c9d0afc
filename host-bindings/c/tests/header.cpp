// cellr.h and generated headers compile, link and run as C++.
#include "panel.h"
#include "pump.h"

#include <iostream>

int main(int, char **argv) {
    cellr_program *program = nullptr;
    cellr_instance *pump = nullptr;
    MinePump_inputs in{};
    MinePump_outputs out{};
    in.low_float = in.high_float = true;

    if (cellr_load_file(argv[1], nullptr, &program) || cellr_instance_new(program, &pump) ||
        MinePump_scan(pump, 30 * CELLR_SECOND, &in, &out)) {
        std::cerr << cellr_last_error() << '\n';
        return 1;
    }
    cellr_instance_free(pump);
    cellr_program_free(program);
    return out.pump && out.alarm == MinePump_alarm_evacuate ? 0 : 1;
}
