/* The base class of `cellr.Instance`, with the methods that a host calls at every step. */
#include "native.h"

typedef struct {
    PyObject_HEAD
    cellr_instance *instance;
    /* What keeps `instance` alive, and the methods of the lock that guards it. */
    PyObject *owner, *acquire, *release;
    /* A deque of callbacks, which `_deliver` runs. */
    PyObject *pending;
    /* The port tables of the program that it runs. */
    PyObject *inputs, *outputs;
} Stepper;

static int traverse(Stepper *self, visitproc visit, void *arg) {
    Py_VISIT(self->owner);
    Py_VISIT(self->acquire);
    Py_VISIT(self->release);
    Py_VISIT(self->pending);
    Py_VISIT(self->inputs);
    Py_VISIT(self->outputs);
    return 0;
}

static int clear(Stepper *self) {
    self->instance = NULL;
    Py_CLEAR(self->owner);
    Py_CLEAR(self->acquire);
    Py_CLEAR(self->release);
    Py_CLEAR(self->pending);
    Py_CLEAR(self->inputs);
    Py_CLEAR(self->outputs);
    return 0;
}

static void deallocate(Stepper *self) {
    PyObject_GC_UnTrack(self);
    clear(self);
    Py_TYPE(self)->tp_free(self);
}

static int initialise(Stepper *self, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *address, *owner, *acquire, *release, *pending;
    if (!PyArg_ParseTuple(args, "OOOOO", &address, &owner, &acquire, &release, &pending)) return -1;
    clear(self);
    self->owner = Py_NewRef(owner);
    self->acquire = Py_NewRef(acquire);
    self->release = Py_NewRef(release);
    self->pending = Py_NewRef(pending);
    self->instance = PyLong_AsVoidPtr(address);
    return PyErr_Occurred() ? -1 : 0;
}

static PyObject *use_ports(Stepper *self, PyObject *args) {
    PyObject *inputs, *outputs;
    if (!PyArg_ParseTuple(args, "O!O!", &PyDict_Type, &inputs, &PyDict_Type, &outputs)) return NULL;
    Py_XSETREF(self->inputs, Py_NewRef(inputs));
    Py_XSETREF(self->outputs, Py_NewRef(outputs));
    Py_RETURN_NONE;
}

/* Discards the result of a call. */
static int discard(PyObject *result) {
    Py_XDECREF(result);
    return result ? 0 : -1;
}

static int enter(Stepper *self) {
    if (self->instance && self->inputs) return discard(PyObject_CallNoArgs(self->acquire));
    PyErr_SetString(PyExc_TypeError, "the instance has not been initialised");
    return -1;
}

/* Runs the callbacks that have been put off, and releases the lock. Gives `result`, unless one raises. */
static PyObject *leave(Stepper *self, PyObject *result) {
    PyObject *type, *error, *traceback;
    PyErr_Fetch(&type, &error, &traceback);
    if (PyObject_Size(self->pending) && discard(PyObject_CallMethod((PyObject *)self, "_deliver", NULL))) {
        Py_CLEAR(result);
        Py_XDECREF(type);
        Py_XDECREF(error);
        Py_XDECREF(traceback);
        PyErr_Fetch(&type, &error, &traceback);
    }
    if (discard(PyObject_CallNoArgs(self->release))) Py_CLEAR(result);
    if (type) PyErr_Restore(type, error, traceback);
    return result;
}

/* For a name that it lacks, the table raises the library's error. */
static int find(PyObject *table, PyObject *name, Port *port) {
    PyObject *entry = PyDict_GetItemWithError(table, name);
    if (entry) return as_port(entry, port);
    entry = PyErr_Occurred() ? NULL : PyObject_GetItem(table, name);
    int failed = entry ? as_port(entry, port) : -1;
    Py_XDECREF(entry);
    return failed;
}

