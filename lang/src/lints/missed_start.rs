//! Latches and reactions that wait for a change, and so miss what is already true at the start.

use super::signals::{Signals, read_by};
use super::start::{AtStart, StartValues};
use crate::Sources;
use crate::diagnostic::{Finding, Problem};
use crate::tree::*;

/// Whether giving `target` the constant `value` would change it at the start.
fn changes(start: &mut StartValues, target: SignalId, value: &Expr) -> bool {
    let Some(value) = value.uncast().as_const() else { return false };
    matches!(start.initial_value(target), AtStart::Is(first) if first != *value)
}

/// `v = constant when c`, where the inputs may make `c` true from the start.
pub fn latches(signals: &Signals, start: &mut StartValues, sources: &Sources) -> Vec<Finding> {
    let acts_at_start = |update: &Update| match &update.trigger {
        Trigger::Watch(fired, _) => fired.iter().any(|&signal| signals.marks_start(signal)),
        Trigger::Rises(_) | Trigger::While(_) => false,
    };
    let mut findings = Vec::new();
    for rule in &signals.component().rules {
        let RuleKind::Updates { initial: Some(_), updates, .. } = &rule.kind else { continue };
        if updates.iter().any(acts_at_start) {
            continue;
        }
        for update in updates {
            let Trigger::Rises(condition) = update.trigger else { continue };
            let is_missed = update.guard.is_none()
                && signals.starts_active(update.mode)
                && changes(start, rule.target, &update.value.expr)
                && start.of_signal(condition) == AtStart::Free;
            if is_missed {
                let span = signals.component()[condition].span;
                let name = &signals.component()[rule.target].name;
                let message = format!(
                    "`{name}` is not set if `{}` is already true at the start",
                    sources.text(span)
                );
                let warning = Finding::new(Problem::LatchMissesStart, message)
                    .at(span, "`when` waits for this to turn true");
                findings.push(warning.help(
                    "write `while` in place of `when`; if only the edge counts, \
                     end the line with `// cellr: allow W0602`",
                ));
            }
        }
    }
    findings
}

/// A reaction to a level that tests it, and then enters a mode or sets a variable to a constant.
pub fn reactions(signals: &Signals, start: &mut StartValues) -> Vec<Finding> {
    let component = signals.component();
    let runs_anyway = |reaction: &&Reaction| {
        let mut triggers = reaction.triggers.iter();
        triggers.any(|&trigger| signals.marks_start(trigger) || signals.is_timer(trigger))
    };
    let seen_anyway = component.reactions.iter().filter(runs_anyway);
    let seen_anyway: Vec<SignalId> =
        seen_anyway.flat_map(|reaction| reaction.body.expr.walk()).filter_map(read_by).collect();
    let mut findings = Vec::new();
    for reaction in component.reactions.iter().filter(|it| signals.starts_active(it.mode)) {
        let branches = reaction.body.expr.walk().filter(|expr| matches!(expr.op, Op::If));
        let missed = branches.into_iter().find_map(|branch| {
            let condition = &branch.args[0];
            let level = condition.walk().filter_map(read_by).find(|signal| {
                reaction.triggers.contains(signal) && !seen_anyway.contains(signal)
            })?;
            let is_missed =
                start.of(condition) == AtStart::Free && latches_something(&branch.args[1], start);
            is_missed.then_some((level, condition.span))
        });
        let Some((level, condition)) = missed else { continue };
        let name = &component[level].name;
        let message = format!("this reaction misses what `{name}` is at the start");
        let warning = Finding::new(Problem::ReactionMissesStart, message)
            .at(reaction.span, format!("runs only when `{name}` changes"))
            .at(condition, "may already be true");
        findings.push(warning.help("add `startup` to its triggers"));
    }
    findings
}

/// Whether the statements always enter a mode, or change a variable to a constant.
fn latches_something(statements: &Expr, start: &mut StartValues) -> bool {
    let mut pending = vec![statements];
    while let Some(next) = pending.pop() {
        match (&next.op, &next.args[..]) {
            (Op::Port(PortOp::Enter { .. }, _), _) => return true,
            (&Op::Port(PortOp::Set, target), [value]) if changes(start, target, value) => {
                return true;
            }
            (Op::If, _) => {}
            (_, parts) => pending.extend(parts),
        }
    }
    false
}
