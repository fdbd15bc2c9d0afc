//! How the values of a type are laid out: as a few machine words, or as one boxed value.

mod codec;
mod packing;
mod wide;

pub(crate) use packing::ItemWords;
pub use packing::Packing;
pub use wide::MAX_WIDE_WORDS;

use crate::ir::Kind;
use crate::types::Type;
use crate::value::Symbol;
use std::sync::Arc;

/// A value with more words than this is not held in registers.
pub const MAX_WORDS: usize = 32;
/// A type that nests deeper is boxed, which bounds the specialisations of a generic function.
const MAX_DEPTH: usize = 6;

/// The head word of an optional field that is left out.
pub const ABSENT: u64 = u64::MAX;

/// A shape is boxed as a whole or not at all: no flat shape has a boxed part.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Of the type without values.
    Never,
    Boxed,
    Int,
    Float,
    Time,
    Tuple(Arc<[Shape]>),
    /// A tuple of this many items of one shape, and of more than [`MAX_WORDS`].
    Array(Arc<Shape>, usize),
    /// Sorted by name. An optional field is a sum whose head may be [`ABSENT`].
    Record(Arc<[(Symbol, Shape)]>),
    Tagged(Symbol, Arc<Shape>),
    /// A head word, then the words of every variant, sorted by head.
    ///
    /// The head of a symbol is its number, so an enumeration is one word and a boolean is 0 or 1.
    /// Heads mean the same in every sum, and the words of inactive variants are zero, so equal
    /// values have equal words.
    Sum(Arc<[Shape]>),
}

impl Shape {
    /// The shape of symbols, booleans among them.
    pub fn symbol() -> Shape {
        Shape::Sum(Arc::from([]))
    }

    pub fn of(ty: &Type) -> Shape {
        Shape::of_generic(ty, &[])
    }

    /// The shape of `ty` where type variables have the given shapes; the others are boxed.
    pub fn of_generic(ty: &Type, variables: &[(Symbol, Shape)]) -> Shape {
        let of = |ty: &Type| Shape::of_generic(ty, variables);
        let shape = match ty {
            Type::Int(..) => return Shape::Int,
            Type::Float => return Shape::Float,
            Type::Time => return Shape::Time,
            Type::AnySymbol | Type::Symbol(_) => return Shape::symbol(),
            Type::Alias(_, ty) => return of(ty),
            Type::Union(members) => members.iter().fold(Shape::Never, |sum, ty| sum.join(&of(ty))),
            Type::Var(var) => {
                variables.iter().find(|(v, _)| v == var).map_or(Shape::Boxed, |(_, s)| s.clone())
            }
            Type::Tagged(Some(tag), _) if *tag == Symbol::string() => Shape::Boxed,
            Type::Tagged(Some(tag), payload) => Shape::Tagged(*tag, of(payload).into()),
            Type::Tuple(items) => match &items[..] {
                [first, rest @ ..] if rest.iter().all(|item| item == first) => {
                    Shape::repeated(of(first), items.len())
                }
                _ => Shape::tuple(items.iter().map(of).collect()),
            },
            Type::Record(fields) if fields.iter().any(|field| !field.optional) => Shape::Record(
                fields
                    .iter()
                    .map(|f| (f.name, if f.optional { of(&f.ty).optional() } else { of(&f.ty) }))
                    .collect(),
            ),
            _ => Shape::Boxed,
        };
        shape.or_boxed()
    }

    fn repeated(item: Shape, count: usize) -> Shape {
        if item.words().saturating_mul(count) > MAX_WORDS {
            Shape::Array(item.into(), count)
        } else {
            Shape::Tuple(vec![item; count].into())
        }
    }

    fn tuple(items: Vec<Shape>) -> Shape {
        match &items[..] {
            [first, rest @ ..] if rest.iter().all(|item| item == first) => {
                Shape::repeated(first.clone(), items.len())
            }
            _ => Shape::Tuple(items.into()),
        }
    }

    fn or_boxed(self) -> Shape {
        // A sum is told apart in registers.
        let most =
            if let Shape::Sum(_) | Shape::Tagged(..) = self { MAX_WORDS } else { MAX_WIDE_WORDS };
        let flat = !self.parts().contains(&&Shape::Boxed)
            && self.words() <= most
            && self.depth() <= MAX_DEPTH;
        if flat { self } else { Shape::Boxed }
    }

    fn optional(&self) -> Shape {
        self.join(&Shape::symbol())
    }

    /// A shape for the values of both.
    fn join(&self, other: &Shape) -> Shape {
        use Shape::*;
        let joined = match (self, other) {
            _ if self == other => return self.clone(),
            (Never, shape) | (shape, Never) => return shape.clone(),
            (Boxed, _) | (_, Boxed) => return Boxed,
            (Array(a, m), Array(b, n)) if m == n => Shape::repeated(a.join(b), *m),
            _ if self.is_wide() || other.is_wide() => return Boxed,
            (Tuple(a), Tuple(b)) if a.len() != b.len() => return Boxed,
            (Tuple(a), Tuple(b)) => {
                Shape::tuple(a.iter().zip(b.iter()).map(|(a, b)| a.join(b)).collect())
            }
            (Tagged(s, a), Tagged(t, b)) if s == t => Tagged(*s, a.join(b).into()),
            (Record(a), Record(b)) => {
                let mut names: Vec<Symbol> =
                    a.iter().chain(b.iter()).map(|field| field.0).collect();
                names.sort();
                names.dedup();
                let field = |record: &Shape, name| {
                    record.field(name).map_or(Shape::symbol(), |(_, shape)| shape.clone())
                };
                Record(names.iter().map(|&n| (n, field(self, n).join(&field(other, n)))).collect())
            }
            _ => {
                let mut variants = self.variants().to_vec();
                for new in other.variants() {
                    match variants.iter_mut().find(|old| old.head() == new.head()) {
                        Some(old) => *old = old.join(new),
                        None => variants.push(new.clone()),
                    }
                }
                variants.sort_by_key(Shape::head);
                Sum(variants.into())
            }
        };
        joined.or_boxed()
    }

