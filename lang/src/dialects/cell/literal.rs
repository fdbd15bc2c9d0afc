//! Values as hosts, traces and scenarios write them: `just(3)`, `(row: 1)`, `[1 -> "a"]`.

use super::scalars;
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::ExprKind;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, Tokens, deref_to_cursor};
use bumpalo::Bump;
use cellr_engine::time::{FOREVER, Time};
use cellr_engine::types::Type;
use cellr_engine::value::{Symbol, Value};

/// Reads a literal of type `ty`. A whole number may stand for a float.
pub fn parse_value(text: &str, ty: &Type) -> Result<Value, String> {
    let arena = Bump::new();
    let mut cursor = Cursor::new(&arena, Tokens::of(Dialect::Cellr, 0, text), "it");
    let mut parser = LiteralParser { cursor: &mut cursor };
    let whole = parser.literal().and_then(|value| {
        if parser.at_end() { Ok(value) } else { Err(parser.unexpected("nothing more")) }
    });
    let value = whole.map_err(|error| {
        let shown = Value::text(text).brief();
        format!("cannot read {shown} as {ty}: {}", error.message)
    })?;
    conform(value, ty)
}

/// The type of a longer tuple says less to a reader than its length.
const MOST_SPELLED_OUT: usize = 8;

/// `value`, with whole numbers turned into the floats that `ty` asks for, or why it does not fit.
pub fn conform(value: Value, ty: &Type) -> Result<Value, String> {
    adapt(&value, ty).ok_or_else(|| {
        let symbols = ty.cases().into_iter().filter_map(|case| case.sole_value()?.as_symbol());
        let near = value
            .as_symbol()
            .and_then(|symbol| crate::nearest(symbol.name(), symbols.map(Symbol::name)));
        if let (Some(items), [Type::Tuple(types)]) = (value.as_seq(), &ty.cases()[..])
            && items.len() != types.len()
            && types.len() > MOST_SPELLED_OUT
        {
            return format!(
                "{} has {} items in place of {}",
                value.brief(),
                items.len(),
                types.len()
            );
        }
        let hint = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
        format!("{} is not of type {ty}{hint}", value.brief())
    })
}

fn adapt(value: &Value, ty: &Type) -> Option<Value> {
    if ty.contains(value) {
        return Some(value.clone());
    }
    let all = |items: &mut dyn Iterator<Item = (&Value, &Type)>| {
        items.map(|(v, t)| adapt(v, t)).collect::<Option<Vec<_>>>()
    };
    let adapted = |case: &Type| match (case, value) {
        (Type::Float, Value::Int(n)) => Some(Value::Float(*n as f64)),
        (Type::Time, Value::Int(0)) => Some(Value::Time(0)),
        (_, Value::Symbol(symbol)) => match (case, symbol.name()) {
            (Type::Float, name) => name.parse().ok().map(Value::Float),
            (Type::Time, "forever") => Some(Value::Time(FOREVER)),
            (Type::Time, "never") => Some(Value::Time(Time::MIN)),
            _ => None,
        },
        (Type::Tagged(_, ty), Value::Tagged(tag, payload)) => {
            Some(Value::tagged(*tag, adapt(payload, ty)?))
        }
        (Type::Tuple(types), Value::Seq(items)) if types.len() == items.len() => {
            all(&mut items.iter().zip(types.iter())).map(Value::seq)
        }
        (Type::Seq(ty, _), Value::Seq(items)) => {
            all(&mut items.iter().map(|item| (item, &**ty))).map(Value::seq)
        }
        (Type::Set(ty, _), Value::Set(items)) => {
            all(&mut items.iter().map(|item| (item, &**ty))).map(Value::set)
        }
        (Type::Map(..) | Type::Record(_), Value::Map(map)) => {
            let entry = |(key, value): (&Value, &Value)| match case {
                Type::Map(k, v, _) => Some((adapt(key, k)?, adapt(value, v)?)),
                Type::Record(fields) => Some((
                    key.clone(),
                    adapt(value, &fields.iter().find(|f| Some(f.name) == key.as_symbol())?.ty)?,
                )),
                _ => None,
            };
            map.iter().map(entry).collect::<Option<Vec<_>>>().map(Value::map)
        }
        _ => None,
    };
    cellr_engine::stack::deep(|| {
        ty.cases().iter().filter_map(adapted).find(|value| ty.contains(value))
    })
}

