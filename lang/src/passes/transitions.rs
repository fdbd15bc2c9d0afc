//! Removes `goto`. Each mode gets one reaction, which takes the first of its transitions that holds.
//!
//! It comes after all other reactions, so that it overrides their `M.set()`.

use crate::tree::*;
use crate::typed::{Transition, Typed};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use rustc_hash::FxHashMap;

pub fn remove(typed: &mut Typed) {
    for (component, constructs) in typed.components_mut() {
        let transitions = std::mem::take(&mut constructs.transitions);
        let mut by_mode: FxHashMap<Option<ModeId>, Vec<&Transition>> = FxHashMap::default();
        transitions.iter().for_each(|each| by_mode.entry(each.from).or_default().push(each));
        for mode in (0..component.modes.len()).map(ModeId::new) {
            let candidates =
                [None, Some(mode)].map(|from| by_mode.get(&from)).into_iter().flatten().flatten();
            let mut exits = Exits::new(component, mode);
            candidates.for_each(|transition| exits.add(transition));
            exits.finish();
        }
    }
}

/// The ways out of one mode.
struct Exits<'c> {
    component: &'c mut Component,
    mode: ModeId,
    triggers: Vec<SignalId>,
    /// Each test with what it does, the first to count first.
    cases: Vec<(Expr, Expr)>,
    /// The conditions on which the reactor's own transitions lead into this mode.
    reasons_to_stay: Vec<SignalId>,
    timers: usize,
}

/// An undefined guard does not hold, and the host is told.
fn holds(guard: Expr) -> Expr {
    let span = guard.span;
    let operands = vec![guard, Expr::constant(false.into(), span)];
    Expr::test(Op::Otherwise(Some("guard undefined")), operands, span)
}

impl<'c> Exits<'c> {
    fn new(component: &'c mut Component, mode: ModeId) -> Self {
        Exits {
            component,
            mode,
            triggers: Vec::new(),
            cases: Vec::new(),
            reasons_to_stay: Vec::new(),
            timers: 0,
        }
    }

    fn add(&mut self, transition: &Transition) {
        let &Transition { from, to, resumes, event, ref delay, condition, span } = transition;
        let is_level = event.is_none() && delay.is_none();
        if from.is_none() && to == self.mode {
            return self.reasons_to_stay.extend(condition.filter(|_| is_level));
        }
        let mut tests = Vec::new();
        // A guard would otherwise lead out again each time that the reactor's own has led back.
        if is_level {
            let is_false = |&reason| {
                Expr::flag(reason, span)
                    .otherwise(Expr::constant(false.into(), span), span)
                    .negated()
            };
            tests.extend(self.reasons_to_stay.iter().map(is_false));
            self.triggers.extend(&self.reasons_to_stay);
        }
        if let Some(event) = event {
            tests.push(Expr::is_present(event, span).and(holds(Expr::flag(event, span))));
        }
        let timer = delay.clone().map(|delay| self.timer(delay, span));
        tests
            .extend(timer.into_iter().chain(condition).map(|level| holds(Expr::flag(level, span))));
        self.triggers.extend([event, timer, condition].into_iter().flatten());
        let target = self.component.modes[to.index()].active();
        let enter =
            Expr::effect(Op::Port(PortOp::Enter { reset: !resumes }, target), Vec::new(), span);
        self.cases.push((Expr::all(tests, span), enter));
    }

    /// A signal that is true once the mode has been active for `delay`.
    fn timer(&mut self, delay: Formula, span: Span) -> SignalId {
        self.timers += 1;
        let name = format!(
            "time limit {} in {}",
            self.timers,
            self.component.modes[self.mode.index()].name
        );
        let timer = self.component.add_level(&name, Type::bool(), span);
        let since = Since::Event { signals: Vec::new(), from_start: true };
        let timed = Timed { since, window: Window::AtLeast(delay), period: None };
        self.component.add_rule(timer, RuleKind::Timed(Box::new(timed)), Some(self.mode), span);
        timer
    }

    fn finish(self) {
        if self.cases.is_empty() {
            return;
        }
        let Mode { name, lifecycle, span, .. } = &self.component.modes[self.mode.index()];
        let entries =
            [Lifecycle::Startup, Lifecycle::Active].map(|which| lifecycle[which as usize]);
        let triggers: indexmap::IndexSet<SignalId> =
            entries.into_iter().chain(self.triggers).collect();
        // A list of steps stays shallow, however many transitions there are.
        let take = |(test, enter): (Expr, Expr)| {
            Expr::effect(Op::Break(0), Vec::new(), *span).after(vec![enter]).only_if(test)
        };
        let mut steps: Vec<Expr> = self.cases.into_iter().map(take).collect();
        steps.push(Expr::effect(Op::Break(0), Vec::new(), *span));
        self.component.reactions.push(Reaction {
            name: format!("the transitions of {name}").into(),
            triggers: triggers.into_iter().collect(),
            body: Expr::effect(Op::Loop, vec![Expr::block(steps, *span)], *span).into(),
            mode: Some(self.mode),
            runs_on_reload: true,
            span: *span,
            ..Reaction::default()
        });
    }
}
