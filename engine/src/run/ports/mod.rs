//! Staging inputs and reading outputs. Ports are numbered as in the program.

#[allow(unsafe_code)]
mod inputs;
#[allow(unsafe_code)]
mod outputs;
mod panel;
mod shortcuts;

pub use inputs::Inputs;
pub use outputs::Outputs;
pub use panel::Panel;
pub use shortcuts::{Shortcut, Word};

use crate::shape::Shape;
use crate::types::Type;

/// What a port holds, where one word can pass without a look at its type.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Scalar {
    Bool,
    Int,
    Float,
    Symbol,
    Other,
}

impl Scalar {
    fn of(ty: &Type, shape: &Shape) -> Scalar {
        match shape {
            Shape::Int => Scalar::Int,
            Shape::Float => Scalar::Float,
            _ if *shape == Shape::symbol() && ty.is_equivalent(&Type::bool()) => Scalar::Bool,
            _ if *shape == Shape::symbol() => Scalar::Symbol,
            _ => Scalar::Other,
        }
    }
}
