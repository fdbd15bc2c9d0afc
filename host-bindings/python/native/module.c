/* The module `cellr._native`. Its functions pass the library's objects as addresses. */
#include "native.h"

Imported imported;

void raise_status(cellr_status status, PyObject *message) {
    PyObject *error = message ? PyObject_CallFunction(imported.failure, "iN", (int)status, message) : NULL;
    if (error) PyErr_SetObject((PyObject *)Py_TYPE(error), error);
    Py_XDECREF(error);
}

int check(cellr_status status) {
    if (status == CELLR_OK) return 0;
    raise_status(status, PyUnicode_FromString(cellr_last_error()));
    return -1;
}

static PyObject *make_value(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *object;
    int kind = CELLR_KIND_STRING;
    if (!PyArg_ParseTuple(args, "O|i", &object, &kind)) return NULL;
    cellr_value *value = for_kind(object, kind);
    return value ? PyLong_FromVoidPtr(value) : NULL;
}

static PyObject *read_value(PyObject *Py_UNUSED(module), PyObject *address) {
    const cellr_value *value = PyLong_AsVoidPtr(address);
    return PyErr_Occurred() ? NULL : to_python(value);
}

static PyMethodDef functions[] = {
    {"make_value", make_value, METH_VARARGS, NULL},
    {"read_value", read_value, METH_O, NULL},
    {"run_batch", run_batch, METH_VARARGS, NULL},
    {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "cellr._native", .m_size = -1,
                                 .m_methods = functions};

static bool take(const char *module_name, const char *name, PyObject **result) {
    PyObject *module = PyImport_ImportModule(module_name);
    *result = module ? PyObject_GetAttrString(module, name) : NULL;
    Py_XDECREF(module);
    return *result != NULL;
}

PyMODINIT_FUNC PyInit__native(void) {
    const char *values = "cellr._values";
    bool found = take(values, "Time", &imported.time) && take(values, "Symbol", &imported.symbol) &&
                 take(values, "Tagged", &imported.tagged) && take(values, "Map", &imported.map) &&
                 take(values, "simplified", &imported.simplified) &&
                 take(values, "nanoseconds", &imported.nanoseconds) &&
                 take("cellr._errors", "failure", &imported.failure);
    PyObject *module = found ? PyModule_Create(&definition) : NULL;
    if (module && PyModule_AddType(module, &StepperType) < 0) Py_CLEAR(module);
    return module;
}
