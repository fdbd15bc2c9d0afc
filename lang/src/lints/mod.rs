//! Warnings about programs that are well typed, but unlikely to do what their author meant.
//!
//! Each reads the typed tree and changes nothing. Where it cannot tell, it says nothing.

mod clashes;
mod comparisons;
mod missed_start;
mod signals;
mod start;
mod waking;

use crate::diagnostic::Finding;
use crate::tree::{Component, Expr};
use crate::typed::{Constructs, Leaf, Typed};
use crate::{Dialect, Sources};
use cellr_engine::span::Span;
use signals::Signals;
use start::StartValues;

pub fn check(typed: &Typed, sources: &Sources) -> Vec<Finding> {
    let tree = &typed.tree;
    let mut findings = Vec::new();
    let has_cell_expressions =
        |span: Span| matches!(sources.own_dialect(span), Some(Dialect::Cell | Dialect::Cellr));
    for function in tree.functions.iter().filter(|function| has_cell_expressions(function.span)) {
        findings.extend(comparisons::check(tree, &function.body.expr));
    }
    for (component, constructs) in tree.components.iter().zip(&typed.constructs) {
        if has_cell_expressions(component.span) {
            let expressions = expressions(component, constructs);
            findings.extend(expressions.flat_map(|expr| comparisons::check(tree, expr)));
        }
        // The fixes for the others are forms that only the unified language has.
        if sources.own_dialect(component.span) == Some(Dialect::Cellr) {
            let signals = Signals::of(component);
            let mut start = StartValues::new(&signals);
            findings.extend(missed_start::latches(&signals, &mut start, sources));
            findings.extend(missed_start::reactions(&signals, &mut start));
            findings.extend(clashes::check(&signals, sources));
            findings.extend(constructs.runs.iter().flat_map(|run| waking::check(&signals, run)));
        }
    }
    findings
}

/// The expressions of a component's rules, reactions, equations and rprocs.
fn expressions<'t>(
    component: &'t Component,
    constructs: &'t Constructs,
) -> impl Iterator<Item = &'t Expr> {
    let rules = component.rules.iter().flat_map(|rule| rule.formulas());
    let reactions = component.reactions.iter().flat_map(|reaction| {
        reaction.deadline.iter().map(|(_, handler)| handler).chain([&reaction.body])
    });
    let leaves = constructs.runs.iter().flat_map(|run| &run.leaves).flat_map(Leaf::expressions);
    rules.chain(reactions).map(|formula| &formula.expr).chain(constructs.values()).chain(leaves)
}
