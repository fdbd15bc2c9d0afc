//! Converts between boxed values and the words of a flat shape.

use super::{ABSENT, Shape};
use crate::value::{Symbol, Value};

impl Shape {
    /// Writes `value` into the first [`Shape::words`] of `words`. False if it has another shape.
    pub fn encode(&self, value: &Value, words: &mut [u64]) -> bool {
        words[..self.words()].fill(0);
        self.write(Some(value), words)
    }

    /// `None` stands for a field that is left out.
    fn write(&self, value: Option<&Value>, words: &mut [u64]) -> bool {
        let mut rest = &mut *words;
        let mut next = |shape: &Shape, value: Option<&Value>| {
            let (own, later) = std::mem::take(&mut rest).split_at_mut(shape.words());
            rest = later;
            shape.write(value, own)
        };
        words[0] = match (self, value) {
            (Shape::Int, Some(Value::Int(n))) | (Shape::Time, Some(Value::Time(n))) => *n as u64,
            (Shape::Float, Some(Value::Float(x))) => x.to_bits(),
            (Shape::Sum(_), None) => ABSENT,
            (Shape::Sum(_), Some(Value::Symbol(symbol))) => symbol.id(),
            (Shape::Sum(variants), Some(_)) => {
                let mut offset = 1;
                let active = variants.iter().find(|variant| {
                    offset += variant.words();
                    variant.write(value, &mut words[offset - variant.words()..offset])
                });
                let Some(active) = active else { return false };
                active.head()
            }
            (Shape::Tagged(tag, shape), Some(Value::Tagged(actual, payload))) => {
                return tag == actual && next(shape, Some(payload));
            }
            (Shape::Tuple(shapes), Some(Value::Seq(items))) => {
                return shapes.len() == items.len()
                    && shapes
                        .iter()
                        .zip(items.iter())
                        .all(|(shape, item)| next(shape, Some(item)));
            }
            (Shape::Array(shape, count), Some(Value::Seq(items))) => {
                return *count == items.len() && items.iter().all(|item| next(shape, Some(item)));
            }
            (Shape::Record(fields), Some(record @ Value::Map(_))) => {
                if let Some(packed) = record.record_words(fields) {
                    words[..packed.len()].copy_from_slice(packed);
                    return true;
                }
                return fields.iter().all(|(name, shape)| next(shape, record.field(*name)));
            }
            _ => return false,
        };
        true
    }

    /// The value that `words` hold.
    pub fn decode(&self, words: &[u64]) -> Value {
        self.read(words).unwrap_or_default()
    }

    /// `None` for a field that is left out.
    pub(crate) fn read(&self, words: &[u64]) -> Option<Value> {
        let mut offset = usize::from(matches!(self, Shape::Sum(_)));
        let mut next = |shape: &Shape| {
            offset += shape.words();
            &words[offset - shape.words()..]
        };
        Some(match self {
            Shape::Never | Shape::Boxed => return None,
            Shape::Int => Value::Int(words[0] as i64),
            Shape::Time => Value::Time(words[0] as i64),
            Shape::Float => Value::Float(f64::from_bits(words[0])),
            Shape::Tagged(tag, payload) => Value::tagged(*tag, payload.decode(words)),
            Shape::Tuple(shapes) => {
                Value::seq(shapes.iter().map(|shape| shape.decode(next(shape))))
            }
            Shape::Array(shape, count) => {
                Value::seq((0..*count).map(|_| shape.decode(next(shape))))
            }
            Shape::Record(fields) if self.is_wide() => Value::record(
                fields.iter().filter_map(|(name, shape)| Some((*name, shape.read(next(shape))?))),
            ),
            Shape::Record(fields) => {
                Value::packed_record(fields, &words[..self.words()], self.weight(words))
            }
            Shape::Sum(variants) => {
                match variants.iter().map(|v| (v, next(v))).find(|(v, _)| v.head() == words[0]) {
                    Some((variant, words)) => variant.decode(words),
                    None => Value::Symbol(Symbol::from_id(words[0])?),
                }
            }
        })
    }
}
