//! Writes a body, folding constants and dropping unreachable instructions on the way.

use super::*;

#[derive(Default)]
pub struct Builder {
    body: Body,
    /// The value of each immutable scalar register that is a constant.
    known: Vec<Option<u64>>,
    jumped_to: Vec<bool>,
    unreachable: bool,
}

impl Builder {
    fn register(&mut self, kind: Kind, mutable: bool) -> Reg {
        let count = if kind == Kind::Boxed { &mut self.body.boxed } else { &mut self.body.scalars };
        *count += 1;
        let index = *count - 1;
        self.known.resize(self.body.scalars as usize, None);
        Reg { index, kind, mutable }
    }

    /// A register that one instruction will assign.
    pub fn temporary(&mut self, kind: Kind) -> Reg {
        self.register(kind, false)
    }

    /// A register that may be assigned anywhere. See [`Reg::mutable`].
    pub fn variable(&mut self, kind: Kind) -> Reg {
        self.register(kind, true)
    }

    pub fn push(&mut self, inst: Inst) {
        if !self.unreachable {
            self.unreachable = matches!(inst, Inst::Jump(_) | Inst::Return { .. });
            self.body.insts.push(inst);
        }
    }

    /// Emits the instruction that `make` builds around a new register, and returns the register.
    pub fn value(&mut self, kind: Kind, make: impl FnOnce(Reg) -> Inst) -> Reg {
        let dst = self.temporary(kind);
        self.push(make(dst));
        dst
    }

    pub fn known(&self, reg: Reg) -> Option<u64> {
        if reg.kind == Kind::Boxed { None } else { self.known[reg.index as usize] }
    }

    pub fn constant(&mut self, kind: Kind, bits: u64) -> Reg {
        let dst = self.value(kind, |dst| Inst::Const { dst, bits });
        self.known[dst.index as usize] = Some(bits);
        dst
    }

    pub fn int(&mut self, value: i64) -> Reg {
        self.constant(Kind::Int, value as u64)
    }

    pub fn assign(&mut self, dst: Reg, src: Reg) {
        if dst.kind != Kind::Boxed {
            self.push(Inst::Copy { dst, src });
        } else if dst != src {
            self.service(Service::Copy, &[src], &[dst], Span::default());
        }
    }

    /// A register that keeps the value which `reg` has now.
    pub fn frozen(&mut self, reg: Reg) -> Reg {
        if !reg.mutable {
            return reg;
        }
        let dst = self.temporary(reg.kind);
        self.assign(dst, reg);
        dst
    }

