//! Types that are a fixed number of items of one type, and the items of their values.

use crate::{Type, Value, conform};

const MOST_DIMENSIONS: usize = 8;
const MOST_ITEMS: usize = 1 << 20;

/// The type of `Float[8]` and of Lustre's `real^8`: a tuple of equal items, perhaps of several dimensions.
///
/// Its items are numbered from zero in C's order, in which the last index runs fastest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArrayType {
    lengths: Vec<usize>,
    item: Type,
}

impl ArrayType {
    /// `None` for any other type, and for an array of more than 8 dimensions or 1,048,576 items.
    pub fn of(ty: &Type) -> Option<ArrayType> {
        let mut array = ArrayType { lengths: Vec::new(), item: ty.clone() };
        while let [Type::Tuple(items)] = &array.item.cases()[..]
            && let [first, rest @ ..] = &items[..]
            && rest.iter().all(|item| item == first)
        {
            array.lengths.push(items.len());
            array.item = first.clone();
            if array.lengths.len() > MOST_DIMENSIONS || array.count() > MOST_ITEMS {
                return None;
            }
        }
        (!array.lengths.is_empty()).then_some(array)
    }

    /// The length of each dimension, the outermost first.
    pub fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    pub fn item(&self) -> &Type {
        &self.item
    }

    /// How many items it has in all.
    pub fn count(&self) -> usize {
        self.lengths.iter().product()
    }

    fn indices(&self, position: usize) -> impl Iterator<Item = usize> {
        self.lengths.iter().scan(self.count(), move |stride, length| {
            *stride /= length;
            Some(position / *stride % length)
        })
    }

    /// What follows an array's name in that of an item, such as `[1][0]`.
    pub fn subscript(&self, position: usize) -> String {
        self.indices(position).map(|index| format!("[{index}]")).collect()
    }

    /// The position of the item that has this subscript.
    pub fn position(&self, subscript: &str) -> Option<usize> {
        let mut indices = subscript.strip_prefix('[')?.strip_suffix(']')?.split("][");
        let position = self.lengths.iter().try_fold(0, |position, &length| {
            let index = indices.next()?.parse().ok().filter(|index: &usize| *index < length)?;
            Some(position * length + index)
        });
        position.filter(|_| indices.next().is_none())
    }

    /// `None` if the value is not of this type.
    pub fn get<'v>(&self, array: &'v Value, position: usize) -> Option<&'v Value> {
        self.indices(position).try_fold(array, |value, index| value.as_seq()?.get(index))
    }

    /// All the items of a value of this type, in order.
    pub fn items<'v>(&self, array: &'v Value) -> Vec<&'v Value> {
        self.lengths.iter().fold(vec![array], |rows, _| {
            rows.into_iter().filter_map(Value::as_seq).flatten().collect()
        })
    }

    /// Which row or item keeps a sequence from being the value of the array `name`.
    pub(crate) fn misfit(&self, name: &str, value: &Value) -> Option<String> {
        value.as_seq()?;
        let mut rows = vec![value];
        for (depth, &length) in self.lengths.iter().enumerate() {
            let fits = |row: &Value| row.as_seq().is_some_and(|items| items.len() == length);
            if let Some(row) = rows.iter().find(|row| !fits(row)) {
                let part = if depth == 0 { "" } else { "a row of " };
                return Some(format!(
                    "{part}{name} has {length} items, and cannot be {}",
                    row.brief()
                ));
            }
            rows = rows.into_iter().filter_map(Value::as_seq).flatten().collect();
        }
        // Some hosts may give whole numbers for floats, so those are blamed last.
        let unusable = rows.iter().position(|&item| conform(item.clone(), &self.item).is_err());
        let position =
            unusable.or_else(|| rows.iter().position(|item| !self.item.contains(item)))?;
        let subscript = self.subscript(position);
        Some(format!(
            "{name}{subscript} is {}, and cannot be {}",
            self.item,
            rows[position].brief()
        ))
    }

    /// The value that has these items, which must be as many as [`ArrayType::count`] says.
    pub fn assemble(&self, mut items: Vec<Value>) -> Value {
        for &length in self.lengths[1..].iter().rev() {
            items = items.chunks(length).map(|row| Value::seq(row.iter().cloned())).collect();
        }
        Value::seq(items)
    }
}
