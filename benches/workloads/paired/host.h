/* What every cellr side needs. PROGRAM is the path of its source. */
#include "side.h"
#include <cellr.h>

static cellr_program *program;
static cellr_instance *it;

#define OK(call) do { if (call) { fprintf(stderr, "%s: %s\n", #call, cellr_last_error()); exit(1); } } while (0)

static inline void load(void) {
    OK(cellr_load_file(PROGRAM, NULL, &program));
    OK(cellr_instance_new(program, &it));
}

EXPORTED void finish(void) {
    OK(cellr_instance_free(it));
    cellr_program_free(program);
}

typedef cellr_status port_finder(const cellr_program *, const char *, cellr_port *);

/* The name may hold a %d, for `index`. */
static inline cellr_port find_port(port_finder *find, const char *name, int index) {
    char text[64];
    cellr_port port;
    snprintf(text, sizeof text, name, index);
    OK(find(program, text, &port));
    return port;
}

static inline cellr_port input(const char *name, int index) { return find_port(cellr_find_input, name, index); }
static inline cellr_port output(const char *name, int index) { return find_port(cellr_find_output, name, index); }

static inline int64_t get_int(cellr_port port) { int64_t v; OK(cellr_get_int(it, port, &v)); return v; }
static inline double get_float(cellr_port port) { double v; OK(cellr_get_float(it, port, &v)); return v; }
static inline bool get_bool(cellr_port port) { bool v; OK(cellr_get_bool(it, port, &v)); return v; }