    /// The variants of a sum; any other shape is its own only variant.
    pub fn variants(&self) -> &[Shape] {
        if let Shape::Sum(variants) = self { variants } else { std::slice::from_ref(self) }
    }

    /// The head word that marks this shape as the active variant of a sum.
    pub fn head(&self) -> u64 {
        const FIRST: u64 = 1 << 32;
        match self {
            Shape::Int => FIRST,
            Shape::Float => FIRST + 1,
            Shape::Time => FIRST + 2,
            Shape::Tuple(_) | Shape::Array(..) => FIRST + 3,
            Shape::Record(_) => FIRST + 4,
            Shape::Tagged(tag, _) => FIRST + 5 + tag.id(),
            Shape::Never | Shape::Boxed | Shape::Sum(_) => ABSENT,
        }
    }

    /// An array lists its item once.
    pub fn parts(&self) -> Vec<&Shape> {
        match self {
            Shape::Tuple(parts) | Shape::Sum(parts) => parts.iter().collect(),
            Shape::Record(fields) => fields.iter().map(|field| &field.1).collect(),
            Shape::Tagged(_, part) | Shape::Array(part, _) => vec![part],
            _ => Vec::new(),
        }
    }

    /// The shape of a field, an item or a variant.
    pub fn part(&self, index: usize) -> &Shape {
        match self {
            Shape::Array(item, _) => item,
            _ => self.parts()[index],
        }
    }

    /// The number of items, if it is the shape of a tuple.
    pub fn length(&self) -> Option<usize> {
        match self {
            Shape::Tuple(items) => Some(items.len()),
            Shape::Array(_, length) => Some(*length),
            _ => None,
        }
    }

    /// The position among [`Shape::parts`] and the shape of a record's field.
    pub fn field(&self, name: Symbol) -> Option<(usize, &Shape)> {
        let Shape::Record(fields) = self else { return None };
        fields.iter().position(|field| field.0 == name).map(|index| (index, &fields[index].1))
    }

    /// The index of the first word of one of [`Shape::parts`].
    pub fn offset_of(&self, part: usize) -> usize {
        if let Shape::Array(item, _) = self {
            return part * item.words();
        }
        let head = usize::from(matches!(self, Shape::Sum(_)));
        head + self.parts()[..part].iter().map(|shape| shape.words()).sum::<usize>()
    }

    fn depth(&self) -> usize {
        self.parts().into_iter().map(|part| part.depth() + 1).max().unwrap_or(0)
    }

    #[inline]
    pub fn words(&self) -> usize {
        match self {
            Shape::Never => 0,
            Shape::Boxed | Shape::Int | Shape::Float | Shape::Time => 1,
            Shape::Tagged(_, payload) => payload.words(),
            Shape::Array(item, count) => item.words().saturating_mul(*count),
            Shape::Record(fields) => fields.iter().map(|field| field.1.words()).sum(),
            Shape::Tuple(parts) => parts.iter().map(Shape::words).sum(),
            Shape::Sum(parts) => 1 + parts.iter().map(Shape::words).sum::<usize>(),
        }
    }

    /// The kind of register that holds each word, or all those of a wide shape.
    pub fn kinds(&self) -> Vec<Kind> {
        let mut kinds = match self {
            _ if self.is_wide() => return vec![Kind::Array(self.words() as u32)],
            Shape::Boxed => vec![Kind::Boxed],
            Shape::Float => vec![Kind::Float],
            Shape::Int | Shape::Time | Shape::Sum(_) => vec![Kind::Int],
            _ => Vec::new(),
        };
        kinds.extend(self.parts().into_iter().flat_map(Shape::kinds));
        kinds
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Field;
    use crate::value::Value;

    #[test]
    fn unions_and_optional_fields_stay_unboxed_and_round_trip() {
        let [just, nothing, a, b] = ["just", "nothing", "a", "b"].map(Symbol::new);
        let record = Type::record(vec![
            Field { name: a, ty: Type::Float, optional: false },
            Field { name: b, ty: Type::INT, optional: true },
        ]);
        let shape = Shape::of(&Type::tagged(just, record).or(&Type::Symbol(nothing)));
        assert_eq!(shape.words(), 4);
        for value in [
            Value::Symbol(nothing),
            Value::tagged(just, Value::record([(a, 0.5.into())])),
            Value::tagged(just, Value::record([(a, 0.5.into()), (b, 7.into())])),
        ] {
            let mut words = [9; 4];
            assert!(shape.encode(&value, &mut words));
            assert_eq!(shape.decode(&words), value);
        }
        assert!(!shape.encode(&Value::Int(1), &mut [0; 4]));
    }

    #[test]
    fn a_boxed_part_boxes_the_whole() {
        assert_eq!(Shape::of(&Type::tuple([Type::INT, Type::string()])), Shape::Boxed);
    }
}
