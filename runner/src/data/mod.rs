//! Data as JSON and YAML hold it, and how it maps to a program's values.

pub mod arrays;
mod values;
pub mod yaml;

pub use values::{boolean, from_text, to_json};

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use std::cell::Cell;
use std::fmt;

/// A JSON or YAML value that has not met its type yet.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    List(Vec<Datum>),
    /// In the order written. No key comes twice.
    Map(Vec<(String, Datum)>),
}

impl Datum {
    /// The text of a scalar.
    pub fn scalar(&self) -> Option<String> {
        match self {
            Datum::Bool(value) => Some(value.to_string()),
            Datum::Int(value) => Some(value.to_string()),
            Datum::Float(value) => Some(format!("{value:?}")),
            Datum::Text(text) => Some(text.clone()),
            Datum::Null | Datum::List(_) | Datum::Map(_) => None,
        }
    }
}

/// What one document may come to, in values and in bytes of text. YAML's aliases count each time.
const MOST_VALUES: usize = 2_000_000;
const MOST_TEXT: usize = 64 << 20;

fn too_large() -> String {
    format!(
        "with its aliases expanded, this has more than {MOST_VALUES} values or {} MB of text",
        MOST_TEXT >> 20
    )
}

/// Has the values and the bytes of text so far.
#[derive(Clone, Copy)]
struct DatumVisitor<'a>(&'a Cell<(usize, usize)>);

impl<'de> DeserializeSeed<'de> for DatumVisitor<'_> {
    type Value = Datum;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Datum, D::Error> {
        let (values, text) = self.0.get();
        if values > MOST_VALUES || text > MOST_TEXT {
            return Err(D::Error::custom(too_large()));
        }
        self.0.set((values + 1, text));
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for DatumVisitor<'_> {
    type Value = Datum;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a boolean, a 64-bit number, text, a list or a map")
    }

    fn visit_unit<E>(self) -> Result<Datum, E> {
        Ok(Datum::Null)
    }

    fn visit_none<E>(self) -> Result<Datum, E> {
        Ok(Datum::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Datum, E> {
        Ok(Datum::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Datum, E> {
        Ok(Datum::Int(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Datum, E> {
        Ok(i64::try_from(value).map_or(Datum::Float(value as f64), Datum::Int))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Datum, E> {
        Ok(Datum::Float(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Datum, E> {
        self.0.update(|(values, bytes)| (values, bytes + text.len()));
        Ok(Datum::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Datum, A::Error> {
        std::iter::from_fn(|| items.next_element_seed(self).transpose())
            .collect::<Result<_, _>>()
            .map(Datum::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Datum, A::Error> {
        let mut entries = Vec::new();
        let mut keys = std::collections::HashSet::new();
        while let Some(key) = map.next_key_seed(self)? {
            let key = key.scalar().ok_or_else(|| A::Error::custom("a key must be a name"))?;
            if !keys.insert(key.clone()) {
                return Err(A::Error::custom(format!("the key `{key}` is given twice")));
            }
            entries.push((key, map.next_value_seed(self)?));
        }
        Ok(Datum::Map(entries))
    }
}

impl<'de> Deserialize<'de> for Datum {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Datum, D::Error> {
        DatumVisitor(&Cell::default()).deserialize(deserializer)
    }
}
