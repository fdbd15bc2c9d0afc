//! The call of a body that is written in C or Python.

use crate::foreign::{Language, PortKind};
use crate::lower::code::{Code, Val};
use cellr_engine::ir::{BinaryOp, Inst, Kind, Role, Service};
use cellr_engine::span::Span;

impl Code<'_, '_> {
    pub(in crate::lower) fn routine(&mut self, number: usize, span: Span) -> Val {
        let Some((class, first)) = self.draft().foreign.clone() else { return Code::unit() };
        let first = self.operand(first, Role::Free);
        let first = self.load_word(first);
        let mut words =
            vec![self.b.with_constant(BinaryOp::Add, first, number as i64), self.b.int(0)];
        let (mut addresses, mut written) = (Vec::new(), Vec::new());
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
                let (present, fault, none) =
                    (self.b.fired(place), self.b.fault(place), self.b.int(0));
                let fault = self.b.select(present, fault, none);
                self.check(fault);
            }
            let flag = flags.iter().find(|flag| flag.port == used.port).map(|flag| flag.bit);
            if used.word.or(flag).is_none() || port.kind == PortKind::Action {
                addresses.push(self.b.address(place));
            }
            let Some(bit) = used.word.or(flag) else { continue };
            let present = self.b.fired(place);
            let shifted = self.b.with_constant(BinaryOp::Shl, present, bit as i64);
            words[1] = self.b.binary(BinaryOp::Or, words[1], shifted);
            if used.word.is_some() {
                let value = self.load(place, &shape);
                words.push(value.regs.first().copied().unwrap_or(present));
            }
            if port.kind == PortKind::Written {
                written.push((place, bit, used.word.map(|_| self.temporaries(&shape))));
            }
        }
        let mut results = vec![self.b.temporary(Kind::Int)];
        for value in written.iter().filter_map(|(_, _, value)| value.as_ref()) {
            results
                .push(value.regs.first().copied().unwrap_or_else(|| self.b.temporary(Kind::Int)));
        }
        words.append(&mut addresses);
        self.serve(
            Service::Routine { can_fail: class.language == Language::Python },
            &words,
            &results,
            span,
        );
        for (place, bit, value) in written {
            let bit = self.b.with_constant(BinaryOp::And, results[0], 1 << bit);
            let present = self.b.is_set(bit);
            value.iter().for_each(|value| self.store(place, value));
            let (was, none) = (self.b.fault(place), self.b.int(0));
            let fault = self.b.select(present, none, was);
            self.b.push(Inst::SetFault { place, fault });
            self.b.push(Inst::Fire { place, test: present });
        }
        Code::unit()
    }
}
