/* Between Python's values and a program's. */
#include "native.h"

static bool is_a(PyObject *object, PyObject *type) {
    return PyObject_TypeCheck(object, (PyTypeObject *)type);
}

/* Raises WrongTypeError. `format` has one %R, for `object`. */
static void refuse(const char *format, PyObject *object) {
    raise_status(CELLR_WRONG_TYPE, PyUnicode_FromFormat(format, object));
}

int as_int64(PyObject *number, int64_t *result) {
    int overflow;
    *result = PyLong_AsLongLongAndOverflow(number, &overflow);
    if (overflow) refuse("%R does not fit in 64 bits", number);
    return *result == -1 && PyErr_Occurred() ? -1 : 0;
}

int as_time(PyObject *time, cellr_time *result) {
    if (PyLong_Check(time)) return as_int64(time, result);
    PyObject *count = PyObject_CallOneArg(imported.nanoseconds, time);
    int failed = count ? as_int64(count, result) : -1;
    Py_XDECREF(count);
    return failed;
}

PyObject *new_time(cellr_time time) {
    return PyObject_CallFunction(imported.time, "L", (long long)time);
}

/* Gives a str that has no zero character to one of the library's makers. */
static cellr_value *from_name(cellr_status (*make)(const char *, cellr_value **), PyObject *name) {
    Py_ssize_t length;
    cellr_value *value = NULL;
    const char *text = PyUnicode_AsUTF8AndSize(name, &length);
    if (text && strlen(text) != (size_t)length) refuse("%R cannot have a zero character", name);
    else if (text) check(make(text, &value));
    return value;
}

static cellr_value *from_tagged(PyObject *object) {
    cellr_value *value = NULL;
    const char *name;
    PyObject *tag = PyObject_GetAttrString(object, "tag");
    cellr_value *symbol = tag ? from_name(cellr_value_symbol, tag) : NULL;
    PyObject *inner = symbol ? PyObject_GetAttrString(object, "payload") : NULL;
    cellr_value *payload = inner ? from_python(inner) : NULL;
    if (payload && (name = PyUnicode_AsUTF8(tag))) check(cellr_value_tagged(name, payload, &value));
    cellr_value_free(payload);
    cellr_value_free(symbol);
    Py_XDECREF(inner);
    Py_XDECREF(tag);
    return value;
}

/* A map takes its keys from `iterable`, and then as many values. */
static cellr_value *from_items(PyObject *iterable, cellr_kind kind) {
    /* A copy, because converting an item may run code that changes the original. */
    PyObject *items = PySequence_Tuple(iterable);
    if (!items) return NULL;
    size_t count = PyTuple_GET_SIZE(items), made = 0;
    cellr_value *value = NULL, **parts = PyMem_New(cellr_value *, count);
    if (!parts) PyErr_NoMemory();
    while (parts && made < count && (parts[made] = from_python(PyTuple_GET_ITEM(items, made)))) made++;
    if (parts && made == count) {
        const cellr_value *const *all = (const cellr_value *const *)parts;
        check(kind == CELLR_KIND_MAP   ? cellr_value_map(all, all + count / 2, count / 2, &value)
              : kind == CELLR_KIND_SET ? cellr_value_set(all, count, &value)
                                       : cellr_value_sequence(all, count, &value));
    }
    while (made) cellr_value_free(parts[--made]);
    PyMem_Free(parts);
    Py_DECREF(items);
    return value;
}

static cellr_value *from_dict(PyObject *dict) {
    PyObject *keys = PyDict_Keys(dict), *values = keys ? PyDict_Values(dict) : NULL;
    PyObject *both = values ? PySequence_Concat(keys, values) : NULL;
    cellr_value *value = both ? from_items(both, CELLR_KIND_MAP) : NULL;
    Py_XDECREF(both);
    Py_XDECREF(values);
    Py_XDECREF(keys);
    return value;
}

static cellr_value *from_compound(PyObject *object) {
    if (PyTuple_Check(object) || PyList_Check(object)) return from_items(object, CELLR_KIND_SEQUENCE);
    if (PyAnySet_Check(object)) return from_items(object, CELLR_KIND_SET);
    if (PyDict_Check(object)) return from_dict(object);
    if (is_a(object, imported.tagged)) return from_tagged(object);
    PyObject *simpler = PyObject_CallOneArg(imported.simplified, object);
    cellr_value *value = simpler ? from_python(simpler) : NULL;
    Py_XDECREF(simpler);
    return value;
}

