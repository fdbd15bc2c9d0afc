//! Values as the literals that hosts and scenarios read back.

use super::Value;
use crate::stack::deep;
use crate::time::Duration;
use std::fmt::{self, Display, Formatter, Write};

fn list<T>(
    f: &mut Formatter<'_>,
    (open, close): (&str, &str),
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    f.write_str(open)?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            f.write_str(", ")?;
        }
        deep(|| write(f, item))?;
    }
    f.write_str(close)
}

fn quoted(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    f.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' | '\\' => write!(f, "\\{c}")?,
            '\n' => f.write_str("\\n")?,
            c if c.is_control() => write!(f, "\\{:04x}", c as u32)?,
            c => f.write_char(c)?,
        }
    }
    f.write_char('"')
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let plain = |f: &mut Formatter<'_>, item: &Value| write!(f, "{item}");
        match self {
            Value::Int(n) => write!(f, "{n}"),
            Value::Float(x) => write!(f, "{x:?}"),
            Value::Time(time) => write!(f, "{}", Duration(*time)),
            Value::Symbol(symbol) => write!(f, "{symbol}"),
            Value::Text(text) => quoted(f, text),
            Value::Foreign(value) => write!(f, "<{}>", value.describe()),
            Value::Tagged(tag, payload) => {
                let brings_parentheses =
                    payload.is_record() || payload.as_seq().is_some_and(|items| items.len() > 1);
                let ends = if brings_parentheses { ("", "") } else { ("(", ")") };
                write!(f, "{tag}")?;
                list(f, ends, [&**payload], plain)
            }
            Value::Seq(items) => list(f, ("(", ")"), items.iter(), plain),
            Value::Set(items) => list(f, ("[", "]"), items.iter(), plain),
            Value::Map(map) if self.is_record() => {
                list(f, ("(", ")"), map.iter(), |f, (name, value)| write!(f, "{name}: {value}"))
            }
            Value::Map(map) => {
                list(f, ("[", "]"), map.iter(), |f, (key, value)| write!(f, "{key} -> {value}"))
            }
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl Value {
    /// The literal, cut short so that it fits in a message.
    pub fn brief(&self) -> String {
        struct Capped(String);
        impl Write for Capped {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0.push_str(text);
                if self.0.len() > 60 { Err(fmt::Error) } else { Ok(()) }
            }
        }
        let mut capped = Capped(String::new());
        if write!(capped, "{self}").is_err() {
            capped.0.push_str("...");
        }
        capped.0
    }
}
