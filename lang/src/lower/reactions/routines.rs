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
            let Some(word) = used.word else {
                addresses.push(self.b.address(place));
                continue;
            };
            let (present, value) = (self.b.fired(place), self.load(place, &shape));
            let bit = self.b.with_constant(BinaryOp::Shl, present, word as i64);
            words[1] = self.b.binary(BinaryOp::Or, words[1], bit);
            words.push(value.regs.first().copied().unwrap_or(present));
            written.extend(role.map(|_| (place, word, self.temporaries(&shape))));
        }
        let mut results = vec![self.b.temporary(Kind::Int)];
        for (_, _, value) in &written {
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
        for (place, word, value) in written {
            let bit = self.b.with_constant(BinaryOp::And, results[0], 1 << word);
            let present = self.b.is_set(bit);
            self.store(place, &value);
            let (was, none) = (self.b.fault(place), self.b.int(0));
            let fault = self.b.select(present, none, was);
            self.b.push(Inst::SetFault { place, fault });
            self.b.push(Inst::Fire { place, test: present });
        }
        Code::unit()
    }
}
