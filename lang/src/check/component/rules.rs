//! The rules of one signal: a derived value, state updates, or a discrete signal's events.

use super::{Member, Role, Written};
use crate::Diagnostic;
use crate::check::env::Access;
use crate::check::scope::defined_twice;
use crate::check::types::bounded;
use crate::check::{Checker, Home, stand_in};
use crate::dialects::cell::ast::{self, Name};
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::types::Type;

fn is_discrete(rule: &ast::Rule) -> bool {
    matches!(rule.kind, ast::RuleKind::Value { discrete: true, .. })
}

impl<'a> Checker<'a> {
    /// Gives the rule to its target, and declares that if nothing else has.
    pub(super) fn declare_rule(&mut self, (home, rule): Written<'a, ast::Rule<'a>>) {
        let name = rule.target;
        let signal = match self.member(name.text) {
            Some(Member::Signal(signal)) => signal,
            Some(Member::Instance(_) | Member::Mode(_)) => {
                self.add_member(name, Member::Instance(None));
                return;
            }
            None if self.declare_call(home, rule) => return,
            None => {
                let flow = if is_discrete(rule) { Flow::Discrete } else { Flow::Continuous };
                let signal = self.declare_signal(name, Role::Derived, flow, None);
                return signal
                    .into_iter()
                    .for_each(|signal| self.definition(signal).rules.push((home, rule)));
            }
        };
        let flow = self.flow(signal);
        let definition = self.definition(signal);
        let apart = |(other, _): &Written<ast::Rule>| {
            home.mode.is_some() && other.mode.is_some() && other.mode != home.mode
        };
        // The rules of a mode come together, so only the latest can be in this one.
        let in_other_modes = definition.rules.last().is_some_and(apart);
        let conflict = |what: &str, help: &str| {
            let error = Diagnostic::error(format!("`{name}` is {what}"))
                .at(name.span, "this rule defines it");
            error.at(definition.name.span, "declared here").help(help)
        };
        let error = match (definition.role, is_discrete(rule), &rule.kind) {
            (Role::Input, ..) => {
                conflict("an input", "its value comes from outside; give the rule another name")
            }
            (Role::Output | Role::Source, ..) => conflict(definition.role.described(), "give the rule another name"),
 (Role::Constant, ..) => {
                conflict("a constant", "declare it as state if it has to change")
            }
            (Role::State, true, _) => {
                conflict("a state variable", "update it with `=`; `:=` defines a discrete signal")
            }
            (Role::State, _, ast::RuleKind::Timed { .. }) => {
                conflict("a state variable", "a timed rule defines a signal of its own")
            }
            (Role::State, ..) => return definition.rules.push((home, rule)),
            (Role::Derived, true, _) if flow == Flow::Discrete && !definition.rules.is_empty() => {
                return definition.rules.push((home, rule));
            }
            (Role::Derived, false, _) if flow == Flow::Continuous && in_other_modes => return definition.rules.push((home, rule)),
            // Its first rule is an update too, and has been reported.
            (
                Role::Derived,
                false,
                ast::RuleKind::Value {
                    trigger: ast::Trigger::When(_) | ast::Trigger::Watch(_),
                    ..
                },
            ) if definition
                .rules
                .first()
                .is_some_and(|&(home, first)| is_update(first) && !is_discrete(first) && !is_sampled(home, first)) =>
            {
                return;
            }
            (Role::Derived, ..) => defined_twice("the signal", name, definition.name)
                .help("only a state variable or a discrete signal can have several rules, unless they are in different modes"),
        };
        self.report(error);
    }

