//! What the bodies of reactions and methods do to ports, actions and modes.

use super::ExprLowerer;
use crate::lower::emitter::Val;
use crate::tree::{Expr, PortOp, SignalId};
use cellr_engine::ir::{Inst, Kind, Place, Role, Service};
use cellr_engine::shape::Shape;

impl<'t> ExprLowerer<'_, 't> {
    pub(super) fn port(&mut self, op: PortOp, signal: SignalId, expr: &'t Expr) -> Val {
        let mut args = expr.args.as_slice();
        let span = expr.span;
        let (mut place, shape) = self.locate(
            signal,
            if matches!(op, PortOp::Set | PortOp::Spoil) { Some(Role::Write) } else { None },
        );
        if let ([index, rest @ ..], true) = (
            args,
            matches!(op, PortOp::Read | PortOp::IsPresent | PortOp::Set) && self.is_bundled(signal),
        ) {
            let operands = [self.emit.address(place), self.number(index, Kind::Int)];
            place = Place::At(self.emit.served(Service::Channel, &operands, Kind::Signal, span));
            args = rest;
        }
        let service = match op {
            PortOp::Read => return self.read_lazily(place, &shape),
            PortOp::IsPresent => return Val::boolean(self.emit.fired(place)),
            PortOp::Set => {
                let value =
                    args.first().map_or_else(Val::unit, |value| self.expr_as(value, &shape));
                let value = self.emit.convert(value, &shape);
                let defined = self.emit.int(0);
                let always = self.emit.int(1);
                self.emit.store(place, &value);
                self.emit.push(Inst::SetFault { place, fault: defined });
                self.emit.push(Inst::Fire { place, test: always });
                return Val::unit();
            }
            PortOp::Spoil => {
                let cause = self.expr_as(&args[0], &Shape::Boxed);
                let fault = self.emit.new_fault(Service::Raise("".into()), &cause.regs, span);
                let always = self.emit.int(1);
                self.emit.push(Inst::SetFault { place, fault });
                self.emit.push(Inst::Fire { place, test: always });
                self.emit.service(Service::Notify("signal undefined".into()), &[fault], &[], span);
                return Val::unit();
            }
            PortOp::Schedule => {
                let delay = self.number(&args[0], Kind::Int);
                let defined = self.emit.int(0);
                let payload =
                    args.get(1).map_or_else(Val::unit, |value| self.expr_as(value, &shape));
                let fault = self.emit.schedule(place, delay, defined, &payload, span);
                self.emit.check(fault);
                return Val::unit();
            }
            PortOp::Cancel => Service::Cancel,
            PortOp::Enter { reset } => Service::SetMode { reset },
            PortOp::Width => Service::Width,
            PortOp::PresentCount => Service::PresentCount,
            PortOp::PresentAt => Service::PresentAt,
        };
        let mut operands = vec![self.emit.address(place)];
        operands.extend(args.iter().map(|arg| self.number(arg, Kind::Int)));
        let result = self.emit.temporaries(&self.shape(&expr.ty));
        self.emit.serve(service, &operands, &result.regs, span);
        result
    }

    fn is_bundled(&self, signal: SignalId) -> bool {
        self.frame.function.is_none()
            && self.signals.as_ref().is_some_and(|signals| signals.slots().is_bundled(signal))
    }
}
