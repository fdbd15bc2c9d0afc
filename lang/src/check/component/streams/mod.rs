//! Delays, clocks and resets, for every dialect that has stream equations.

mod calls;
mod clocks;
mod delays;
mod initialisation;
mod nodes;
mod roots;
mod rules;
pub mod scalars;

pub use clocks::Clock;
pub use initialisation::uninitialised_outputs;

use crate::check::Checker;
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use roots::Root;
use rustc_hash::{FxHashMap, FxHashSet};

/// Copying or dropping an expression recurses through it, so at every so many levels a part gets a
/// signal of its own.
pub const TALLEST: usize = 64;

/// A value, and the ticks at which it exists.
#[derive(Clone)]
pub struct Stream {
    pub expr: Expr,
    pub clock: Clock,
}

/// The signal that restarts an expression, and how many resets are around that.
type Restart = (SignalId, u32);

/// A clock of a root, under a reset.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pace {
    root: usize,
    clock: Clock,
    reset: Option<Restart>,
}

/// Something whose depth is recorded once its clock is known.
enum Nested {
    First(SignalId),
    Delay(SignalId),
    Call(InstanceId),
}

#[derive(Default)]
pub struct Streams<'a> {
    roots: Vec<Root<'a>>,
    /// The root of the expression being checked.
    pub root: Option<usize>,
    reset: Option<Restart>,
    /// The variable being defined. What has no name of its own is named after it, so that the name
    /// outlasts edits elsewhere.
    pub owner: String,
    names: FxHashMap<String, u32>,
    clocks: clocks::Clocks,
    firsts: FxHashMap<Pace, SignalId>,
    delays: FxHashMap<(Pace, SignalId), SignalId>,
    nested: Vec<(Nested, Pace)>,
    /// The root at whose ticks a call's arguments are taken.
    pub call_roots: FxHashMap<InstanceId, usize>,
    /// The roots among those.
    pub calling_roots: FxHashSet<usize>,
    postponed: Vec<rules::Postponed<'a>>,
    /// The type of the first value of the nearest `->` around the expression.
    hint: Option<Type>,
}

fn flag(signal: SignalId, span: Span) -> Expr {
    Expr::signal(signal, Type::bool(), span)
}

impl<'a> Checker<'a> {
    pub(super) fn streams(&mut self) -> &mut Streams<'a> {
        &mut self.built().streams
    }

    /// `stem`, numbered if it has been used.
    pub(super) fn unique_name(&mut self, stem: String) -> String {
        let uses = self.streams().names.entry(stem.clone()).or_default();
        *uses += 1;
        if *uses == 1 { stem } else { format!("{stem} no. {uses}") }
    }

    fn owned_name(&mut self, what: &str) -> String {
        let stem = format!("{what} in {}", self.streams().owner);
        self.unique_name(stem)
    }

    fn started_signal(&mut self, name: &str, ty: Type, start: Start, span: Span) -> SignalId {
        self.built().component.add_signal(Signal::new(
            name,
            ty,
            Flow::Continuous,
            Origin::Own(start),
            span,
        ))
    }

    fn preset(&mut self, name: &str, value: Value, ty: Type, span: Span) -> SignalId {
        self.started_signal(name, ty, Start::Value(value), span)
    }

    fn equation_when(&mut self, target: SignalId, value: Formula, when: When, span: Span) {
        let mode = self.streams().root.and_then(|root| self.streams().roots[root].home.mode);
        self.add_rule(target, RuleKind::Equation { value, when }, mode, span);
    }

    /// Makes `target` equal `value` at every tick of the base clock.
    pub(super) fn equation(&mut self, target: SignalId, value: Formula, span: Span) {
        let when = self.at_ticks(&value);
        self.equation_when(target, value, when, span);
    }

    /// A new signal that equals `value`.
    pub(super) fn auxiliary(&mut self, name: &str, value: Formula) -> SignalId {
        let span = value.expr.span;
        let signal = self.new_signal(name, value.expr.ty.clone(), Flow::Continuous, span);
        self.equation(signal, value, span);
        signal
    }

    /// The signal that `value` is, or else a new one.
    pub(super) fn signal_for(&mut self, what: &str, value: Expr) -> SignalId {
        if let Op::Signal(signal) = value.uncast().op {
            return signal;
        }
        let name = self.owned_name(what);
        self.auxiliary(&name, value.into())
    }

    /// `value`, in a form that costs nothing to repeat.
    pub(super) fn shared(&mut self, what: &str, value: Expr) -> Expr {
        if matches!(value.uncast().op, Op::Const(_) | Op::Signal(_)) {
            return value;
        }
        let (ty, span) = (value.ty.clone(), value.span);
        Expr::signal(self.signal_for(what, value), ty, span)
    }

    /// Completes what had to wait until every equation was checked.
    pub(super) fn close_streams(&mut self) {
        self.define_clocks();
        self.close_roots();
        for (nested, pace) in std::mem::take(&mut self.streams().nested) {
            let depth =
                self.streams().clocks.depth(pace.clock) + pace.reset.map_or(0, |reset| reset.1);
            let depths = &mut self.built().component.depths;
            match nested {
                Nested::First(signal) => depths.firsts.insert(signal, depth),
                Nested::Delay(signal) => depths.delays.insert(signal, depth),
                Nested::Call(instance) => depths.calls.insert(instance, depth),
            };
        }
    }
}
