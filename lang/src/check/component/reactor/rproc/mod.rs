//! A `run` becomes a reaction: one activation of its rproc, with all calls put in their places.

mod expand;
mod signals;
mod steps;
mod timing;

use super::reactions::Grants;
use crate::check::component::{Member, Written};
use crate::check::env::Access;
use crate::check::{Checker, Home};
use crate::control::{Control, lower_unscoped};
use crate::dialects::cell::ast::{self, Name};
use crate::dialects::reactor::ast::{self as reactor, Run};
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Symbol, Value};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
enum Leaf<'a> {
    Statement(ast::Statement<'a>),
    /// With a number of its own, since a call site is expanded more than once.
    Value(usize, ast::Expr<'a>),
    Call(ast::Call<'a>, Written<'a, ast::Rproc<'a>>),
    Uncaught(Name<'a>),
}

/// What the checker keeps about the rprocs of a reactor.
#[derive(Default)]
pub struct Rprocs<'a> {
    declared: FxHashMap<&'a str, Written<'a, ast::Rproc<'a>>>,
    signals: FxHashMap<SignalId, (Home, ast::Signal<'a>)>,
    running: Option<Running<'a>>,
}

type Hidden<'a> = Vec<(&'a str, Option<(Member, Name<'a>)>)>;

/// The `run` being checked.
#[derive(Default)]
struct Running<'a> {
    /// What the names of its hidden signals start with.
    prefix: String,
    /// The calls that lead to the statement being checked.
    path: String,
    slots: Vec<SignalId>,
    status: LocalId,
    ticks: LocalId,
    /// The earliest time limit that is still being waited for.
    earliest: LocalId,
    /// When each `watching` of a time ends.
    limits: FxHashMap<usize, Expr>,
    conditions: FxHashMap<usize, Expr>,
    /// What the names of the innermost call hide.
    hidden: Hidden<'a>,
    effects: IndexMap<SignalId, SignalId>,
    own: IndexSet<SignalId>,
}

fn set(signal: SignalId, value: Expr) -> Expr {
    let span = value.span;
    Expr::effect(Op::Port(PortOp::Set, signal), vec![value], span)
}

fn assign(local: LocalId, value: Expr) -> Expr {
    let span = value.span;
    Expr::effect(Op::Assign(local), vec![value], span)
}

fn any(tests: Vec<Expr>, span: Span) -> Expr {
    joined(Op::Or, tests).unwrap_or_else(|| Expr::constant(false.into(), span))
}

/// Balanced, since a `par` can have many branches.
fn joined(op: Op, mut tests: Vec<Expr>) -> Option<Expr> {
    if tests.len() < 2 {
        return tests.pop();
    }
    let later = tests.split_off(tests.len() / 2);
    let (left, right) = (joined(op.clone(), tests)?, joined(op.clone(), later)?);
    let span = left.span;
    Some(Expr::test(op, vec![left, right], span))
}

impl<'a> Checker<'a> {
    pub(in crate::check) fn in_rproc(&self) -> bool {
        self.body.access == Access::Reaction
            && self.building.as_ref().is_some_and(|built| built.rprocs.running.is_some())
    }

    fn running(&mut self) -> &mut Running<'a> {
        self.built().rprocs.running.get_or_insert_default()
    }

    pub(super) fn declare_rprocs(&mut self, members: &[Written<'a, reactor::Member<'a>>]) {
        for &(home, member) in members {
            let reactor::Member::Rproc(rproc) = *member else { continue };
            if let Some((_, first)) =
                self.built().rprocs.declared.insert(rproc.name.text, (home, rproc))
            {
                self.report(crate::check::scope::defined_twice(
                    "the rproc",
                    rproc.name,
                    first.name,
                ));
            }
        }
    }

    /// State that only the run's own reaction touches.
    fn hidden_state(&mut self, name: &str, ty: Type, start: Start, span: Span) -> SignalId {
        let signal = Signal {
            shared: true,
            ..Signal::new(name, ty, Flow::Continuous, Origin::Own(start), span)
        };
        let signal = self.built().component.add_signal(signal);
        self.running().own.insert(signal);
        signal
    }

    /// A part of the rproc's position. A change of its structure gives it another name.
    fn position_state(&mut self, what: &str, start: Value, span: Span) -> SignalId {
        let name = format!("{} {what}", self.running().prefix);
        let ty = if let Value::Time(_) = start { Type::Time } else { Type::INT };
        self.hidden_state(&name, ty, Start::Value(start), span)
    }

    pub(super) fn run(&mut self, run: &Run<'a>) {
        let (home, span, name) = (self.body.home, run.span, run.call.name.text);
        let mut triggers: Vec<_> =
            run.triggers.iter().filter_map(|trigger| self.source_of_reaction(trigger)).collect();
        let Some(control) = self.expand(run.call) else { return };
        let lowered = lower_unscoped(&Control::Close(Box::new(control)));
        // FNV-1a, because state files depend on it staying the same.
        let digest = lowered.structure.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |sum, byte| {
            (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        let structure = format!("{digest:x}");
        self.reacting().grants = Grants::reading(&triggers, &[]);
        let (reset, mut wake) = (self.cue_signal(Cue::Reset, home.mode, span), None);
        let mut body = self.formula(home, Access::Reaction, |checker| {
            checker.body.result = Some(("an rproc", Type::unit()));
            let [status, ticks, earliest] =
                [Type::INT, Type::bool(), Type::Time].map(|ty| checker.body.local(ty));
            checker.built().rprocs.running = Some(Running {
                prefix: format!("{name} {structure}"),
                status,
                ticks,
                earliest,
                ..Running::default()
            });
            // Its value no longer fits after a change of structure, so the reload reports a reset.
            let marker = Value::Symbol(Symbol::new(&format!("structure_{structure}")));
            let position =
                checker.hidden_state(name, Type::of(&marker), Start::Value(marker.clone()), span);
            let slots = (0..lowered.slots)
                .map(|slot| checker.position_state(&slot.to_string(), 0.into(), span));
            checker.running().slots = slots.collect();
            let fired = triggers.iter().filter_map(|&trigger| {
                let port = checker.whole_port(trigger, span);
                checker.presence(port, span)
            });
            let tick = assign(ticks, any(fired.collect(), span));
            let restart = checker.reset_slots(0..lowered.slots, span).only_if(Expr::test(
                Op::Port(PortOp::IsPresent, reset),
                Vec::new(),
                span,
            ));
            let steps = checker.steps(&lowered.steps, span);
            let waits = checker.steps(&lowered.waits, span);
            let activation;
            (activation, wake) = checker.activation(steps, waits, span);
            Expr::block(
                vec![set(position, Expr::constant(marker, span)), restart, tick, activation],
                span,
            )
        });
        self.guard_emissions(&mut body);
        let Running { effects, own, .. } = self.built().rprocs.running.take().unwrap_or_default();
        triggers.extend(wake.into_iter().chain([reset]));
        let component = &mut self.built().component;
        let is_apart = !body.expr.walk().any(|expr| match &expr.op {
            Op::Signal(signal) | Op::Port(PortOp::Set, signal) => {
                component[*signal].shared && !own.contains(signal)
            }
            Op::Port(PortOp::Schedule | PortOp::Cancel | PortOp::Enter { .. }, signal) => {
                Some(*signal) != wake
            }
            Op::Call(function, _) => component.methods.contains(function),
            _ => false,
        });
        let (name, effects) = (format!("the rproc {name}").into(), effects.into_values().collect());
        component.reactions.push(Reaction {
            name,
            triggers,
            uses: Vec::new(),
            effects,
            body,
            deadline: None,
            mode: home.mode,
            is_apart,
            span,
        });
    }
}
