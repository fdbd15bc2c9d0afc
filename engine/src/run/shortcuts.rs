//! The quickest way to a scalar port: one comparison, then one load or store.

use super::ports::{InputSlot, OutputSlot, Scalar};
use super::{Executable, Machine, Planned};
use crate::plan::layout::{FAULT, VALUE};
use crate::value::Value;

/// Where a continuous scalar port lies, for a host to keep in its handle. On a machine of another
/// executable, or for another kind of value, it leads nowhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shortcut<const INPUT: bool> {
    key: u64,
    address: u32,
}

impl<const INPUT: bool> Shortcut<INPUT> {
    pub const NOWHERE: Self = Shortcut { key: Scalar::Other as u64, address: 0 };
}

/// What a machine compares shortcuts with, for each kind of scalar.
#[derive(Clone, Copy)]
pub struct Keys([u64; 3]);

impl Keys {
    pub const NONE: Keys = Keys([u64::MAX; 3]);

    pub fn of(planned: &Planned) -> Keys {
        Keys([Scalar::Bool, Scalar::Int, Scalar::Float].map(|scalar| key(planned, scalar)))
    }
}

fn key(planned: &Planned, scalar: Scalar) -> u64 {
    4 * planned.plan.serial + scalar as u64
}

impl Executable {
    /// Only the inputs of a gate have shortcuts that lead anywhere.
    pub fn input_shortcuts(&self) -> impl Iterator<Item = Shortcut<true>> {
        InputSlot::all(&self.planned).into_iter().map(|slot| {
            let takes_all = slot.turns_plain();
            Shortcut {
                key: key(&self.planned, if takes_all { slot.scalar } else { Scalar::Other }),
                address: slot.staging,
            }
        })
    }

    pub fn output_shortcuts(&self) -> impl Iterator<Item = Shortcut<false>> {
        OutputSlot::all(&self.planned)
            .into_iter()
            .map(|slot| Shortcut { key: key(&self.planned, slot.level), address: slot.address })
    }
}

/// A value that a shortcut can carry.
pub trait Word: Copy + Into<Value> + sealed::Sealed {}

mod sealed {
    pub trait Sealed {
        const KIND: usize;
        fn to_word(self) -> u64;
        fn from_word(word: u64) -> Self;
    }
}

macro_rules! word {
    ($ty:ty, $kind:ident, $to:expr, $from:expr) => {
        impl Word for $ty {}

        impl sealed::Sealed for $ty {
            const KIND: usize = Scalar::$kind as usize;

            #[inline(always)]
            fn to_word(self) -> u64 {
                $to(self)
            }

            #[inline(always)]
            fn from_word(word: u64) -> Self {
                $from(word)
            }
        }
    };
}

word!(bool, Bool, u64::from, |word| word != 0);
word!(i64, Int, i64::cast_unsigned, u64::cast_signed);
word!(f64, Float, f64::to_bits, f64::from_bits);

impl Machine {
    /// False, and nothing is staged, if the shortcut leads nowhere or some input has never been set.
    #[inline(always)]
    pub fn stage_at<T: Word>(&mut self, input: Shortcut<true>, value: T) -> bool {
        if input.key != self.input_keys.0[T::KIND] {
            std::hint::cold_path();
            return false;
        }
        // SAFETY: the key says that the address is that of such a scalar in this very layout.
        unsafe {
            *self.state.image.get_unchecked_mut(input.address as usize + VALUE) = value.to_word()
        };
        true
    }

    #[inline(always)]
    pub fn output_at<T: Word>(&self, output: Shortcut<false>) -> Option<T> {
        // SAFETY: it is called only once the key has shown that the address is that of a scalar in this layout.
        let word = |word: usize| unsafe {
            *self.state.image.get_unchecked(output.address as usize + word)
        };
        if output.key != self.output_keys.0[T::KIND] || word(FAULT) != 0 {
            std::hint::cold_path();
            return None;
        }
        Some(T::from_word(word(VALUE)))
    }

    /// A shortcut stores nothing but the value, so no input may still be waiting for its first.
    #[cold]
    pub(super) fn open_shortcuts(&mut self) {
        if (0..self.inputs.len())
            .all(|input| !self.inputs[input].turns_plain() || self.has_been_set(input))
        {
            self.input_keys = Keys::of(&self.state.planned);
        }
    }
}
