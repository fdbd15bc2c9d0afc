//! Making values.

use super::{Value, values};
use crate::pointers::{Array, Out, Text, fill, given, utf8};
use crate::status::{Outcome, Status, fail, guard, release};
use cellr_host::time::Time;
use cellr_host::{MAX_WEIGHT, Symbol, Type, Value as Inner, parse_value};

fn make(result: Out<Box<Value>>, build: impl FnOnce() -> Outcome<Inner>) -> Status {
    // Sharing lets a few calls build a value that would take for ever to compare.
    let bounded = |value: Inner| match value.weight() {
        ..=MAX_WEIGHT => Ok(Box::new(value.into())),
        _ => Err(fail(Status::Limit, format_args!("a value has at most {MAX_WEIGHT} parts"))),
    };
    guard(|| fill(result, || bounded(build()?)))
}

fn symbol(name: Text) -> Outcome<Symbol> {
    let name = name.get("name")?;
    let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !is_name {
        let shown = Inner::text(name).brief();
        return Err(fail(Status::BadArgument, format_args!("{shown} cannot name a symbol")));
    }
    Ok(Symbol::new(name))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_free(value: Option<Box<Value>>) {
    release(value);
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_copy(value: Option<&Value>, result: Out<Box<Value>>) -> Status {
    make(result, || Ok(given(value, "value")?.inner.clone()))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_parse(literal: Text, result: Out<Box<Value>>) -> Status {
    make(result, || {
        parse_value(literal.get("literal")?, &Type::Any).map_err(|it| fail(Status::WrongType, it))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_bool(value: bool, result: Out<Box<Value>>) -> Status {
    make(result, || Ok(value.into()))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_int(value: i64, result: Out<Box<Value>>) -> Status {
    make(result, || Ok(value.into()))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_float(value: f64, result: Out<Box<Value>>) -> Status {
    make(result, || Ok(value.into()))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_time(value: Time, result: Out<Box<Value>>) -> Status {
    make(result, || Ok(Inner::Time(value)))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_symbol(name: Text, result: Out<Box<Value>>) -> Status {
    make(result, || symbol(name).map(Inner::Symbol))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_string(
    text: Array<u8>,
    length: usize,
    result: Out<Box<Value>>,
) -> Status {
    // SAFETY: `length` is the length of `text`.
    make(result, || utf8(unsafe { text.get(length, "text") }?, "text").map(Inner::text))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_tagged(
    tag: Text,
    payload: Option<&Value>,
    result: Out<Box<Value>>,
) -> Status {
    make(result, || Ok(Inner::tagged(symbol(tag)?, given(payload, "payload")?.inner.clone())))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_sequence(
    items: Array<Option<&Value>>,
    count: usize,
    result: Out<Box<Value>>,
) -> Status {
    // SAFETY: `count` is the length of `items`.
    make(result, || values(unsafe { items.get(count, "items") }?).map(Inner::seq))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_set(
    items: Array<Option<&Value>>,
    count: usize,
    result: Out<Box<Value>>,
) -> Status {
    // SAFETY: `count` is the length of `items`.
    make(result, || values(unsafe { items.get(count, "items") }?).map(Inner::set))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_map(
    keys: Array<Option<&Value>>,
    items: Array<Option<&Value>>,
    count: usize,
    result: Out<Box<Value>>,
) -> Status {
    make(result, || {
        // SAFETY: `count` is the length of both.
        let (keys, items) = unsafe { (keys.get(count, "keys")?, items.get(count, "items")?) };
        Ok(Inner::map(values(keys)?.into_iter().zip(values(items)?)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_record(
    names: Array<Text>,
    items: Array<Option<&Value>>,
    count: usize,
    result: Out<Box<Value>>,
) -> Status {
    make(result, || {
        // SAFETY: `count` is the length of both.
        let (names, items) = unsafe { (names.get(count, "names")?, items.get(count, "items")?) };
        let names = names.iter().copied().map(symbol).collect::<Outcome<Vec<_>>>()?;
        Ok(Inner::record(names.into_iter().zip(values(items)?)))
    })
}
