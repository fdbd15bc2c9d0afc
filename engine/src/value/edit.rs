//! Changes of one item of a collection, checked first and carried out later.

use super::shared::Form;
use super::{MAX_WEIGHT, Primitive, Shared, Value, index_in};
use im::OrdMap;

pub(crate) enum Edit {
    Append(Value),
    Update(usize, Value),
    Insert(Value),
    Remove(Value),
    Put(Value, Value),
}

/// What an edit did, from which it follows whether the collection changed.
pub(crate) enum Effect {
    Resized,
    Nothing,
    /// The item that was there, and the one that is there now.
    Replaced(Value, Value),
}

impl Effect {
    pub fn is_change(&self) -> bool {
        match self {
            Effect::Resized => true,
            Effect::Nothing => false,
            Effect::Replaced(old, new) => old != new,
        }
    }
}

impl Edit {
    /// The edit that a primitive makes to `whole`. `None` if it makes none, or not to such a value.
    #[inline]
    pub fn new(
        primitive: Primitive,
        whole: &Value,
        mut operands: impl Iterator<Item = Value>,
    ) -> Option<Result<Edit, String>> {
        use Value::{Map, Seq, Set};
        Some(Ok(match (primitive, whole) {
            (Primitive::Append, Seq(_)) => Edit::Append(operands.next()?),
            (Primitive::Update, Seq(items)) => {
                let index = index_in(operands.next()?.as_int()?, items.size());
                let item = operands.next()?;
                return Some(index.map(|index| Edit::Update(index, item)));
            }
            (Primitive::Insert, Set(_)) => Edit::Insert(operands.next()?),
            (Primitive::Remove, Set(_) | Map(_)) => Edit::Remove(operands.next()?),
            (Primitive::Put, Set(_) | Map(_)) => Edit::Put(operands.next()?, operands.next()?),
            _ => return None,
        }))
    }

    /// Whether the edited value is sure to be within the limit.
    pub fn surely_fits(&self, whole: &Value) -> bool {
        let added = match self {
            Edit::Append(item) | Edit::Update(_, item) | Edit::Insert(item) => item.weight(),
            Edit::Remove(_) => 0,
            Edit::Put(key, value) => key.weight().saturating_add(value.weight()),
        };
        whole.weight().saturating_add(added) <= MAX_WEIGHT
    }

    /// Edits in place what nothing else holds, and copies only the path to the item otherwise.
    pub fn apply(self, whole: &mut Value) -> Effect {
        let mut effect = Effect::Resized;
        match (self, &mut *whole) {
            (Edit::Append(item), Value::Seq(items)) => items.push(item),
            (Edit::Update(index, item), Value::Seq(items)) => {
                effect = Effect::Replaced(items.replace(index, item.clone()), item);
            }
            (Edit::Insert(item), Value::Set(set)) => set.edit(Form::Plain, |set| {
                let weight = item.weight();
                let old = set.insert(item).inspect(|_| effect = Effect::Nothing);
                (weight, old.map_or(0, |old| old.weight()))
            }),
            (Edit::Remove(key), _) => effect = remove(whole, &key),
            (Edit::Put(key, value), Value::Map(map)) => map.edit(Form::Plain, |map| {
                let (key_weight, weight) = (key.weight(), value.weight());
                let Some(old) = map.insert(key, value.clone()) else {
                    return (key_weight + weight, 0);
                };
                let removed = old.weight();
                effect = Effect::Replaced(old, value);
                (weight, removed)
            }),
            (Edit::Put(key, value), _) => {
                let weight = key.weight() + value.weight();
                *whole = Value::Map(Shared::new(OrdMap::unit(key, value), weight));
            }
            _ => effect = Effect::Nothing,
        }
        effect
    }
}

fn remove(whole: &mut Value, key: &Value) -> Effect {
    let weight = whole.weight();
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
    if whole.weight() == weight { Effect::Nothing } else { Effect::Resized }
}

impl Value {
    /// Whether editing it would copy a part of it.
    pub(crate) fn is_shared(&self) -> bool {
        match self {
            Value::Seq(items) => items.is_shared(),
            Value::Set(items) => items.is_shared(),
            Value::Map(entries) => entries.is_shared(),
            _ => false,
        }
    }
}