    /// Checks the signal's rules, and returns the type of the values that they give.
    pub(super) fn check_rules(&mut self, signal: SignalId) -> Type {
        let flow = self.flow(signal);
        let definition = self.definition(signal);
        let (name, role, rules, initial) =
            (definition.name, definition.role, definition.rules.clone(), definition.initial);
        let (declared, declared_in, resets) =
            (definition.declared.clone(), definition.mode, definition.resets);
        if let (Role::Constant, Some((home, value))) = (role, initial) {
            let formula = self.value_of(name, declared.as_ref(), home, Access::Constants, *value);
            let ty = declared.unwrap_or_else(|| formula.expr.ty.clone());
            match formula.expr.as_const() {
                Some(value) => self.definition(signal).constant = Some(value.clone()),
                None => self.add_rule(signal, RuleKind::Derived(formula), None, name.span),
            }
            return ty;
        }
        if (role, flow) == (Role::Derived, Flow::Continuous) {
            return Type::union(
                rules
                    .iter()
                    .map(|(home, rule)| self.derived(signal, declared.as_ref(), *home, rule))
                    .collect::<Vec<_>>(),
            );
        }
        let zero = || {
            declared.as_ref().filter(|_| role == Role::State).map(|ty| {
                Expr::constant(ty.zero().unwrap_or_default(), name.span).cast(ty.clone()).into()
            })
        };
        let initial = initial
            .map(|(home, value)| self.initial_value(name, declared.as_ref(), home, *value))
            .or_else(zero);
        let mut spellings = indexmap::IndexSet::new();
        let updates: Vec<Update> = rules
            .iter()
            .filter_map(|&rule| {
                self.at_home(rule.0, |checker| {
                    checker.update(rule, declared.as_ref(), &mut spellings)
                })
            })
            .collect();
        let values =
            Type::union(updates.iter().map(|update| update.value.expr.uncast().ty.clone()));
        let mode = if role == Role::State {
            declared_in
        } else {
            rules.first().and_then(|(home, _)| home.mode)
        };
        self.add_rule(
            signal,
            RuleKind::Updates { initial, updates, resets },
            mode,
            rules.first().map_or(name.span, |(_, rule)| rule.span),
        );
        declared.filter(|_| role == Role::State).unwrap_or_else(|| bounded(values))
    }

    /// `value` as a value for `name`.
    fn typed_value(&mut self, name: Name, declared: Option<&Type>, value: ast::Expr<'a>) -> Expr {
        let value = self.expr(value);
        match declared {
            Some(ty) => self.fit(value, ty, || format!("`{name}`")),
            None => value,
        }
    }

    fn value_of(
        &mut self,
        name: Name,
        declared: Option<&Type>,
        home: Home,
        access: Access,
        value: ast::Expr<'a>,
    ) -> Formula {
        self.formula(home, access, |checker| checker.typed_value(name, declared, value))
    }

    fn initial_value(
        &mut self,
        name: Name,
        declared: Option<&Type>,
        home: Home,
        value: ast::Expr<'a>,
    ) -> Formula {
        let formula = self.value_of(name, declared, home, Access::Current, value);
        self.require_continuous(&formula, &format!("the initial value of `{name}`"));
        for (signal, span) in formula.expr.signals() {
            let rules =
                self.built().definitions.get(&signal).map(|definition| definition.rules.as_slice());
            if let Some([(_, ast::Rule { kind: ast::RuleKind::Timed { .. }, target, .. })]) = rules
            {
                let error = Diagnostic::error(format!(
                    "the initial value of `{name}` cannot read the timed signal `{target}`"
                ));
                self.report(error.at(span, "no time has passed yet"));
            }
        }
        formula
    }

    fn derived(
        &mut self,
        signal: SignalId,
        declared: Option<&Type>,
        home: Home,
        rule: &ast::Rule<'a>,
    ) -> Type {
        let name = rule.target;
        let formula = match rule.kind {
            ast::RuleKind::Timed { origin, window, period } => {
                self.timed(signal, home, origin, window, period, rule.span);
                let value = Expr::signal(signal, Type::bool(), rule.span);
                return declared.map_or(Type::bool(), |ty| {
                    self.fit(value, ty, || format!("`{name}`")).uncast().ty.clone()
                });
            }
            ast::RuleKind::Value { value, .. }
                if self.own_root().is_some() || is_sampled(home, rule) =>
            {
                return self.clocked_rule(signal, home, rule, |checker| {
                    checker.value_of(name, declared, home, Access::Current, value.expr)
                });
            }
            ast::RuleKind::Value { value, .. } if !is_update(rule) => {
                self.value_of(name, declared, home, Access::Current, value.expr)
            }
            ast::RuleKind::Value { .. } => {
                let error = Diagnostic::error(format!(
                    "`{name}` is updated, but it is not a state variable"
                ))
                .at(name.span, "updated here");
                let error = error.help(format!(
                    "declare `{name}` as state, with an initial value, or use `:=` for an event"
                ));
                self.report_unknown(home.scope, name.text, error);
                stand_in(name.span).into()
            }
        };
        self.require_continuous(&formula, &format!("`{name}`"));
        let ty = bounded(formula.expr.uncast().ty.clone());
        self.add_rule(signal, RuleKind::Derived(formula), home.mode, rule.span);
        ty
    }

    /// A signal for a condition that has no name of its own.
    pub(super) fn hidden(
        &mut self,
        home: Home,
        name: &str,
        formula: Formula,
        what: &str,
    ) -> SignalId {
        self.require_continuous(&formula, what);
        let span = formula.expr.span;
        let signal =
            self.new_signal(name, bounded(formula.expr.ty.clone()), Flow::Continuous, span);
        self.add_rule(signal, RuleKind::Derived(formula), home.mode, span);
        signal
    }

