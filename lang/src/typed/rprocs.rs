//! The `run` of an rproc, with every call put in its place.

use crate::control::Control;
use crate::tree::{Expr, ModeId, SignalId};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use rustc_hash::FxHashSet;

cellr_engine::index!(LeafId);

pub struct Run {
    /// Of the rproc.
    pub name: String,
    pub triggers: Vec<SignalId>,
    /// Whether one of the triggers is present.
    pub ticks: Expr,
    pub control: Control<LeafId>,
    pub leaves: Vec<Leaf>,
    /// The types of the locals of all the leaves.
    pub locals: Vec<Type>,
    /// The signals and ports that it may set.
    pub effects: Vec<SignalId>,
    /// Those of them that may be emitted only once in an instant.
    pub singles: FxHashSet<SignalId>,
    /// Its variables, which last from one instant to the next.
    pub variables: Vec<SignalId>,
    /// How many reactions and runs are written before it.
    pub position: usize,
    pub mode: Option<ModeId>,
    pub span: Span,
}

/// What the control statements run and test.
pub enum Leaf {
    /// A statement, a condition or a number of repetitions.
    Expr(Expr),
    /// A span of time as the condition of `watching` or `await`.
    TimeLimit(Expr),
    /// The assignments of a call's arguments, which are made again at each activation.
    Arguments(Vec<Expr>, Span),
}

impl Leaf {
    pub fn expressions(&self) -> &[Expr] {
        match self {
            Leaf::Expr(expr) | Leaf::TimeLimit(expr) => std::slice::from_ref(expr),
            Leaf::Arguments(assignments, _) => assignments,
        }
    }
}
