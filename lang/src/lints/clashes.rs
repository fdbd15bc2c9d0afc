//! Two updates of one signal, where whatever triggers the one also triggers the other.

use super::signals::{Signals, operands};
use crate::Sources;
use crate::diagnostic::{Finding, Problem};
use crate::tree::*;

/// Each update is compared with at most so many before it.
const MOST_COMPARED: usize = 64;

/// One of the things that must hold for an update to fire.
#[derive(PartialEq)]
enum Requirement<'s> {
    Fires(SignalId),
    IsSilent(SignalId),
    /// A part of the condition of `when`, as it is written.
    Rises(&'s str),
    /// A part of the guard, as it is written.
    Holds(&'s str),
    In(ModeId),
}

/// `None` for a rule with `while`, which overrides the others and so never clashes.
fn requirements<'s>(
    update: &Update,
    signals: &Signals,
    sources: &'s Sources,
) -> Option<Vec<Requirement<'s>>> {
    let parts = |condition| {
        let parts = operands(condition, &Op::And).into_iter();
        parts.map(|part| sources.text(part.span))
    };
    let mut all: Vec<Requirement> = match &update.trigger {
        Trigger::While(_) => return None,
        Trigger::Rises(condition) => {
            parts(signals.formula(*condition)?).map(Requirement::Rises).collect()
        }
        Trigger::Watch(fired, silent) => {
            let fired = fired.iter().copied().map(Requirement::Fires);
            fired.chain(silent.iter().copied().map(Requirement::IsSilent)).collect()
        }
    };
    all.extend(update.guard.iter().flat_map(|guard| parts(&guard.expr)).map(Requirement::Holds));
    all.extend(update.mode.map(Requirement::In));
    Some(all)
}

fn implies(stronger: &[Requirement], weaker: &[Requirement]) -> bool {
    weaker.iter().all(|requirement| stronger.contains(requirement))
}

pub fn check(signals: &Signals, sources: &Sources) -> Vec<Finding> {
    let mut findings = Vec::new();
    for rule in &signals.component().rules {
        let RuleKind::Updates { updates, .. } = &rule.kind else { continue };
        let updates: Vec<_> = updates
            .iter()
            .filter_map(|update| Some((update, requirements(update, signals, sources)?)))
            .collect();
        for (index, (update, own)) in updates.iter().enumerate() {
            let mut earlier = updates[..index].iter().rev().take(MOST_COMPARED);
            let Some((first, _)) = earlier.find(|(other, its)| {
                other.class != update.class && (implies(own, its) || implies(its, own))
            }) else {
                continue;
            };
            let name = &signals.component()[rule.target].name;
            let message = format!("two rules for `{name}` fire together, which makes it undefined");
            let warning = Finding::new(Problem::ClashingUpdates, message)
                .at(update.span, "this rule")
                .at(first.span, "and this one");
            findings.push(warning.help(
                "give them conditions that exclude each other, \
                 or make them one rule that chooses its value with `if`",
            ));
        }
    }
    findings
}