    fn update(
        &mut self,
        (home, rule): Written<'a, ast::Rule<'a>>,
        declared: Option<&Type>,
        spellings: &mut indexmap::IndexSet<&'a str>,
    ) -> Option<Update> {
        let ast::RuleKind::Value { discrete, value: spelled, guard, trigger } = rule.kind else {
            return None;
        };
        let (name, span) = (rule.target, rule.span);
        let access = if discrete { Access::Previous } else { Access::Current };
        let guard =
            guard.map(|guard| self.formula(home, access, |checker| checker.condition(guard)));
        let rises = match trigger {
            ast::Trigger::When(when) => Some((
                when.spelling,
                self.formula(home, Access::Current, |checker| checker.condition(when.expr)),
            )),
            _ => None,
        };
        let (value, root) = self.counting_firings(home, rule, |checker| {
            checker.formula(home, Access::Previous, |checker| {
                let known = guard.iter().chain(rises.iter().map(|(_, condition)| condition));
                known
                    .filter(|_| discrete)
                    .for_each(|condition| checker.body.assume(&condition.expr, true));
                checker.typed_value(name, declared, spelled.expr)
            })
        });
        let mut events = self.events_in(&value);
        events.extend(guard.iter().flat_map(|guard| self.events_in(guard)));
        let stated = match (trigger, rises) {
            (_, Some((spelling, condition))) => Some(Trigger::Rises(self.hidden(
                home,
                &format!("{name} when {spelling}"),
                condition,
                "the condition of `when`",
            ))),
            (ast::Trigger::Watch(list), _) => Some(self.watch_list(list)?),
            _ => None,
        };
        let trigger = match (stated, root) {
            (stated, Some(root)) => {
                events.clear();
                self.tick_on(root, stated, span)
            }
            (Some(stated), None) => stated,
            _ if events.is_empty() => return self.untriggered(rule, &value),
            _ => Trigger::Watch(events.iter().map(|event| event.0).collect(), Vec::new()),
        };
        for (event, at) in events.into_iter().filter(
            |(event, _)| !matches!(&trigger, Trigger::Watch(fired, _) if fired.contains(event)),
        ) {
            let event = &self.built().component[event].name;
            let warning =
                Diagnostic::warning(format!("this rule reads `{event}` without watching it"))
                    .at(at, "may be dormant");
            self.report(warning.help(format!("reading a dormant signal makes `{name}` undefined")));
        }
        Some(Update {
            trigger,
            guard,
            value,
            class: spellings.insert_full(spelled.spelling).0,
            mode: home.mode,
            span,
        })
    }

    fn untriggered(&mut self, rule: &ast::Rule, value: &Formula) -> Option<Update> {
        if !value.expr.uncast().ty.is_never() {
            let error =
                Diagnostic::error(format!("nothing triggers this rule for `{}`", rule.target))
                    .at(rule.span, "it reads no discrete signal");
            self.report(error.help("add `when condition`, or the signals to watch after a colon"));
        }
        None
    }

    pub(super) fn watch_list(&mut self, list: &[(Name<'a>, bool)]) -> Option<Trigger> {
        if let [(first, true), ..] = list {
            let error =
                Diagnostic::error("a watch list cannot begin with `not`").at(first.span, "negated");
            self.report(error.help("name a signal that triggers the rule first"));
        }
        let found: Vec<Option<SignalId>> =
            list.iter().map(|&(name, _)| self.find_signal(name)).collect();
        let chosen = |negated: bool| {
            found
                .iter()
                .zip(list)
                .filter(|(_, entry)| entry.1 == negated)
                .map(|(signal, _)| *signal)
                .collect::<Option<_>>()
        };
        Some(Trigger::Watch(chosen(false)?, chosen(true)?))
    }
}

/// Whether the rule says when it fires.
pub(super) fn is_update(rule: &ast::Rule) -> bool {
    matches!(rule.kind, ast::RuleKind::Value { guard, trigger, .. } if guard.is_some() || !matches!(trigger, ast::Trigger::Unstated))
}

/// Whether the rule is `y = value : list;`, which takes a new value when the list fires.
fn is_sampled(home: Home, rule: &ast::Rule) -> bool {
    home.dialect != crate::Dialect::Cell
        && matches!(
            rule.kind,
            ast::RuleKind::Value { guard: None, trigger: ast::Trigger::Watch(_), .. }
        )
}
