//! Flattens an automaton with its bases, merging by name.

use super::Written;
use crate::Diagnostic;
use crate::check::Checker;
use crate::dialects::cell::ast::{Member, Rule, Section};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Flattened<'a> {
    pub members: Vec<Written<'a, Member<'a>>>,
    pub rules: Vec<Written<'a, Rule<'a>>>,
}

impl<'a> Checker<'a> {
    /// The declaration and those that it inherits from, the eldest first.
    fn ancestry(&mut self, decl: usize) -> Vec<usize> {
        let mut line = indexmap::IndexSet::from([decl]);
        let mut current = decl;
        while let Some(base) = self.components[current].ast.base {
            let Some(next) = self.find_component(self.components[current].home.scope, base) else {
                break;
            };
            if !line.insert(next) {
                self.report(
                    Diagnostic::error(format!("`{base}` inherits from itself"))
                        .at(base.span, "the loop closes here"),
                );
                break;
            }
            self.components[next].is_base = true;
            current = next;
        }
        line.into_iter().rev().collect()
    }

    pub(super) fn flatten(&mut self, decl: usize) -> Flattened<'a> {
        let mut flat = Flattened::default();
        for generation in self.ancestry(decl) {
            let (home, automaton) =
                (self.components[generation].home, self.components[generation].ast);
            let declared = |sections: &[Section]| -> FxHashSet<&str> {
                automaton
                    .members
                    .iter()
                    .filter(|member| sections.contains(&member.section))
                    .map(|member| member.name.text)
                    .collect()
            };
            let (outputs, state) = (declared(&[Section::Output]), declared(&[Section::State]));
            let replaced = declared(&[Section::Input, Section::Static]);
            let ruled: FxHashSet<&str> =
                automaton.rules.iter().map(|rule| rule.target.text).collect();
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
}
