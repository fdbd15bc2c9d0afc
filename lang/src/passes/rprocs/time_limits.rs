//! Conditions that are times. One hidden action wakes the rproc at the earliest of its limits.

use super::Position;
use crate::control::Control;
use crate::tree::*;
use crate::typed::{Leaf, LeafId};
use cellr_engine::ir::{BinaryOp, Global};
use cellr_engine::span::Span;
use cellr_engine::time::FOREVER;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

struct Limit {
    /// Holds the time at which the wait began.
    since: SignalId,
    end: Expr,
    now: Expr,
    /// If a `select` can freeze it: holds the time since which it has been frozen, or else `FOREVER`.
    frozen: Option<SignalId>,
}

pub struct TimeLimits {
    limits: IndexMap<LeafId, Limit>,
    /// The earliest limit that is still being waited for.
    earliest: LocalId,
}

fn time(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    Expr::new(Op::Binary(op), vec![left, right], Type::Time, span)
}

fn compare(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    Expr { ty: Type::bool(), ..time(op, left, right) }
}

/// It stands still while the mode is inactive.
fn local_time(position: &mut Position, span: Span) -> Expr {
    let paused = position.lifecycle(Lifecycle::Paused, span);
    let now = Expr::new(Op::Global(Global::Time), Vec::new(), Type::Time, span);
    time(BinaryOp::Sub, now, Expr::signal(paused, Type::Time, span))
}

/// The leaves that lie in a branch of a `select`.
fn under_select(control: &Control<LeafId>) -> FxHashSet<LeafId> {
    let mut found = FxHashSet::default();
    let mut pending = vec![(control, false)];
    while let Some((control, is_inside)) = pending.pop() {
        found.extend(control.leaf().filter(|_| is_inside));
        let is_inside = is_inside || matches!(control, Control::Select(..));
        pending.extend(control.parts().iter().map(|part| (part, is_inside)));
    }
    found
}

impl Limit {
    /// Moves the start on by the time that the limit has been frozen. It then counts as frozen from
    /// now, unless it turns out to be waited for after this activation.
    fn thaw(&self) -> Option<Expr> {
        let frozen = self.frozen?;
        let span = self.now.span;
        let read = |signal| Expr::signal(signal, Type::Time, span);
        let pause = time(BinaryOp::Sub, self.now.clone(), read(frozen));
        let shift = Expr::set(self.since, time(BinaryOp::SaturatingAdd, read(self.since), pause));
        let was_frozen = compare(BinaryOp::Le, read(frozen), self.now.clone());
        Some(Expr::block(
            vec![shift.only_if(was_frozen), Expr::set(frozen, self.now.clone())],
            span,
        ))
    }

    fn mark_running(&self) -> Option<Expr> {
        Some(Expr::set(self.frozen?, Expr::constant(Value::Time(FOREVER), self.now.span)))
    }
}

impl TimeLimits {
    pub fn declare(
        control: &Control<LeafId>,
        leaves: &[Leaf],
        earliest: LocalId,
        position: &mut Position,
    ) -> TimeLimits {
        let freezable = under_select(control);
        let mut limits = IndexMap::new();
        for (index, leaf) in leaves.iter().enumerate() {
            let Leaf::TimeLimit(length) = leaf else { continue };
            let span = length.span;
            let since = position.state(&format!("since {}", limits.len()), Value::Time(0), span);
            let began = Expr::signal(since, Type::Time, span);
            let end = time(BinaryOp::SaturatingAdd, began, length.clone());
            let id = LeafId::new(index);
            let name = format!("frozen {}", limits.len());
            let frozen =
                freezable.contains(&id).then(|| position.state(&name, Value::Time(FOREVER), span));
            limits.insert(id, Limit { since, end, now: local_time(position, span), frozen });
        }
        TimeLimits { limits, earliest }
    }

    pub fn is_reached(&self, limit: LeafId) -> Expr {
        let Limit { end, now, .. } = &self.limits[&limit];
        compare(BinaryOp::Le, end.clone(), now.clone())
    }

    /// What happens when a `watching` of this condition starts.
    pub fn begin(&self, condition: LeafId, span: Span) -> Expr {
        let limit = self.limits.get(&condition);
        limit.map_or_else(|| Expr::unit(span), |limit| Expr::set(limit.since, limit.now.clone()))
    }

    /// What happens after each activation that leaves the `watching` alive.
    pub fn wait(&self, condition: LeafId, span: Span) -> Expr {
        let Some(limit @ Limit { end, .. }) = self.limits.get(&condition) else {
            return Expr::unit(span);
        };
        let earliest = Expr::local(self.earliest, Type::Time, span);
        let note = Expr::assign(self.earliest, end.clone()).only_if(compare(
            BinaryOp::Lt,
            end.clone(),
            earliest,
        ));
        note.after(limit.mark_running().into_iter().collect())
    }

    /// Makes `steps` run at a tick or a time limit. Also gives the action, if there is such a limit.
    pub fn activation(
        &self,
        steps: Expr,
        waits: Expr,
        is_tick: Expr,
        position: &mut Position,
    ) -> (Expr, Option<SignalId>) {
        let span = is_tick.span;
        if self.limits.is_empty() {
            return (steps.only_if(is_tick), None);
        }
        let wake = position.component.add_event(&format!("{} wake", position.prefix), span);
        let due = position.state("due", Value::Time(FOREVER), span);
        position.component.sources.push(Source::hidden_action(wake, position.mode));
        let on = |op, args| Expr::effect(Op::Port(op, wake), args, span);
        let earliest = Expr::local(self.earliest, Type::Time, span);
        let never = Expr::constant(Value::Time(FOREVER), span);
        let delay = time(BinaryOp::Sub, earliest.clone(), local_time(position, span));
        let is_finite = compare(BinaryOp::Lt, earliest.clone(), never.clone());
        let schedule = on(PortOp::Schedule, vec![delay]).only_if(is_finite);
        let rearm =
            vec![Expr::set(due, earliest.clone()), on(PortOp::Cancel, Vec::new()), schedule];
        let has_moved =
            compare(BinaryOp::Eq, earliest, Expr::signal(due, Type::Time, span)).negated();
        let rearm = Expr::block(rearm, span).only_if(has_moved);
        let mut activation: Vec<Expr> = self.limits.values().filter_map(Limit::thaw).collect();
        activation.extend([steps, Expr::assign(self.earliest, never.clone()), waits, rearm]);
        let is_due = Expr::any(vec![is_tick, Expr::is_present(wake, span)], span);
        // The reset of a mode has discarded the event.
        let is_reset = Expr::is_present(position.lifecycle(Lifecycle::Reset, span), span);
        let running = self.limits.values().filter_map(Limit::mark_running).collect();
        let forget = Expr::set(due, never).after(running).only_if(is_reset);
        (Expr::block(vec![forget, Expr::block(activation, span).only_if(is_due)], span), Some(wake))
    }
}
