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
use rustc_hash::FxHashMap;

impl<'t> Lowerer<'t> {
    /// Adds the reactions, each after those before it that can run in the same instant.
    pub(super) fn reactions(&mut self, draft: &mut Draft, component: &'t Component) {
        // State is reset before any reaction sees it.
        let resets = |rule: &Rule| {
            matches!(rule.kind, RuleKind::Updates { resets: true, .. })
                && component[rule.target].shared
        };
        let resetting: Vec<SignalId> =
            component.rules.iter().filter(|rule| resets(rule)).map(|rule| rule.target).collect();
        let nodes = draft.blueprint.nodes.iter().enumerate();
        let mut outside: Vec<usize> = nodes
            .filter(|(_, node)| node.target.is_some_and(|target| resetting.contains(&target)))
            .map(|(index, _)| index)
            .collect();
        let mut inside: indexmap::IndexMap<ModeId, usize> = Default::default();
        let mut last_shutdown = None;
        for reaction in &component.reactions {
            let node = draft.blueprint.nodes.len();
            self.add_node(draft, reaction.name.clone(), reaction.mode, reaction.span, |code| {
                code.reaction(reaction, component)
            });
            draft.blueprint.nodes[node].deadline =
                reaction.deadline.as_ref().map(|deadline| deadline.0);
            let rivals = component
                .reactions
                .iter()
                .filter(|other| other.effects.iter().any(|port| reaction.effects.contains(port)));
            if reaction.is_apart && rivals.count() <= 1 {
                continue;
            }
            let earlier = match reaction.mode {
                Some(mode) => {
                    inside.insert(mode, node).map_or_else(|| outside.clone(), |last| vec![last])
                }
                None => std::mem::replace(&mut outside, vec![node])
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

    /// The state that a reaction assigns, itself or through methods.
    fn assigned_state(&self, reaction: &Reaction, component: &Component) -> IndexSet<SignalId> {
        let bodies = [&reaction.body]
            .into_iter()
            .chain(reaction.deadline.iter().map(|deadline| &deadline.1));
        let assigned = bodies.flat_map(|body| body.expr.walk()).flat_map(|expr| match &expr.op {
            Op::Port(PortOp::Set, signal) => std::slice::from_ref(signal),
            Op::Call(method, _) => self.tree[*method].assigns.as_slice(),
            _ => &[],
        });
        assigned.copied().filter(|&signal| component[signal].shared).collect()
    }
}

impl<'t> Code<'_, 't> {
    fn reaction(&mut self, reaction: &'t Reaction, component: &Component) -> NodeKind {
        let state = self.lowerer.assigned_state(reaction, component);
        let shared = (0..component.signals.len())
            .map(SignalId::new)
            .filter(|&signal| component[signal].shared);
        let mut roles: FxHashMap<SignalId, Role> = shared
            .chain(component.sources.iter().map(|source| source.signal))
            .map(|signal| (signal, Role::Free))
            .collect();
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
                || component.modes.iter().any(|mode| mode.cues[Cue::Shutdown as usize] == signal)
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
