//! Values of any type, built and taken apart piece by piece.

mod build;
mod inspect;

use crate::pointers::{CText, given};
use crate::status::Outcome;
use cellr_host::{Type, TypeKind};
use std::sync::OnceLock;

#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub enum Kind {
    Bool = 0,
    Int = 1,
    Float = 2,
    Time = 3,
    Symbol = 4,
    String = 5,
    Tagged = 6,
    Sequence = 7,
    Set = 8,
    Map = 9,
    Mixed = 10,
}

impl Kind {
    fn of(value: &cellr_host::Value) -> Kind {
        use cellr_host::Value::*;
        match value {
            Int(_) => Kind::Int,
            Float(_) => Kind::Float,
            Time(_) => Kind::Time,
            Symbol(_) if value.as_bool().is_some() => Kind::Bool,
            Symbol(_) => Kind::Symbol,
            Text(_) => Kind::String,
            Tagged(..) => Kind::Tagged,
            Seq(_) => Kind::Sequence,
            Set(_) => Kind::Set,
            Map(_) => Kind::Map,
            Foreign(_) => Kind::Mixed,
        }
    }

    /// Of one case of a union. C tells apart what the other kinds of type are made of.
    fn of_case(case: Type) -> Kind {
        match (TypeKind::of(&case), case) {
            (TypeKind::Bool, _) => Kind::Bool,
            (TypeKind::Int, _) => Kind::Int,
            (TypeKind::Float, _) => Kind::Float,
            (TypeKind::Time, _) => Kind::Time,
            (TypeKind::Text, _) => Kind::String,
            (_, Type::Symbol(_) | Type::AnySymbol) => Kind::Symbol,
            (_, Type::Tagged(..)) => Kind::Tagged,
            (_, Type::Tuple(_) | Type::Seq(..)) => Kind::Sequence,
            (_, Type::Set(..)) => Kind::Set,
            (_, Type::Map(..) | Type::Record(_)) => Kind::Map,
            _ => Kind::Mixed,
        }
    }

    pub fn of_type(ty: &Type) -> Kind {
        let join = |a, b| if a == b { a } else { Kind::Mixed };
        ty.cases().into_iter().map(Kind::of_case).reduce(join).unwrap_or(Kind::Mixed)
    }
}

/// Keeps the parts and texts that it has lent, so that a host frees only the whole.
pub struct Value {
    pub inner: cellr_host::Value,
    /// The items; a tag's payload; or a map's keys and values, alternately.
    parts: OnceLock<Vec<Value>>,
    text: OnceLock<CText>,
    literal: OnceLock<CText>,
}

impl From<cellr_host::Value> for Value {
    fn from(inner: cellr_host::Value) -> Value {
        Value { inner, parts: OnceLock::new(), text: OnceLock::new(), literal: OnceLock::new() }
    }
}

impl Drop for Value {
    /// Without recursion, because a host may have walked down a list of any length.
    fn drop(&mut self) {
        let mut pending = self.parts.take().unwrap_or_default();
        while let Some(mut part) = pending.pop() {
            pending.extend(part.parts.take().unwrap_or_default());
        }
    }
}

pub fn values(pointers: &[Option<&Value>]) -> Outcome<Vec<cellr_host::Value>> {
    pointers.iter().map(|&item| Ok(given(item, "an item of the array")?.inner.clone())).collect()
}
