//! Evaluates a rule's formula to a value or a fault, and reads the signals in it.

use crate::lower::code::{Code, Frame, Val};
use crate::tree::{Expr, Formula, FunctionKind, Op, SignalId};
use cellr_engine::ir::{BinaryOp, Flow, Inst, Kind, Place, Reg, Role, Start, UNSET};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;

/// The most nodes in a formula that is recomputed without asking whether it has to be.
const CHEAP: usize = 200;

/// The value means nothing unless the fault is zero.
#[derive(Clone)]
pub struct Outcome {
    pub value: Val,
    pub fault: Reg,
}

impl<'t> Code<'_, 't> {
    pub(super) fn is_cheap(&self, formula: &Formula) -> bool {
        self.can_speculate(&[&formula.expr], CHEAP)
    }

    /// The outcome means nothing unless `needed` holds.
    pub(super) fn attempt(&mut self, formula: &'t Formula, shape: &Shape, needed: Reg) -> Outcome {
        self.frame = Frame { local_types: &formula.locals, ..Frame::default() };
        let Outcome { value, fault } = self.attempt_logic(&formula.expr, shape, needed);
        // Only a delay itself is unset. What is computed from it is plainly undefined.
        let fault = if self.reading.lazy {
            self.b.with_constant(BinaryOp::And, fault, !UNSET as i64)
        } else {
            fault
        };
        Outcome { value: self.convert(value, shape), fault }
    }

    /// The outermost `and` and `or` are three-valued: either side can decide despite the other.
    fn attempt_logic(&mut self, expr: &'t Expr, shape: &Shape, needed: Reg) -> Outcome {
        let Expr { op: op @ (Op::And | Op::Or), args, .. } = expr.uncast() else {
            return self.attempt_strictly(expr, shape, needed);
        };
        let side = |code: &mut Self, expr: &'t Expr, needed: Reg| {
            let Outcome { value, fault } =
                deep(|| code.attempt_logic(expr, &Shape::symbol(), needed));
            let decisive = if let Op::Or = op { value.regs[0] } else { code.b.not(value.regs[0]) };
            let defined = code.b.is_zero(fault);
            (code.b.and(defined, decisive), fault)
        };
        let (left_decides, left_fault) = side(self, &args[0], needed);
        let open = self.b.not(left_decides);
        let still_needed = self.b.and(needed, open);
        let (right_decides, right_fault) = side(self, &args[1], still_needed);
        let (decided, fault, none) = (
            self.b.or(left_decides, right_decides),
            self.first_fault(left_fault, right_fault),
            self.b.int(0),
        );
        let right_is_open = self.b.not(right_decides);
        let value = if let Op::Or = op { decided } else { self.b.and(open, right_is_open) };
        Outcome { value: Code::boolean(value), fault: self.b.select(decided, none, fault) }
    }

    /// Anything else is undefined if it so much as mentions an undefined signal.
    fn attempt_strictly(&mut self, expr: &'t Expr, shape: &Shape, needed: Reg) -> Outcome {
        let mut places = indexmap::IndexSet::new();
        for node in expr.walk() {
            match node.op {
                Op::Signal(_) if self.reading.lazy => {}
                Op::Signal(signal) => {
                    _ = places.insert((self.place_of(signal), self.is_readable(signal)))
                }
                Op::Previous(signal) => _ = places.insert((self.trailing(signal).0, true)),
                _ => {}
            }
        }
        let none = self.b.int(0);
        let inherited = places.into_iter().rfold(none, |later, (place, readable)| {
            let mut fault = self.b.fault(place);
            if !readable {
                // A dormant signal still has the fault of its last firing.
                let fired = self.b.fired(place);
                fault = self.b.select(fired, fault, none);
            }
            self.first_fault(fault, later)
        });
        if shape.is_in_registers() && self.can_speculate(&[expr], CHEAP) {
            let (value, met) = self.speculate(|code| code.expr_as(expr, shape));
            return Outcome { value, fault: self.first_fault(inherited, met) };
        }
        let (value, fault, done) =
            (self.variables(shape), self.b.variable(Kind::Int), self.b.label());
        self.b.assign(fault, inherited);
        self.b.jump_unless(needed, done);
        self.b.jump_if(inherited, done);
        self.b.push(Inst::Refuel);
        self.handler = (fault, done);
        let result = self.expr_as(expr, shape);
        self.assign(&value, result);
        self.b.place(done);
        Outcome { value, fault }
    }

    /// Whether reading the signal cannot fail, its fault having been looked at beforehand.
    pub fn is_readable(&self, signal: SignalId) -> bool {
        self.draft.as_ref().is_none_or(|draft| {
            draft.declaration(signal).flow == Flow::Continuous
                || self.reading.present.contains(&signal)
        })
    }

    pub fn place_of(&mut self, signal: SignalId) -> Place {
        let role = match self.reading.roles.get(&signal) {
            Some(&role) => role,
            None if self.reading.own == Some(signal) => Role::Write,
            None if self.reading.wakes => Role::Trigger,
            None => Role::Sample,
        };
        self.operand(signal, role)
    }

    /// Where a signal is, for a reaction or one of its methods. `role` overrides the usual one.
    pub fn locate(&mut self, signal: SignalId, role: Option<Role>) -> (Place, Shape) {
        let declared = self.frame.function.and_then(|method| {
            self.lowerer.tree[method].signals.iter().find(|entry| entry.0 == signal)
        });
        if let Some((address, (_, ty))) = self.frame.signals.get(&signal).zip(declared) {
            return (Place::At(address.regs[0]), Shape::of(ty));
        }
        let place = match role {
            Some(role) => self.operand(signal, role),
            None => self.place_of(signal),
        };
        (place, self.draft().shape(signal))
    }

    pub fn read_lazily(&mut self, place: Place, shape: &Shape) -> Val {
        let fault = self.b.fault(place);
        self.check(fault);
        let value = self.load(place, shape);
        // A reaction may go on to write the signal.
        if self.reading.roles.is_empty() { value } else { self.detached(value) }
    }

    pub fn read_signal(&mut self, signal: SignalId, span: Span) -> Val {
        let by_address = self.frame.function.is_some_and(|function| {
            self.lowerer.tree[function].kind == FunctionKind::ReactorMethod
        });
        if let Some(given) = self.frame.signals.get(&signal).filter(|_| !by_address) {
            return given.clone();
        }
        if by_address || self.reading.lazy {
            let (place, shape) = self.locate(signal, None);
            return self.read_lazily(place, &shape);
        }
        let (place, shape) = (self.place_of(signal), self.draft().shape(signal));
        if !self.is_readable(signal) {
            let (fired, cause) = (
                self.b.fired(place),
                format!("{} was read while it was dormant", self.draft().declaration(signal).name),
            );
            let dormant = self.b.not(fired);
            self.fail_if(dormant, &cause, span);
            let fault = self.b.fault(place);
            self.check(fault);
        }
        self.load(place, &shape)
    }

    fn trailing(&mut self, signal: SignalId) -> (Place, Shape) {
        let known = self.draft().trailing.get(&signal).copied();
        let slot = known.unwrap_or_else(|| {
            let ty = self.draft().declaration(signal).ty.clone();
            self.memory(signal, "before", ty, Start::Fresh)
        });
        self.draft().trailing.insert(signal, slot);
        (self.operand(slot, Role::Earlier), self.draft().shape(slot))
    }

    pub fn read_previous(&mut self, signal: SignalId) -> Val {
        let (place, shape) = self.trailing(signal);
        self.load(place, &shape)
    }
}
