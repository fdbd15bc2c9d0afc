//! Conditions that are times. One hidden action wakes the rproc at the earliest of its limits.

use super::Position;
use crate::tree::*;
use crate::typed::{Leaf, LeafId};
use cellr_engine::ir::{BinaryOp, Global};
use cellr_engine::span::Span;
use cellr_engine::time::FOREVER;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;

struct Limit {
    /// Holds the time at which the wait began.
    since: SignalId,
    end: Expr,
    now: Expr,
}

pub struct TimeLimits {
    limits: FxHashMap<LeafId, Limit>,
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

impl TimeLimits {
    pub fn declare(leaves: &[Leaf], earliest: LocalId, position: &mut Position) -> TimeLimits {
        let mut limits = FxHashMap::default();
        for (index, leaf) in leaves.iter().enumerate() {
            let Leaf::TimeLimit(length) = leaf else { continue };
            let span = length.span;
            let since = position.state(&format!("since {}", limits.len()), Value::Time(0), span);
            let began = Expr::signal(since, Type::Time, span);
            let end = time(BinaryOp::SaturatingAdd, began, length.clone());
            limits
                .insert(LeafId::new(index), Limit { since, end, now: local_time(position, span) });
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
        let Some(Limit { end, .. }) = self.limits.get(&condition) else { return Expr::unit(span) };
        let earliest = Expr::local(self.earliest, Type::Time, span);
        Expr::assign(self.earliest, end.clone()).only_if(compare(
            BinaryOp::Lt,
            end.clone(),
            earliest,
        ))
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
        let activation = vec![steps, Expr::assign(self.earliest, never.clone()), waits, rearm];
        let is_due = Expr::any(vec![is_tick, Expr::is_present(wake, span)], span);
        // The reset of a mode has discarded the event.
        let is_reset = Expr::is_present(position.lifecycle(Lifecycle::Reset, span), span);
        let forget = Expr::set(due, never).only_if(is_reset);
        (Expr::block(vec![forget, Expr::block(activation, span).only_if(is_due)], span), Some(wake))
    }
}
