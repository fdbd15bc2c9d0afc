//! Between values and types: which type a value has, and which values a type has.

use super::{Field, Fill, Type};
use crate::stack::deep;
use crate::value::{Symbol, Value};

impl Type {
    pub fn contains(&self, value: &Value) -> bool {
        self.any_case(&mut |case| deep(|| case.case_contains(value)))
    }

    fn contains_all<'a>(&self, values: impl IntoIterator<Item = &'a Value>) -> bool {
        matches!(self, Type::Any | Type::Var(_)) || values.into_iter().all(|v| self.contains(v))
    }

    fn case_contains(&self, value: &Value) -> bool {
        match (self, value) {
            (Type::Any | Type::Var(_), _) => true,
            (Type::Int(low, high), Value::Int(n)) => low <= n && n <= high,
            (Type::Float, Value::Float(_)) | (Type::Time, Value::Time(_)) => true,
            (Type::AnySymbol, Value::Symbol(_)) => true,
            (Type::Symbol(a), Value::Symbol(b)) => a == b,
            (Type::Tagged(tag, ty), _) if tag.is_none() || *tag == value.tag() => {
                let any_text =
                    matches!(value, Value::Text(_)) && Type::seq(Type::NAT).is_subtype(ty);
                any_text || value.payload().is_some_and(|payload| ty.contains(&payload))
            }
            (_, Value::Seq(items)) if items.is_empty() => self.has_empty_seq(),
            (_, Value::Set(items)) if items.is_empty() => self.has_empty_set(),
            (Type::Tuple(types), Value::Seq(items)) => {
                types.len() == items.len()
                    && types.iter().zip(items.iter()).all(|(ty, item)| ty.contains(item))
            }
            (Type::Seq(ty, _), Value::Seq(items)) => ty.contains_all(items.iter()),
            (Type::Set(ty, _), Value::Set(items)) => ty.contains_all(items.iter()),
            (Type::Map(key, ty, _), Value::Map(map)) => {
                key.contains_all(map.keys()) && ty.contains_all(map.values())
            }
            (Type::Record(fields), Value::Map(map)) => {
                let present = fields.iter().filter(|f| value.field(f.name).is_some()).count();
                present == map.len()
                    && fields
                        .iter()
                        .all(|f| value.field(f.name).map_or(f.optional, |v| f.ty.contains(v)))
            }
            _ => false,
        }
    }

    /// The narrowest type that can be written for `value`.
    pub fn of(value: &Value) -> Type {
        let all =
            |values: &mut dyn Iterator<Item = &Value>| Type::union(values.map(Type::of)).into();
        deep(|| match value {
            Value::Int(n) => Type::Int(*n, *n),
            Value::Float(_) => Type::Float,
            Value::Time(_) => Type::Time,
            Value::Symbol(symbol) => Type::Symbol(*symbol),
            Value::Text(_) => Type::string(),
            Value::Foreign(_) => Type::Any,
            Value::Tagged(tag, payload) => Type::tagged(*tag, Type::of(payload)),
            Value::Seq(items) => Type::tuple(items.iter().map(Type::of)),
            Value::Set(items) if items.is_empty() => Type::set(Type::never()),
            Value::Set(items) => Type::Set(all(&mut items.iter()), Fill::NonEmpty),
            Value::Map(map) if value.is_record() => {
                let field = |(key, value): (&Value, &Value)| {
                    Some(Field { name: key.as_symbol()?, ty: Type::of(value), optional: false })
                };
                Type::record(map.iter().filter_map(field).collect())
            }
            Value::Map(map) => {
                Type::Map(all(&mut map.keys()), all(&mut map.values()), Fill::NonEmpty)
            }
        })
    }

    /// The only value of the type, if it has just one.
    pub fn sole_value(&self) -> Option<Value> {
        match self.cases().as_slice() {
            [Type::Int(low, high)] if low == high => Some(Value::Int(*low)),
            [Type::Symbol(symbol)] => Some(Value::Symbol(*symbol)),
            [Type::Tuple(items)] if items.is_empty() => Some(Value::unit()),
            [Type::Set(item, _)] if item.is_never() => Some(Value::set([])),
            _ => None,
        }
    }

    /// The value of a variable that nothing has set: zero, false, empty, or the first case.
    pub fn zero(&self) -> Option<Value> {
        self.zero_within(16)
    }

    fn zero_within(&self, depth: u32) -> Option<Value> {
        let zero = |ty: &Type| ty.zero_within(depth.checked_sub(1)?);
        let mut cases = self.cases();
        let is_false = |case: &Type| case.sole_value() == Some(Value::bool(false));
        cases.sort_by_key(|case| (!is_false(case), !case.parts().is_empty()));
        cases.iter().find_map(|case| match case {
            Type::Any => Some(Value::unit()),
            Type::Var(_) => Some(Value::Int(0)),
            Type::Int(low, high) => Some(Value::Int(0.clamp(*low, *high))),
            Type::Float => Some(Value::Float(0.0)),
            Type::Time => Some(Value::Time(0)),
            Type::AnySymbol => Some(Value::bool(false)),
            Type::Symbol(symbol) => Some(Value::Symbol(*symbol)),
            _ if case.has_empty_seq() => Some(Value::unit()),
            _ if case.has_empty_set() => Some(Value::set([])),
            Type::Tagged(tag, ty) => {
                Some(Value::tagged(tag.unwrap_or(Symbol::string()), zero(ty)?))
            }
            Type::Tuple(items) => {
                items.iter().map(zero).collect::<Option<Vec<_>>>().map(Value::seq)
            }
            Type::Seq(item, _) => Some(Value::seq([zero(item)?])),
            Type::Set(item, _) => Some(Value::set([zero(item)?])),
            Type::Map(key, value, _) => Some(Value::map([(zero(key)?, zero(value)?)])),
            Type::Record(fields) => {
                let required = fields.iter().filter(|field| !field.optional);
                let values = required.map(|field| Some((field.name, zero(&field.ty)?)));
                values.collect::<Option<Vec<_>>>().map(Value::record)
            }
            Type::Union(_) | Type::Alias(..) | Type::Recursive(_) => None,
        })
    }
}
