//! The C ABI over the Rust API. `include/cellr.h` documents every function.
//!
//! Pointers arrive as `Option<&T>`, `Option<Box<T>>` or a wrapper from `pointers`, so a null one is
//! an ordinary error, and what the header asks of the caller is what those types ask.
#![allow(unsafe_code)]

mod handles;
mod inputs;
mod instance;
mod options;
mod outputs;
#[cfg(test)]
mod panics;
mod pointers;
mod program;
mod reload;
mod scheduler;
mod status;
mod value;
