//! Python objects as values. Numbers, strings and `None` are converted; the rest go by reference.

use super::interpreter::{Abi, Gil, Raw};
use cellr_engine::value::{Foreign, Value};
use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::Arc;

/// A counted reference.
pub struct Object(&'static Abi, Raw);

// SAFETY: the object is only touched under the GIL.
unsafe impl Send for Object {}
// SAFETY: as above.
unsafe impl Sync for Object {}

impl Foreign for Object {
    fn describe(&self) -> String {
        "a Python object".to_owned()
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        let _gil = self.0.lock();
        // SAFETY: the reference is ours.
        unsafe { (self.0.Py_DecRef)(self.1) }
    }
}

impl Object {
    pub fn raw(&self) -> Raw {
        self.1
    }

    /// An error is the text of the exception.
    pub fn call(&self, args: &[Value]) -> Result<Value, String> {
        let abi = self.0;
        let gil = self.0.lock();
        // SAFETY: the lock is held, and the tuple takes over the references to its items.
        unsafe {
            let tuple = (!args.is_empty())
                .then(|| gil.own((abi.PyTuple_New)(args.len() as isize)))
                .transpose()?;
            let tuple_pointer = tuple.as_ref().map_or(null_mut(), Object::raw);
            (0..).zip(args).for_each(|(index, arg)| {
                _ = (abi.PyTuple_SetItem)(tuple_pointer, index, gil.to_python(arg))
            });
            let result = (abi.PyObject_CallObject)(self.1, tuple_pointer);
            if result.is_null() {
                return Err(gil.exception());
            }
            let value = gil.to_value(result);
            (abi.Py_DecRef)(result);
            Ok(value)
        }
    }

    pub fn call_method(&self, name: &CStr, args: &[Value]) -> Result<Value, String> {
        let gil = self.0.lock();
        // SAFETY: the lock is held, and the result is a new reference.
        unsafe { gil.own((self.0.PyObject_GetAttrString)(self.1, name.as_ptr())) }?.call(args)
    }
}

impl Gil {
    /// # Safety
    /// `raw` must be a new reference, or null with an exception set.
    pub unsafe fn own(&self, raw: Raw) -> Result<Object, String> {
        if raw.is_null() { Err(self.exception()) } else { Ok(Object(self.0, raw)) }
    }

    fn exception(&self) -> String {
        let [mut class, mut value, mut traceback] = [null_mut(); 3];
        // SAFETY: the lock is held, and both `PyObject_Str` and `Py_DecRef` accept null.
        unsafe {
            (self.0.PyErr_Fetch)(&mut class, &mut value, &mut traceback);
            let text = (self.0.PyObject_Str)(value);
            let said = (!text.is_null()).then(|| self.to_value(text));
            (self.0.PyErr_Clear)();
            [class, value, traceback, text].into_iter().for_each(|raw| (self.0.Py_DecRef)(raw));
            said.as_ref().and_then(Value::as_text).unwrap_or("Python failed").to_owned()
        }
    }

    /// A new reference. A value that Python has no counterpart for becomes its literal.
    pub fn to_python(&self, value: &Value) -> Raw {
        let abi = self.0;
        // SAFETY: the lock is held, and strings are valid UTF-8.
        unsafe {
            let text =
                |text: &str| (abi.PyUnicode_FromStringAndSize)(text.as_ptr(), text.len() as isize);
            let known = match (value, value.as_bool(), value.as_foreign::<Object>()) {
                (Value::Int(n) | Value::Time(n), ..) => return (abi.PyLong_FromLongLong)(*n),
                (Value::Float(x), ..) => return (abi.PyFloat_FromDouble)(*x),
                (_, Some(true), _) => abi._Py_TrueStruct,
                (_, Some(false), _) => abi._Py_FalseStruct,
                (.., Some(object)) => object.1,
                _ if *value == Value::unit() => abi._Py_NoneStruct,
                _ => return value.as_text().map_or_else(|| text(&value.to_string()), text),
            };
            (abi.Py_IncRef)(known);
            known
        }
    }

    /// # Safety
    /// `raw` must be an object. The reference is only borrowed.
    pub unsafe fn to_value(&self, raw: Raw) -> Value {
        let abi = self.0;
        if raw == abi._Py_NoneStruct {
            return Value::unit();
        } else if raw == abi._Py_TrueStruct || raw == abi._Py_FalseStruct {
            return Value::from(raw == abi._Py_TrueStruct);
        }
        // SAFETY: the lock is held, and each accessor is used on its own type.
        unsafe {
            let class = (abi.PyObject_Type)(raw);
            let mut overflow = 0;
            let mut size = 0;
            (abi.Py_DecRef)(class);
            if class == abi.PyFloat_Type {
                return Value::Float((abi.PyFloat_AsDouble)(raw));
            } else if class == abi.PyLong_Type {
                let whole = (abi.PyLong_AsLongLongAndOverflow)(raw, &mut overflow);
                if overflow == 0 {
                    return Value::Int(whole);
                }
            } else if class == abi.PyUnicode_Type {
                let bytes = (abi.PyUnicode_AsUTF8AndSize)(raw, &mut size);
                if !bytes.is_null() {
                    return Value::text(&*String::from_utf8_lossy(std::slice::from_raw_parts(
                        bytes,
                        size as usize,
                    )));
                }
                (abi.PyErr_Clear)();
            }
            (abi.Py_IncRef)(raw);
        }
        Value::Foreign(Arc::new(Object(abi, raw)))
    }
}
