//! The one function through which Python code reaches the engine.

use super::interpreter::{Interpreter, Raw};
use crate::link::{Link, Request};
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use std::ffi::{CString, c_char, c_int};
use std::sync::Arc;

/// The first argument says what to do, as numbered in `cellr_names.py`.
fn serve(link: &Link, [what, target, first, second]: [Value; 4]) -> Result<Value, String> {
    let target = target.as_int().unwrap_or(-1) as usize;
    let whole = || {
        first.as_int().ok_or_else(|| {
            format!("a time is a whole number of nanoseconds, not {}", first.brief())
        })
    };
    let request = |request| Ok(Value::from(link.request(request)));
    match what.as_int().unwrap_or(-1) {
        0 => Ok(link
            .with_engine(|engine| Some(engine.get(link.signal(target)?)))
            .flatten()
            .unwrap_or_else(Value::unit)),
        1 => Ok((link
            .with_engine(|engine| link.signal(target).is_some_and(|it| engine.is_present(it)))
            == Some(true))
        .into()),
        2 => {
            let set = link.with_engine(|engine| {
                let signal =
                    link.signal(target).ok_or("this port is no longer part of the program")?;
                let fitted = match (engine.type_of(signal), first) {
                    (Type::Float, Value::Int(n)) => Value::Float(n as f64),
                    (Type::Time, Value::Int(n)) => Value::Time(n),
                    (_, value) => value,
                };
                engine.set(signal, &fitted)
            });
            set.unwrap_or(Err(
                "only a reaction can set a port; a thread can schedule a physical action".into(),
            ))
            .map(|()| Value::unit())
        }
        3 => request(Request::Schedule { target, delay: whole()?, value: second }),
        4 => request(Request::Cancel(target)),
        5 => request(Request::Enter { target, reset: first.as_bool() == Some(true) }),
        6 => request(Request::Stop),
        7 => Ok(link.has_missed(target).into()),
        8 => whole().map(|length| link.set_deadline(target, length)).map(|()| Value::unit()),
        9 => Ok(Value::Int(link.start())),
        10 => Ok(Value::Int(link.tag().time)),
        11 => Ok(Value::Int(link.tag().microstep.into())),
        12 => Ok(Value::Int(link.physical_time())),
        13 => {
            link.output.write(first.as_text().unwrap_or_default().as_bytes());
            Ok(Value::unit())
        }
        _ => Err("the engine has no such service".to_owned()),
    }
}

unsafe extern "C" fn call(address: Raw, args: Raw) -> Raw {
    let Ok(Interpreter { abi, .. }) = Interpreter::get() else { return std::ptr::null_mut() };
    let gil = abi.lock();
    // SAFETY: Python passes a tuple, and the address that `engine_function` bound, of a link that is never freed.
    unsafe {
        let link = &*std::ptr::with_exposed_provenance::<Link>((abi.PyLong_AsLongLongAndOverflow)(
            address, &mut 0,
        ) as usize);
        let count = (abi.PyTuple_Size)(args);
        let arg = |index| {
            if index < count {
                gil.to_value((abi.PyTuple_GetItem)(args, index))
            } else {
                Value::Int(0)
            }
        };
        let served = || serve(link, [0, 1, 2, 3].map(arg)).map(|value| gil.to_python(&value));
        match link.contain(None, || Some(served())).unwrap_or_else(|| Err("a bug in cellr".into()))
        {
            Ok(object) => object,
            Err(reason) => {
                let reason = CString::new(reason).unwrap_or_default();
                (abi.PyErr_SetString)(*abi.PyExc_RuntimeError.cast::<Raw>(), reason.as_ptr());
                std::ptr::null_mut()
            }
        }
    }
}

/// `PyMethodDef`
#[repr(C)]
struct Method(*const c_char, unsafe extern "C" fn(Raw, Raw) -> Raw, c_int, usize);

pub fn engine_function(interpreter: &Interpreter, link: &'static Link) -> Result<Value, String> {
    const TAKES_A_TUPLE: c_int = 1;
    let method: &'static Method =
        Box::leak(Box::new(Method(c"engine".as_ptr(), call, TAKES_A_TUPLE, 0)));
    let abi = interpreter.abi;
    let gil = interpreter.abi.lock();
    // SAFETY: the lock is held, both results are new references, and the definition is never freed.
    let function = unsafe {
        let address = gil
            .own((abi.PyLong_FromLongLong)(std::ptr::from_ref(link).expose_provenance() as i64))?;
        gil.own((abi.PyCFunction_NewEx)(
            std::ptr::from_ref(method).cast(),
            address.raw(),
            std::ptr::null_mut(),
        ))?
    };
    Ok(Value::Foreign(Arc::new(function)))
}
