//! The rules of one signal: a derived value, state updates, or a discrete signal's events.

use super::Rules;
use crate::check::builder::rules::{is_sampled, is_update};
use crate::check::types::{bounded, scalar_family};
use crate::check::{Access, Definition, Expressions, Home, Role, Written, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name};
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

/// `value` as a value for `name`.
fn typed_value<'a>(
    exprs: &mut Expressions<'_, '_, 'a>,
    name: Name,
    declared: Option<&Type>,
    value: ast::Expr<'a>,
) -> Expr {
    let value = exprs.expr(value);
    match declared {
        Some(ty) => exprs.fit(value, ty, || format!("`{name}`")),
        None => value,
    }
}

impl<'a> Rules<'_, 'a> {
    /// Checks the signal's rules, and returns the type of the values that they give.
    pub fn check_rules(&mut self, signal: SignalId) -> Type {
        let flow = self.builder[signal].flow;
        let definition = self.builder.definition_mut(signal);
        let Definition { name, role, initial, mode: declared_in, resets, .. } = *definition;
        let rules = definition.rules.clone();
        let declared = definition.declared.clone();
        if let (Role::Constant, Some((home, value))) = (role, initial) {
            let formula = self.value_of(name, declared.as_ref(), home, Access::Constants, *value);
            let ty = declared.unwrap_or_else(|| formula.expr.ty.clone());
            match formula.expr.as_const() {
                Some(value) => self.builder.definition_mut(signal).constant = Some(value.clone()),
                None => self.builder.component_mut().add_rule(
                    signal,
                    RuleKind::Derived(formula),
                    None,
                    name.span,
                ),
            }
            return ty;
        }
        let is_derived = (role, flow) == (Role::Derived, Flow::Continuous);
        if is_derived && !self.builder.definition_mut(signal).is_held() {
            return self.derived_in_modes(signal, declared.as_ref(), &rules);
        }
        let zero = || {
            declared.as_ref().filter(|_| role == Role::State).map(|ty| {
                Expr::constant(ty.zero().unwrap_or_default(), name.span).cast(ty.clone()).into()
            })
        };
        let mut initial = initial
            .map(|(home, value)| self.initial_value(name, declared.as_ref(), home, *value))
            .or_else(zero);
        let mut spellings = indexmap::IndexSet::new();
        let updates: Vec<Update> = rules
            .iter()
            .filter_map(|&rule| self.update(rule, declared.as_ref(), &mut spellings))
            .collect();
        let values =
            Type::union(updates.iter().map(|update| update.value.expr.uncast().ty.clone()));
        // A signal that only rules with `while` define starts at its type's default.
        let declared = if is_derived {
            Some(declared.unwrap_or_else(|| scalar_family(&bounded(values.clone()))))
        } else {
            declared
        };
        if let Some(ty) = declared.as_ref().filter(|_| is_derived) {
            initial = Some(
                Expr::constant(ty.zero().unwrap_or_default(), name.span).cast(ty.clone()).into(),
            );
        }
        let mode = if role == Role::State || is_derived {
            declared_in
        } else {
            rules.first().and_then(|(home, _)| home.mode)
        };
        self.builder.component_mut().add_rule(
            signal,
            RuleKind::Updates { initial, updates, resets },
            mode,
            rules.first().map_or(name.span, |(_, rule)| rule.span),
        );
        declared.filter(|_| role == Role::State || is_derived).unwrap_or_else(|| bounded(values))
    }

    fn value_of(
        &mut self,
        name: Name,
        declared: Option<&Type>,
        home: Home,
        access: Access,
        value: ast::Expr<'a>,
    ) -> Formula {
        self.formula(home, access, |exprs| typed_value(exprs, name, declared, value))
    }

    fn initial_value(
        &mut self,
        name: Name,
        declared: Option<&Type>,
        home: Home,
        value: ast::Expr<'a>,
    ) -> Formula {
        let formula = self.value_of(name, declared, home, Access::Current, value);
        self.builder.require_continuous(&formula, &format!("the initial value of `{name}`"));
        for (signal, span) in formula.expr.signals() {
            let rules =
                self.builder.definition(signal).map(|definition| definition.rules.as_slice());
            if let Some([(_, ast::Rule { kind: ast::RuleKind::Timed { .. }, target, .. })]) = rules
            {
                let error = Finding::new(
                    Problem::TimedInitialValue,
                    format!(
                        "the initial value of `{name}` cannot read the timed signal `{target}`"
                    ),
                );
                self.builder.report(error.at(span, "no time has passed yet"));
            }
        }
        formula
    }

    /// The rules of a continuous signal. One outside the modes is the default for the others.
    fn derived_in_modes(
        &mut self,
        signal: SignalId,
        declared: Option<&Type>,
        rules: &[Written<'a, ast::Rule<'a>>],
    ) -> Type {
        let mut types = Vec::new();
        for &(home, rule) in rules {
            if home.mode.is_some() || rules.len() == 1 {
                types.push(self.derived(signal, declared, home, rule));
                continue;
            }
            let ast::Rule { target: name, span, .. } = *rule;
            let default = self.builder.component_mut().add_form(
                name.text,
                "its default",
                Type::never(),
                Flow::Continuous,
                span,
            );
            let ty = self.derived(default, declared, home, rule);
            let component = self.builder.component_mut();
            component[default].ty = declared.unwrap_or(&ty).clone();
            let modes = rules.iter().filter_map(|(home, _)| home.mode);
            let is_active =
                modes.map(|mode| Expr::flag(component.modes[mode.index()].active(), span));
            let is_overridden = Expr::any(is_active.collect(), span);
            let applies =
                component.add_level(&format!("{name} has its default"), Type::bool(), span);
            component.add_rule(
                applies,
                RuleKind::Derived(is_overridden.negated().into()),
                None,
                span,
            );
            let value = Expr::signal(default, ty.clone(), span).into();
            let when = When { during: Some(applies), ..When::default() };
            component.add_rule(signal, RuleKind::Equation { value, when }, None, span);
            types.push(ty);
        }
        Type::union(types)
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
                    let fitted = self.formula(home, Access::Current, |exprs| {
                        exprs.fit(value, ty, || format!("`{name}`"))
                    });
                    fitted.expr.uncast().ty.clone()
                });
            }
            ast::RuleKind::Value { value, .. }
                if self.own_base().is_some() || is_sampled(home, rule) =>
            {
                return self.clocked_rule(signal, home, rule, |rules| {
                    rules.formula(home, Access::Current, |exprs| {
                        exprs.body.has_trigger = is_sampled(home, rule);
                        typed_value(exprs, name, declared, value.expr)
                    })
                });
            }
            ast::RuleKind::Value { value, .. } if !is_update(rule) => {
                self.value_of(name, declared, home, Access::Current, value.expr)
            }
            ast::RuleKind::Value { .. } => {
                let error = Finding::new(
                    Problem::CannotBeDefined,
                    format!("`{name}` is updated, but it is not a state variable"),
                )
                .at(name.span, "updated here");
                let error = error.help(format!(
                    "declare `{name}` as state, with an initial value, or use `:=` for an event"
                ));
                self.builder.context.report_unknown(home.scope, name.text, error);
                stand_in(name.span).into()
            }
        };
        self.builder.require_continuous(&formula, &format!("`{name}`"));
        let ty = bounded(formula.expr.uncast().ty.clone());
        self.builder.component_mut().add_rule(
            signal,
            RuleKind::Derived(formula),
            home.mode,
            rule.span,
        );
        ty
    }

    /// A signal for a condition that has no name of its own.
    pub fn hidden(&mut self, home: Home, name: &str, formula: Formula, what: &str) -> SignalId {
        self.builder.require_continuous(&formula, what);
        let span = formula.expr.span;
        let signal =
            self.builder.component_mut().add_level(name, bounded(formula.expr.ty.clone()), span);
        self.builder.component_mut().add_rule(signal, RuleKind::Derived(formula), home.mode, span);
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
        let ast::Rule { target: name, span, .. } = *rule;
        if let ast::Trigger::While(condition) = trigger {
            let test = self.formula(home, Access::Current, |exprs| exprs.condition(condition.expr));
            let value = self.formula(home, Access::Current, |exprs| {
                exprs.body.assume(&test.expr, true);
                typed_value(exprs, name, declared, spelled.expr)
            });
            self.builder.require_continuous(&value, "the value of a rule with `while`");
            let test = self.hidden(
                home,
                &format!("{name} while {}", condition.spelling),
                test,
                "the condition of `while`",
            );
            return Some(Update::new(Trigger::While(test), value, home.mode, span));
        }
        let access = if discrete { Access::Previous } else { Access::Current };
        let has_trigger = !matches!(trigger, ast::Trigger::Unstated);
        let guard = guard.map(|guard| {
            self.formula(home, access, |exprs| {
                exprs.body.has_trigger = has_trigger;
                exprs.condition(guard)
            })
        });
        let rises = match trigger {
            ast::Trigger::When(when) => Some((
                when.spelling,
                self.formula(home, Access::Current, |exprs| exprs.condition(when.expr)),
            )),
            _ => None,
        };
        let (value, base) = self.counting_firings(home, rule, |rules| {
            rules.formula(home, Access::Previous, |exprs| {
                exprs.body.has_trigger = has_trigger;
                let known = guard.iter().chain(rises.iter().map(|(_, condition)| condition));
                known
                    .filter(|_| discrete)
                    .for_each(|condition| exprs.body.assume(&condition.expr, true));
                typed_value(exprs, name, declared, spelled.expr)
            })
        });
        let mut events = self.builder.events_in(&value);
        events.extend(guard.iter().flat_map(|guard| self.builder.events_in(guard)));
        // A rule that asks which of its events are present is trusted to read only those.
        let asks =
            |part: &Expr| matches!(part.op, Op::Port(PortOp::IsPresent, _) | Op::Otherwise(_));
        if has_trigger && guard.iter().chain([&value]).any(|formula| formula.expr.walk().any(asks))
        {
            events.clear();
        }
        let stated = match (trigger, rises) {
            (_, Some((spelling, condition))) => Some(Trigger::Rises(self.hidden(
                home,
                &format!("{name} when {spelling}"),
                condition,
                "the condition of `when`",
            ))),
            (ast::Trigger::Watch(list), _) => Some(self.watch_list(home, list)?),
            _ => None,
        };
        let trigger = match (stated, base) {
            (stated, Some(base)) => {
                events.clear();
                self.tick_on(base, stated, span)
            }
            (Some(stated), None) => stated,
            _ if events.is_empty() => return self.untriggered(rule, &value),
            _ => Trigger::Watch(events.iter().map(|event| event.0).collect(), Vec::new()),
        };
        for (event, at) in events.into_iter().filter(
            |(event, _)| !matches!(&trigger, Trigger::Watch(fired, _) if fired.contains(event)),
        ) {
            let event = &self.builder[event].name;
            let warning = Finding::new(
                Problem::UnwatchedEvent,
                format!("this rule reads `{event}` without watching it"),
            )
            .at(at, "may be dormant");
            self.builder
                .report(warning.help(format!("reading a dormant signal makes `{name}` undefined")));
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
            let error = Finding::new(
                Problem::NoTrigger,
                format!("nothing triggers this rule for `{}`", rule.target),
            )
            .at(rule.span, "it reads no discrete signal");
            self.builder
                .report(error.help("add `when condition`, or the signals to watch after a colon"));
        }
        None
    }

    /// Alternatives become one event, which fires when any of them does.
    pub fn watch_list(&mut self, home: Home, list: ast::WatchList<'a>) -> Option<Trigger> {
        let triggers: Vec<_> =
            list.iter().map(|names| self.watched_together(home, names)).collect();
        let mut triggers: Vec<Trigger> = triggers.into_iter().collect::<Option<_>>()?;
        if triggers.len() == 1 {
            return triggers.pop();
        }
        let names = list.iter().flat_map(|names| names.iter().map(|entry| entry.0));
        let span = names.clone().map(|name| name.span).reduce(Span::to)?;
        let name = self.unique_name(names.map(|name| name.text).collect::<Vec<_>>().join(" or "));
        let update = |trigger| Update::new(trigger, Expr::unit(span).into(), home.mode, span);
        let updates = triggers.into_iter().map(update).collect();
        let component = self.builder.component_mut();
        let either = component.add_event(&name, span);
        component.add_rule(
            either,
            RuleKind::Updates { initial: None, updates, resets: false },
            home.mode,
            span,
        );
        Some(Trigger::at(either))
    }

    fn watched_together(&mut self, home: Home, list: &[(Name<'a>, bool)]) -> Option<Trigger> {
        if let [(first, true), ..] = list {
            let error =
                Finding::new(Problem::InvalidWatchList, "a watch list cannot begin with `not`")
                    .at(first.span, "negated");
            self.builder.report(error.help("name a signal that triggers the rule first"));
        }
        let found: Vec<Option<SignalId>> =
            list.iter().map(|&(name, _)| self.builder.find_signal(home, name)).collect();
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
