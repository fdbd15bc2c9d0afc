//! Staging inputs.

use crate::instance::{Handle, quickly, with};
use crate::pointers::{Text, given};
use crate::program::Port;
use crate::status::{Outcome, Status};
use crate::value::Value;
use cellr_host::time::Time;
use cellr_host::{Input, conform};

#[inline(never)]
fn stage(
    instance: Handle,
    port: Port,
    set: impl FnOnce(&mut cellr_host::Instance, Input) -> Outcome,
) -> Status {
    with(instance, |running| set(&mut running.inner, running.inputs.get(port)?))
}

/// The value with its whole numbers made floats where the port needs that; or else as it is, for the
/// Rust API to refuse in its own words.
pub fn adapted<H>(value: &Value, port: &cellr_host::Port<H>) -> cellr_host::Value {
    conform(value.inner.clone(), &port.ty).unwrap_or_else(|_| value.inner.clone())
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_bool(instance: Handle, input: Port, value: bool) -> Status {
    if quickly(instance, |running| running.inner.try_set_bool(running.inputs.offset(input), value))
    {
        return Status::Ok;
    }
    stage(instance, input, move |inner, input| Ok(inner.set_bool(input, value)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_int(instance: Handle, input: Port, value: i64) -> Status {
    if quickly(instance, |running| running.inner.try_set_int(running.inputs.offset(input), value)) {
        return Status::Ok;
    }
    stage(instance, input, move |inner, input| Ok(inner.set_int(input, value)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_float(instance: Handle, input: Port, value: f64) -> Status {
    if quickly(instance, |running| running.inner.try_set_float(running.inputs.offset(input), value))
    {
        return Status::Ok;
    }
    stage(instance, input, move |inner, input| Ok(inner.set_float(input, value)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_time(instance: Handle, input: Port, value: Time) -> Status {
    stage(instance, input, |inner, input| Ok(inner.set(input, &cellr_host::Value::Time(value))?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_present(instance: Handle, input: Port) -> Status {
    stage(instance, input, |inner, input| Ok(inner.set(input, &cellr_host::Value::unit())?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_string(instance: Handle, input: Port, text: Text) -> Status {
    stage(instance, input, |inner, input| Ok(inner.set(input, &text.get("text")?.into())?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_literal(instance: Handle, input: Port, literal: Text) -> Status {
    stage(instance, input, |inner, input| Ok(inner.set_literal(input, literal.get("literal")?)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_value(instance: Handle, input: Port, value: Option<&Value>) -> Status {
    with(instance, |running| {
        let port = &running.inner.program().inputs()[running.inputs.position(input)?];
        let value = adapted(given(value, "value")?, port);
        Ok(running.inner.set(port.handle, &value)?)
    })
}