/* For a name that is not a multiport's either, the table raises the library's error. */
static int stage_channels(Stepper *self, PyObject *name, PyObject *values) {
    PyObject *pairs = PyObject_CallMethod(self->inputs, "spread", "OO", name, values);
    int failed = pairs ? 0 : -1;
    for (Py_ssize_t index = 0; !failed && index < PyTuple_Size(pairs); index++) {
        PyObject *entry, *value;
        Port input;
        bool is_pair = PyArg_ParseTuple(PyTuple_GET_ITEM(pairs, index), "OO", &entry, &value);
        failed = !is_pair || as_port(entry, &input) ? -1 : stage(self->instance, input, value);
    }
    Py_XDECREF(pairs);
    return failed;
}

static int stage_by_name(Stepper *self, PyObject *name, PyObject *value) {
    Port input;
    PyObject *entry = PyDict_GetItemWithError(self->inputs, name);
    if (entry) return as_port(entry, &input) ? -1 : stage(self->instance, input, value);
    return PyErr_Occurred() ? -1 : stage_channels(self, name, value);
}

/* As stage_channels. It gives a tuple. */
static PyObject *read_channels(Stepper *self, PyObject *name) {
    PyObject *entries = PyObject_CallMethod(self->outputs, "channels", "(O)", name);
    PyObject *values = entries ? PyTuple_New(PyTuple_Size(entries)) : NULL;
    for (Py_ssize_t index = 0; values && index < PyTuple_GET_SIZE(values); index++) {
        Port output;
        bool failed = as_port(PyTuple_GET_ITEM(entries, index), &output);
        PyObject *value = failed ? NULL : read_output(self->instance, output);
        if (value) PyTuple_SET_ITEM(values, index, value);
        else Py_CLEAR(values);
    }
    Py_XDECREF(entries);
    return values;
}

static PyObject *read_by_name(Stepper *self, PyObject *name) {
    Port output;
    PyObject *entry = PyDict_GetItemWithError(self->outputs, name);
    if (entry) return as_port(entry, &output) ? NULL : read_output(self->instance, output);
    return PyErr_Occurred() ? NULL : read_channels(self, name);
}

static int set_item(Stepper *self, PyObject *name, PyObject *value) {
    if (!value) {
        PyErr_SetString(PyExc_TypeError, "an input cannot be deleted");
        return -1;
    }
    if (enter(self)) return -1;
    return discard(leave(self, stage_by_name(self, name, value) ? NULL : Py_NewRef(Py_None)));
}

static PyObject *get_item(Stepper *self, PyObject *name) {
    if (enter(self)) return NULL;
    return leave(self, read_by_name(self, name));
}

static PyObject *fired(Stepper *self, PyObject *args, PyObject *keywords) {
    static char *parameters[] = {"name", NULL};
    PyObject *name;
    Port output;
    bool has_fired = false;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "O:fired", parameters, &name) || enter(self)) return NULL;
    bool failed = find(self->outputs, name, &output) || check(cellr_fired(self->instance, output.port, &has_fired));
    return leave(self, failed ? NULL : PyBool_FromLong(has_fired));
}

static int take_time(const char *method, PyObject *const *args, Py_ssize_t count, cellr_time *time) {
    if (count == 1) return as_time(args[0], time);
    PyErr_Format(PyExc_TypeError, "%s() takes one time by position, and then inputs by name", method);
    return -1;
}

static PyObject *stage_and_react(Stepper *self, cellr_time time, PyObject *names, PyObject *const *values) {
    for (Py_ssize_t index = 0; names && index < PyTuple_GET_SIZE(names); index++)
        if (stage_by_name(self, PyTuple_GET_ITEM(names, index), values[index])) return NULL;
    return react(self->instance, time) ? NULL : Py_NewRef(Py_None);
}

static PyObject *react_at(Stepper *self, PyObject *const *args, Py_ssize_t count, PyObject *names) {
    cellr_time time;
    if (take_time("react", args, count, &time) || enter(self)) return NULL;
    return leave(self, stage_and_react(self, time, names, args + 1));
}

