//! The only module that knows the YAML library.

use super::Datum;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::fmt;

/// The parser takes time quadratic in how deep brackets nest, so that is checked first.
const MAX_BRACKETS: usize = 256;

/// The error has the line, if there is one, and the cause.
pub fn parse(text: &str) -> Result<Datum, (Option<usize>, String)> {
    let mut depth = 0usize;
    let mut values = 0;
    for (line, bytes) in (1..).zip(text.lines().map(str::bytes)) {
        for byte in bytes {
            depth = (depth + usize::from(matches!(byte, b'[' | b'{')))
                .saturating_sub(usize::from(matches!(byte, b']' | b'}')));
            // The parser holds all of a document before it yields any, so the size is judged first too.
            values += usize::from(matches!(byte, b',' | b':' | b'-' | b'?' | b'[' | b'{'));
            if values > super::MOST_VALUES {
                return Err((Some(line), super::too_large()));
            }
            if depth > MAX_BRACKETS {
                return Err((Some(line), format!("brackets nest more than {MAX_BRACKETS} deep")));
            }
        }
    }
    serde_yaml::from_str(text).map_err(|error| {
        let line = error.location().map(|place| place.line());
        (line, line.and_then(|line| unseen_cause(text, line)).unwrap_or_else(|| error.to_string()))
    })
}

/// What editors and chat tools leave in a file, and the parser's message does not name. It may stumble a line late.
fn unseen_cause(text: &str, line: usize) -> Option<String> {
    (1..=line).zip(text.lines()).skip(line.saturating_sub(2)).find_map(|(number, text)| {
        let cause = if text.trim_start_matches(' ').starts_with('\t') && !text.trim().is_empty() {
            "is indented with a tab; use spaces"
        } else if text.contains(":\u{a0}") || text.trim_start_matches(' ').starts_with('\u{a0}') {
            "has a no-break space; use a plain one"
        } else if text.starts_with("```") {
            "is a Markdown fence; remove it"
        } else {
            return None;
        };
        Some(format!("line {number} {cause}"))
    })
}

/// One step from a value into it.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Key(&'a str),
    Item(usize),
}

/// The line on which the value at `path` starts.
///
/// The library tells positions only in errors, so this walks to the value and fails there.
pub fn line_of(text: &str, path: &[Step]) -> Option<usize> {
    Seek(path)
        .deserialize(serde_yaml::Deserializer::from_str(text))
        .err()?
        .location()
        .map(|place| place.line())
}

struct Seek<'a>(&'a [Step<'a>]);

impl<'de> DeserializeSeed<'de> for Seek<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seek<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the end of the path")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if let [Step::Item(index), rest @ ..] = self.0 {
            (0..*index).try_for_each(|_| items.next_element::<IgnoredAny>().map(drop))?;
            items.next_element_seed(Seek(rest))?;
        }
        Err(serde::de::Error::custom("here"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let ([Step::Key(wanted), rest @ ..], Some(key)) = (self.0, map.next_key::<Datum>()?) {
            match key.scalar().as_deref() == Some(wanted) {
                true => map.next_value_seed(Seek(rest))?,
                false => map.next_value::<IgnoredAny>().map(drop)?,
            }
        }
        Err(serde::de::Error::custom("here"))
    }
}

/// The datum on one line, quoted only where it has to be.
pub fn flow(datum: &Datum) -> String {
    let text = |text: &str| {
        let tame = text.chars().all(|c| c.is_ascii_alphanumeric() || "_()-.".contains(c));
        if tame && parse(text) == Ok(Datum::Text(text.to_owned())) {
            text.to_owned()
        } else {
            serde_json::Value::from(text).to_string()
        }
    };
    match datum {
        Datum::Text(value) => text(value),
        Datum::List(items) => {
            format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", "))
        }
        Datum::Map(entries) => {
            format!(
                "{{{}}}",
                entries
                    .iter()
                    .map(|(key, value)| format!("{}: {}", text(key), flow(value)))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        scalar => scalar.scalar().unwrap_or_else(|| "null".to_owned()),
    }
}
