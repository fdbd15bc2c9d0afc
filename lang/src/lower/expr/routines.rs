//! The call of a body that is written in C or Python.

use super::ExprLowerer;
use crate::foreign::{Language, PortKind};
use crate::lower::emitter::Val;
use cellr_engine::ir::{BinaryOp, Inst, Kind, Role, Service};
use cellr_engine::span::Span;

impl ExprLowerer<'_, '_> {
    pub(super) fn routine(&mut self, number: usize, span: Span) -> Val {
        let Some((class, first)) = self.signals().slots().foreign() else { return Val::unit() };
        let (first, _) = self.locate(first, Some(Role::Free));
        let first = self.emit.load_word(first);
        let mut words =
            vec![self.emit.with_constant(BinaryOp::Add, first, number as i64), self.emit.int(0)];
        let mut addresses = Vec::new();
        let mut written = Vec::new();
        let flags = class.flags(&class.routines[number]);
        for used in &class.routines[number].uses {
            let port = &class.ports[used.port];
            let role = match port.kind {
                PortKind::Read { .. } => None,
                PortKind::Written => Some(Role::Write),
                _ => Some(Role::Free),
            };
            let (place, shape) = self.locate(port.signal, role);
            if role.is_none() && !port.many {
                // Foreign code has no way to tell that a value is undefined.
                let present = self.emit.fired(place);
                let fault = self.emit.fault(place);
                let none = self.emit.int(0);
                let fault = self.emit.select(present, fault, none);
                self.emit.check(fault);
            }
            let flag = flags.iter().find(|flag| flag.port == used.port).map(|flag| flag.bit);
            if used.word.or(flag).is_none() || port.kind == PortKind::Action {
                addresses.push(self.emit.address(place));
            }
            let Some(bit) = used.word.or(flag) else { continue };
            let present = self.emit.fired(place);
            let shifted = self.emit.with_constant(BinaryOp::Shl, present, bit as i64);
            words[1] = self.emit.binary(BinaryOp::Or, words[1], shifted);
            if used.word.is_some() {
                let value = self.emit.load(place, &shape);
                words.push(value.regs.first().copied().unwrap_or(present));
            }
            if port.kind == PortKind::Written {
                written.push((place, bit, used.word.map(|_| self.emit.temporaries(&shape))));
            }
        }
        let mut results = vec![self.emit.temporary(Kind::Int)];
        for value in written.iter().filter_map(|(_, _, value)| value.as_ref()) {
            results.push(
                value.regs.first().copied().unwrap_or_else(|| self.emit.temporary(Kind::Int)),
            );
        }
        words.append(&mut addresses);
        self.emit.serve(
            Service::Routine { can_fail: class.language == Language::Python },
            &words,
            &results,
            span,
        );
        for (place, bit, value) in written {
            let bit = self.emit.with_constant(BinaryOp::And, results[0], 1 << bit);
            let present = self.emit.is_set(bit);
            value.iter().for_each(|value| self.emit.store(place, value));
            let was = self.emit.fault(place);
            let none = self.emit.int(0);
            let fault = self.emit.select(present, none, was);
            self.emit.push(Inst::SetFault { place, fault });
            self.emit.push(Inst::Fire { place, test: present });
        }
        Val::unit()
    }
}
