//! The typed, clocked tree, at which checking ends.
//!
//! It is a [`Tree`] whose components still have [`Constructs`]: stream equations, delays, resets,
//! clocks, calls, claims, rprocs and transitions. Each of the `passes` removes one kind of them, by writing it
//! in terms of those that are left. What remains at the end is the plain tree.

mod print;
mod rprocs;
mod streams;
mod transitions;
mod validate;

pub use print::print;
pub use rprocs::*;
pub use streams::*;
pub use transitions::Transition;
pub use validate::validate;

use crate::tree::{Component, Expr, Formula, Op, StreamOp, Tree};
use indexmap::IndexMap;

#[derive(Default)]
pub struct Typed {
    pub tree: Tree,
    /// Those of each component of the tree.
    pub constructs: Vec<Constructs>,
}

/// What a component has that lowering does not know.
#[derive(Default)]
pub struct Constructs {
    pub bases: Vec<BaseClock>,
    pub clocks: Vec<Clock>,
    /// The clocks that something runs on, each with the signal that is true at its ticks.
    pub flags: IndexMap<ClockId, Flag>,
    pub resets: Vec<Reset>,
    pub equations: Vec<Equation>,
    pub delays: Vec<Delay>,
    pub starts: Vec<Start>,
    pub calls: Vec<Call>,
    pub claims: Vec<Claim>,
    pub runs: Vec<Run>,
    /// In the order written.
    pub transitions: Vec<Transition>,
}

/// The kinds of [`Constructs`], in the order in which the passes remove them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Construct {
    Rprocs,
    Transitions,
    Claims,
    Calls,
    Delays,
    Resets,
    Clocks,
    Equations,
}

impl Constructs {
    /// The values of the equations, delays and resets.
    pub fn values(&self) -> impl Iterator<Item = &Expr> {
        let equations = self.equations.iter().map(|equation| &equation.value.expr);
        let operands = self.delays.iter().filter_map(|delay| Some(&delay.operand.as_ref()?.expr));
        equations.chain(operands).chain(self.resets.iter().map(|reset| &reset.condition))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let equations = self.equations.iter_mut().map(|equation| &mut equation.value);
        let operands = self.delays.iter_mut().filter_map(|delay| delay.operand.as_mut());
        let formulas = equations.chain(operands).map(|formula: &mut Formula| &mut formula.expr);
        formulas.chain(self.resets.iter_mut().map(|reset| &mut reset.condition))
    }

    /// The first kind of construct, in the order of the passes, of which any is left.
    pub fn first_left(&self) -> Option<Construct> {
        let has = |is_such: fn(&StreamOp) -> bool| {
            let mut parts = self.values().flat_map(Expr::walk);
            parts.any(|part| matches!(&part.op, Op::Stream(op) if is_such(op)))
        };
        let has_arrows = !self.starts.is_empty() || has(|op| matches!(op, StreamOp::Arrow(_)));
        let has_merges = has(|op| matches!(op, StreamOp::Merge(_)));
        let left = [
            (Construct::Rprocs, !self.runs.is_empty()),
            (Construct::Transitions, !self.transitions.is_empty()),
            (Construct::Claims, !self.claims.is_empty()),
            (Construct::Calls, !self.calls.is_empty()),
            (Construct::Delays, !self.delays.is_empty() || has_arrows),
            (Construct::Resets, !self.resets.is_empty()),
            (Construct::Clocks, !self.clocks.is_empty() || has_merges),
            (Construct::Equations, !self.equations.is_empty() || !self.bases.is_empty()),
        ];
        left.into_iter().find(|(_, is_left)| *is_left).map(|(construct, _)| construct)
    }
}

impl Typed {
    pub fn components_mut(&mut self) -> impl Iterator<Item = (&mut Component, &mut Constructs)> {
        self.tree.components.iter_mut().zip(&mut self.constructs)
    }
}
