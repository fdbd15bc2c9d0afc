/* Staging and reading ports. The caller holds the instance's lock. */
#include "native.h"

int as_port(PyObject *entry, Port *port) {
    if (!PyTuple_Check(entry) || PyTuple_GET_SIZE(entry) < 3) {
        PyErr_SetString(PyExc_TypeError, "not a port entry");
        return -1;
    }
    port->port = PyLong_AsUnsignedLongLong(PyTuple_GET_ITEM(entry, 0));
    port->kind = PyLong_AsLong(PyTuple_GET_ITEM(entry, 1));
    port->discrete = PyTuple_GET_ITEM(entry, 2) == Py_True;
    return PyErr_Occurred() ? -1 : 0;
}

int stage(cellr_instance *instance, Port input, PyObject *object) {
    int64_t whole;
    if (input.kind == CELLR_KIND_BOOL && PyBool_Check(object))
        return check(cellr_set_bool(instance, input.port, object == Py_True));
    if (input.kind == CELLR_KIND_INT && PyLong_CheckExact(object))
        return as_int64(object, &whole) ? -1 : check(cellr_set_int(instance, input.port, whole));
    if (input.kind == CELLR_KIND_FLOAT && PyFloat_Check(object))
        return check(cellr_set_float(instance, input.port, PyFloat_AS_DOUBLE(object)));
    cellr_value *value = for_kind(object, input.kind);
    int failed = value ? check(cellr_set_value(instance, input.port, value)) : -1;
    cellr_value_free(value);
    return failed;
}

/* Leaves `*object` null if the status is a failure, or if an exception is set. */
static cellr_status get(cellr_instance *instance, Port output, PyObject **object) {
    cellr_status status;
    bool truth;
    int64_t whole;
    double real;
    cellr_value *value;
    *object = NULL;
    switch (output.kind) {
    case CELLR_KIND_BOOL:
        if (!(status = cellr_get_bool(instance, output.port, &truth))) *object = PyBool_FromLong(truth);
        return status;
    case CELLR_KIND_INT:
        if (!(status = cellr_get_int(instance, output.port, &whole))) *object = PyLong_FromLongLong(whole);
        return status;
    case CELLR_KIND_FLOAT:
        if (!(status = cellr_get_float(instance, output.port, &real))) *object = PyFloat_FromDouble(real);
        return status;
    default:
        if ((status = cellr_get_value(instance, output.port, &value))) return status;
        *object = to_python(value);
        cellr_value_free(value);
        return status;
    }
}

PyObject *read_output(cellr_instance *instance, Port output) {
    PyObject *object;
    check(get(instance, output, &object));
    return object;
}

/* Puts the continuous outputs, or the discrete ones that have fired, in the tuple `results`. */
static int collect(cellr_instance *instance, PyObject *outputs, bool discrete, PyObject *results) {
    PyObject *entry, *object;
    for (Py_ssize_t cursor = 0, index = 0; PyDict_Next(outputs, &cursor, NULL, &entry); index++) {
        Port output;
        bool is_due = true;
        if (as_port(entry, &output)) return -1;
        if (output.discrete != discrete) continue;
        if (discrete && check(cellr_fired(instance, output.port, &is_due))) return -1;
        if (!is_due) continue;
        cellr_status status = get(instance, output, &object);
        if (status == CELLR_UNDEFINED) object = Py_NewRef(Py_None);
        else if (check(status) || !object) return -1;
        if (PyTuple_SetItem(results, index, object)) return -1;
    }
    return 0;
}

static bool has_events(PyObject *ports) {
    PyObject *entry;
    Port port;
    for (Py_ssize_t cursor = 0; PyDict_Next(ports, &cursor, NULL, &entry);)
        if (as_port(entry, &port) == 0 && port.discrete) return true;
    return false;
}

int react(cellr_instance *instance, cellr_time time) {
    PyThreadState *thread = PyEval_SaveThread();
    cellr_status status = cellr_react(instance, time);
    PyEval_RestoreThread(thread);
    return check(status);
}

/* Goes instant by instant, so as to miss no event. */
static int react_collecting(cellr_instance *instance, cellr_time time, PyObject *outputs, PyObject *results) {
    for (bool done = false; !done;) {
        PyThreadState *thread = PyEval_SaveThread();
        cellr_status status = cellr_step(instance, time, &done);
        PyEval_RestoreThread(thread);
        if (check(status) || collect(instance, outputs, true, results)) return -1;
    }
    return 0;
}

PyObject *scan(cellr_instance *instance, PyObject *inputs, PyObject *outputs, cellr_time time,
               PyObject *const *values) {
    PyObject *entry;
    for (Py_ssize_t cursor = 0; PyDict_Next(inputs, &cursor, NULL, &entry); values++) {
        Port input;
        if (*values != Py_None && (as_port(entry, &input) || stage(instance, input, *values))) return NULL;
    }
    PyObject *results = PyTuple_New(PyDict_GET_SIZE(outputs));
    if (!results) return NULL;
    for (Py_ssize_t index = 0; index < PyTuple_GET_SIZE(results); index++)
        PyTuple_SET_ITEM(results, index, Py_NewRef(Py_None));
    int failed = has_events(outputs) ? react_collecting(instance, time, outputs, results) : react(instance, time);
    if (failed || collect(instance, outputs, false, results)) Py_CLEAR(results);
    return results;
}
