//! Values in their boxed, self-describing form.
//!
//! Every value has one representation, so equality is structural: tuples are sequences, records
//! are maps with symbol keys, the empty map is the empty set, and `string` applied to code points
//! is text. Behind [`Shared`], a value may be kept in a cheaper form until its contents are read.

mod buffer;
#[cfg(test)]
mod comparisons;
mod display;
mod edit;
mod map;
mod order;
mod primitive;
mod record;
mod sequence;
mod shared;
mod symbol;
mod text;

pub(crate) use buffer::{Buffer, Run};
pub(crate) use edit::Edit;
pub use primitive::{MAX_WEIGHT, Primitive};
pub(crate) use primitive::{index_in, missing_key, range_in};
pub use shared::Shared;
pub use symbol::Symbol;

use im::{OrdMap, OrdSet, Vector};
use std::sync::Arc;

/// A value of C or Python, which the engine passes on without looking inside.
pub trait Foreign: std::any::Any + Send + Sync {
    /// What it is, such as `a Python list`.
    fn describe(&self) -> String;
}

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Float(f64),
    Time(crate::time::Time),
    Symbol(Symbol),
    Text(Shared<String>),
    Tagged(Symbol, Shared<Value>),
    Seq(Shared<Vector<Value>>),
    Set(Shared<OrdSet<Value>>),
    /// Never empty.
    Map(Shared<OrdMap<Value, Value>>),
    /// Equal only to itself.
    Foreign(Arc<dyn Foreign>),
}

impl Default for Value {
    fn default() -> Value {
        Value::Int(0)
    }
}

fn total<'a>(values: impl IntoIterator<Item = &'a Value>) -> u64 {
    values.into_iter().fold(0, |sum, value| sum.saturating_add(value.weight()))
}

impl Value {
    #[inline]
    pub fn bool(value: bool) -> Value {
        Value::Symbol(Symbol::from_bool(value))
    }

    pub fn symbol(name: &str) -> Value {
        Value::Symbol(Symbol::new(name))
    }

    pub fn text(text: impl Into<String>) -> Value {
        let text = text.into();
        let length = text.chars().count() as u64;
        Value::Text(Shared::new(text, length))
    }

    pub fn tagged(tag: Symbol, payload: Value) -> Value {
        if let (true, Value::Seq(codes)) = (tag == Symbol::string(), &payload) {
            let letter = |code: &Value| char::from_u32(code.as_int()?.try_into().ok()?);
            if let Some(text) = codes.iter().map(letter).collect::<Option<String>>() {
                return Value::text(text);
            }
        }
        let weight = payload.weight();
        Value::Tagged(tag, Shared::new(payload, weight))
    }

    pub fn seq(items: impl IntoIterator<Item = Value>) -> Value {
        let items: Vector<Value> = items.into_iter().collect();
        let weight = total(&items);
        Value::Seq(Shared::of_vector(items, weight))
    }

    /// The same value. A sequence shares the memory of the items in which `earlier` is alike.
    pub fn sharing(self, earlier: &Value) -> Value {
        let (Some(new), Some(old)) = (self.as_seq(), earlier.as_seq()) else { return self };
        if new.len() != old.len() {
            return self;
        }
        let mut items = old.clone();
        for (index, (new, old)) in
            new.iter().zip(old).enumerate().filter(|(_, pair)| pair.0 != pair.1)
        {
            items.set(index, crate::stack::deep(|| new.clone().sharing(old)));
        }
        let weight = total(&items);
        Value::Seq(Shared::of_vector(items, weight))
    }

    /// The empty tuple, carried by events that have no payload.
    pub fn unit() -> Value {
        Value::seq([])
    }

    #[inline]
    pub(crate) fn is_unit(&self) -> bool {
        matches!(self, Value::Seq(items) if items.weight() == 0)
    }

    pub fn set(items: impl IntoIterator<Item = Value>) -> Value {
        let items: OrdSet<Value> = items.into_iter().collect();
        let weight = total(&items);
        Value::Set(Shared::new(items, weight))
    }