static PyObject *advance(Stepper *self, PyObject *const *args, Py_ssize_t count, PyObject *names) {
    cellr_time duration, now, time;
    if (take_time("advance", args, count, &duration) || enter(self)) return NULL;
    if (check(cellr_now(self->instance, &now, NULL))) return leave(self, NULL);
    if (!__builtin_add_overflow(now, duration, &time))
        return leave(self, stage_and_react(self, time, names, args + 1));
    unsigned long long sum = (unsigned long long)now + duration;
    raise_status(CELLR_WRONG_TYPE, PyUnicode_FromFormat("%llu does not fit in 64 bits", sum));
    return leave(self, NULL);
}

static PyObject *scan_all(Stepper *self, PyObject *const *args, Py_ssize_t count) {
    cellr_time time;
    if (enter(self)) return NULL;
    if (count != 1 + PyDict_GET_SIZE(self->inputs)) {
        PyErr_Format(PyExc_TypeError, "scan() takes a time and a value for each of %zd inputs, but has %zd arguments",
                     PyDict_GET_SIZE(self->inputs), count);
        return leave(self, NULL);
    }
    /* Converting a value may run any code, even a reload. */
    PyObject *inputs = Py_NewRef(self->inputs), *outputs = Py_NewRef(self->outputs);
    PyObject *results = as_time(args[0], &time) ? NULL : scan(self->instance, inputs, outputs, time, args + 1);
    Py_DECREF(inputs);
    Py_DECREF(outputs);
    return leave(self, results);
}

static PyObject *get_now(Stepper *self, void *Py_UNUSED(closure)) {
    cellr_time time;
    if (enter(self)) return NULL;
    return leave(self, check(cellr_now(self->instance, &time, NULL)) ? NULL : new_time(time));
}

static PyObject *get_next_due(Stepper *self, void *Py_UNUSED(closure)) {
    cellr_time time;
    if (enter(self)) return NULL;
    /* It takes events from the threads of Python bodies, which must be able to run. */
    PyThreadState *thread = PyEval_SaveThread();
    cellr_status status = cellr_next_due(self->instance, &time);
    PyEval_RestoreThread(thread);
    if (check(status)) return leave(self, NULL);
    return leave(self, time == CELLR_FOREVER ? Py_NewRef(Py_None) : new_time(time));
}

#define METHOD(function) ((PyCFunction)(void (*)(void))(function))

static PyMethodDef methods[] = {
    {"_use_ports", METHOD(use_ports), METH_VARARGS, NULL},
    {"react", METHOD(react_at), METH_FASTCALL | METH_KEYWORDS,
     "react($self, time, /, **inputs)\n--\n\n"
     "Stages `inputs`, then runs what is due before `time` and the instants at `time`."},
    {"advance", METHOD(advance), METH_FASTCALL | METH_KEYWORDS,
     "advance($self, duration, /, **inputs)\n--\n\nReacts `duration` after the last instant."},
    {"scan", METHOD(scan_all), METH_FASTCALL,
     "scan($self, time, /, *inputs)\n--\n\n"
     "Stages a value for each input, reacts, and gives a tuple of all outputs, both in the program's order.\n\n"
     "An input that is None is not staged. A discrete output has its last value in any instant of\n"
     "the scan. An output that did not fire, or is undefined, is None."},
    {"fired", METHOD(fired), METH_VARARGS | METH_KEYWORDS,
     "fired($self, name)\n--\n\nWhether a discrete output is present, or a continuous one has just changed."},
    {0},
};

static PyGetSetDef properties[] = {
    {.name = "now", .get = (getter)get_now, .doc = "The time of the last instant."},
    {.name = "next_due", .get = (getter)get_next_due, .doc = "When the next instant is due if no input changes."},
    {0},
};

static PyMappingMethods items = {.mp_subscript = (binaryfunc)get_item, .mp_ass_subscript = (objobjargproc)set_item};

PyTypeObject StepperType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "cellr._native.Stepper",
    .tp_basicsize = sizeof(Stepper),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC,
    .tp_new = PyType_GenericNew,
    .tp_init = (initproc)initialise,
    .tp_traverse = (traverseproc)traverse,
    .tp_clear = (inquiry)clear,
    .tp_dealloc = (destructor)deallocate,
    .tp_as_mapping = &items,
    .tp_methods = methods,
    .tp_getset = properties,
};
