//! Records that keep the words of their flat shape, so that boxing and unboxing them is a copy.

use super::shared::Form;
use super::{Shared, Symbol, Value};
use crate::shape::Shape;
use im::OrdMap;
use smallvec::SmallVec;
use std::sync::Arc;

type Fields = Arc<[(Symbol, Shape)]>;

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

    /// Gives other words to a record that was packed with these fields, if nothing else holds it.
    #[inline]
    pub(crate) fn repack(&mut self, fields: &Fields, words: &[u64], weight: u64) -> bool {
        if let Value::Map(map) = self
            && let Some((Form::Record(record), inside)) = map.only_form()
            && Arc::ptr_eq(&record.fields, fields)
            && weight > 1
        {
            record.words.copy_from_slice(words);
            *inside = weight - 1;
            return true;
        }
        false
    }

    /// The words of a record that was packed with these fields.
    #[inline]
    pub(crate) fn record_words(&self, fields: &Fields) -> Option<&[u64]> {
        let Value::Map(map) = self else { return None };
        let Form::Record(record) = map.form() else { return None };
        (Arc::ptr_eq(&record.fields, fields) || record.fields == *fields).then_some(&record.words)
    }
}

impl Shared<OrdMap<Value, Value>> {
    /// Whether the two are equal, if they are records whose words tell.
    pub(super) fn has_same_words(&self, other: &Self) -> Option<bool> {
        let (Form::Record(own), Form::Record(other)) = (self.form(), other.form()) else {
            return None;
        };
        if !Arc::ptr_eq(&own.fields, &other.fields) && own.fields != other.fields {
            return None;
        }
        // Two words that differ can still be equal floats, if neither is a number.
        let is_nan = |word: u64| f64::from_bits(word).is_nan();
        let mut answer = Some(true);
        for (&a, &b) in own.words.iter().zip(&other.words).filter(|(a, b)| a != b) {
            if !is_nan(a) || !is_nan(b) {
                return Some(false);
            }
            answer = None;
        }
        answer
    }
}
