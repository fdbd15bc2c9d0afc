//! Reads the text of a cell by its input's type, as spreadsheets and people write it.

use crate::data::{Datum, boolean, from_text};
use cellr_host::{Input, Port, TypeKind, Value, conform};

pub struct CellReader {
    pub port: Port<Input>,
    kind: TypeKind,
    /// Whether the port takes every value of its kind.
    takes_all: bool,
}

/// Digits that overflow are not a way to write `inf`.
fn float(text: &str) -> Option<f64> {
    text.parse()
        .ok()
        .filter(|x: &f64| x.is_finite() || !text.contains(|c: char| c.is_ascii_digit()))
}

/// `text` with a decimal point, if it is a number with a decimal comma.
///
/// A comma before exactly three digits could as well group thousands, unless commas are known not to.
pub fn with_decimal_point(text: &str, decimal_commas: bool) -> Result<String, String> {
    let text = text.replace('\u{2212}', "-");
    let Some((whole, fraction)) = text.split_once(',').filter(|_| !text.contains(['(', '[']))
    else {
        return Ok(text);
    };
    let leading = whole.trim_start_matches(['-', '+']);
    let groups =
        fraction.len() == 3 && (1..=3).contains(&leading.len()) && !leading.starts_with('0');
    if text.contains('.') || fraction.contains(',') || (groups && !decimal_commas) {
        return Err(format!(
            "`{text}` is ambiguous; write numbers without separators between thousands"
        ));
    }
    Ok(format!("{whole}.{fraction}"))
}

impl CellReader {
    pub fn new(port: &Port<Input>) -> CellReader {
        let kind = TypeKind::of(&port.ty);
        let takes_all = kind.widest().is_some_and(|widest| widest.is_subtype(&port.ty));
        CellReader { port: port.clone(), kind, takes_all }
    }

    /// `None` for an empty cell: no change, or no event.
    pub fn read(&self, cell: &str, decimal_commas: bool) -> Result<Option<Value>, String> {
        let text = cell.trim();
        let ty = &self.port.ty;
        let value = match self.kind {
            _ if text.is_empty() => return Ok(None),
            TypeKind::Text => Value::text(cell),
            // Any mark in the cell fires the event.
            TypeKind::Pulse => return Ok((boolean(text) != Some(false)).then(Value::unit)),
            TypeKind::Bool => boolean(text)
                .map(Value::bool)
                .ok_or_else(|| format!("`{}` is not a Bool; write true or false", shown(text)))?,
            TypeKind::Int => text
                .parse()
                .map(Value::Int)
                .or_else(|_| self.unusual_number(text, decimal_commas))?,
            TypeKind::Float => float(text).map_or_else(
                || self.unusual_number(text, decimal_commas),
                |x| Ok(Value::Float(x)),
            )?,
            _ => return from_text(text, ty).map(Some),
        };
        if self.takes_all { Ok(Some(value)) } else { conform(value, ty).map(Some) }
    }

    /// As [`CellReader::read`], for JSON and YAML, where `"on"` or `1` for a Bool is as good as in CSV.
    pub fn read_datum(&self, datum: &Datum) -> Result<Option<Value>, String> {
        if *datum == Datum::Null {
            return Ok(None);
        }
        let leniently = |error: String| {
            datum.scalar().and_then(|text| self.read(&text, false).ok()).ok_or(error)
        };
        datum.to_value(&self.port.ty).map(Some).or_else(leniently)
    }

    fn unusual_number(&self, text: &str, decimal_commas: bool) -> Result<Value, String> {
        let plain = with_decimal_point(text, decimal_commas)?;
        let wrong = || format!("`{}` is not a number of type {}", shown(text), self.port.ty);
        let number = float(&plain).ok_or_else(wrong)?;
        if matches!(self.kind, TypeKind::Float) {
            return Ok(Value::Float(number));
        }
        // `12.0` is a whole number, but `12.000` may be twelve thousand.
        let grouped = text.split_once('.').is_some_and(|(whole, fraction)| {
            fraction == "000" && whole.trim_start_matches('-').len() <= 3 && number != 0.0
        });
        let exact =
            number.fract() == 0.0 && number.abs() < 2f64.powi(53) && !(grouped && decimal_commas);
        if exact { Ok(Value::Int(number as i64)) } else { Err(wrong()) }
    }
}

/// The start of a cell, fit for a message.
pub fn shown(text: &str) -> String {
    text.chars().take(40).flat_map(char::escape_debug).collect()
}
