//! What an expression stands for while functions are being expanded.

use super::terms::Substitution;
use crate::check::streams::Stream;
use crate::dialects::lucid::ast::{Expr, Name, Pattern};
use crate::tree::{ComponentId, FunctionId};
use cellr_engine::stack::deep;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'a> {
    Stream(Stream),
    Tuple(Vec<Value<'a>>),
    Function(Rc<Function<'a>>),
}

#[derive(Clone)]
pub enum Function<'a> {
    Closure {
        name: &'a str,
        param: Pattern<'a>,
        body: Expr<'a>,
        scope: Scope,
    },
    /// With its first argument, once it has that and needs another.
    Builtin(&'static str, Option<Value<'a>>),
    Component(ComponentId),
    /// A function of another dialect.
    Imported(Name<'a>, FunctionId),
}

/// The variables that an expression sees, and what the generic types around it stand for.
#[derive(Clone, Default)]
pub struct Scope {
    /// The innermost frame. Each leads to the next.
    pub innermost: Option<usize>,
    pub types: Rc<Substitution>,
}

/// The variables that one `let` or one parameter brings into scope.
pub struct Frame<'a> {
    pub outer: Option<usize>,
    pub variables: rustc_hash::FxHashMap<&'a str, usize>,
}

pub struct Variable<'a> {
    /// A function under `rec` has none until its equation has been expanded.
    pub value: Option<Value<'a>>,
    pub last: Option<Value<'a>>,
}

impl<'a> Value<'a> {
    /// Its streams, from left to right.
    pub fn streams(&self) -> Vec<&Stream> {
        match self {
            Value::Stream(stream) => vec![stream],
            Value::Tuple(parts) => parts.iter().flat_map(|part| deep(|| part.streams())).collect(),
            Value::Function(_) => Vec::new(),
        }
    }

    pub fn has_function(&self) -> bool {
        match self {
            Value::Tuple(parts) => parts.iter().any(|part| deep(|| part.has_function())),
            other => matches!(other, Value::Function(_)),
        }
    }

    pub fn map(self, change: &mut dyn FnMut(Stream) -> Stream) -> Value<'a> {
        match self {
            Value::Stream(stream) => Value::Stream(change(stream)),
            Value::Tuple(parts) => {
                Value::Tuple(parts.into_iter().map(|part| deep(|| part.map(change))).collect())
            }
            function => function,
        }
    }

    /// Joins it, stream by stream, with a value of the same type.
    pub fn zip(self, other: &Value, join: &mut dyn FnMut(Stream, Stream) -> Stream) -> Value<'a> {
        let mut others = other.streams().into_iter().cloned();
        self.map(&mut |own| match others.next() {
            Some(other) => join(own, other),
            None => own,
        })
    }
}
