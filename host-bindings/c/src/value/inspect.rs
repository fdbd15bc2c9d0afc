//! Taking values apart.

use super::{Kind, Value};
use crate::pointers::{CText, Out, Text, fill, given};
use crate::status::{Failed, Outcome, Status, fail, guard};
use cellr_host::Value as Inner;
use cellr_host::time::Time;
use std::ffi::c_char;

impl Value {
    fn parts(&self) -> &[Value] {
        let all =
            |parts: &mut dyn Iterator<Item = &Inner>| parts.cloned().map(Value::from).collect();
        self.parts.get_or_init(|| match &self.inner {
            Inner::Tagged(_, payload) => vec![Inner::clone(payload).into()],
            Inner::Seq(items) => all(&mut items.iter()),
            Inner::Set(items) => all(&mut items.iter()),
            Inner::Map(map) => all(&mut map.iter().flat_map(|(key, value)| [key, value])),
            _ => Vec::new(),
        })
    }

    fn is_not(&self, wanted: &str) -> Failed {
        fail(Status::WrongType, format_args!("{} is not {wanted}", self.inner.brief()))
    }

    fn count(&self) -> Outcome<usize> {
        match &self.inner {
            Inner::Seq(items) => Ok(items.len()),
            Inner::Set(items) => Ok(items.len()),
            Inner::Map(map) => Ok(map.len()),
            _ => Err(self.is_not("a sequence, a set or a map")),
        }
    }

    /// An item, or the key and the value of an entry.
    fn element(&self, index: usize) -> Outcome<&[Value]> {
        let count = self.count()?;
        let width = if let Inner::Map(_) = self.inner { 2 } else { 1 };
        self.parts().chunks(width).nth(index).ok_or_else(|| {
            fail(Status::BadArgument, format_args!("{index} is out of range for {count} items"))
        })
    }
}

fn inspect<T>(
    value: Option<&Value>,
    result: Out<T>,
    get: impl FnOnce(&Value) -> Outcome<T>,
) -> Status {
    guard(|| fill(result, || get(given(value, "value")?)))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_kind(value: Option<&Value>, kind: Out<Kind>) -> Status {
    inspect(value, kind, |value| Ok(Kind::of(&value.inner)))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_as_bool(value: Option<&Value>, result: Out<bool>) -> Status {
    inspect(value, result, |value| value.inner.as_bool().ok_or_else(|| value.is_not("a Bool")))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_as_int(value: Option<&Value>, result: Out<i64>) -> Status {
    inspect(value, result, |value| value.inner.as_int().ok_or_else(|| value.is_not("an Int")))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_as_float(value: Option<&Value>, result: Out<f64>) -> Status {
    inspect(value, result, |value| value.inner.as_float().ok_or_else(|| value.is_not("a Float")))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_as_time(value: Option<&Value>, result: Out<Time>) -> Status {
    inspect(value, result, |value| match value.inner {
        Inner::Time(time) => Ok(time),
        _ => Err(value.is_not("a Time")),
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_text(
    value: Option<&Value>,
    text: Out<*const c_char>,
    length: Out<usize>,
) -> Status {
    guard(|| {
        let value = given(value, "value")?;
        let plain = match &value.inner {
            Inner::Text(text) => text,
            Inner::Symbol(name) | Inner::Tagged(name, _) => name.name(),
            _ => return Err(value.is_not("a string, a symbol or a tagged value")),
        };
        value.text.get_or_init(|| CText::new(plain)).lend(text, length)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_literal(
    value: Option<&Value>,
    literal: Out<*const c_char>,
) -> Status {
    inspect(value, literal, |value| {
        Ok(value.literal.get_or_init(|| CText::new(value.inner.to_string())).as_ptr())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_payload(value: Option<&Value>, payload: Out<*const Value>) -> Status {
    inspect(value, payload, |value| match value.inner {
        Inner::Tagged(..) => Ok(&value.parts()[0]),
        _ => Err(value.is_not("a tagged value")),
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_count(value: Option<&Value>, count: Out<usize>) -> Status {
    inspect(value, count, Value::count)
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_item(
    value: Option<&Value>,
    index: usize,
    item: Out<*const Value>,
) -> Status {
    inspect(value, item, |value| value.element(index).map(|it| &raw const it[it.len() - 1]))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_key(
    value: Option<&Value>,
    index: usize,
    key: Out<*const Value>,
) -> Status {
    inspect(value, key, |value| match value.element(index)? {
        [key, _] => Ok(key),
        _ => Err(value.is_not("a map")),
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_value_field(
    value: Option<&Value>,
    name: Text,
    item: Out<*const Value>,
) -> Status {
    inspect(value, item, |value| {
        let name = name.get("name")?;
        let record = if let Inner::Tagged(..) = value.inner { &value.parts()[0] } else { value };
        let entries = match &record.inner {
            Inner::Map(_) => record.parts(),
            // A record whose fields are all left out.
            Inner::Set(items) if items.is_empty() => &[],
            _ => return Err(value.is_not("a record")),
        };
        let named =
            |entry: &&[Value]| entry[0].inner.as_symbol().is_some_and(|it| it.name() == name);
        entries.chunks(2).find(named).map(|entry| &raw const entry[1]).ok_or_else(|| {
            let shown = value.inner.brief();
            fail(
                Status::UnknownName,
                format_args!("{shown} has no field `{}`", name.escape_debug()),
            )
        })
    })
}
