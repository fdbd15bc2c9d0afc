//! Changes of one item of a collection, checked first and carried out later.

use super::sequence::FEW;
use super::shared::Form;
use super::{MAX_WEIGHT, Primitive, Shared, Value, index_in, range_in, total};
use im::OrdMap;

pub(crate) enum Edit {
    Append(Value),
    Update(usize, Value),
    /// Takes a few items off the start and off the end of a sequence.
    Trim(usize, usize),
    Insert(Value),
    Remove(Value),
    Put(Value, Value),
}

/// A value on its way into a collection, and what it met there.
pub(super) struct Overwrite {
    value: Value,
    /// Whether anybody wants to know if it equals the value that it replaces.
    is_compared: bool,
    has_replaced: bool,
    is_same: bool,
}

impl Overwrite {
    fn new(value: Value, is_compared: bool) -> Overwrite {
        Overwrite { value, is_compared, has_replaced: false, is_same: false }
    }

    pub fn has_replaced(&self) -> bool {
        self.has_replaced
    }

    /// The value that it has still to write, or else the one that it replaced.
    pub fn take(&mut self) -> Value {
        std::mem::take(&mut self.value)
    }

    /// Whether it is plain at once that `old` may as well stay.
    pub fn keeps(&mut self, old: &Value) -> bool {
        self.is_same = old.is(&self.value);
        self.is_same
    }

    /// Returns the weight that it added and the weight that it removed.
    #[inline(always)]
    pub fn write(&mut self, place: &mut Value) -> (u64, u64) {
        self.has_replaced = true;
        self.is_same = self.is_compared && *place == self.value;
        std::mem::swap(place, &mut self.value);
        (place.weight(), self.value.weight())
    }
}

impl Edit {
    /// The edit that a primitive makes to `whole`, which takes the operands. `None` if the primitive
    /// makes none, or not to such a value.
    #[inline]
    pub fn new(
        primitive: Primitive,
        whole: &Value,
        operands: &mut [Value],
    ) -> Option<Result<Edit, String>> {
        use {
            Primitive::*,
            Value::{Int, Map, Seq, Set},
            std::mem::take,
        };
        Some(match (primitive, whole, operands) {
            (Append, Seq(_), [item]) => Ok(Edit::Append(take(item))),
            (Update, Seq(items), [Int(index), item]) => {
                index_in(*index, items.size()).map(|index| Edit::Update(index, take(item)))
            }
            (Slice, Seq(items), [Int(first), Int(count)]) if items.run().is_none() => {
                let (first, count) = range_in(*first, *count, items.len()).ok()?;
                let trimmed = Some(items.len() - count).filter(|it| (1..=FEW).contains(it))?;
                Ok(Edit::Trim(first, trimmed - first))
            }
            (Insert, Set(_), [item]) => Ok(Edit::Insert(take(item))),
            (Remove, Set(_) | Map(_), [key]) => Ok(Edit::Remove(take(key))),
            (Put, Set(_) | Map(_), [key, value]) => Ok(Edit::Put(take(key), take(value))),
            _ => return None,
        })
    }

    /// Whether any edit with these operands leaves the value within the limit.
    #[inline]
    pub fn surely_fits(whole: &Value, operands: &[Value]) -> bool {
        whole.weight().saturating_add(total(operands)) <= MAX_WEIGHT
    }

    /// Edits in place what nothing else holds, and copies only the path to the item otherwise.
    pub fn apply(self, whole: &mut Value) {
        self.apply_with(whole, false, &mut Value::default());
    }

    /// As [`Edit::apply`]. If `is_compared`, it returns whether the collection is now another value.
    /// A value of a map that it replaces is left in `displaced`.
    pub fn apply_with(self, whole: &mut Value, is_compared: bool, displaced: &mut Value) -> bool {
        let weight = whole.weight();
        match (self, &mut *whole) {
            (Edit::Update(index, item), Value::Seq(items)) => {
                let mut item = Overwrite::new(item, is_compared);
                items.replace(index, &mut item);
                return !item.is_same;
            }
            (Edit::Put(key, value), Value::Map(map)) => {
                let mut value = Overwrite::new(value, is_compared);
                map.put(key, &mut value);
                *displaced = value.take();
                return !value.is_same;
            }
            (Edit::Put(key, value), _) => {
                let weight = key.weight() + value.weight();
                *whole = Value::Map(Shared::new(OrdMap::unit(key, value), weight));
            }
            (Edit::Append(item), Value::Seq(items)) => items.push(item),
            (Edit::Trim(front, back), Value::Seq(items)) => items.trim(front, back),
            (Edit::Insert(item), Value::Set(set)) => set.edit(Form::Plain, |set| {
                (item.weight(), set.insert(item).map_or(0, |old| old.weight()))
            }),
            (Edit::Remove(key), _) => remove(whole, &key),
            _ => {}
        }
        whole.weight() != weight
    }
}

fn remove(whole: &mut Value, key: &Value) {
    match whole {
        Value::Set(set) => {
            set.edit(Form::Plain, |set| (0, set.remove(key).map_or(0, |old| old.weight())));
        }
        Value::Map(map) => map.edit(Form::Plain, |map| {
            (0, map.remove(key).map_or(0, |old| old.weight() + key.weight()))
        }),
        _ => {}
    }
    if whole.size() == Some(0) {
        *whole = Value::set([]);
    }
}

impl Value {
    /// Whether editing it would copy a part of it.
    #[inline]
    pub(crate) fn is_shared(&self) -> bool {
        match self {
            Value::Seq(items) => items.is_shared(),
            Value::Set(items) => items.is_shared(),
            Value::Map(entries) => entries.is_shared(),
            _ => false,
        }
    }
}
