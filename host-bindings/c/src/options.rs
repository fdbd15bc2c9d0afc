//! What a host says about a program before loading it.

use crate::pointers::{Out, Text, User, fill, given};
use crate::status::{Outcome, Status, fail, guard, release};
use crate::value::Value;
use cellr_host::time::Time;
use cellr_host::{Backend, Options, decode};

pub type Function = extern "C" fn(
    user: User,
    args: *const *const Value,
    count: usize,
    result: *mut Option<Box<Value>>,
) -> Text<'static>;

fn edit(options: Option<&mut Options>, change: impl FnOnce(&mut Options) -> Outcome) -> Status {
    guard(|| change(given(options, "options")?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_new(options: Out<Box<Options>>) -> Status {
    guard(|| fill(options, || Ok(Box::default())))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_free(options: Option<Box<Options>>) {
    release(options);
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_main(options: Option<&mut Options>, name: Text) -> Status {
    edit(options, |options| name.get("name").map(|name| options.main = Some(name.to_owned())))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_param(
    options: Option<&mut Options>,
    name: Text,
    value: Text,
) -> Status {
    edit(options, |options| {
        options.params.push((name.get("name")?.to_owned(), value.get("value")?.to_owned()));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_source(
    options: Option<&mut Options>,
    path: Text,
    text: Text,
) -> Status {
    edit(options, |options| {
        options.texts.insert(0, (path.path("path")?, decode(text.bytes("text")?)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_timeout(options: Option<&mut Options>, timeout: Time) -> Status {
    edit(options, |options| {
        if timeout < 0 {
            return Err(fail(Status::BadTime, "a timeout cannot be negative"));
        }
        options.timeout = Some(timeout);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_interpret(options: Option<&mut Options>, on: bool) -> Status {
    edit(options, |options| {
        options.backend = if on { Backend::Interpreter } else { Backend::Jit };
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_limits(
    options: Option<&mut Options>,
    steps: u64,
    microsteps: u32,
    pending_events: usize,
) -> Status {
    fn unless_zero<T: Default + PartialEq>(limit: &mut T, value: T) {
        if value != T::default() {
            *limit = value;
        }
    }
    edit(options, |Options { limits, .. }| {
        unless_zero(&mut limits.steps, steps);
        unless_zero(&mut limits.microsteps, microsteps);
        unless_zero(&mut limits.pending_events, pending_events);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_options_function(
    options: Option<&mut Options>,
    name: Text,
    function: Option<Function>,
    user: User,
) -> Status {
    edit(options, |options| {
        let function = given(function, "function")?;
        options.functions.define(name.get("name")?, move |args| {
            let args: Vec<Value> = args.iter().cloned().map(Value::from).collect();
            let pointers: Vec<*const Value> = args.iter().map(std::ptr::from_ref).collect();
            let mut result = None;
            match function(user, pointers.as_ptr(), pointers.len(), &mut result).optional() {
                Some(reason) => Err(String::from_utf8_lossy(reason).into_owned()),
                None => Ok(result.map_or_else(cellr_host::Value::unit, |it| it.inner.clone())),
            }
        });
        Ok(())
    })
}
