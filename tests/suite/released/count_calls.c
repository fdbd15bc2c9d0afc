/* Counts a host's calls of the functions that have inline forms, and prints the counts at exit.
 * It is linked with `--wrap` for each of them. */
#ifndef CELLR_NO_INLINE
#define CELLR_NO_INLINE
#endif
#include <cellr.h>

#include <stdio.h>

#define COUNT(name, parameters, arguments)                       \
    static long name##_calls;                                    \
    cellr_status __real_cellr_##name parameters;                 \
    cellr_status __wrap_cellr_##name parameters {                \
        name##_calls++;                                          \
        return __real_cellr_##name arguments;                    \
    }                                                            \
    __attribute__((destructor)) static void name##_print(void) { \
        printf("%s %ld\n", #name, name##_calls);                 \
    }

COUNT(set_bool, (cellr_instance *instance, cellr_port port, bool value), (instance, port, value))
COUNT(set_int, (cellr_instance *instance, cellr_port port, int64_t value), (instance, port, value))
COUNT(set_float, (cellr_instance *instance, cellr_port port, double value), (instance, port, value))
COUNT(get_bool, (cellr_instance *instance, cellr_port port, bool *value), (instance, port, value))
COUNT(get_int, (cellr_instance *instance, cellr_port port, int64_t *value), (instance, port, value))
COUNT(get_float, (cellr_instance *instance, cellr_port port, double *value), (instance, port, value))
COUNT(react, (cellr_instance *instance, cellr_time time), (instance, time))
COUNT(scan, (cellr_instance *instance, uint64_t fingerprint, cellr_time time, const void *inputs, void *outputs),
      (instance, fingerprint, time, inputs, outputs))
