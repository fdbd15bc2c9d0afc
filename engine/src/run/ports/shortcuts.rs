//! The quickest way to a scalar port: one comparison, then one load or store.

use super::Scalar;
use super::inputs::InputSlot;
use super::outputs::OutputSlot;
use crate::run::{Executable, Planned};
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

    pub(super) fn new(planned: &Planned, scalar: Scalar, address: u32) -> Self {
        Shortcut { key: key(planned, scalar), address }
    }
}

/// What a machine compares shortcuts with, for each kind of scalar.
#[derive(Clone, Copy, PartialEq)]
pub struct Keys([u64; 3]);

impl Keys {
    pub const NONE: Keys = Keys([u64::MAX; 3]);

    pub fn of(planned: &Planned) -> Keys {
        Keys([Scalar::Bool, Scalar::Int, Scalar::Float].map(|scalar| key(planned, scalar)))
    }

    /// Where the shortcut leads, if it is for these keys and for a `T`.
    #[inline(always)]
    pub fn address_for<T: Word, const INPUT: bool>(
        &self,
        shortcut: Shortcut<INPUT>,
    ) -> Option<usize> {
        if shortcut.key != self.0[T::KIND] {
            std::hint::cold_path();
            return None;
        }
        Some(shortcut.address as usize)
    }
}

fn key(planned: &Planned, scalar: Scalar) -> u64 {
    4 * planned.plan.serial + scalar as u64
}

impl Executable {
    /// Only the inputs of a gate have shortcuts that lead anywhere.
    pub fn input_shortcuts(&self) -> impl Iterator<Item = Shortcut<true>> {
        let planned = &*self.planned;
        planned.program.inputs.iter().map(|it| InputSlot::new(planned, it).shortcut(planned))
    }

    pub fn output_shortcuts(&self) -> impl Iterator<Item = Shortcut<false>> {
        let planned = &*self.planned;
        planned.program.outputs.iter().map(|it| OutputSlot::new(planned, it).shortcut(planned))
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
