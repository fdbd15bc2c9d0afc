//! Shapes with more words than registers hold. Their values are arrays in the IR.

use super::{MAX_WORDS, Shape};

/// A type that needs more words than this is boxed.
pub const MAX_WIDE_WORDS: usize = 1 << 22;

impl Shape {
    pub fn is_wide(&self) -> bool {
        match self {
            Shape::Array(..) => true,
            Shape::Tuple(_) | Shape::Record(_) => self.words() > MAX_WORDS,
            _ => false,
        }
    }

    /// Whether each of its words has a register.
    pub fn is_in_registers(&self) -> bool {
        *self != Shape::Boxed && !self.is_wide()
    }

    /// The shape for where arrays cannot go: into functions, variables and events.
    pub fn narrow(self) -> Shape {
        if self.is_wide() { Shape::Boxed } else { self }
    }

    /// Whether the word at this position holds a float.
    pub fn is_float_at(&self, mut position: usize) -> bool {
        match self {
            Shape::Float => true,
            Shape::Array(item, _) => item.is_float_at(position % item.words()),
            _ => {
                let head = usize::from(matches!(self, Shape::Sum(_)));
                let Some(inside) = position.checked_sub(head) else { return false };
                position = inside;
                for part in self.parts() {
                    match position.checked_sub(part.words()) {
                        Some(beyond) => position = beyond,
                        None => return part.is_float_at(position),
                    }
                }
                false
            }
        }
    }

    /// Whether two words stand for the same at this position. All NaNs are the same.
    #[inline]
    pub fn has_same_word(&self, position: usize, a: u64, b: u64) -> bool {
        a == b
            || (f64::from_bits(a).is_nan()
                && f64::from_bits(b).is_nan()
                && self.is_float_at(position))
    }

    pub fn has_same_value(&self, a: &[u64], b: &[u64]) -> bool {
        a == b
            || a.iter()
                .zip(b)
                .enumerate()
                .all(|(position, (&a, &b))| self.has_same_word(position, a, b))
    }
}
