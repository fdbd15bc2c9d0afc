//! An `await` or `watching` whose condition can come true without waking the rproc.

use super::signals::{Signals, operands, read_by};
use crate::control::Control;
use crate::diagnostic::{Finding, Problem};
use crate::tree::*;
use crate::typed::{Leaf, Run};
use cellr_engine::ir::Flow;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn check(signals: &Signals, run: &Run) -> Vec<Finding> {
    let waking = Waking::new(signals, run);
    let mut findings = Vec::new();
    let mut pending = vec![&run.control];
    while let Some(control) = pending.pop() {
        pending.extend(control.parts());
        let Control::Watching(leaf, _) = control else { continue };
        let Leaf::Expr(condition) = &run.leaves[leaf.index()] else { continue };
        for alternative in operands(condition, &Op::Or) {
            let Some(signal) = waking.unwatched(alternative) else { continue };
            let name = &signals.component()[signal].name;
            let message = format!("`{}` waits for `{name}`, which does not wake it", run.name);
            let warning = Finding::new(Problem::UnwatchedAwait, message)
                .at(alternative.span, "tested only when the rproc has an instant")
                .at(run.span, format!("`{name}` is not listed here"));
            findings.push(warning.help(format!("add `{name}` to the signals after the colon")));
        }
    }
    findings
}

/// The signal that `expr` reads, or asks the presence of.
fn mentioned_by(expr: &Expr) -> Option<SignalId> {
    if let Op::Port(PortOp::IsPresent, signal) = expr.op { Some(signal) } else { read_by(expr) }
}

/// What gives one rproc its instants.
struct Waking<'s, 't> {
    signals: &'s Signals<'t>,
    /// The signals from which its triggers are computed.
    watched: FxHashSet<SignalId>,
    /// The argument of each parameter, which is computed again in each instant.
    arguments: FxHashMap<SignalId, &'s Expr>,
    /// Whether a trigger serves only as a clock, so that levels are meant to be sampled at it.
    is_clocked: bool,
}

impl<'s, 't> Waking<'s, 't> {
    fn new(signals: &'s Signals<'t>, run: &'s Run) -> Self {
        let mut arguments = FxHashMap::default();
        let mut mentioned = FxHashSet::default();
        for leaf in &run.leaves {
            mentioned
                .extend(leaf.expressions().iter().flat_map(Expr::walk).filter_map(mentioned_by));
            let Leaf::Arguments(assignments, _) = leaf else { continue };
            for assignment in assignments {
                if let (Op::Port(_, parameter), [value]) = (&assignment.op, &assignment.args[..]) {
                    arguments.insert(*parameter, value);
                }
            }
        }
        let is_clock = |&trigger: &SignalId| {
            let is_event = signals.component()[trigger].flow == Flow::Discrete;
            signals.is_timer(trigger)
                || (is_event && !signals.marks_start(trigger) && !mentioned.contains(&trigger))
        };
        let is_clocked = run.triggers.iter().any(is_clock);
        Waking { signals, watched: signals.roots(&run.triggers), arguments, is_clocked }
    }

    /// The signals that a condition mentions, itself or through the rproc's parameters.
    fn mentioned(&self, condition: &'s Expr) -> Vec<SignalId> {
        let mut found = indexmap::IndexSet::new();
        let mut pending = vec![condition];
        while let Some(next) = pending.pop() {
            for signal in next.walk().filter_map(mentioned_by) {
                if found.insert(signal) {
                    pending.extend(self.arguments.get(&signal));
                }
            }
        }
        found.into_iter().collect()
    }

    /// Whether the signal may change or fire while the rproc has no instant.
    fn goes_unnoticed(&self, signal: SignalId) -> bool {
        self.signals.roots(&[signal]).into_iter().any(|root| {
            let Signal { origin, flow, .. } = &self.signals.component()[root];
            let is_from_outside = self.signals.is_input(root)
                || (*flow == Flow::Continuous && matches!(origin, Origin::Inner(..)))
                || matches!(self.signals.rule(root), Some(RuleKind::Timed(_)));
            is_from_outside && !self.watched.contains(&root)
        })
    }

    /// A signal that can make `condition` true unnoticed.
    fn unwatched(&self, condition: &'s Expr) -> Option<SignalId> {
        let is_event = |signal: &SignalId| self.signals.component()[*signal].flow == Flow::Discrete;
        let (events, levels): (Vec<_>, Vec<_>) =
            self.mentioned(condition).into_iter().partition(is_event);
        match events[..] {
            // With an event that wakes the rproc, the rest of the condition is only sampled.
            [first, ..] => events.iter().all(|&event| self.goes_unnoticed(event)).then_some(first),
            [] if self.is_clocked => None,
            [] => levels.into_iter().find(|&level| self.goes_unnoticed(level)),
        }
    }
}
