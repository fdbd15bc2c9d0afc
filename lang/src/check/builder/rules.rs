//! Which signal a rule defines, and which signals can have several rules.

use super::Builder;
use crate::Dialect;
use crate::check::{Home, Member, Role, Written, defined_twice};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast;
use crate::tree::Signal;
use cellr_engine::ir::Flow;

const SEVERAL_RULES: &str = "only a state variable or a discrete signal can have several rules, unless they are in different modes";

pub fn is_discrete(rule: &ast::Rule) -> bool {
    matches!(rule.kind, ast::RuleKind::Value { discrete: true, .. })
}

/// Whether the rule says when it fires.
pub fn is_update(rule: &ast::Rule) -> bool {
    matches!(rule.kind, ast::RuleKind::Value { guard, trigger, .. } if guard.is_some() || !matches!(trigger, ast::Trigger::Unstated))
}

/// Whether the rule is `y = value : list;`, which takes a new value when the list fires.
pub fn is_sampled(home: Home, rule: &ast::Rule) -> bool {
    home.dialect != Dialect::Cell
        && matches!(
            rule.kind,
            ast::RuleKind::Value { guard: None, trigger: ast::Trigger::Watch(_), .. }
        )
}

impl<'a> Builder<'_, 'a> {
    /// Gives the rule to its target, and declares that if nothing else has.
    pub fn declare_rule(&mut self, (home, rule): Written<'a, ast::Rule<'a>>) {
        let name = rule.target;
        let signal = match self.member(name.text) {
            Some(Member::Signal(signal)) => signal,
            Some(Member::Instance(_) | Member::Mode(_)) => {
                self.add_member(name, Member::Instance(None));
                return;
            }
            None => {
                let flow = if is_discrete(rule) { Flow::Discrete } else { Flow::Continuous };
                let signal = self.declare_signal(name, Role::Derived, flow, None);
                if let Some(signal) = signal {
                    self[signal].generated = rule.is_tuple;
                    self.definition_mut(signal).rules.push((home, rule));
                }
                return;
            }
        };
        let Signal { flow, span, .. } = self[signal];
        self.context.index.record(name.span, span, None);
        let definition = self.definition_mut(signal);
        // The rules of a mode come together, so only the latest can be in this one.
        let rivals = if home.mode.is_some() { definition.rules.len().saturating_sub(1) } else { 0 };
        let in_other_modes = !definition.rules.is_empty()
            && definition.rules[rivals..].iter().all(|(other, _)| other.mode != home.mode);
        let can_join = if definition.is_held() {
            rule.has_while()
        } else {
            in_other_modes && !rule.has_while()
        };
        let conflict = |what: &str, help: &str| {
            let error = Finding::new(Problem::CannotBeDefined, format!("`{name}` is {what}"))
                .at(name.span, "this rule defines it");
            error.at(definition.name.span, "declared here").help(help)
        };
        let states_trigger = matches!(
            rule.kind,
            ast::RuleKind::Value { trigger: ast::Trigger::When(_) | ast::Trigger::Watch(_), .. }
        );
        // An update of something that is not state is reported once, at its first rule.
        let was_refused = definition.rules.first().is_some_and(|&(home, first)| {
            is_update(first) && !is_discrete(first) && !is_sampled(home, first)
        });
        let error = match (definition.role, is_discrete(rule), &rule.kind) {
            (Role::Input, ..) => {
                conflict("an input", "its value comes from outside; give the rule another name")
            }
            (Role::Output | Role::Source, ..) => {
                conflict(definition.role.described(), "give the rule another name")
            }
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
            (Role::Derived, false, _) if flow == Flow::Continuous && can_join => {
                return definition.rules.push((home, rule));
            }
            (Role::Derived, false, _) if states_trigger && was_refused => return,
            (Role::Derived, ..) => {
                defined_twice("the signal", name, definition.name).help(SEVERAL_RULES)
            }
        };
        self.report(error);
    }
}
