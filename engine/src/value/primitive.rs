//! The operations on boxed values that compiled code leaves to the runtime.

use super::{Edit, Symbol, Value};

/// The most atoms that one value may hold.
pub const MAX_WEIGHT: u64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// Any number of items to a sequence.
    MakeSeq,
    Equal,
    /// The total order of values.
    Less,
    /// Of a collection, or of text in code points.
    Size,
    /// Sequence or text, index.
    Index,
    /// Sequence, item.
    Append,
    /// Two sequences or two texts.
    Concat,
    /// Sequence or text, first, count.
    Slice,
    Reverse,
    Sort,
    /// Count, sequence or text.
    Repeat,
    /// Sequence, index, item.
    Update,
    /// Set, item.
    Insert,
    /// Set or map, item or key.
    Remove,
    /// Set or map, item or key.
    Contains,
    /// Two sets, or two maps that agree on their common keys.
    Union,
    Difference,
    /// Map, key, value. Replaces the key's value.
    Put,
    /// Map, key, value. Fails if the key has another value.
    Bind,
    /// Map, key.
    Lookup,
    /// The items of a set or the keys of a map, as a sorted sequence.
    Keys,
    /// The values of a map, in the order of its keys.
    Values,
    /// Symbol, payload.
    Tag,
    TagOf,
    Untag,
    Field(Symbol),
    HasField(Symbol),
    /// The literal of a value, as text.
    Show,
    /// Of a sequence of integers.
    IntSum,
    /// Of a sequence of numbers, added from the first to the last.
    FloatSum,
}

type Outcome = Result<Value, String>;

fn too_large() -> String {
    format!("a value grew past the limit of {MAX_WEIGHT} items")
}

pub(crate) fn index_in(index: i64, size: usize) -> Result<usize, String> {
    usize::try_from(index)
        .ok()
        .filter(|&index| index < size)
        .ok_or_else(|| format!("index {index} is out of range for a length of {size}"))
}

/// Checks the operands of a slice.
pub(crate) fn range_in(first: i64, count: i64, size: usize) -> Result<(usize, usize), String> {
    if first < 0 || count < 0 || first.saturating_add(count) > size as i64 {
        return Err(format!("{count} items from {first} are out of range for a length of {size}"));
    }
    Ok((first as usize, count as usize))
}

pub(crate) fn missing_key(key: &Value) -> String {
    format!("the map has no key {}", key.brief())
}

fn repeat(count: i64, unit: &Value) -> Outcome {
    let count = u64::try_from(count).map_err(|_| format!("cannot repeat {count} times"))?;
    let count = if unit.size() == Some(0) { 0 } else { count };
    if count.saturating_mul(unit.weight() - 1) > MAX_WEIGHT {
        return Err(too_large());
    }
    Ok(match unit {
        Value::Seq(items) => Value::seq((0..count).flat_map(|_| items.iter().cloned())),
        _ => Value::text(unit.as_text().unwrap_or_default().repeat(count as usize)),
    })
}

fn edited(mut whole: Value, edit: Edit) -> Value {
    edit.apply(&mut whole);
    whole
}

fn bind(map: Value, key: &Value, value: &Value) -> Outcome {
    if map.entry(key).is_some_and(|old| old != value) {
        return Err(format!("the key {} has two different values", key.brief()));
    }
    Ok(edited(map, Edit::Put(key.clone(), value.clone())))
}

fn union(a: Value, b: Value) -> Outcome {
    let (large, small) = if a.size() >= b.size() { (a, b) } else { (b, a) };
    match (large, &small) {
        (set @ Value::Set(_), Value::Set(more)) => {
            Ok(more.iter().cloned().map(Edit::Insert).fold(set, edited))
        }
        (map, Value::Map(more)) => more.iter().try_fold(map, |map, (k, v)| bind(map, k, v)),
        (map, _) => Ok(map),
    }
}

impl Primitive {
    /// Whether some well-typed operands make the operation fail.
    pub fn can_fail(self) -> bool {
        use Primitive::*;
        !matches!(self, Equal | Less | Size | Contains | HasField(_) | IntSum | FloatSum)
    }

    /// Roughly how many items the operation visits, to charge against the step budget.
    #[inline]
    pub(crate) fn effort(self, first: &Value, rest: &[Value]) -> u64 {
        use Primitive::*;
        let other = rest.first().map_or(0, Value::weight);
        match (self, first) {
            (Equal, _) if first.weight() != other => 0,
            (Equal | Less | Union, _) => first.weight().min(other),
            (Reverse | Sort | Keys | Values | Show, _) => first.weight(),
            (IntSum | FloatSum, _) => first.weight() - 1,
            (Concat, Value::Text(text)) => (text.copied_by_append() + other) / 16,
            (Slice, Value::Text(text)) if text.is_ascii() => {
                let count = rest.last().and_then(Value::as_int).unwrap_or(0);
                count.unsigned_abs().min(text.weight()) / 16
            }
            (Slice | Untag, Value::Text(text)) => text.weight() / 16,
            (Index, Value::Text(text)) if !text.is_ascii() => text.weight() / 16,
            (Repeat, Value::Int(count)) => {
                count.unsigned_abs().saturating_mul(other).min(MAX_WEIGHT)
            }
            (Difference | Contains | Lookup | Insert | Remove | Put | Bind, _) => other,
            _ => 0,
        }
    }