cellr_value *from_python(PyObject *object) {
    cellr_value *value = NULL;
    if (object == Py_None) {
        check(cellr_value_sequence(NULL, 0, &value));
    } else if (PyBool_Check(object)) {
        check(cellr_value_bool(object == Py_True, &value));
    } else if (PyLong_Check(object)) {
        int64_t number;
        if (as_int64(object, &number) < 0) return NULL;
        check((is_a(object, imported.time) ? cellr_value_time : cellr_value_int)(number, &value));
    } else if (PyFloat_Check(object)) {
        check(cellr_value_float(PyFloat_AS_DOUBLE(object), &value));
    } else if (is_a(object, imported.symbol)) {
        value = from_name(cellr_value_symbol, object);
    } else if (PyUnicode_Check(object)) {
        Py_ssize_t length;
        const char *text = PyUnicode_AsUTF8AndSize(object, &length);
        if (text) check(cellr_value_string(text, length, &value));
    } else if (!Py_EnterRecursiveCall(" in a value for cellr")) {
        value = from_compound(object);
        Py_LeaveRecursiveCall();
    }
    return value;
}

cellr_value *for_kind(PyObject *object, cellr_kind kind) {
    if (PyUnicode_CheckExact(object) && kind != CELLR_KIND_STRING) return from_name(cellr_value_parse, object);
    if (!PyLong_CheckExact(object) || kind != CELLR_KIND_TIME) return from_python(object);
    cellr_value *value = NULL;
    cellr_time time;
    if (as_int64(object, &time) == 0) check(cellr_value_time(time, &value));
    return value;
}

static PyObject *text_of(const cellr_value *value) {
    const char *text;
    size_t length;
    return check(cellr_value_text(value, &text, &length)) ? NULL : PyUnicode_FromStringAndSize(text, length);
}

/* The items or the keys of a collection, as a tuple. */
static PyObject *parts_of(const cellr_value *value,
                          cellr_status (*get)(const cellr_value *, size_t, const cellr_value **)) {
    size_t count = 0;
    PyObject *parts = check(cellr_value_count(value, &count)) ? NULL : PyTuple_New(count);
    for (size_t index = 0; parts && index < count; index++) {
        const cellr_value *part;
        PyObject *object = check(get(value, index, &part)) ? NULL : to_python(part);
        if (object) PyTuple_SET_ITEM(parts, index, object);
        else Py_CLEAR(parts);
    }
    return parts;
}

/* Calls `type`, and releases its arguments, of which the second is optional. */
static PyObject *construct(PyObject *type, PyObject *first, PyObject *second) {
    PyObject *object = PyErr_Occurred() ? NULL : PyObject_CallFunctionObjArgs(type, first, second, NULL);
    Py_XDECREF(first);
    Py_XDECREF(second);
    return object;
}

static PyObject *compound_to_python(const cellr_value *value, cellr_kind kind) {
    if (kind == CELLR_KIND_TAGGED) {
        const cellr_value *payload;
        PyObject *tag = check(cellr_value_payload(value, &payload)) ? NULL : text_of(value);
        return tag ? construct(imported.tagged, tag, to_python(payload)) : NULL;
    }
    PyObject *items = parts_of(value, cellr_value_item);
    if (!items || kind == CELLR_KIND_SEQUENCE) return items;
    if (kind == CELLR_KIND_SET) return construct((PyObject *)&PyFrozenSet_Type, items, NULL);
    PyObject *entries = construct((PyObject *)&PyZip_Type, parts_of(value, cellr_value_key), items);
    return construct(imported.map, entries, NULL);
}

PyObject *to_python(const cellr_value *value) {
    cellr_kind kind;
    bool truth;
    int64_t whole;
    double real;
    if (check(cellr_value_kind(value, &kind))) return NULL;
    switch (kind) {
    case CELLR_KIND_BOOL: return check(cellr_value_as_bool(value, &truth)) ? NULL : PyBool_FromLong(truth);
    case CELLR_KIND_INT: return check(cellr_value_as_int(value, &whole)) ? NULL : PyLong_FromLongLong(whole);
    case CELLR_KIND_FLOAT: return check(cellr_value_as_float(value, &real)) ? NULL : PyFloat_FromDouble(real);
    case CELLR_KIND_TIME: return check(cellr_value_as_time(value, &whole)) ? NULL : new_time(whole);
    case CELLR_KIND_SYMBOL: return construct(imported.symbol, text_of(value), NULL);
    case CELLR_KIND_STRING: return text_of(value);
    default: break;
    }
    if (Py_EnterRecursiveCall(" in a value from cellr")) return NULL;
    PyObject *object = compound_to_python(value, kind);
    Py_LeaveRecursiveCall();
    return object;
}
