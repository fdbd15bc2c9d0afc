//! Random update rules and timed rules.

use super::data::Ty;
use super::make_expr::{Maker, Scope};
use super::model::{
    Clock, Connective, Definition, Expr, Rule, Signal, Timing, Trigger, Watched, Window,
};

/// What the definition of a signal may refer to.
#[derive(Clone, Default)]
pub struct Context {
    /// The continuous signals defined so far.
    pub scope: Scope,
    /// Those of them that an initial value may read.
    pub initial: Scope,
    /// All signals defined so far, but for constants.
    pub signals: Vec<Signal>,
    /// What `@` may be applied to, which includes signals defined later.
    pub remembered: Vec<Signal>,
}

impl Context {
    /// Only plain names can be watched.
    pub fn watchable(&self) -> impl Iterator<Item = &Signal> {
        self.signals.iter().filter(|signal| !signal.name.contains('.'))
    }

    pub fn events(&self) -> impl Iterator<Item = &Signal> {
        self.signals.iter().filter(|signal| signal.discrete)
    }
}

#[derive(Clone, Copy, Debug)]
enum ClockForm {
    For,
    After,
    Sans,
    Since,
}

impl Maker<'_> {
    pub fn timed(&mut self, context: &Context) -> Definition {
        use ClockForm::*;
        let mut events: Vec<String> =
            context.watchable().filter(|s| s.discrete).map(|s| s.name.clone()).collect();
        self.dice.shuffle(&mut events);
        events.truncate(if self.dice.feature("timer on several events", 40) { 3 } else { 1 });
        let forms: &[_] =
            if events.is_empty() { &[For, After] } else { &[For, After, Sans, Since] };
        let clock = match self.dice.form(forms) {
            For => Clock::For(self.expr(Ty::Bool, &context.scope, 1)),
            After => {
                let ty = self.handy_type(&context.scope);
                Clock::After(self.expr(ty, &context.scope, 1))
            }
            Sans => Clock::Sans(events),
            Since => Clock::Since(events),
        };
        loop {
            let period = self.dice.feature("every", 30).then(|| self.dice.between(2, 7));
            let timing = Timing { window: self.window(2, period.unwrap_or(7) - 1), period };
            if (1..8).any(|elapsed| timing.holds(elapsed) != timing.holds(0)) {
                return Definition::Timed(clock, timing);
            }
        }
    }

    fn window(&mut self, depth: usize, longest: i64) -> Window {
        let window = if depth > 0 && self.dice.feature("combined spans", 40) {
            let sides = Box::new([(); 2].map(|()| self.window(depth - 1, longest)));
            Window::Logic(self.dice.pick(&[Connective::And, Connective::Or]), sides)
        } else {
            Window::AtLeast(self.dice.between(1, longest))
        };
        if self.dice.feature("negated span", 30) { Window::Not(Box::new(window)) } else { window }
    }

    pub fn rules(&mut self, target: &Signal, context: &Context) -> Vec<Rule> {
        let mut watchable: Vec<&Signal> = context.watchable().collect();
        self.dice.shuffle(&mut watchable);
        let watched = |at: usize, negated| Watched { signal: watchable[at].clone(), negated };
        if watchable.len() > 1 && self.dice.feature("rules that exclude each other", 25) {
            let cases = [(0, false), (0, true), (1, true)];
            let lists = cases
                .map(|(first, negated)| vec![watched(first, false), watched(1 - first, negated)]);
            return lists.map(|list| self.watching(target, list, context)).into();
        }
        let mut rules = vec![self.rule(target, context)];
        while rules.len() < 4 && self.dares("rules that may clash", 55) {
            rules.push(self.rule(target, context));
        }
        let reads_event = |read: &super::model::Read| context.events().any(|e| e.name == read.path);
        if !rules[0].value.reads().iter().any(reads_event)
            && self.dice.feature("rules with the same value", 30)
        {
            let mut twin = self.rule(target, context);
            if !matches!(twin.trigger, Trigger::Watch { implicit: true, .. }) {
                twin.value = rules[0].value.clone();
                rules.push(twin);
            }
        }
        rules
    }

    fn rule(&mut self, target: &Signal, context: &Context) -> Rule {
        if self.dice.feature("when", 30) {
            let scope = self.value_scope(target, &context.scope, context);
            let depth = self.dice.below(3);
            let trigger = Trigger::When(self.expr(Ty::Bool, &context.scope, depth));
            return Rule { value: self.expr(target.ty, &scope, 2), trigger };
        }
        if self.dice.feature("implicit watch list", 35)
            && let Some(rule) = self.implicit(target, context)
        {
            return rule;
        }
        let mut watchable: Vec<&Signal> = context.watchable().collect();
        self.dice.shuffle(&mut watchable);
        watchable.truncate(self.dice.pick(&[1, 1, 1, 2, 2, 3]));
        let list = watchable.into_iter().enumerate().map(|(index, signal)| Watched {
            signal: signal.clone(),
            negated: index > 0 && self.dice.feature("negated watch", 60),
        });
        let list = list.collect();
        self.watching(target, list, context)
    }

    /// Nothing if the rule happens to read no discrete signal.
    fn implicit(&mut self, target: &Signal, context: &Context) -> Option<Rule> {
        let watched = |signal: &Signal| Watched { signal: signal.clone(), negated: false };
        let mut rule = self.watching(target, context.events().map(watched).collect(), context);
        let Trigger::Watch { guard, list, implicit } = &mut rule.trigger else { return None };
        let reads: Vec<_> = guard.iter().chain([&rule.value]).flat_map(Expr::reads).collect();
        list.retain(|watched| reads.iter().any(|read| read.path == watched.signal.name));
        *implicit = true;
        (!list.is_empty()).then_some(rule)
    }

    fn watching(&mut self, target: &Signal, list: Vec<Watched>, context: &Context) -> Rule {
        let mut scope = context.scope.clone();
        for event in context.events() {
            let active = list.iter().any(|w| w.signal.name == event.name && !w.negated);
            if active || self.dares("reading an event that is not watched", 10) {
                (0..3).for_each(|_| scope.add(event, false));
            }
        }
        let value_scope = self.value_scope(target, &scope, context);
        // Only the guard of a discrete rule may use `@`.
        if target.discrete {
            scope = value_scope.clone();
        } else {
            scope.add(target, false);
        }
        let guard = self.dice.feature("guard", 40).then(|| self.expr(Ty::Bool, &scope, 2));
        let value = self.expr(target.ty, &value_scope, 2);
        Rule { value, trigger: Trigger::Watch { guard, list, implicit: false } }
    }

    fn value_scope(&mut self, target: &Signal, scope: &Scope, context: &Context) -> Scope {
        let mut scope = scope.clone();
        if !target.discrete && self.dice.feature("a variable reads itself", 60) {
            (0..2).for_each(|_| scope.add(target, false));
        }
        if self.dice.feature("@", 40) {
            context.remembered.iter().for_each(|signal| scope.add(signal, true));
        }
        scope
    }
}
