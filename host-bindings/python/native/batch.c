/* Many steps over columns of numbers. `cellr._batch` has checked their types, shapes and lengths. */
#include "native.h"

/* After so many steps, Python gets the chance to see a Ctrl-C. */
enum { STEPS_AT_A_TIME = 4096 };

/* An event without a value has only flags. A column without flags has a value at every step. */
typedef struct {
    Port port;
    Py_buffer *values, *flags;
    /* Its place in the rows of a multiport, or zero. */
    Py_ssize_t channel;
    /* Borrowed, for messages. */
    PyObject *name;
    bool is_misfit;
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

static char *row(const Py_buffer *buffer, Py_ssize_t step) {
    return (char *)buffer->buf + step * buffer->strides[0];
}

/* Where a column's value or flag is at a step. That of an array is where its row starts. */
static char *cell(const Column *column, const Py_buffer *buffer, Py_ssize_t step) {
    return row(buffer, step) + (column->channel ? column->channel * buffer->strides[1] : 0);
}

static bool is_array(const Column *column) {
    return column->values && column->port.kind == CELLR_KIND_SEQUENCE;
}

static cellr_status stage_array(cellr_instance *instance, const Column *input, Py_ssize_t step) {
    cellr_value *array = NULL;
    cellr_status status = load_row(input->values, 1, row(input->values, step), &array);
    if (!status) status = cellr_set_value(instance, input->port.port, array);
    cellr_value_free(array);
    return status;
}

static cellr_status stage_cell(cellr_instance *instance, const Column *input, Py_ssize_t step) {
    const Py_buffer *values = input->values;
    cellr_port port = input->port.port;
    if (input->flags && !*cell(input, input->flags, step)) return CELLR_OK;
    if (!values) return cellr_set_present(instance, port);
    const char *item = cell(input, values, step);
    switch (input->port.kind) {
    case CELLR_KIND_BOOL: return cellr_set_bool(instance, port, *item);
    case CELLR_KIND_INT: return cellr_set_int(instance, port, load_whole(values, item));
    case CELLR_KIND_TIME: return cellr_set_time(instance, port, load_whole(values, item));
    case CELLR_KIND_FLOAT: return cellr_set_float(instance, port, load_real(values, item));
    default: return stage_array(instance, input, step);
    }
}

/* An array that does not fit its row is noted in the column, since the library knows nothing of it. */
static cellr_status store_array(cellr_instance *instance, Column *output, Py_ssize_t step) {
    cellr_value *array = NULL;
    cellr_status status = cellr_get_value(instance, output->port.port, &array);
    if (status && !(status == CELLR_UNDEFINED && output->flags)) return status;
    if (output->flags) *row(output->flags, step) = !status;
    output->is_misfit = !store_row(output->values, 1, row(output->values, step), array);
    cellr_value_free(array);
    return output->is_misfit ? CELLR_WRONG_TYPE : CELLR_OK;
}

static cellr_status store(cellr_instance *instance, Column *output, Py_ssize_t step) {
    if (is_array(output)) return store_array(instance, output, step);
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
    if (output->flags) *cell(output, output->flags, step) = !status;
    if (output->port.kind == CELLR_KIND_BOOL) *cell(output, output->values, step) = value.truth;
    else if (output->values) memcpy(cell(output, output->values, step), &value, sizeof value);
    return CELLR_OK;
}

/* Goes instant by instant, so as to miss no event. */
static cellr_status react_storing_events(const Batch *batch, cellr_time time, Py_ssize_t step) {
    Column *first = batch->outputs.items, *end = first + batch->outputs.count;
    for (Column *output = first; output < end; output++) {
        if (!output->port.discrete) continue;
        *cell(output, output->flags, step) = false;
        if (is_array(output)) store_row(output->values, 1, row(output->values, step), NULL);
        else if (output->values) memset(cell(output, output->values, step), 0, output->values->itemsize);
    }
    cellr_status status = CELLR_OK;
    for (bool done = false; !done && !status;) {
        status = cellr_step(batch->instance, time, &done);
        for (Column *output = first; output < end && !status; output++) {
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
    cellr_time time = load_whole(batch->times, row(batch->times, step));
    status = batch->has_events ? react_storing_events(batch, time, step) : cellr_react(batch->instance, time);
    for (Py_ssize_t at = 0; at < batch->outputs.count && !status; at++)
        if (!batch->outputs.items[at].port.discrete) status = store(batch->instance, &batch->outputs.items[at], step);
    return status;
}

static PyObject *failure_at(const Batch *batch, Py_ssize_t step) {
    for (Py_ssize_t at = 0; at < batch->outputs.count; at++) {
        const Column *output = &batch->outputs.items[at];
        if (output->is_misfit)
            return PyUnicode_FromFormat("step %zd: the rows for `%S` have another shape or kind of item than its value",
                                        step, output->name);
    }
    return PyUnicode_FromFormat("step %zd: %s", step, cellr_last_error());
}

static int take_steps(const Batch *batch) {
    for (Py_ssize_t step = 0, steps = batch->times->shape[0]; step < steps;) {
        Py_ssize_t end = Py_MIN(steps, step + STEPS_AT_A_TIME);
        cellr_status status = CELLR_OK;
        PyThreadState *thread = PyEval_SaveThread();
        while (step < end && !(status = take_step(batch, step))) step++;
        PyEval_RestoreThread(thread);
        if (status) raise_status(status, failure_at(batch, step));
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
        PyObject *fields = PyTuple_GET_ITEM(tuple, at);
        if (!PyArg_ParseTuple(fields, "OOOOn", &column->name, &entry, &values, &flags, &column->channel)) return -1;
        column->is_misfit = false;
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
