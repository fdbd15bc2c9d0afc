//! The nodes of reactions, and of connections that do more than rename a signal.

mod links;
mod ports;
mod routines;

pub use links::Link;

use super::blueprint::Draft;
use super::code::{Code, Frame, Reading};
use super::{Lowerer, NodeKind};
use crate::tree::*;
use cellr_engine::ir::{BinaryOp, Global, Inst, Kind, Reg, Role, Service};
use cellr_engine::span::Span;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// All that are in the body of a reaction, and in the handler of its deadline.
fn expressions(reaction: &Reaction) -> impl Iterator<Item = &Expr> {
    let handler = reaction.deadline.iter().map(|deadline| &deadline.1);
    [&reaction.body].into_iter().chain(handler).flat_map(|body| body.expr.walk())
}

/// The node that restores each `reset state` of the reactions.
fn reset_nodes(draft: &Draft, component: &Component) -> FxHashMap<SignalId, usize> {
    let resets = |rule: &&Rule| {
        matches!(rule.kind, RuleKind::Updates { resets: true, .. }) && component[rule.target].shared
    };
    let state: FxHashSet<_> =
        component.rules.iter().filter(resets).map(|rule| rule.target).collect();
    let nodes = draft.blueprint.nodes.iter().enumerate();
    nodes.filter_map(|(index, node)| Some((*state.get(&node.target?)?, index))).collect()
}

impl<'t> Lowerer<'t> {
    /// Adds the reactions, each after those before it that can run in the same instant.
    pub(super) fn reactions(&mut self, draft: &mut Draft, component: &'t Component) {
        let resets = reset_nodes(draft, component);
        let sources: FxHashSet<_> = component.sources.iter().map(|source| source.signal).collect();
        let mut writers: FxHashMap<SignalId, usize> = FxHashMap::default();
        for &port in component.reactions.iter().flat_map(|reaction| &reaction.effects) {
            *writers.entry(port).or_default() += 1;
        }
        let mut outside = None;
        let mut inside: indexmap::IndexMap<ModeId, usize> = Default::default();
        let mut last_shutdown = None;
        for reaction in &component.reactions {
            let node = draft.blueprint.nodes.len();
            let mut free = self.touched(reaction);
            free.retain(|signal| component[*signal].shared || sources.contains(signal));
            self.add_node(draft, reaction.name.clone(), reaction.mode, reaction.span, |code| {
                code.reaction(reaction, component, &free)
            });
            draft.blueprint.nodes[node].deadline =
                reaction.deadline.as_ref().map(|deadline| deadline.0);
            // State is reset before a reaction sees it.
            let awaited = free.iter().filter_map(|state| resets.get(state));
            draft.blueprint.precedences.extend(awaited.map(|&reset| (reset, node)));
            if reaction.is_apart && reaction.effects.iter().all(|port| writers[port] == 1) {
                continue;
            }
            let earlier = match reaction.mode {
                Some(mode) => Vec::from_iter(inside.insert(mode, node).or(outside)),
                None => outside
                    .replace(node)
                    .into_iter()
                    .chain(inside.drain(..).map(|entry| entry.1))
                    .collect(),
            };
            draft.blueprint.precedences.extend(earlier.into_iter().map(|earlier| (earlier, node)));
            // Modes exclude one another, except at shutdown.
            if let Some(mode) = reaction.mode
                && reaction
                    .triggers
                    .contains(&component.modes[mode.index()].cues[Cue::Shutdown as usize])
                && let Some((earlier, other)) = last_shutdown.replace((node, mode))
                && other != mode
            {
                draft.blueprint.precedences.push((earlier, node));
            }
        }
    }

    /// The signals that a reaction's code names, itself or through methods, and its deadline.
    fn touched(&self, reaction: &Reaction) -> IndexSet<SignalId> {
        let mut touched = IndexSet::from_iter(reaction.deadline.as_ref().map(|it| it.0));
        for expr in expressions(reaction) {
            match expr.op {
                Op::Signal(signal) | Op::Port(_, signal) => _ = touched.insert(signal),
                Op::Call(method, _) => {
                    touched.extend(self.tree[method].signals.iter().map(|it| it.0))
                }
                _ => {}
            }
        }
        touched
    }

    /// The state that a reaction assigns, itself or through methods.
    fn assigned_state(&self, reaction: &Reaction, component: &Component) -> IndexSet<SignalId> {
        let assigned = expressions(reaction).flat_map(|expr| match &expr.op {
            Op::Port(PortOp::Set, signal) => std::slice::from_ref(signal),
            Op::Call(method, _) => self.tree[*method].assigns.as_slice(),
            _ => &[],
        });
        assigned.copied().filter(|&signal| component[signal].shared).collect()
    }
}