struct LiteralParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(LiteralParser);

impl LiteralParser<'_, '_> {
    fn literal(&mut self) -> Parsed<Value> {
        self.nested(|parser| match (parser.peek().kind, parser.peek().text) {
            (Kind::Text, _) => scalars::text(parser).map(Value::text),
            (Kind::Int | Kind::Float, _) | (_, "-" | "+") => parser.number_literal(),
            (_, "(") => parser.entries_literal(")").map(|entries| collection(entries, Value::seq)),
            (_, "[") => parser.entries_literal("]").map(|entries| collection(entries, Value::set)),
            _ => {
                parser.eat(":");
                let symbol = Symbol::new(parser.name("a value")?.text);
                if !parser.at("(") {
                    return Ok(Value::Symbol(symbol));
                }
                let mut entries = parser.entries_literal(")")?;
                let single = matches!(entries.as_slice(), [(None, _)]);
                Ok(Value::tagged(
                    symbol,
                    if single { entries.remove(0).1 } else { collection(entries, Value::seq) },
                ))
            }
        })
    }

    fn number_literal(&mut self) -> Parsed<Value> {
        if self.at("-") && self.look(1).kind == Kind::Int && self.look(2).kind != Kind::Name {
            return scalars::integer(self).map(Value::Int);
        }
        let sign = if self.eat("-") { -1 } else { 1 };
        self.eat("+");
        if self.eat("inf") {
            return Ok(Value::Float(f64::INFINITY * sign as f64));
        }
        if !matches!(self.peek().kind, Kind::Int | Kind::Float) {
            return Err(self.unexpected("a number"));
        }
        Ok(match scalars::number(self, Dialect::Cellr)? {
            ExprKind::Time(time) => Value::Time(sign * time),
            ExprKind::Float(x) => Value::Float(sign as f64 * x),
            ExprKind::Int(n) => Value::Int(sign * n),
            _ => Value::unit(),
        })
    }

    fn entries_literal(&mut self, closer: &str) -> Parsed<Vec<(Option<Value>, Value)>> {
        self.advance();
        let mut entries: Vec<(Option<Value>, Value)> = Vec::new();
        let mut keys = std::collections::BTreeSet::new();
        while !self.eat(closer) {
            let first = self.literal()?;
            let keyed = self.at(if closer == "]" { "->" } else { ":" });
            if entries.first().is_some_and(|entry| entry.0.is_some() != keyed) {
                return Err(self.unexpected("entries that are all of one kind"));
            }
            if keyed && !keys.insert(first.clone()) {
                return Err(Finding::new(
                    Problem::MalformedCollection,
                    format!("the key {first} is given twice"),
                ));
            }
            self.skip(usize::from(keyed));
            entries.push(if keyed { (Some(first), self.literal()?) } else { (None, first) });
            if !self.at(closer) {
                self.expect(",")?;
            }
        }
        Ok(entries)
    }
}

fn collection(entries: Vec<(Option<Value>, Value)>, unkeyed: fn(Vec<Value>) -> Value) -> Value {
    if entries.iter().any(|entry| entry.0.is_some()) {
        return Value::map(entries.into_iter().filter_map(|(key, value)| Some((key?, value))));
    }
    unkeyed(entries.into_iter().map(|entry| entry.1).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_values_read_back() {
        let texts = [
            "just((1))",
            "f(1, 2)",
            "spot(row: -1, slot: 2.5)",
            "[1 -> \"a\\n\"]",
            "[]",
            "()",
            "-9223372036854775808",
            "1500ms",
        ];
        for text in texts {
            assert_eq!(
                parse_value(text, &Type::Any).map(|value| value.to_string()),
                Ok(text.to_owned())
            );
        }
    }

    #[test]
    fn the_type_decides_what_a_number_is() {
        let pair = Type::tuple([Type::Float, Type::NAT]);
        assert_eq!(parse_value("(1, 2)", &pair), Ok(Value::seq([1.0.into(), 2.into()])));
        assert_eq!(
            parse_value("(1, -2)", &pair),
            Err("(1, -2) is not of type (Float, Nat)".into())
        );
        assert!(parse_value("(a: 1, a: 2)", &Type::Any).is_err());
    }
}
