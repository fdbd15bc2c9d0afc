//! What the bodies of reactions and methods do to signals.

use crate::lower::code::{Code, Val};
use crate::tree::{Expr, PortOp, SignalId};
use cellr_engine::ir::{BinaryOp, Inst, Kind, Place, Reg, Role, Service};
use cellr_engine::span::Span;

impl<'t> Code<'_, 't> {
    pub(in crate::lower) fn port(&mut self, op: PortOp, signal: SignalId, expr: &'t Expr) -> Val {
        let (mut args, span) = (expr.args.as_slice(), expr.span);
        let (mut place, shape) = self.locate(
            signal,
            if matches!(op, PortOp::Set | PortOp::Spoil) { Some(Role::Write) } else { None },
        );
        if let ([index, rest @ ..], true) = (
            args,
            matches!(op, PortOp::Read | PortOp::IsPresent | PortOp::Set) && self.is_many(signal),
        ) {
            let operands = [self.b.address(place), self.number(index, Kind::Int)];
            (place, args) =
                (Place::At(self.served(Service::Channel, &operands, Kind::Signal, span)), rest);
        }
        let service = match op {
            PortOp::Read => return self.read_lazily(place, &shape),
            PortOp::IsPresent => return Code::boolean(self.b.fired(place)),
            PortOp::Set => {
                let value =
                    args.first().map_or_else(Code::unit, |value| self.expr_as(value, &shape));
                let (value, defined, always) =
                    (self.convert(value, &shape), self.b.int(0), self.b.int(1));
                self.store(place, &value);
                self.b.push(Inst::SetFault { place, fault: defined });
                self.b.push(Inst::Fire { place, test: always });
                return Code::unit();
            }
            PortOp::Spoil => {
                let cause = self.expr_as(&args[0], &cellr_engine::shape::Shape::Boxed);
                let (fault, always) =
                    (self.new_fault(Service::Raise("".into()), &cause.regs, span), self.b.int(1));
                self.b.push(Inst::SetFault { place, fault });
                self.b.push(Inst::Fire { place, test: always });
                self.b.service(Service::Notify("signal undefined".into()), &[fault], &[], span);
                return Code::unit();
            }
            PortOp::Schedule => {
                let (delay, defined) = (self.number(&args[0], Kind::Int), self.b.int(0));
                let payload =
                    args.get(1).map_or_else(Code::unit, |value| self.expr_as(value, &shape));
                let fault = self.schedule(place, delay, defined, &payload, span);
                self.check(fault);
                return Code::unit();
            }
            PortOp::Cancel => Service::Cancel,
            PortOp::Enter { reset } => Service::SetMode { reset },
            PortOp::Width => Service::Width,
            PortOp::PresentCount => Service::PresentCount,
            PortOp::PresentAt => Service::PresentAt,
        };
        let mut operands = vec![self.b.address(place)];
        operands.extend(args.iter().map(|arg| self.number(arg, Kind::Int)));
        let result = self.temporaries(&self.shape(&expr.ty));
        self.serve(service, &operands, &result.regs, span);
        result
    }

    /// Returns the fault of a queue that is full.
    pub(super) fn schedule(
        &mut self,
        action: Place,
        delay: Reg,
        fault: Reg,
        payload: &Val,
        span: Span,
    ) -> Reg {
        let payload = self.narrowed(payload.clone());
        let operands = [&[self.b.address(action), delay, fault], payload.regs.as_slice()].concat();
        self.new_fault(Service::Schedule, &operands, span)
    }

    fn is_many(&self, signal: SignalId) -> bool {
        self.frame.function.is_none()
            && self
                .draft
                .as_ref()
                .is_some_and(|draft| draft.blueprint.bundled.contains_key(&signal))
    }

    /// Runs `emit` on the signal, or on each channel if it has several.
    pub(super) fn each_channel(
        &mut self,
        signal: SignalId,
        place: Place,
        emit: impl FnOnce(&mut Self, Place),
    ) {
        if !self.is_many(signal) {
            return emit(self, place);
        }
        let (bundle, index, zero) =
            (self.b.address(place), self.b.variable(Kind::Int), self.b.int(0));
        let width = self.served(Service::Width, &[bundle], Kind::Int, Span::default());
        self.b.assign(index, zero);
        let again = self.b.loop_head();
        let more = self.b.binary(BinaryOp::Lt, index, width);
        self.when(more, |code| {
            let channel = code.b.temporary(Kind::Signal);
            code.b.service(Service::Channel, &[bundle, index], &[channel], Span::default());
            emit(code, Place::At(channel));
            let next = code.b.with_constant(BinaryOp::Add, index, 1);
            code.b.assign(index, next);
            code.b.jump(again);
        });
    }
}
