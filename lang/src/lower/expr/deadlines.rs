//! Runs the body of a reaction, or the handler of its deadline if the reaction is late.

use super::{ExprLowerer, Frame};
use crate::lower::emitter::{Emit, Val};
use crate::tree::{Expr, Formula, Op, Reaction, SignalId};
use cellr_engine::ir::{BinaryOp, Global, Inst, Kind, Reg, Service};
use cellr_engine::span::Span;

#[derive(Clone, Copy)]
pub struct Deadline<'t> {
    /// The signal that holds the time allowed.
    signal: SignalId,
    /// The handler, unless that is what is being written.
    handler: Option<&'t Formula>,
}

impl<'t> ExprLowerer<'_, 't> {
    pub fn reaction_body(&mut self, reaction: &'t Reaction) {
        let spends = |expr: &Expr| matches!(expr.op, Op::Loop | Op::Call(..));
        if reaction.deadline.is_some() || reaction.body.expr.walk().any(spends) {
            self.emit.push(Inst::Refuel);
        }
        let Some((signal, handler)) = &reaction.deadline else {
            return self.statements(&reaction.body);
        };
        let late = self.is_late(*signal);
        self.run_handler_if(late, *signal, handler);
        let on_time = self.emit.not(late);
        self.when(on_time, |this| this.statements(&reaction.body));
    }

    /// Lowers `check_deadline(run_handler)`. Inside the handler, it never runs the handler again.
    pub(super) fn check_deadline(&mut self, run_handler: Reg) -> Reg {
        let Some(Deadline { signal, handler }) = self.deadline else { return self.emit.int(0) };
        let late = self.is_late(signal);
        if let Some(handler) = handler {
            let runs = self.emit.and(late, run_handler);
            self.run_handler_if(runs, signal, handler);
        }
        late
    }

    fn run_handler_if(&mut self, test: Reg, signal: SignalId, handler: &'t Formula) {
        self.deadline = Some(Deadline { signal, handler: None });
        self.when(test, |this| {
            this.emit.service(Service::MissDeadline, &[], &[], Span::default());
            this.statements(handler);
        });
        self.deadline = Some(Deadline { signal, handler: Some(handler) });
    }

    fn statements(&mut self, body: &'t Formula) {
        let exit = self.emit.label();
        let frame = Frame {
            local_types: &body.locals,
            exit: Some((Val::unit(), exit)),
            ..Frame::default()
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        self.expr(&body.expr);
        self.emit.place(exit);
        self.frame = outer;
    }

    /// A deadline of zero cannot be met, whatever the clock says.
    fn is_late(&mut self, deadline: SignalId) -> Reg {
        let place = self.signals().place_of(deadline);
        let allowed = self.emit.load_word(place);
        let now = self.emit.global(Global::Time);
        let limit = self.emit.binary(BinaryOp::SaturatingAdd, now, allowed);
        let clock = self.emit.served(Service::PhysicalTime, &[], Kind::Int, Span::default());
        let past = self.emit.binary(BinaryOp::Lt, limit, clock);
        let impossible = self.emit.is_zero(allowed);
        self.emit.or(past, impossible)
    }
}
