/* Many steps over columns of numbers. `cellr._batch` has checked their types, shapes and lengths. */
#include "native.h"

/* After so many steps, Python gets the chance to see a Ctrl-C. */
enum { STEPS_AT_A_TIME = 4096 };

/* An event without a value has only flags. A column without flags has a value at every step. */
typedef struct {
    Port port;
    Py_buffer *values, *flags;
} Column;

typedef struct {
    Column *items;
    Py_ssize_t count;
} Columns;

typedef struct {
    cellr_instance *instance;
    Py_buffer *times;
    Columns inputs, outputs;
    bool has_events;
} Batch;

/* Items need not be aligned, so they are copied. */
static char *cell(const Py_buffer *column, Py_ssize_t step) {
    return (char *)column->buf + step * column->strides[0];
}

#define LOAD(type, column, step) (*(type *)memcpy(&(type){0}, cell(column, step), sizeof(type)))

static int64_t load_whole(const Py_buffer *column, Py_ssize_t step) {
    if (column->itemsize == 8) return LOAD(int64_t, column, step);
    /* The code of a signed type is in lower case, and may follow a mark of byte order. */
    bool is_signed = Py_ISLOWER(column->format[column->format[1] != 0]);
    switch (column->itemsize) {
    case 1: return is_signed ? LOAD(int8_t, column, step) : LOAD(uint8_t, column, step);
    case 2: return is_signed ? LOAD(int16_t, column, step) : LOAD(uint16_t, column, step);
    default: return is_signed ? LOAD(int32_t, column, step) : (int64_t)LOAD(uint32_t, column, step);
    }
}

static cellr_status stage_cell(cellr_instance *instance, const Column *input, Py_ssize_t step) {
    const Py_buffer *values = input->values;
    cellr_port port = input->port.port;
    if (input->flags && !*cell(input->flags, step)) return CELLR_OK;
    if (!values) return cellr_set_present(instance, port);
    switch (input->port.kind) {
    case CELLR_KIND_BOOL: return cellr_set_bool(instance, port, *cell(values, step));
    case CELLR_KIND_INT: return cellr_set_int(instance, port, load_whole(values, step));
    case CELLR_KIND_TIME: return cellr_set_time(instance, port, load_whole(values, step));
    default:
        return cellr_set_float(instance, port,
                               values->itemsize == 8 ? LOAD(double, values, step) : LOAD(float, values, step));
    }
}

static cellr_status store(cellr_instance *instance, const Column *output, Py_ssize_t step) {
    union {
        bool truth;
        int64_t whole;
        double real;
    } value = {.whole = 0};
    cellr_port port = output->port.port;
    cellr_status status;
    switch (output->port.kind) {
    case CELLR_KIND_BOOL: status = cellr_get_bool(instance, port, &value.truth); break;
    case CELLR_KIND_INT: status = cellr_get_int(instance, port, &value.whole); break;
    case CELLR_KIND_TIME: status = cellr_get_time(instance, port, &value.whole); break;
    case CELLR_KIND_FLOAT: status = cellr_get_float(instance, port, &value.real); break;
    default: status = cellr_get_literal(instance, port, &(const char *){NULL});
    }
    if (status && !(status == CELLR_UNDEFINED && output->flags)) return status;
    if (output->flags) *cell(output->flags, step) = !status;
    if (output->port.kind == CELLR_KIND_BOOL) *cell(output->values, step) = value.truth;
    else if (output->values) memcpy(cell(output->values, step), &value, sizeof value);
    return CELLR_OK;
}

/* Goes instant by instant, so as to miss no event. */
static cellr_status react_storing_events(const Batch *batch, cellr_time time, Py_ssize_t step) {
    const Column *first = batch->outputs.items, *end = first + batch->outputs.count;
    for (const Column *output = first; output < end; output++) {
        if (!output->port.discrete) continue;
        *cell(output->flags, step) = false;
        if (output->values) memset(cell(output->values, step), 0, output->values->itemsize);
    }
    cellr_status status = CELLR_OK;
    for (bool done = false; !done && !status;) {
        status = cellr_step(batch->instance, time, &done);
        for (const Column *output = first; output < end && !status; output++) {
            bool fired = false;
            if (output->port.discrete) status = cellr_fired(batch->instance, output->port.port, &fired);
            if (fired) status = store(batch->instance, output, step);
        }
    }
    return status;
}

static cellr_status take_step(const Batch *batch, Py_ssize_t step) {
    cellr_status status = CELLR_OK;
    for (Py_ssize_t at = 0; at < batch->inputs.count && !status; at++)
        status = stage_cell(batch->instance, &batch->inputs.items[at], step);
    if (status) return status;
    cellr_time time = load_whole(batch->times, step);
    status = batch->has_events ? react_storing_events(batch, time, step) : cellr_react(batch->instance, time);
    for (Py_ssize_t at = 0; at < batch->outputs.count && !status; at++)
        if (!batch->outputs.items[at].port.discrete) status = store(batch->instance, &batch->outputs.items[at], step);
    return status;
}

static int take_steps(const Batch *batch) {
    for (Py_ssize_t step = 0, steps = batch->times->shape[0]; step < steps;) {
        Py_ssize_t end = Py_MIN(steps, step + STEPS_AT_A_TIME);
        cellr_status status = CELLR_OK;
        PyThreadState *thread = PyEval_SaveThread();
        while (step < end && !(status = take_step(batch, step))) step++;
        PyEval_RestoreThread(thread);
        if (status) raise_status(status, PyUnicode_FromFormat("step %zd: %s", step, cellr_last_error()));
        if (status || PyErr_CheckSignals()) return -1;
    }
    return 0;
}

static Py_buffer *buffer_of(PyObject *view) {
    return PyMemoryView_Check(view) ? PyMemoryView_GET_BUFFER(view) : NULL;
}

/* The columns borrow from `tuple`, whose memoryviews nobody else can release. */
static int as_columns(PyObject *tuple, Columns *columns) {
    columns->count = PyTuple_GET_SIZE(tuple);
    if (!(columns->items = PyMem_New(Column, columns->count))) return PyErr_NoMemory(), -1;
    for (Py_ssize_t at = 0; at < columns->count; at++) {
        PyObject *entry, *values, *flags;
        Column *column = &columns->items[at];
        if (!PyArg_ParseTuple(PyTuple_GET_ITEM(tuple, at), "OOO", &entry, &values, &flags)) return -1;
        if (as_port(entry, &column->port)) return -1;
        column->values = buffer_of(values);
        column->flags = buffer_of(flags);
    }
    return 0;
}

PyObject *run_batch(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *address, *times, *inputs, *outputs;
    if (!PyArg_ParseTuple(args, "OO!O!O!", &address, &PyMemoryView_Type, &times, &PyTuple_Type, &inputs,
                          &PyTuple_Type, &outputs))
        return NULL;
    Batch batch = {.instance = PyLong_AsVoidPtr(address), .times = buffer_of(times)};
    bool failed = PyErr_Occurred() || as_columns(inputs, &batch.inputs) || as_columns(outputs, &batch.outputs);
    for (Py_ssize_t at = 0; !failed && at < batch.outputs.count; at++)
        batch.has_events |= batch.outputs.items[at].port.discrete;
    failed = failed || take_steps(&batch);
    PyMem_Free(batch.inputs.items);
    PyMem_Free(batch.outputs.items);
    return failed ? NULL : Py_NewRef(Py_None);
}
