//! The node of a reaction: when it runs, and what its failure does.

mod order;

pub use order::ReactionOrder;

use super::emitter::{Emit, Emitter, Handler};
use super::node::NodeBuilder;
use super::operands::Reading;
use crate::tree::{Component, Expr, Lifecycle, Op, Origin, PortOp, Reaction, SignalId, Tree};
use cellr_engine::ir::{BinaryOp, Global, Inst, Kind, Place, Reg, Role, Service};
use cellr_engine::span::Span;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// The expressions in the body of a reaction and in the handler of its deadline.
fn expressions(reaction: &Reaction) -> impl Iterator<Item = &Expr> {
    let handler = reaction.deadline.iter().map(|deadline| &deadline.1);
    [&reaction.body].into_iter().chain(handler).flat_map(|body| body.expr.walk())
}

/// The signals that a reaction's code names, itself or through methods, and its deadline.
pub fn touched(tree: &Tree, reaction: &Reaction) -> IndexSet<SignalId> {
    let mut touched = IndexSet::from_iter(reaction.deadline.as_ref().map(|it| it.0));
    for expr in expressions(reaction) {
        match expr.op {
            Op::Signal(signal) | Op::Port(_, signal) => _ = touched.insert(signal),
            Op::Call(method, _) => touched.extend(tree[method].signals.iter().map(|it| it.0)),
            _ => {}
        }
    }
    touched
}

/// The state that a reaction assigns, itself or through methods.
fn assigned_state(tree: &Tree, reaction: &Reaction, component: &Component) -> IndexSet<SignalId> {
    let assigned = expressions(reaction).flat_map(|expr| match &expr.op {
        Op::Port(PortOp::Set, signal) => std::slice::from_ref(signal),
        Op::Call(method, _) => tree[*method].assigns.as_slice(),
        _ => &[],
    });
    assigned.copied().filter(|&signal| component[signal].shared).collect()
}

pub struct ReactionLowerer<'a, 'f, 't> {
    node: &'a mut NodeBuilder<'f, 't>,
    component: &'t Component,
    reaction: &'t Reaction,
    /// Its effects, then the state that it assigns.
    written: Vec<SignalId>,
}

impl Emit for ReactionLowerer<'_, '_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        self.node.emit()
    }
}

impl<'a, 'f, 't> ReactionLowerer<'a, 'f, 't> {
    pub fn new(
        node: &'a mut NodeBuilder<'f, 't>,
        tree: &Tree,
        component: &'t Component,
        reaction: &'t Reaction,
    ) -> Self {
        let state = assigned_state(tree, reaction, component);
        let written = reaction.effects.iter().copied().chain(state).collect();
        ReactionLowerer { node, component, reaction, written }
    }

    /// `free` has the state and the sources that it touches, which impose no order of their own.
    pub fn lower(mut self, free: &IndexSet<SignalId>) {
        let reaction = self.reaction;
        let mut roles: FxHashMap<_, _> = free.iter().map(|&signal| (signal, Role::Free)).collect();
        let declared = [
            (&self.written, Role::Write),
            (&reaction.uses, Role::Sample),
            (&reaction.triggers, Role::Trigger),
        ];
        for (signals, role) in declared {
            for &signal in signals {
                self.node.operand(signal, role);
                roles.insert(signal, role);
            }
        }
        let reading = Reading { lazy: true, roles, ..Reading::default() };

        let triggered = self.is_triggered();
        self.when(triggered, |this| {
            let Handler { fault, label: failed } = this.emit().new_handler();
            let done = this.emit().label();
            this.node.expressions(&reading, &[]).reaction_body(reaction);
            this.emit().jump(done);
            this.emit().place(failed);
            this.fail(fault);
            this.emit().place(done);
        });
    }

    /// In an inactive mode only `shutdown` gets through.
    fn is_triggered(&mut self) -> Reg {
        let ReactionLowerer { component, reaction, .. } = *self;
        let active = self.node.is_active(reaction.mode, Role::Sample);
        let is_shutdown = |signal: SignalId| {
            matches!(component[signal].origin, Origin::Outer(Lifecycle::Shutdown))
                || reaction.mode.is_some_and(|mode| {
                    component.modes[mode.index()].lifecycle[Lifecycle::Shutdown as usize] == signal
                })
        };
        let fired = |&signal: &SignalId| {
            let place = self.node.operand(signal, Role::Trigger);
            let fired = self.emit().fired(place);
            if is_shutdown(signal) { fired } else { self.emit().and(active, fired) }
        };
        let mut fired: Vec<Reg> = reaction.triggers.iter().map(fired).collect();
        if reaction.runs_on_reload {
            let refreshing = self.emit().global(Global::Refreshing);
            let initialising = self.emit().global(Global::Initialising);
            let is_running = self.emit().not(initialising);
            fired.push(self.emit().all([active, refreshing, is_running]));
        }
        self.emit().any(fired)
    }

    /// Makes everything that a failed reaction could have written undefined.
    fn fail(&mut self, fault: Reg) {
        let reaction = self.reaction;
        let deadline = reaction.deadline.as_ref().map(|deadline| deadline.0);
        for signal in self.written.clone().into_iter().filter(|&signal| Some(signal) != deadline) {
            let place = self.node.operand(signal, Role::Write);
            self.each_channel(signal, place, |this, place| {
                let always = this.emit().int(1);
                this.emit().push(Inst::SetFault { place, fault });
                this.emit().push(Inst::Fire { place, test: always });
            });
        }
        self.emit().service(
            Service::Notify("reaction failed".into()),
            &[fault],
            &[],
            reaction.span,
        );
    }

    /// Runs `write` on the signal, or on each channel if it has several.
    fn each_channel(
        &mut self,
        signal: SignalId,
        place: Place,
        write: impl FnOnce(&mut Self, Place),
    ) {
        if !self.node.slots().is_bundled(signal) {
            return write(self, place);
        }
        let bundle = self.emit().address(place);
        let index = self.emit().variable(Kind::Int);
        let zero = self.emit().int(0);
        let width = self.emit().served(Service::Width, &[bundle], Kind::Int, Span::default());
        self.emit().assign(index, zero);
        let again = self.emit().loop_head();
        let more = self.emit().binary(BinaryOp::Lt, index, width);
        self.when(more, |this| {
            let channel = this.emit().temporary(Kind::Signal);
            this.emit().service(Service::Channel, &[bundle, index], &[channel], Span::default());
            write(this, Place::At(channel));
            let next = this.emit().with_constant(BinaryOp::Add, index, 1);
            this.emit().assign(index, next);
            this.emit().jump(again);
        });
    }
}