impl<'t> Code<'_, 't> {
    /// `free` has the state and the sources that it touches, which impose no order of their own.
    fn reaction(
        &mut self,
        reaction: &'t Reaction,
        component: &Component,
        free: &IndexSet<SignalId>,
    ) -> NodeKind {
        let state = self.lowerer.assigned_state(reaction, component);
        let mut roles: FxHashMap<_, _> = free.iter().map(|&signal| (signal, Role::Free)).collect();
        let (written, declared) = (
            reaction.effects.iter().chain(&state),
            [(&reaction.uses, Role::Sample), (&reaction.triggers, Role::Trigger)],
        );
        for (&signal, role) in written.map(|signal| (signal, Role::Write)).chain(
            declared
                .iter()
                .flat_map(|(signals, role)| signals.iter().map(|signal| (signal, *role))),
        ) {
            self.operand(signal, role);
            roles.insert(signal, role);
        }
        self.reading = Reading { lazy: true, roles, ..Reading::default() };

        let triggered = self.is_triggered(reaction, component);
        self.when(triggered, |code| {
            let (fault, failed, done) =
                (code.b.variable(Kind::Int), code.b.label(), code.b.label());
            code.handler = (fault, failed);
            code.run_reaction(reaction);
            code.b.jump(done);
            code.b.place(failed);
            code.spoil(reaction, &state, fault);
            code.b.place(done);
        });
        NodeKind::Reaction
    }

    /// In an inactive mode only `shutdown` gets through.
    fn is_triggered(&mut self, reaction: &Reaction, component: &Component) -> Reg {
        let active = self.is_active(reaction.mode, Role::Sample);
        let is_shutdown = |signal: SignalId| {
            matches!(component[signal].origin, Origin::Outer(Cue::Shutdown))
                || reaction.mode.is_some_and(|mode| {
                    component.modes[mode.index()].cues[Cue::Shutdown as usize] == signal
                })
        };
        let fired = |&signal: &SignalId| {
            let place = self.operand(signal, Role::Trigger);
            let fired = self.b.fired(place);
            if is_shutdown(signal) { fired } else { self.b.and(active, fired) }
        };
        let fired: Vec<Reg> = reaction.triggers.iter().map(fired).collect();
        self.any(fired)
    }

    fn run_reaction(&mut self, reaction: &'t Reaction) {
        let spends = |expr: &Expr| matches!(expr.op, Op::Loop | Op::Call(..));
        if reaction.deadline.is_some() || reaction.body.expr.walk().any(spends) {
            self.b.push(Inst::Refuel);
        }
        let Some((deadline, handler)) = &reaction.deadline else {
            return self.statements(&reaction.body);
        };
        let late = self.is_late(*deadline);
        self.deadline = Some((*deadline, None));
        self.when(late, |code| code.handle_lateness(handler));
        self.deadline = Some((*deadline, Some(handler)));
        let on_time = self.b.not(late);
        self.when(on_time, |code| code.statements(&reaction.body));
    }

    fn handle_lateness(&mut self, handler: &'t Formula) {
        self.b.service(Service::MissDeadline, &[], &[], Span::default());
        self.statements(handler);
    }

    fn statements(&mut self, body: &'t Formula) {
        let exit = self.b.label();
        let frame = Frame {
            local_types: &body.locals,
            exit: Some((Code::unit(), exit)),
            ..Frame::default()
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        self.expr(&body.expr);
        self.b.place(exit);
        self.frame = outer;
    }

    /// A deadline of zero cannot be met, whatever the clock says.
    fn is_late(&mut self, deadline: SignalId) -> Reg {
        let place = self.place_of(deadline);
        let (allowed, now) = (self.load_word(place), self.b.global(Global::Time));
        let (limit, clock) = (
            self.b.binary(BinaryOp::SaturatingAdd, now, allowed),
            self.served(Service::PhysicalTime, &[], Kind::Int, Span::default()),
        );
        let (past, impossible) =
            (self.b.binary(BinaryOp::Lt, limit, clock), self.b.is_zero(allowed));
        self.b.or(past, impossible)
    }

    /// `check_deadline(run_handler)`. Inside the handler it only tells.
    pub(super) fn check_deadline(&mut self, run_handler: Reg) -> Reg {
        let Some((deadline, handler)) = self.deadline else { return self.b.int(0) };
        let late = self.is_late(deadline);
        if let Some(handler) = handler {
            let runs = self.b.and(late, run_handler);
            self.deadline = Some((deadline, None));
            self.when(runs, |code| code.handle_lateness(handler));
            self.deadline = Some((deadline, Some(handler)));
        }
        late
    }

    /// Makes everything that a failed reaction could have written undefined.
    fn spoil(&mut self, reaction: &Reaction, state: &IndexSet<SignalId>, fault: Reg) {
        let deadline = reaction.deadline.as_ref().map(|deadline| deadline.0);
        for &signal in
            reaction.effects.iter().chain(state).filter(|&&signal| Some(signal) != deadline)
        {
            let place = self.operand(signal, Role::Write);
            self.each_channel(signal, place, |code, place| {
                let always = code.b.int(1);
                code.b.push(Inst::SetFault { place, fault });
                code.b.push(Inst::Fire { place, test: always });
            });
        }
        self.b.service(Service::Notify("reaction failed".into()), &[fault], &[], reaction.span);
    }
}
