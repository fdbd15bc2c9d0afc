//! Between values and the payloads of messages.

use crate::data::{Datum, boolean, from_text, to_json};
use crate::output::one_line;
use cellr_host::{Type, TypeKind, Value, conform};

/// In bytes, either way.
pub const LONGEST_PAYLOAD: usize = 1 << 20;

pub struct Form {
    pub ty: Type,
    pub kind: TypeKind,
    /// The path to the value in a JSON payload, with dots between its keys.
    pub field: Option<String>,
    /// The text that stands for each value, if they are listed.
    pub spellings: Vec<(Value, String)>,
}

/// A key that has dots in it is tried before the dots are taken for steps.
fn find<'a>(datum: &'a Datum, path: &str) -> Option<&'a Datum> {
    let child = |key: &str| match datum {
        Datum::Map(entries) => entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1),
        Datum::List(items) => items.get(key.parse::<usize>().ok()?),
        _ => None,
    };
    child(path).or_else(|| path.split_once('.').and_then(|(key, rest)| find(child(key)?, rest)))
}

impl Form {
    pub fn read(&self, payload: &[u8]) -> Result<Value, String> {
        if payload.len() > LONGEST_PAYLOAD {
            return Err(format!("the payload is larger than {} MB", LONGEST_PAYLOAD >> 20));
        }
        if self.kind == TypeKind::Pulse && self.field.is_none() {
            return Ok(Value::unit());
        }
        let text = std::str::from_utf8(payload).map_err(|_| "the payload is not UTF-8")?;
        let text = text.trim_start_matches('\u{feff}');
        let json = || serde_json::from_str::<Datum>(text);
        let Some(path) = &self.field else {
            return match self.kind {
                TypeKind::Text => self.read_text(text),
                _ if text.trim().is_empty() => Err("the payload is empty".to_owned()),
                TypeKind::Other => {
                    json().map_or_else(|_| self.read_text(text), |datum| datum.to_value(&self.ty))
                }
                _ => self.read_text(text.trim().trim_matches('"')),
            };
        };
        let whole = json().map_err(|error| format!("the payload is not JSON: {error}"))?;
        let datum =
            find(&whole, path).ok_or_else(|| format!("the payload has no field `{path}`"))?;
        match (&self.kind, datum.scalar()) {
            (TypeKind::Pulse, _) => Ok(Value::unit()),
            (TypeKind::Other, _) => datum.to_value(&self.ty),
            (_, Some(text)) => self.read_text(&text),
            (_, None) => Err(format!("the field `{path}` is not of type {}", self.ty)),
        }
    }

    /// Simple types keep clear of the parser of literals, which remembers every word that it meets.
    fn read_text(&self, text: &str) -> Result<Value, String> {
        let shown = || one_line(text, 40);
        if !self.spellings.is_empty() {
            let listed = self.spellings.iter().find(|listed| listed.1 == text);
            return listed
                .map(|listed| listed.0.clone())
                .ok_or_else(|| format!("`{}` is not among its `values`", shown()));
        }
        let number = || text.parse::<f64>().ok().filter(|number| number.is_finite());
        let value = match &self.kind {
            TypeKind::Bool => boolean(text).map(Value::bool),
            TypeKind::Float => number().map(Value::Float),
            TypeKind::Int => {
                let whole =
                    || number().filter(|x| x.fract() == 0.0 && x.abs() < 1e15).map(|x| x as i64);
                text.parse().ok().or_else(whole).map(Value::Int)
            }
            TypeKind::Time => cellr_host::time::parse_duration(text).map(Value::Time),
            TypeKind::Choice(cases) => {
                cases.iter().copied().map(Value::Symbol).find(|case| case.to_string() == text)
            }
            _ => return from_text(text, &self.ty),
        };
        conform(value.ok_or_else(|| format!("`{}` is not of type {}", shown(), self.ty))?, &self.ty)
    }

    pub fn write(&self, value: &Value) -> Vec<u8> {
        let listed = self.spellings.iter().find(|listed| listed.0 == *value);
        let json = listed.map_or_else(|| to_json(value), |listed| listed.1.as_str().into());
        let text = match (&self.field, json) {
            (Some(path), json) => path
                .rsplit('.')
                .fold(json, |inner, key| serde_json::json!({key: inner}))
                .to_string(),
            (None, serde_json::Value::String(text)) => text,
            (None, json) => json.to_string(),
        };
        text.into_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn form(ty: Type, field: Option<&str>) -> Form {
        Form { kind: TypeKind::of(&ty), ty, field: field.map(str::to_owned), spellings: Vec::new() }
    }

    #[test]
    fn plain_payloads_are_read_by_the_ports_type() {
        let read = |ty, payload: &str| form(ty, None).read(payload.as_bytes()).ok();
        assert_eq!(read(Type::bool(), "ON\n"), Some(Value::bool(true)));
        assert_eq!(read(Type::Float, "\"2\""), Some(Value::Float(2.0)));
        assert_eq!(read(Type::Int(0, 9), "3.0"), Some(Value::Int(3)));
        assert_eq!(read(Type::string(), " 12 "), Some(Value::text(" 12 ")));
        assert_eq!(read(Type::unit(), "pressed"), Some(Value::unit()));
        assert_eq!(read(Type::seq(Type::Float), "[1]"), Some(Value::seq([Value::Float(1.0)])));
        for wrong in ["", "3.5", "10", "NaN", "1,000", "{}"] {
            assert_eq!(read(Type::Int(0, 9), wrong), None, "{wrong}");
        }
        assert_eq!(read(Type::Float, "inf"), None);
    }

    #[test]
    fn fields_are_found_by_key_and_by_position() {
        let payload = br#"{"a.b": 1, "a": {"b": 2, "c": [3, 4], "d": null}}"#;
        let read = |path| form(Type::Float, Some(path)).read(payload);
        assert_eq!([read("a.b"), read("a.c.1")], [1.0, 4.0].map(|x| Ok(Value::Float(x))));
        assert_eq!(read("a.c.2"), Err("the payload has no field `a.c.2`".to_owned()));
        assert_eq!(read("a.d"), Err("the field `a.d` is not of type Float".to_owned()));
    }

    #[test]
    fn what_is_written_reads_back() {
        let spellings = vec![(Value::bool(true), "RUN".to_owned())];
        let cases = [
            (form(Type::Float, Some("gas.co")), Value::Float(1.5), r#"{"gas":{"co":1.5}}"#),
            (form(Type::string(), None), Value::text("a \"b\""), "a \"b\""),
            (form(Type::Time, None), Value::Time(250_000_000), "250ms"),
            (Form { spellings, ..form(Type::bool(), None) }, Value::bool(true), "RUN"),
        ];
        for (form, value, payload) in cases {
            assert_eq!(String::from_utf8(form.write(&value)).unwrap(), payload);
            assert_eq!(form.read(payload.as_bytes()), Ok(value));
        }
    }
}
