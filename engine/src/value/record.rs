//! Records that keep the words of their flat shape, so that boxing and unboxing them is a copy.

use super::shared::Form;
use super::{Shared, Symbol, Value};
use crate::shape::Shape;
use im::OrdMap;
use smallvec::SmallVec;
use std::sync::Arc;

type Fields = Arc<[(Symbol, Shape)]>;

#[derive(Clone)]
pub(super) struct PackedRecord {
    fields: Fields,
    words: SmallVec<[u64; 3]>,
}

fn expand(form: &Form) -> OrdMap<Value, Value> {
    let Form::Record(PackedRecord { fields, words }) = form else { return OrdMap::new() };
    let mut rest = &words[..];
    let entry = |(name, shape): &(Symbol, Shape)| {
        let value = shape.read(rest);
        rest = &rest[shape.words()..];
        Some((Value::Symbol(*name), value?))
    };
    fields.iter().filter_map(entry).collect()
}

impl Value {
    /// The record with these fields that `words` hold, which has the [`Value::weight`] given.
    pub(crate) fn packed_record(fields: &Fields, words: &[u64], weight: u64) -> Value {
        if weight == 1 {
            return Value::set([]);
        }
        let record = PackedRecord { fields: fields.clone(), words: SmallVec::from_slice(words) };
        Value::Map(Shared::lazy(Form::Record(record), weight - 1, expand))
    }

    /// The words of a record that was packed with these fields.
    #[inline]
    pub(crate) fn record_words(&self, fields: &Fields) -> Option<&[u64]> {
        let Value::Map(map) = self else { return None };
        let Form::Record(record) = map.form() else { return None };
        (Arc::ptr_eq(&record.fields, fields) || record.fields == *fields).then_some(&record.words)
    }
}

impl PackedRecord {
    /// Whether the two are equal, if their words tell.
    pub fn equals(&self, other: &PackedRecord) -> Option<bool> {
        if !Arc::ptr_eq(&self.fields, &other.fields) && self.fields != other.fields {
            return None;
        }
        // Two words that differ can still be equal floats, if neither is a number.
        let is_nan = |word: &u64| f64::from_bits(*word).is_nan();
        let mut differences =
            self.words.iter().zip(&other.words).filter(|(a, b)| a != b).peekable();
        if differences.peek().is_none() {
            return Some(true);
        }
        differences.any(|(a, b)| !is_nan(a) || !is_nan(b)).then_some(false)
    }
}
