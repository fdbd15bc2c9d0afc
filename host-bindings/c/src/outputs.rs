//! Reading outputs, and calling methods.

use crate::instance::{Handle, Running, quickly, with};
use crate::pointers::{Array, CText, Out, Text, fill, lend};
use crate::program::Port;
use crate::status::{Failed, Status, fail};
use crate::value::{Value, values};
use cellr_host::time::Time;
use cellr_host::{Error, Output};
use std::ffi::c_char;
use std::ptr::null;

#[repr(C)]
pub struct Cause {
    reason: *const c_char,
    file: *const c_char,
    line: usize,
    column: usize,
    time: Time,
    microstep: u32,
}

/// Owns what a [`Cause`] points at.
pub struct CauseText {
    reason: CText,
    file: CText,
    cause: cellr_host::Cause,
}

impl CauseText {
    pub fn new(cause: cellr_host::Cause) -> CauseText {
        let reason = CText::new(&cause.reason);
        let file = CText::new(cause.file.to_string_lossy());
        CauseText { reason, file, cause }
    }

    pub fn view(&self) -> Cause {
        let cellr_host::Cause { line, column, tag, .. } = self.cause;
        let reason = self.reason.as_ptr();
        let file = self.file.as_ptr();
        Cause { reason, file, line, column, time: tag.time, microstep: tag.microstep }
    }
}

#[inline(always)]
fn read_scalar<T>(
    instance: Handle,
    port: Port,
    mut result: Out<T>,
    quick: impl FnOnce(&cellr_host::Instance, usize) -> Option<T>,
    get: impl FnOnce(&cellr_host::Instance, Output) -> Result<T, Error>,
) -> Status {
    let is_done = quickly(instance, |running| {
        let found = result.as_mut().zip(quick(&running.inner, running.outputs.offset(port)));
        found.map(|(result, value)| result.write(value)).is_some()
    });
    if is_done { Status::Ok } else { read(instance, port, result, get) }
}

#[inline(never)]
fn read<T>(
    instance: Handle,
    port: Port,
    result: Out<T>,
    get: impl FnOnce(&cellr_host::Instance, Output) -> Result<T, Error>,
) -> Status {
    with(instance, |running| fill(result, || Ok(get(&running.inner, running.outputs.get(port)?)?)))
}

fn mistaken(running: &Running, output: Output, value: &cellr_host::Value, wanted: &str) -> Failed {
    let name = &running.inner.program().outputs()[output.index()].name;
    fail(Status::WrongType, format_args!("{name} is {}, which is not {wanted}", value.brief()))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_get_bool(instance: Handle, output: Port, value: Out<bool>) -> Status {
    read_scalar(
        instance,
        output,
        value,
        cellr_host::Instance::try_get_bool,
        cellr_host::Instance::get_bool,
    )
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_get_int(instance: Handle, output: Port, value: Out<i64>) -> Status {
    read_scalar(
        instance,
        output,
        value,
        cellr_host::Instance::try_get_int,
        cellr_host::Instance::get_int,
    )
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_get_float(instance: Handle, output: Port, value: Out<f64>) -> Status {
    read_scalar(
        instance,
        output,
        value,
        cellr_host::Instance::try_get_float,
        cellr_host::Instance::get_float,
    )
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_get_time(instance: Handle, output: Port, value: Out<Time>) -> Status {
    with(instance, |running| {
        let output = running.outputs.get(output)?;
        fill(value, || match running.inner.get(output)? {
            cellr_host::Value::Time(time) => Ok(time),
            other => Err(mistaken(running, output, &other, "a Time")),
        })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_get_string(
    instance: Handle,
    output: Port,
    text: Out<*const c_char>,
    length: Out<usize>,
) -> Status {
    with(instance, |running| {
        let output = running.outputs.get(output)?;
        let value = running.inner.get(output)?;
        let string =
            value.as_text().ok_or_else(|| mistaken(running, output, &value, "a String"))?;
        let string = CText::new(string);
        string.lend(text, length).map(|()| running.lent.text = Some(string))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_get_literal(
    instance: Handle,
    output: Port,
    literal: Out<*const c_char>,
) -> Status {
    with(instance, |running| {
        let text = CText::new(running.inner.get(running.outputs.get(output)?)?.to_string());
        text.lend(literal, None).map(|()| running.lent.text = Some(text))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_get_value(
    instance: Handle,
    output: Port,
    value: Out<Box<Value>>,
) -> Status {
    read(instance, output, value, |inner, output| Ok(Box::new(inner.get(output)?.into())))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_fired(instance: Handle, output: Port, fired: Out<bool>) -> Status {
    read(instance, output, fired, cellr_host::Instance::fired)
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_fired_outputs(
    instance: Handle,
    outputs: Out<*const Port>,
    count: Out<usize>,
) -> Status {
    with(instance, |running| {
        let fired = running.inner.fired_outputs().map(|it| running.outputs.port(it.handle.index()));
        let fired: Vec<Port> = fired.collect();
        lend(&fired, outputs, count).map(|()| running.lent.fired = fired)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_why(instance: Handle, output: Port, cause: Out<Cause>) -> Status {
    with(instance, |running| {
        fill(cause, || match running.inner.get(running.outputs.get(output)?) {
            Err(Error::Undefined { cause, .. }) => {
                Ok(running.lent.cause.insert(CauseText::new(*cause)).view())
            }
            Ok(_) | Err(Error::Absent(_)) => Ok(Cause {
                reason: null(),
                file: null(),
                line: 0,
                column: 0,
                time: 0,
                microstep: 0,
            }),
            Err(error) => Err(error.into()),
        })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_call(
    instance: Handle,
    method: Text,
    args: Array<Option<&Value>>,
    count: usize,
    result: Out<Box<Value>>,
) -> Status {
    with(instance, |running| {
        // SAFETY: `count` is the length of `args`.
        let args = values(unsafe { args.get(count, "args") }?)?;
        fill(result, || Ok(Box::new(running.inner.call(method.get("method")?, &args)?.into())))
    })
}
