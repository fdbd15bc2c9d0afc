//! Runs the C and Python code in cellr programs.
//!
//! [`Code`] is a program's bodies, compiled. A [`Runtime`] holds their state for one machine, and
//! supplies that machine's routines.

#[allow(unsafe_code)]
mod c;
mod code;
#[allow(unsafe_code)]
mod link;
#[allow(unsafe_code)]
mod output;
mod places;
#[allow(unsafe_code)]
mod python;
pub mod reactive_c;
#[allow(unsafe_code)]
mod runtime;
mod spelling;
mod toolchain;

pub use code::Code;
pub use link::Complaint;
pub use output::Output;
pub use runtime::{Outcome, Runtime, Variables};