    /// Applies the operation. `first` is taken by value so that an unshared one is edited in place.
    pub fn apply(self, first: Value, rest: &[Value]) -> Outcome {
        let result = self.compute(first, rest)?;
        if result.weight() > MAX_WEIGHT { Err(too_large()) } else { Ok(result) }
    }

    fn compute(self, first: Value, rest: &[Value]) -> Outcome {
        use {Primitive::*, Value::*};
        let mismatch = || format!("{self:?} was applied to a value of the wrong kind");
        let is_ill_formed =
            |value: &Value| matches!(value, Tagged(tag, _) if *tag == super::Symbol::string());
        if matches!(self, Index | Concat | Slice | Reverse | Repeat)
            && rest.iter().chain([&first]).any(is_ill_formed)
        {
            return Err("the string has a code that is not a Unicode character".to_owned());
        }
        Ok(match (self, first, rest) {
            (MakeSeq, first, rest) => Value::seq([first].into_iter().chain(rest.iter().cloned())),
            (Equal, a, [b]) => Value::bool(a == *b),
            (Less, a, [b]) => Value::bool(a < *b),
            (Size, whole, []) => Int(whole.size().ok_or_else(mismatch)? as i64),
            (Index, Seq(items), [Int(i)]) => items.item(index_in(*i, items.size())?),
            (Index, Text(text), [Int(i)]) => {
                Int(text.code_at(index_in(*i, text.weight() as usize)?))
            }
            (Concat, Seq(mut items), [Seq(more)]) => {
                items.concatenate(more);
                Seq(items)
            }
            (Concat, Text(mut text), [Text(more)]) => {
                text.append(more);
                Text(text)
            }
            (Slice, Seq(items), [Int(first), Int(count)]) => {
                let (first, count) = range_in(*first, *count, items.size())?;
                Seq(items.slice(first, count))
            }
            (Slice, Text(text), [Int(first), Int(count)]) => {
                let (first, count) = range_in(*first, *count, text.weight() as usize)?;
                Text(text.slice(first, count))
            }
            (Reverse, Seq(items), []) => Value::seq(items.iter().rev().cloned()),
            (Reverse, Text(text), []) => Value::text(text.chars().rev().collect::<String>()),
            (Sort, Seq(items), []) => {
                let mut items: Vec<Value> = items.iter().cloned().collect();
                items.sort();
                Value::seq(items)
            }
            (Repeat, Int(count), [unit @ (Seq(_) | Text(_))]) => repeat(count, unit)?,
            (Append | Update | Insert | Remove | Put, whole, rest) => {
                let edit = Edit::new(self, &whole, &mut rest.to_vec()).ok_or_else(mismatch)??;
                edited(whole, edit)
            }
            (Contains, whole @ (Set(_) | Map(_)), [key]) => Value::bool(whole.has(key)),
            (Union, a @ (Set(_) | Map(_)), [b @ (Set(_) | Map(_))]) => union(a, b.clone())?,
            (Difference, from @ Set(_), [Set(gone)]) => {
                gone.iter().cloned().map(Edit::Remove).fold(from, edited)
            }
            (Bind, map @ (Set(_) | Map(_)), [key, value]) => bind(map, key, value)?,
            (Lookup, map, [key]) => map.entry(key).ok_or_else(|| missing_key(key))?.clone(),
            (Keys | Values, Set(set), []) => Value::seq(set.iter().cloned()),
            (Keys, Map(map), []) => Value::seq(map.keys().cloned()),
            (Values, Map(map), []) => Value::seq(map.values().cloned()),
            (Tag, Symbol(tag), [payload]) => Value::tagged(tag, payload.clone()),
            (TagOf, value, []) => Symbol(value.tag().ok_or_else(mismatch)?),
            (Untag, value, []) => {
                value.payload().ok_or_else(|| format!("{} has no tag", value.brief()))?
            }
            (Field(name), record, []) => {
                record.field(name).cloned().ok_or_else(|| format!("the field {name} is missing"))?
            }
            (HasField(name), record, []) => Value::bool(record.field(name).is_some()),
            (IntSum, Seq(items), []) => {
                Int(items.iter().filter_map(Value::as_int).fold(0, i64::wrapping_add))
            }
            (FloatSum, Seq(items), []) => {
                let float = |item: &Value| item.as_float().or(item.as_int().map(|n| n as f64));
                Float(items.iter().filter_map(float).fold(0.0, |sum, x| sum + x))
            }
            (Show, value, []) => Value::text(value.to_string()),
            _ => return Err(mismatch()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ints(range: std::ops::Range<i64>) -> Value {
        Value::seq(range.map(Value::Int))
    }

    #[test]
    fn edits_keep_the_weight_that_equality_relies_on() {
        let nested = Value::seq([ints(0..3), ints(0..1), ints(0..5)]);
        let sliced = Primitive::Slice.apply(nested, &[1.into(), 2.into()]);
        assert_eq!(sliced, Ok(Value::seq([ints(0..1), ints(0..5)])));
        let map = Value::map([(1.into(), ints(0..4))]);
        let replaced = Primitive::Put.apply(map.clone(), &[1.into(), ints(0..2)]);
        assert_eq!(replaced, Ok(Value::map([(1.into(), ints(0..2))])));
        assert_eq!(Primitive::Remove.apply(map, &[1.into()]), Ok(Value::set([])));
    }

    #[test]
    fn doubling_a_value_stops_at_the_size_limit() {
        let doubled =
            (0..100).try_fold(ints(0..1), |v, _| Primitive::MakeSeq.apply(v.clone(), &[v]));
        assert_eq!(doubled, Err(too_large()));
    }
}
