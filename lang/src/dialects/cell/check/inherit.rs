//! Flattens an automaton with its bases, merging by name.

use crate::check::{Context, DeclId, Written};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cell::ast::{Automaton, Member, Section};
use crate::dialects::{Definitions, Syntax};
use crate::syntax::ast::Rule;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Flattened<'a> {
    pub members: Vec<Written<'a, Member<'a>>>,
    pub rules: Vec<Written<'a, Rule<'a>>>,
}

/// The automaton and those that it inherits from, the eldest first.
fn ancestry<'a>(
    context: &mut Context<'a>,
    definitions: &Definitions<'a>,
    decl: DeclId,
) -> Vec<Written<'a, Automaton<'a>>> {
    let mut line = indexmap::IndexMap::new();
    let mut next = Some((decl, context.components[decl].name));
    while let Some((current, used)) = next {
        let home = context.components[current].home;
        let Syntax::Automaton(automaton) = definitions.syntax(current) else {
            context.report(
                Finding::new(
                    Problem::InvalidBase,
                    format!("`{used}` is not an automaton, so an automaton cannot inherit from it"),
                )
                .at(used.span, "here"),
            );
            break;
        };
        if let (first, Some(_)) = line.insert_full(current, (home, automaton)) {
            // Each automaton on the loop finds it, and names the same one.
            let name = line[first..]
                .values()
                .map(|(_, automaton)| automaton.name)
                .min_by_key(|name| name.span)
                .unwrap_or(used);
            context.report(
                Finding::new(Problem::InvalidBase, format!("`{name}` inherits from itself"))
                    .at(name.span, "defined here"),
            );
            break;
        }
        if current != decl {
            context.components.mark_as_base(current);
        }
        next =
            automaton.base.and_then(|base| Some((context.find_component(home.scope, base)?, base)));
    }
    line.into_values().rev().collect()
}

pub fn flatten<'a>(
    context: &mut Context<'a>,
    definitions: &Definitions<'a>,
    decl: DeclId,
) -> Flattened<'a> {
    let mut flat = Flattened::default();
    for (home, automaton) in ancestry(context, definitions, decl) {
        let declared = |sections: &[Section]| -> FxHashSet<&str> {
            automaton
                .members
                .iter()
                .filter(|member| sections.contains(&member.section))
                .map(|member| member.name.text)
                .collect()
        };
        let outputs = declared(&[Section::Output]);
        let state = declared(&[Section::State]);
        let replaced = declared(&[Section::Input, Section::Static]);
        let ruled: FxHashSet<&str> = automaton.rules.iter().map(|rule| rule.target.text).collect();
        let was_state: FxHashSet<&str> = flat
            .members
            .iter()
            .filter(|(_, member)| member.section == Section::State)
            .map(|(_, member)| member.name.text)
            .collect();
        flat.members.retain(|(_, Member { section, name, .. })| match section {
            Section::Output => !outputs.contains(name.text),
            Section::State => !state.contains(name.text) && !replaced.contains(name.text),
            Section::Input | Section::Static => {
                ![&state, &replaced, &ruled].iter().any(|names| names.contains(name.text))
            }
        });
        // A new initial value keeps the variable's update rules.
        flat.rules.retain(|(_, Rule { target, .. })| {
            let becomes_state = state.contains(target.text) && !was_state.contains(target.text);
            !ruled.contains(target.text) && !replaced.contains(target.text) && !becomes_state
        });
        flat.members.extend(automaton.members.iter().map(|member| (home, member)));
        flat.rules.extend(automaton.rules.iter().map(|rule| (home, rule)));
    }
    flat
}
