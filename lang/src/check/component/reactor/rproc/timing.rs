//! Conditions that are times. One hidden action wakes the rproc at the earliest of its limits.

use super::{assign, set};
use crate::check::Checker;
use crate::dialects::cell::ast;
use crate::tree::*;
use cellr_engine::ir::{BinaryOp, Flow, Global, Policy};
use cellr_engine::span::Span;
use cellr_engine::time::FOREVER;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

fn time(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    Expr::new(Op::Binary(op), vec![left, right], Type::Time, span)
}

fn compare(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    Expr { ty: Type::bool(), ..time(op, left, right) }
}

impl<'a> Checker<'a> {
    /// It stands still while the mode is inactive.
    fn local_time(&mut self, span: Span) -> Expr {
        let paused = self.cue_signal(Cue::Paused, self.body.home.mode, span);
        time(
            BinaryOp::Sub,
            Expr::new(Op::Global(Global::Time), Vec::new(), Type::Time, span),
            Expr::signal(paused, Type::Time, span),
        )
    }

    pub(super) fn begin_watching(&mut self, id: usize, condition: ast::Expr<'a>) -> Expr {
        let (value, span) = (self.scoped(|checker| checker.expr(condition)), condition.span);
        if value.ty.is_never() || !value.ty.is_subtype(&Type::Time) {
            let is_event = value.ty == Type::unit() && matches!(value.op, Op::Signal(_));
            let test = match value.op {
                // An event has no value to test, so naming it asks whether it is present.
                Op::Signal(event) if is_event => {
                    Expr::test(Op::Port(PortOp::IsPresent, event), Vec::new(), span)
                }
                _ if value.ty.is_subtype(&Type::bool()) => value,
                _ => self.mismatch(&value, "a Bool or a Time", "the condition"),
            };
            self.running().conditions.insert(id, test);
            return Expr::unit(span);
        }
        let number = self.running().limits.len();
        let since = self.position_state(&format!("since {number}"), Value::Time(0), span);
        let limit = time(BinaryOp::SaturatingAdd, Expr::signal(since, Type::Time, span), value);
        let is_reached = compare(BinaryOp::Le, limit.clone(), self.local_time(span));
        self.running().conditions.insert(id, is_reached);
        self.running().limits.insert(id, limit);
        set(since, self.local_time(span))
    }

    pub(super) fn keep_watching(&mut self, id: usize, span: Span) -> Expr {
        let earliest = self.running().earliest;
        let Some(limit) = self.running().limits.get(&id).cloned() else { return Expr::unit(span) };
        assign(earliest, limit.clone()).only_if(compare(
            BinaryOp::Lt,
            limit,
            Expr::local(earliest, Type::Time, span),
        ))
    }

    /// Makes `steps` run at a tick or a time limit. Also gives the action, if there is such a limit.
    pub(super) fn activation(
        &mut self,
        steps: Expr,
        waits: Expr,
        span: Span,
    ) -> (Expr, Option<SignalId>) {
        let ticks = Expr::local(self.running().ticks, Type::bool(), span);
        if self.running().limits.is_empty() {
            return (steps.only_if(ticks), None);
        }
        let (name, mode, local) = (
            format!("{} wake", self.running().prefix),
            self.body.home.mode,
            self.running().earliest,
        );
        let (wake, due) = (
            self.new_signal(&name, Type::unit(), Flow::Discrete, span),
            self.position_state("due", Value::Time(FOREVER), span),
        );
        let kind = SourceKind::Action {
            delay: None,
            spacing: None,
            policy: Policy::Defer,
            physical: false,
        };
        self.built().add_source(Source { signal: wake, kind, mode });
        let on = |op, args| Expr::effect(Op::Port(op, wake), args, span);
        let (earliest, never) =
            (Expr::local(local, Type::Time, span), Expr::constant(Value::Time(FOREVER), span));
        let delay = time(BinaryOp::Sub, earliest.clone(), self.local_time(span));
        let schedule = on(PortOp::Schedule, vec![delay]).only_if(compare(
            BinaryOp::Lt,
            earliest.clone(),
            never.clone(),
        ));
        let rearm = Expr::block(
            vec![set(due, earliest.clone()), on(PortOp::Cancel, Vec::new()), schedule],
            span,
        );
        let has_moved =
            compare(BinaryOp::Eq, earliest, Expr::signal(due, Type::Time, span)).negated();
        let activation = Expr::block(
            vec![steps, assign(local, never.clone()), waits, rearm.only_if(has_moved)],
            span,
        );
        // The reset of a mode has discarded the event.
        let reset = Expr::test(
            Op::Port(PortOp::IsPresent, self.cue_signal(Cue::Reset, mode, span)),
            Vec::new(),
            span,
        );
        let is_due = super::any(
            vec![ticks, Expr::test(Op::Port(PortOp::IsPresent, wake), Vec::new(), span)],
            span,
        );
        (
            Expr::block(vec![set(due, never).only_if(reset), activation.only_if(is_due)], span),
            Some(wake),
        )
    }
}
