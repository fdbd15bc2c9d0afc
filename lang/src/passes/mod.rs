//! The passes from the typed tree to the plain one, a file for each construct.
//!
//! A pass removes its construct by writing it in terms of rules, and of the constructs that later
//! passes remove. `pipeline.rs` has their order. They also run on a program with errors, so that
//! one run can report its causality loops too.

pub mod calls;
pub mod claims;
pub mod clocks;
pub mod delays;
pub mod equations;
pub mod initialisation;
pub mod resets;
pub mod rprocs;
#[cfg(test)]
mod tests;
pub mod transitions;
