//! Finds what is known about each signal, and rewrites every node for that.
//!
//! The same rewriting serves two settings:
//!
//! - [`Program::simplified`](crate::ir::Program::simplified) uses only what holds in every instant of a
//!   new machine, and gives a program that stands for the original.
//! - [`Steady`] also *presumes* what holds once a program has got going: no signal is undefined, and
//!   flags such as "this clock has started" have their final values. The runtime checks those
//!   presumptions for each block, and runs the original nodes wherever they fail.

mod constants;
mod if_conversion;
mod prune;
mod readers;
mod sound;
mod specialise;
mod steady;
mod threading;
mod undefined;
mod variants;

pub use readers::read_signals;
pub use specialise::is_repeatable;
pub use steady::Steady;
pub use variants::Variant;

use constants::Constants;

/// What is known about a signal between two nodes. Each says more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// It may be undefined.
    Fallible,
    /// It is defined.
    Varying,
    /// It never fires, but its value is only known at run time.
    Fixed,
    /// It has these words, by their number among the [`Constants`].
    Known(u32),
}

impl Fact {
    /// Whether the signal never fires.
    pub fn is_still(self) -> bool {
        matches!(self, Fact::Fixed | Fact::Known(_))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Setting {
    Always,
    Steady,
}