    pub fn unary(&mut self, op: UnaryOp, a: Reg) -> Reg {
        match self.known(a) {
            Some(a) => self.constant(op.kinds().1, op.apply(a)),
            None => self.value(op.kinds().1, |dst| Inst::Unary { dst, op, a }),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, a: Reg, b: Reg) -> Reg {
        match op.fold(self.known(a), self.known(b)) {
            Some(Folded::Constant(bits)) => self.constant(op.kinds().1, bits),
            Some(Folded::Left) => self.frozen(a),
            Some(Folded::Right) => self.frozen(b),
            None => self.value(op.kinds().1, |dst| Inst::Binary { dst, op, a, b }),
        }
    }

    pub fn with_constant(&mut self, op: BinaryOp, a: Reg, b: i64) -> Reg {
        let b = self.int(b);
        self.binary(op, a, b)
    }

    /// Of two booleans.
    pub fn and(&mut self, a: Reg, b: Reg) -> Reg {
        self.binary(BinaryOp::Both, a, b)
    }

    /// Of two booleans.
    pub fn or(&mut self, a: Reg, b: Reg) -> Reg {
        self.binary(BinaryOp::Either, a, b)
    }

    /// Of a boolean.
    pub fn not(&mut self, a: Reg) -> Reg {
        self.unary(UnaryOp::Not, a)
    }

    pub fn is_zero(&mut self, a: Reg) -> Reg {
        self.with_constant(BinaryOp::Eq, a, 0)
    }

    pub fn is_set(&mut self, a: Reg) -> Reg {
        self.with_constant(BinaryOp::Ne, a, 0)
    }

    /// `then` if `test` is not zero. Not for boxed registers.
    pub fn select(&mut self, test: Reg, then: Reg, otherwise: Reg) -> Reg {
        match self.known(test) {
            Some(0) => self.frozen(otherwise),
            Some(_) => self.frozen(then),
            None if then == otherwise
                || (self.known(then).is_some() && self.known(then) == self.known(otherwise)) =>
            {
                self.frozen(then)
            }
            None => self.value(then.kind, |dst| Inst::Select { dst, test, then, otherwise }),
        }
    }

    pub fn array(&mut self, kind: Kind, op: ArrayOp, args: Vec<Reg>) -> Reg {
        self.value(kind, |dst| Inst::Array(Box::new(ArrayInst { dst, op, args })))
    }

    pub fn global(&mut self, global: Global) -> Reg {
        self.value(Kind::Int, |dst| Inst::Global { dst, global })
    }

    pub fn fired(&mut self, place: Place) -> Reg {
        self.value(Kind::Int, |dst| Inst::Fired { dst, place })
    }

    /// Whether a node that may run in vain has to run for this signal.
    pub fn changed(&mut self, place: Place) -> Reg {
        match place {
            Place::Operand(operand) => self.value(Kind::Int, |dst| Inst::Changed { dst, operand }),
            Place::At(_) => self.fired(place),
        }
    }

    pub fn fault(&mut self, place: Place) -> Reg {
        self.value(Kind::Int, |dst| Inst::Fault { dst, place })
    }

    pub fn address(&mut self, place: Place) -> Reg {
        match place {
            Place::Operand(operand) => {
                self.value(Kind::Signal, |dst| Inst::Address { dst, operand })
            }
            Place::At(address) => address,
        }
    }

    /// Calls a service, and returns the register of its fault if it can fail.
    pub fn service(
        &mut self,
        service: Service,
        args: &[Reg],
        results: &[Reg],
        span: Span,
    ) -> Option<Reg> {
        let fault = service.can_fail().then(|| self.temporary(Kind::Int));
        let args = args.to_vec();
        let results = results.to_vec();
        self.push(Inst::Service(Box::new(ServiceCall { service, args, results, fault, span })));
        fault
    }

    pub fn label(&mut self) -> Label {
        self.jumped_to.push(false);
        self.body.labels.push(0);
        Label::new(self.jumped_to.len() - 1)
    }

    /// Places a label that only earlier jumps reach.
    pub fn place(&mut self, label: Label) {
        if self.jumped_to[label.index()] {
            self.unreachable = false;
            self.mark(label);
        }
    }

    /// Places a new label that later jumps come back to.
    pub fn loop_head(&mut self) -> Label {
        let label = self.label();
        self.mark(label);
        label
    }

    fn mark(&mut self, label: Label) {
        self.body.labels[label.index()] = self.body.insts.len() as u32;
        self.push(Inst::Label(label));
    }

    pub fn jump(&mut self, to: Label) {
        self.jumped_to[to.index()] |= !self.unreachable;
        self.push(Inst::Jump(to));
    }

    pub fn jump_if(&mut self, test: Reg, to: Label) {
        match self.known(test) {
            Some(0) => {}
            Some(_) => self.jump(to),
            None => {
                self.jumped_to[to.index()] |= !self.unreachable;
                self.push(Inst::JumpIf { test, to });
            }
        }
    }

    pub fn jump_unless(&mut self, test: Reg, to: Label) {
        let fails = self.is_zero(test);
        self.jump_if(fails, to);
    }

    /// Whether anything jumps to the label so far.
    pub fn is_used(&self, label: Label) -> bool {
        self.jumped_to[label.index()]
    }

    pub fn finish(self) -> Body {
        self.body
    }
}
