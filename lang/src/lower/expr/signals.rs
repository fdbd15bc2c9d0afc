//! Reads of signals, from a template's operands or from what a method was given.

use super::ExprLowerer;
use crate::lower::emitter::Val;
use crate::tree::{Expr, FunctionKind, Op, SignalId};
use cellr_engine::ir::{Place, Reg, Role};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use indexmap::IndexSet;

impl ExprLowerer<'_, '_> {
    /// The fault of the first undefined signal that the expression mentions, read or not.
    pub fn inherited_fault(&mut self, expr: &Expr) -> Reg {
        // A function is given values, and its caller has looked at their faults.
        let Some(signals) = self.signals.as_mut().filter(|_| self.frame.function.is_none()) else {
            return self.emit.int(0);
        };
        let mut places = IndexSet::new();
        for node in expr.walk_strict() {
            places.extend(match node.op {
                Op::Signal(signal) if !signals.is_lazy() => {
                    Some((signals.place_of(signal), signals.is_readable(signal)))
                }
                Op::Previous(signal) => Some((signals.locate_previous(signal).0, true)),
                _ => None,
            });
        }
        let none = self.emit.int(0);
        places.into_iter().rfold(none, |later, (place, readable)| {
            let mut fault = self.emit.fault(place);
            if !readable {
                // A dormant signal still has the fault of its last firing.
                let fired = self.emit.fired(place);
                fault = self.emit.select(fired, fault, none);
            }
            self.emit.first_fault(fault, later)
        })
    }

    /// Where a signal is, for a reaction or one of its methods. `role` overrides the usual one.
    pub(super) fn locate(&mut self, signal: SignalId, role: Option<Role>) -> (Place, Shape) {
        let declared = self
            .frame
            .function
            .and_then(|method| self.tree[method].signals.iter().find(|entry| entry.0 == signal));
        if let Some((address, (_, ty))) = self.frame.signals.get(&signal).zip(declared) {
            return (Place::At(address.regs[0]), Shape::of(ty));
        }
        self.signals().locate(signal, role)
    }

    pub(super) fn read_lazily(&mut self, place: Place, shape: &Shape) -> Val {
        let fault = self.emit.fault(place);
        self.emit.check(fault);
        let value = self.emit.load(place, shape);
        // A reaction may go on to write the signal.
        let may_write = self.signals.as_ref().is_some_and(|signals| signals.may_write());
        if may_write { self.emit.detached(value) } else { value }
    }

    pub(super) fn read_signal(&mut self, signal: SignalId, span: Span) -> Val {
        let by_address = self
            .frame
            .function
            .is_some_and(|function| self.tree[function].kind == FunctionKind::ReactorMethod);
        if let Some(given) = self.frame.signals.get(&signal).filter(|_| !by_address) {
            return given.clone();
        }
        if by_address || self.signals().is_lazy() {
            let (place, shape) = self.locate(signal, None);
            return self.read_lazily(place, &shape);
        }
        let (place, shape) = self.signals().locate(signal, None);
        if !self.signals().is_readable(signal) {
            let fired = self.emit.fired(place);
            let cause = format!(
                "{} was read while it was dormant",
                self.signals().slots().declaration(signal).name
            );
            let dormant = self.emit.not(fired);
            self.emit.fail_if(dormant, &cause, span);
            let fault = self.emit.fault(place);
            self.emit.check(fault);
        }
        self.emit.load(place, &shape)
    }

    pub(super) fn read_previous(&mut self, signal: SignalId) -> Val {
        let (place, shape) = self.signals().locate_previous(signal);
        self.emit.load(place, &shape)
    }
}
