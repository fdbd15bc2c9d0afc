//! Values as JSON, exactly and at any depth.
//!
//! A value is a flat list of tokens, its parts first. An integer is a number. Any other token is a
//! string whose first character says what it is.

use crate::{MAX_WEIGHT, Symbol, Value};
use cellr_engine::stack::deep;
use serde_json::Value as Json;

fn push(value: &Value, tokens: &mut Vec<Json>) {
    let mut part = |part: &Value| deep(|| push(part, tokens));
    let token = match value {
        Value::Int(n) => return tokens.push((*n).into()),
        Value::Float(x) if x.is_nan() => format!("n{}", x.to_bits()),
        Value::Float(x) => format!("f{x:?}"),
        Value::Time(time) => format!("t{time}"),
        Value::Foreign(value) => format!("'{}", value.describe()),
        Value::Symbol(symbol) => format!(":{}", symbol.name()),
        Value::Text(text) => format!("'{}", text.as_str()),
        Value::Tagged(tag, payload) => {
            part(payload);
            format!("#{}", tag.name())
        }
        Value::Seq(items) => format!("({}", items.iter().map(part).count()),
        Value::Set(items) => format!("[{}", items.iter().map(part).count()),
        Value::Map(entries) => {
            format!("{{{}", entries.iter().flat_map(|(key, value)| [key, value]).map(part).count())
        }
    };
    tokens.push(token.into());
}

/// The form in which state files and journals hold a value.
pub fn encode_value(value: &Value) -> Json {
    let mut tokens = Vec::new();
    push(value, &mut tokens);
    tokens.into()
}

pub fn decode_value(json: &Json) -> Option<Value> {
    let mut values: Vec<Value> = Vec::new();
    for token in json.as_array()? {
        let Some(text) = token.as_str() else {
            values.push(Value::Int(token.as_i64()?));
            continue;
        };
        let (kind, rest) = text.split_at_checked(1)?;
        let mut parts = || Some(values.split_off(values.len().checked_sub(rest.parse().ok()?)?));
        let value = match kind {
            "n" => Value::Float(f64::from_bits(rest.parse().ok()?)),
            "f" => Value::Float(rest.parse().ok()?),
            "t" => Value::Time(rest.parse().ok()?),
            ":" => Value::symbol(rest),
            "'" => Value::text(rest),
            "(" => Value::seq(parts()?),
            "[" => Value::set(parts()?),
            "{" => Value::map(
                parts()?.chunks_exact(2).map(|entry| (entry[0].clone(), entry[1].clone())),
            ),
            "#" => Value::tagged(Symbol::new(rest), values.pop()?),
            _ => return None,
        };
        values.push(value);
    }
    values.pop().filter(|value| values.is_empty() && value.weight() <= MAX_WEIGHT)
}

/// The checksum that state files have.
pub fn checksum(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes)
}
