/* The part of the package that a step goes through. Through ctypes a step would take many times as long. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <cellr.h>

/* What the extension takes from `cellr._values` and `cellr._errors`. */
typedef struct {
    PyObject *time, *symbol, *tagged, *map, *simplified, *nanoseconds, *failure;
} Imported;

extern Imported imported;

/* Raises what `status` stands for, unless it is CELLR_OK. Returns 0 or -1, as do the others here that
 * return an int. */
int check(cellr_status status);

/* Raises what `status` stands for, with a message that it takes over, unless that is null. */
void raise_status(cellr_status status, PyObject *message);

/* These raise WrongTypeError for a number that does not fit. */
int as_int64(PyObject *number, int64_t *result);
int as_time(PyObject *time, cellr_time *result);

PyObject *new_time(cellr_time time);

/* A value of the caller's own, or null with an exception set. */
cellr_value *from_python(PyObject *object);
PyObject *to_python(const cellr_value *value);

/* A `cellr._library.PortEntry`. */
typedef struct {
    cellr_port port;
    cellr_kind kind;
    bool discrete;
} Port;

int as_port(PyObject *entry, Port *port);

/* The value that `object` stands for in a port of this kind. */
cellr_value *for_kind(PyObject *object, cellr_kind kind);

int stage(cellr_instance *instance, Port input, PyObject *object);
PyObject *read_output(cellr_instance *instance, Port output);

/* Other threads run meanwhile. */
int react(cellr_instance *instance, cellr_time time);

/* Stages an item of `values` for each of `inputs`, reacts, and gives a tuple with one for each of
 * `outputs`. Both are dicts of port entries. */
PyObject *scan(cellr_instance *instance, PyObject *inputs, PyObject *outputs, cellr_time time,
               PyObject *const *values);

/* `item` points into `buffer`, whose format `cellr._batch` has checked. */
int64_t load_whole(const Py_buffer *buffer, const char *item);
double load_real(const Py_buffer *buffer, const char *item);

/* The part of `buffer` that starts at `row`, and has the dimensions from `dimension` on, as a value of
 * the caller's own. */
cellr_status load_row(const Py_buffer *buffer, int dimension, const char *row, cellr_value **value);

/* Fills such a part, with zeros if `value` is null. False if the value has another shape or kind. */
bool store_row(const Py_buffer *buffer, int dimension, char *row, const cellr_value *value);

PyObject *run_batch(PyObject *module, PyObject *args);

extern PyTypeObject StepperType;
