//! The operations on boxed values that compiled code leaves to the runtime.

use super::{Shared, Symbol, Value, total};
use im::OrdMap;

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
}

type Outcome = Result<Value, String>;

fn too_large() -> String {
    format!("a value grew past the limit of {MAX_WEIGHT} items")
}

fn index_in(index: i64, size: usize) -> Result<usize, String> {
    usize::try_from(index)
        .ok()
        .filter(|&index| index < size)
        .ok_or_else(|| format!("index {index} is out of range for a length of {size}"))
}

fn size(value: &Value) -> Option<usize> {
    match value {
        Value::Text(text) => Some(text.weight() as usize),
        Value::Seq(items) => Some(items.len()),
        Value::Set(items) => Some(items.len()),
        Value::Map(entries) => Some(entries.len()),
        // A string whose codes are not all characters.
        Value::Tagged(tag, codes) if *tag == Symbol::string() => size(codes),
        _ => None,
    }
}

fn slice(whole: &Value, first: i64, count: i64) -> Outcome {
    let size = size(whole).unwrap_or(0);
    if first < 0 || count < 0 || first.saturating_add(count) > size as i64 {
        return Err(format!("{count} items from {first} are out of range for a length of {size}"));
    }
    let (first, count) = (first as usize, count as usize);
    let Value::Seq(items) = whole else {
        let text = whole.as_text().unwrap_or_default();
        return Ok(Value::text(text.chars().skip(first).take(count).collect::<String>()));
    };
    let mut before = (**items).clone();
    let mut kept = before.split_off(first);
    let after = kept.split_off(count);
    // Weigh the shorter part, so that taking one item off a queue stays cheap.
    let weight = match count * 2 < size {
        true => total(&kept),
        false => items.weight() - total(&before) - total(&after),
    };
    Ok(Value::Seq(Shared::new(kept, weight)))
}

fn repeat(count: i64, unit: &Value) -> Outcome {
    let count = u64::try_from(count).map_err(|_| format!("cannot repeat {count} times"))?;
    let count = if size(unit) == Some(0) { 0 } else { count };
    if count.saturating_mul(unit.weight() - 1) > MAX_WEIGHT {
        return Err(too_large());
    }
    Ok(match unit {
        Value::Seq(items) => Value::seq((0..count).flat_map(|_| items.iter().cloned())),
        _ => Value::text(unit.as_text().unwrap_or_default().repeat(count as usize)),
    })
}

fn put(map: Value, key: &Value, value: &Value, replace: bool) -> Outcome {
    let mut map = match map {
        Value::Map(map) => map,
        _ => Shared::new(OrdMap::new(), 0),
    };
    if !replace && map.get(key).is_some_and(|old| old != value) {
        return Err(format!("the key {} has two different values", key.brief()));
    }
    map.edit(|map| match map.insert(key.clone(), value.clone()) {
        Some(old) => (value.weight(), old.weight()),
        None => (key.weight() + value.weight(), 0),
    });
    Ok(Value::Map(map))
}

fn insert(mut set: Shared<im::OrdSet<Value>>, item: &Value) -> Shared<im::OrdSet<Value>> {
    set.edit(|set| (item.weight(), set.insert(item.clone()).map_or(0, |old| old.weight())));
    set
}

fn remove(mut from: Value, key: &Value) -> Value {
    match &mut from {
        Value::Set(set) => set.edit(|set| (0, set.remove(key).map_or(0, |old| old.weight()))),
        Value::Map(map) => {
            map.edit(|map| (0, map.remove(key).map_or(0, |old| old.weight() + key.weight())));
        }
        _ => {}
    }
    if size(&from) == Some(0) { Value::set([]) } else { from }
}

