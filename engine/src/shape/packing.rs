//! The flat shapes of the items of collections, with what is needed to box and unbox them quickly.

use super::{ABSENT, Shape};
use crate::ir::{BinaryOp, Kind};
use crate::value::{Primitive, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

/// The most words in an item of a packed sequence.
const MAX_ITEM_WORDS: usize = 32;

/// The words of one item.
pub(crate) type ItemWords = SmallVec<[u64; 8]>;

struct Entry {
    id: u32,
    shape: Shape,
    kinds: Vec<Kind>,
    most_weight: u64,
    has_one_weight: bool,
}

/// An interned shape, so that one comparison tells whether a sequence has the items that code expects.
#[derive(Clone, Copy)]
pub struct Packing(&'static Entry);

static TABLE: LazyLock<Mutex<FxHashMap<Shape, Packing>>> = LazyLock::new(Mutex::default);

impl Packing {
    /// `None` if the shape is boxed, has no words or has too many.
    pub fn of(shape: &Shape) -> Option<Packing> {
        if *shape == Shape::Boxed || !(1..=MAX_ITEM_WORDS).contains(&shape.words()) {
            return None;
        }
        let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
        let id = table.len() as u32;
        let intern = || {
            Packing(Box::leak(Box::new(Entry {
                id,
                shape: shape.clone(),
                kinds: shape.kinds(),
                most_weight: shape.most_weight(),
                has_one_weight: shape.has_one_weight(),
            })))
        };
        Some(*table.entry(shape.clone()).or_insert_with(intern))
    }

    /// The items that a primitive sums, if it does, and the operation that adds them.
    pub(crate) fn summed_by(primitive: Primitive) -> Option<(Packing, BinaryOp)> {
        static INT: LazyLock<Option<Packing>> = LazyLock::new(|| Packing::of(&Shape::Int));
        static FLOAT: LazyLock<Option<Packing>> = LazyLock::new(|| Packing::of(&Shape::Float));
        match primitive {
            Primitive::IntSum => Some(((*INT)?, BinaryOp::Add)),
            Primitive::FloatSum => Some(((*FLOAT)?, BinaryOp::FAdd)),
            _ => None,
        }
    }

    #[inline]
    pub fn shape(self) -> &'static Shape {
        &self.0.shape
    }

    pub(crate) fn id(self) -> u32 {
        self.0.id
    }

    pub(crate) fn kinds(self) -> &'static [Kind] {
        &self.0.kinds
    }

    #[inline]
    pub(crate) fn words(self) -> usize {
        self.0.kinds.len()
    }

    /// No item weighs more.
    pub(crate) fn most_weight(self) -> u64 {
        self.0.most_weight
    }

    /// Whether every item weighs [`Packing::most_weight`].
    pub(crate) fn has_one_weight(self) -> bool {
        self.0.has_one_weight
    }

    /// As [`Shape::decode`]. `spare` is a value that is no longer needed, and may be made into this one.
    #[inline]
    pub(crate) fn decode(self, words: &[u64], spare: &mut Value) -> Value {
        let words = &words[..self.words()];
        match self.shape() {
            Shape::Int => Value::Int(words[0] as i64),
            Shape::Record(fields) => {
                let weight = if self.has_one_weight() {
                    self.most_weight()
                } else {
                    self.shape().weight(words)
                };
                match spare.repack(fields, words, weight) {
                    true => std::mem::take(spare),
                    false => Value::packed_record(fields, words, weight),
                }
            }
            shape => shape.decode(words),
        }
    }

    /// As [`Shape::encode`].
    #[inline(always)]
    pub(crate) fn encode(self, value: &Value, words: &mut [u64]) {
        match (self.shape(), value) {
            (Shape::Int, Value::Int(n)) => words[0] = *n as u64,
            (Shape::Record(fields), _) if let Some(packed) = value.record_words(fields) => {
                words[..packed.len()].copy_from_slice(packed);
            }
            (shape, _) => _ = shape.encode(value, words),
        }
    }

    /// The words of `item`, if they can hold all of it.
    pub(crate) fn pack(self, item: &Value) -> Option<ItemWords> {
        let mut words = ItemWords::from_elem(0, self.words());
        // Encoding passes over the fields that the shape lacks, which the weight gives away.
        let fits = self.shape().encode(item, &mut words);
        (fits && self.shape().weight(&words) == item.weight()).then_some(words)
    }
}

impl PartialEq for Packing {
    fn eq(&self, other: &Packing) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Packing {}

impl fmt::Debug for Packing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shape().fmt(f)
    }
}

impl Shape {
    /// The [`Value::weight`] of what `words` hold, which is zero for a field that is left out.
    pub(crate) fn weight(&self, words: &[u64]) -> u64 {
        let mut offset = usize::from(matches!(self, Shape::Sum(_)));
        let mut next = |shape: &Shape| {
            offset += shape.words();
            &words[offset - shape.words()..]
        };
        match self {
            Shape::Int | Shape::Float | Shape::Time => 1,
            Shape::Tagged(_, payload) => 1 + payload.weight(words).max(1),
            Shape::Array(item, count) => {
                (0..*count).fold(1, |sum, _| sum + item.weight(next(item)).max(1))
            }
            Shape::Tuple(items) => {
                items.iter().fold(1, |sum, item| sum + item.weight(next(item)).max(1))
            }
            Shape::Record(fields) => {
                let weights = fields.iter().map(|(_, field)| field.weight(next(field)));
                weights.filter(|&weight| weight > 0).fold(1, |sum, weight| sum + 1 + weight)
            }
            Shape::Sum(_) if words[0] == ABSENT => 0,
            Shape::Sum(variants) => {
                let mut variants = variants.iter().map(|variant| (variant, next(variant)));
                let active = variants.find(|(variant, _)| variant.head() == words[0]);
                active.map_or(1, |(variant, words)| variant.weight(words))
            }
            Shape::Never => 0,
            _ => self.decode(words).weight(),
        }
    }

    fn most_weight(&self) -> u64 {
        let parts = self.parts().into_iter().map(Shape::most_weight);
        match self {
            Shape::Sum(_) => parts.max().unwrap_or(1),
            Shape::Record(fields) => 1 + fields.len() as u64 + parts.sum::<u64>(),
            Shape::Tagged(..) | Shape::Tuple(_) => 1 + parts.sum::<u64>(),
            _ => self.weight(&vec![0; self.words()]).max(1),
        }
    }

    fn has_one_weight(&self) -> bool {
        let may_be_left_out = |field: &Shape| matches!(field, Shape::Sum(_) | Shape::Never);
        match self {
            Shape::Sum(_) => self.most_weight() == 1,
            Shape::Record(fields) if fields.iter().any(|field| may_be_left_out(&field.1)) => false,
            _ => self.parts().into_iter().all(Shape::has_one_weight),
        }
    }
}
