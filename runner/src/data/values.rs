//! Between data and values. The port's type decides how a datum is read.

use super::{Datum, yaml};
use cellr_host::{ArrayType, Symbol, Type, Value, conform, parse_value};

/// Lists nested deeper than this are written as literals, which any reader can take.
const MAX_NESTING: usize = 32;

fn is_text(ty: &Type) -> bool {
    ty.is_subtype(&Type::string())
}

/// As people and devices write it.
pub fn boolean(text: &str) -> Option<bool> {
    let among = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    match (
        among(&["true", "1", "on", "yes", "t", "y"]),
        among(&["false", "0", "off", "no", "f", "n"]),
    ) {
        (false, false) => None,
        (truth, _) => Some(truth),
    }
}

/// Plain text for a `String`, and otherwise a literal.
pub fn from_text(text: &str, ty: &Type) -> Result<Value, String> {
    if is_text(ty) {
        return Ok(Value::text(text));
    }
    // As a literal this would be a set, which no array is.
    if text.starts_with('[')
        && ArrayType::of(ty).is_some()
        && let Ok(list @ Datum::List(_)) = yaml::parse(text)
    {
        return list.to_value(ty);
    }
    parse_value(text, ty).or_else(|error| conform(Value::text(text), ty).or(Err(error)))
}

/// The type of the part of `ty` that `part` finds in its cases.
fn inner_type(ty: &Type, part: impl Fn(&Type) -> Option<Type>) -> Type {
    let found = Type::union(ty.cases().iter().filter_map(part));
    if found.is_never() { Type::Any } else { found }
}

impl Datum {
    pub fn to_value(&self, ty: &Type) -> Result<Value, String> {
        let value = match self {
            Datum::Null => {
                return ty
                    .sole_value()
                    .filter(|value| *value == Value::unit())
                    .ok_or_else(|| format!("a value of type {ty} is missing"));
            }
            Datum::Text(text) => return from_text(text, ty),
            _ if is_text(ty) => {
                return Err("a String is expected here; put the value in quotes".to_owned());
            }
            Datum::Bool(value) => Value::bool(*value),
            Datum::Int(value) => Value::Int(*value),
            Datum::Float(value) => Value::Float(*value),
            Datum::List(items) => list(items, ty)?,
            Datum::Map(entries) => map(entries, ty)?,
        };
        conform(value, ty)
    }

    /// The datum that reads back as `value`.
    pub fn from_value(value: &Value) -> Datum {
        Datum::from_value_within(value, MAX_NESTING)
    }

    fn from_value_within(value: &Value, depth: usize) -> Datum {
        match value {
            Value::Int(n) => Datum::Int(*n),
            Value::Float(x) if x.is_finite() => Datum::Float(*x),
            Value::Text(text) => Datum::Text(text.to_string()),
            Value::Seq(items) if depth > 0 => Datum::List(
                items.iter().map(|item| Datum::from_value_within(item, depth - 1)).collect(),
            ),
            other => other.as_bool().map_or_else(|| Datum::Text(other.to_string()), Datum::Bool),
        }
    }
}

fn list(items: &[Datum], ty: &Type) -> Result<Value, String> {
    if let Some(&length) = ArrayType::of(ty).as_ref().and_then(|array| array.lengths().first())
        && length != items.len()
    {
        return Err(format!("this takes {length} items, and the list has {}", items.len()));
    }
    let item = |(index, item): (usize, &Datum)| {
        item.to_value(&inner_type(ty, |case| match case {
            Type::Tuple(types) if types.len() == items.len() => Some(types[index].clone()),
            Type::Seq(item, _) | Type::Set(item, _) => Some(Type::clone(item)),
            _ => None,
        }))
    };
    let values = items.iter().enumerate().map(item).collect::<Result<Vec<_>, _>>()?;
    let unordered = ty.is_subtype(&Type::set(Type::Any).or(&Type::map(Type::Any, Type::Any)));
    Ok(if unordered { Value::set(values) } else { Value::seq(values) })
}

fn map(entries: &[(String, Datum)], ty: &Type) -> Result<Value, String> {
    let entry = |(key, value): &(String, Datum)| {
        let key = from_text(
            key,
            &inner_type(ty, |case| {
                if let Type::Map(key, ..) = case { Some(Type::clone(key)) } else { None }
            }),
        )?;
        let field = |name: Symbol| Some(name) == key.as_symbol();
        let value = value.to_value(&inner_type(ty, |case| match case {
            Type::Map(_, value, _) => Some(Type::clone(value)),
            Type::Record(fields) => {
                fields.iter().find(|candidate| field(candidate.name)).map(|found| found.ty.clone())
            }
            _ => None,
        }))?;
        Ok((key, value))
    };
    entries.iter().map(entry).collect::<Result<Vec<_>, _>>().map(Value::map)
}

pub fn to_json(value: &Value) -> serde_json::Value {
    fn convert(datum: Datum) -> serde_json::Value {
        match datum {
            Datum::Null => serde_json::Value::Null,
            Datum::Bool(value) => value.into(),
            Datum::Int(value) => value.into(),
            Datum::Float(value) => value.into(),
            Datum::Text(text) => text.into(),
            Datum::List(items) => items.into_iter().map(convert).collect(),
            Datum::Map(entries) => {
                entries.into_iter().map(|(key, value)| (key, convert(value))).collect()
            }
        }
    }
    convert(Datum::from_value(value))
}