fn union(a: Value, b: Value) -> Outcome {
    let (large, small) = if size(&a) >= size(&b) { (a, b) } else { (b, a) };
    match (large, &small) {
        (Value::Set(set), Value::Set(more)) => Ok(Value::Set(more.iter().fold(set, insert))),
        (map, Value::Map(more)) => more.iter().try_fold(map, |map, (k, v)| put(map, k, v, false)),
        (map, _) => Ok(map),
    }
}

impl Primitive {
    /// Whether some well-typed operands make the operation fail.
    pub fn can_fail(self) -> bool {
        use Primitive::*;
        !matches!(self, Equal | Less | Size | Contains | HasField(_))
    }

    /// Roughly how many items the operation visits, to charge against the step budget.
    pub(crate) fn effort(self, first: &Value, rest: &[Value]) -> u64 {
        use Primitive::*;
        let other = rest.first().map_or(0, Value::weight);
        match (self, first) {
            (Equal, _) if first.weight() != other => 0,
            (Equal | Less | Union, _) => first.weight().min(other),
            (Reverse | Sort | Keys | Values | Show, _) => first.weight(),
            (Concat | Slice | Untag, Value::Text(_)) => (first.weight() + other) / 16,
            (Index, Value::Text(text)) if text.len() as u64 != text.weight() => text.weight() / 16,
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
            (Size, whole, []) => Int(size(&whole).ok_or_else(mismatch)? as i64),
            (Index, Seq(items), [Int(i)]) => items[index_in(*i, items.len())?].clone(),
            (Index, Text(text), [Int(i)]) => {
                let at = index_in(*i, text.weight() as usize)?;
                match text.len() as u64 == text.weight() {
                    true => Int(text.as_bytes()[at].into()),
                    false => Int(text.chars().nth(at).map_or(0, |c| c as i64)),
                }
            }
            (Append, Seq(mut items), [item]) => {
                items.edit(|items| {
                    items.push_back(item.clone());
                    (item.weight(), 0)
                });
                Seq(items)
            }
            (Concat, Seq(mut items), [Seq(more)]) => {
                items.edit(|items| {
                    items.append((**more).clone());
                    (more.weight(), 0)
                });
                Seq(items)
            }
            (Concat, Text(mut text), [Text(more)]) => {
                text.edit(|text| {
                    text.push_str(more);
                    (more.weight(), 0)
                });
                Text(text)
            }
            (Slice, whole @ (Seq(_) | Text(_)), [Int(first), Int(n)]) => slice(&whole, *first, *n)?,
            (Reverse, Seq(items), []) => Value::seq(items.iter().rev().cloned()),
            (Reverse, Text(text), []) => Value::text(text.chars().rev().collect::<String>()),
            (Sort, Seq(items), []) => {
                let mut items: Vec<Value> = items.iter().cloned().collect();
                items.sort();
                Value::seq(items)
            }
            (Repeat, Int(count), [unit @ (Seq(_) | Text(_))]) => repeat(count, unit)?,
            (Update, Seq(mut items), [Int(i), item]) => {
                let at = index_in(*i, items.len())?;
                items.edit(|items| (item.weight(), items.set(at, item.clone()).weight()));
                Seq(items)
            }
            (Insert, Set(set), [item]) => Set(insert(set, item)),
            (Remove, from @ (Set(_) | Map(_)), [key]) => remove(from, key),
            (Contains, Set(set), [item]) => Value::bool(set.contains(item)),
            (Contains, Map(map), [key]) => Value::bool(map.contains_key(key)),
            (Union, a @ (Set(_) | Map(_)), [b @ (Set(_) | Map(_))]) => union(a, b.clone())?,
            (Difference, from @ Set(_), [Set(gone)]) => gone.iter().fold(from, remove),
            (Put | Bind, map @ (Set(_) | Map(_)), [key, value]) => {
                put(map, key, value, self == Put)?
            }
            (Lookup, map, [key]) => match map {
                Map(map) => map.get(key).cloned(),
                _ => None,
            }
            .ok_or_else(|| format!("the map has no key {}", key.brief()))?,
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