    /// Of two entries with one key, the later stays.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let entries: OrdMap<Value, Value> = entries.into_iter().collect();
        if entries.is_empty() {
            return Value::set([]);
        }
        let weight = total(entries.keys().chain(entries.values()));
        Value::Map(Shared::new(entries, weight))
    }

    pub fn record(fields: impl IntoIterator<Item = (Symbol, Value)>) -> Value {
        Value::map(fields.into_iter().map(|(name, value)| (Value::Symbol(name), value)))
    }

    /// The number of atoms and containers in the value, counting shared parts each time.
    #[inline]
    pub fn weight(&self) -> u64 {
        let inside = match self {
            Value::Int(_) | Value::Float(_) | Value::Time(_) | Value::Symbol(_) => 0,
            Value::Foreign(_) => 0,
            Value::Text(text) => text.weight(),
            Value::Tagged(_, payload) => payload.weight(),
            Value::Seq(items) => items.weight(),
            Value::Set(items) => items.weight(),
            Value::Map(entries) => entries.weight(),
        };
        inside.saturating_add(1)
    }

    /// The number of items in a collection, or of code points in a string.
    pub(crate) fn size(&self) -> Option<usize> {
        match self {
            Value::Text(text) => Some(text.weight() as usize),
            Value::Seq(items) => Some(items.size()),
            Value::Set(items) => Some(items.len()),
            Value::Map(entries) => Some(entries.size()),
            // A string whose codes are not all characters.
            Value::Tagged(tag, codes) if *tag == Symbol::string() => codes.size(),
            _ => None,
        }
    }

    /// The value of a key, in a map.
    #[inline(always)]
    pub(crate) fn entry(&self, key: &Value) -> Option<&Value> {
        if let Value::Map(map) = self { map.value_of(key) } else { None }
    }

    /// Whether a set has this item, or a map this key.
    #[inline]
    pub(crate) fn has(&self, key: &Value) -> bool {
        if let Value::Set(set) = self { set.contains(key) } else { self.entry(key).is_some() }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Value::Int(n) = self { Some(*n) } else { None }
    }

    pub fn as_float(&self) -> Option<f64> {
        if let Value::Float(x) = self { Some(*x) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.as_symbol().filter(|symbol| symbol.id() < 2).map(|symbol| symbol.id() == 1)
    }

    pub fn as_symbol(&self) -> Option<Symbol> {
        if let Value::Symbol(symbol) = self { Some(*symbol) } else { None }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    pub fn has_foreign_part(&self) -> bool {
        crate::stack::deep(|| match self {
            Value::Foreign(_) => true,
            Value::Tagged(_, payload) => payload.has_foreign_part(),
            Value::Seq(items) => items.run().is_none() && items.iter().any(Value::has_foreign_part),
            Value::Set(items) => items.iter().any(Value::has_foreign_part),
            Value::Map(entries) => entries
                .iter()
                .any(|(key, value)| key.has_foreign_part() || value.has_foreign_part()),
            _ => false,
        })
    }

    pub fn as_foreign<T: Foreign>(&self) -> Option<&T> {
        let Value::Foreign(value) = self else { return None };
        (&**value as &dyn std::any::Any).downcast_ref()
    }

    pub fn as_seq(&self) -> Option<&Vector<Value>> {
        if let Value::Seq(items) = self { Some(items) } else { None }
    }

    pub fn tag(&self) -> Option<Symbol> {
        match self {
            Value::Tagged(tag, _) => Some(*tag),
            Value::Text(_) => Some(Symbol::string()),
            _ => None,
        }
    }

    /// What a tagged value carries; for text, its code points.
    pub fn payload(&self) -> Option<Value> {
        match self {
            Value::Tagged(_, payload) => Some(Value::clone(payload)),
            Value::Text(text) => Some(Value::seq(text.chars().map(|c| Value::Int(c as i64)))),
            _ => None,
        }
    }

    /// A field of a record, tagged or not.
    pub fn field(&self, name: Symbol) -> Option<&Value> {
        let record = if let Value::Tagged(_, payload) = self { &**payload } else { self };
        record.entry(&Value::Symbol(name))
    }

    /// Whether this is a map whose keys are all symbols.
    pub fn is_record(&self) -> bool {
        matches!(self, Value::Map(map) if map.keys().all(|key| key.as_symbol().is_some()))
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Value {
        Value::bool(value)
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Value {
        Value::Int(value)
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Value {
        Value::Float(value)
    }
}

impl From<&str> for Value {
    fn from(value: &str) -> Value {
        Value::text(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_value_has_one_representation() {
        let codes = Value::seq([Value::Int(111), Value::Int(107)]);
        assert_eq!(Value::tagged(Symbol::string(), codes), Value::text("ok"));
        assert_eq!(Value::map([]), Value::set([]));
        assert_eq!(Value::Float(f64::NAN), Value::Float(-f64::NAN));
        assert_ne!(Value::Float(0.0), Value::Float(-0.0));
        assert_ne!(Value::Float(1.0), Value::Int(1));
    }

    #[test]
    fn a_sequence_shares_the_rows_that_did_not_change() {
        let grid = |corner: i64| Value::seq([corner, 7].map(|it| Value::seq(vec![it.into(); 100])));
        let earlier = grid(0);
        let later = grid(1);
        let shared = later.clone().sharing(&earlier);
        let row = |grid: &Value| std::ptr::from_ref(grid.as_seq().unwrap()[1].as_seq().unwrap());
        assert!(shared == later && shared.weight() == later.weight());
        assert!(row(&shared) == row(&earlier) && row(&later) != row(&earlier));
    }

    #[test]
    fn deep_values_compare_print_and_drop() {
        let link = Symbol::new("link");
        let chain = || (0..300_000).fold(Value::Int(0), |rest, _| Value::tagged(link, rest));
        assert!(chain() == chain());
        assert_eq!(chain().to_string().len(), 300_000 * "link()".len() + 1);
    }
}
