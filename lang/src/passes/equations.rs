//! Removes stream equations and their base clocks, which leaves only rules.
//!
//! In a node nothing changes between ticks, so an equation holds at all times. The signals around
//! a rule do change, so there an equation is computed only at the ticks of the rule's trigger.

use crate::tree::{
    ClockInputs, Component, Expr, Lifecycle, Op, RuleKind, SignalId, Trigger, Update, When,
};
use crate::typed::{BaseClock, Equation, EquationKind, TickSource, Typed};
use cellr_engine::ir::BinaryOp;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

pub fn remove(typed: &mut Typed) {
    for (component, constructs) in typed.components_mut() {
        let mut bases = std::mem::take(&mut constructs.bases);
        for Equation { target, value, base, kind, span, .. } in constructs.equations.drain(..) {
            let mut rules = Rules { component, base: &mut bases[base.index()] };
            let when = rules.when(kind, span);
            rules.add(target, RuleKind::Equation { value, when }, span);
        }
        for base in &mut bases {
            Rules { component, base }.define_clock();
        }
    }
}

/// Writes the rules of one base clock.
struct Rules<'c> {
    component: &'c mut Component,
    base: &'c mut BaseClock,
}

impl Rules<'_> {
    fn add(&mut self, target: SignalId, kind: RuleKind, span: Span) {
        self.component.add_rule(target, kind, self.base.mode, span);
    }

    fn ticks(&mut self, span: Span) -> SignalId {
        self.base.ticks(self.component, span)
    }

    fn when(&mut self, kind: EquationKind, span: Span) -> When {
        let during = match kind {
            EquationKind::Plain => None,
            EquationKind::Held(flag) => Some(flag),
            EquationKind::Fired(flag) => {
                return When { at: Some(self.ticks(span)), initially: false, during: Some(flag) };
            }
        };
        match self.base.source {
            TickSource::Caller => When { during, ..When::default() },
            _ => When { at: Some(self.ticks(span)), initially: true, during },
        }
    }

    fn equation(&mut self, target: SignalId, value: Expr) {
        let span = value.span;
        let when = self.when(EquationKind::Plain, span);
        self.add(target, RuleKind::Equation { value: value.into(), when }, span);
    }

    /// Makes `event` fire at each of the triggers.
    fn event(&mut self, event: SignalId, triggers: Vec<Trigger>, span: Span) {
        let update = |trigger| Update::new(trigger, Expr::unit(span).into(), self.base.mode, span);
        let updates = triggers.into_iter().map(update).collect();
        self.add(event, RuleKind::Updates { initial: None, updates, resets: false }, span);
    }

    fn lifecycle(&mut self, which: Lifecycle, span: Span) -> SignalId {
        self.component.lifecycle_signal(which, self.base.mode, span)
    }

    fn define_clock(&mut self) {
        if let Some(inputs) = self.base.inputs.filter(|_| self.base.source != TickSource::Caller) {
            self.define_inputs(inputs);
        }
        let Some(ticks) = self.base.ticks else { return };
        let mut triggers: Vec<Trigger> = self.base.trigger.take().into_iter().collect();
        let mut span = self.base.span;
        match self.base.source {
            TickSource::Caller => {
                span = self.component[ticks].span;
                triggers.push(Trigger::at(self.lifecycle(Lifecycle::Startup, span)));
                triggers.extend(self.base.inputs.map(|inputs| Trigger::at(inputs.tick)));
            }
            // To a rule with `=`, a reset of its mode is a new initialisation.
            TickSource::Level => triggers.push(Trigger::at(self.lifecycle(Lifecycle::Reset, span))),
            TickSource::Event => {}
        }
        self.event(ticks, triggers, span);
    }

    /// Defines, for a rule, the signals that a node gets from its caller.
    fn define_inputs(&mut self, ClockInputs { tick, on, reset }: ClockInputs) {
        let span = self.component[on].span;
        if self.base.source == TickSource::Level {
            // The first instant belongs to the tick of the initialisation.
            let ticks = self.ticks(span);
            let startup = self.lifecycle(Lifecycle::Startup, span);
            self.event(tick, vec![Trigger::Watch(vec![ticks], vec![startup])], span);
        } else {
            let value = Expr::constant(true.into(), span).cast(Type::bool()).into();
            let when = When { at: Some(tick), ..When::default() };
            self.add(on, RuleKind::Equation { value, when }, span);
        }
        self.follow_mode_resets(reset, tick, span);
    }

    /// Makes `reset` true at the first tick after the mode around the rule was reset.
    fn follow_mode_resets(&mut self, reset: SignalId, tick: SignalId, span: Span) {
        let number = |n: i64| Expr::constant(n.into(), span).cast(Type::INT);
        let read = |signal| Expr::signal(signal, Type::INT, span);
        let name = format!("{} resets", self.base.name);
        let resets = self.component.add_level(&name, Type::INT, span);
        let one_more =
            Expr::new(Op::Binary(BinaryOp::Add), vec![read(resets), number(1)], Type::INT, span);
        let trigger = Trigger::at(self.lifecycle(Lifecycle::Reset, span));
        let updates = vec![Update::new(trigger, one_more.into(), None, span)];
        let counts = RuleKind::Updates { initial: Some(number(0).into()), updates, resets: false };
        self.component.add_rule(resets, counts, None, span);

        let seen = self.component.add_preset(&format!("{name} seen"), Type::INT, 0.into(), span);
        let memory = self.component.add_memory(seen, tick, span);
        self.equation(memory, read(resets));
        let differ = Expr::test(Op::Binary(BinaryOp::Ne), vec![read(seen), read(resets)], span);
        self.equation(reset, differ);
    }
}
