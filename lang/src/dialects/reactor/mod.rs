//! Reactors, in Lingua Franca files of both generations and in the unified language.
//!
//! The two differ only in their values, types and bodies: those of a `.lf` file belong to its
//! target language, and are kept opaque.

pub mod ast;
mod file;
mod member;
mod target;
