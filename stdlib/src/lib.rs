//! The library that every program can use, written in cellr's own languages.

/// The types and functions that are in scope without an import.
pub const PRELUDE: &str = include_str!("../prelude.cell");
