//! Writes comparisons, connectives and choices, and simplifies each by what its operands were made from.

mod choices;
mod definitions;
mod float_choice;
mod interval;
mod logic;

pub use definitions::{Definition, Definitions};
pub use interval::Interval;
