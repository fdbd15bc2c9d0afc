//! Expressions whose failure is a value: a rule's formula, and the operands of `otherwise`.

use super::ExprLowerer;
use crate::lower::emitter::{Emit, Handler, Outcome, Val};
use crate::tree::{Expr, Op};
use cellr_engine::ir::{Inst, Reg, Service};
use cellr_engine::shape::Shape;
use cellr_engine::stack::deep;

/// The most nodes in a formula that is recomputed without asking whether it has to be.
pub const CHEAP: usize = 200;

/// Which budget of steps an expression draws on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Budget {
    Fresh,
    /// That of the code around it.
    Shared,
}

impl<'t> ExprLowerer<'_, 't> {
    pub(super) fn otherwise(
        &mut self,
        expr: &'t Expr,
        heading: Option<&str>,
        shape: &Shape,
    ) -> Val {
        let attempt = |this: &mut Self, operand: usize, needed| {
            let Outcome { value, fault } =
                this.attempt(&expr.args[operand], shape, needed, Budget::Shared);
            Outcome { value: this.emit.convert(value, shape), fault }
        };
        let always = self.emit.int(1);
        let first = attempt(self, 0, always);
        let failed = self.emit.is_set(first.fault);
        if let Some(heading) = heading {
            let notice = Service::Notify(heading.into());
            self.when(failed, |this| _ = this.emit.service(notice, &[first.fault], &[], expr.span));
        }
        if shape.is_in_registers() {
            let second = attempt(self, 1, failed);
            let none = self.emit.int(0);
            let fault = self.emit.select(failed, second.fault, none);
            self.emit.check(fault);
            return self.emit.select_value(failed, second.value, &first.value);
        }
        let result = self.emit.variables(shape);
        let succeeded = self.emit.not(failed);
        self.when(succeeded, |this| this.emit.assign_value(&result, first.value));
        self.when(failed, |this| {
            let second = attempt(this, 1, always);
            this.emit.check(second.fault);
            this.emit.assign_value(&result, second.value);
        });
        result
    }

    /// The value or the fault of `expr`, which mean nothing unless `needed` holds.
    ///
    /// The outermost `and` and `or` are three-valued: either side can decide despite the other.
    pub fn attempt(
        &mut self,
        expr: &'t Expr,
        shape: &Shape,
        needed: Reg,
        budget: Budget,
    ) -> Outcome {
        let Expr { op: op @ (Op::And | Op::Or), args, .. } = expr.uncast() else {
            return self.attempt_strictly(expr, shape, needed, budget);
        };
        let side = |this: &mut Self, expr: &'t Expr, needed: Reg| {
            let Outcome { value, fault } =
                deep(|| this.attempt(expr, &Shape::symbol(), needed, budget));
            let decisive =
                if let Op::Or = op { value.regs[0] } else { this.emit().not(value.regs[0]) };
            let defined = this.emit().is_zero(fault);
            (this.emit().and(defined, decisive), fault)
        };
        let (left_decides, left_fault) = side(self, &args[0], needed);
        let open = self.emit().not(left_decides);
        let still_needed = self.emit().and(needed, open);
        let (right_decides, right_fault) = side(self, &args[1], still_needed);
        let decided = self.emit().or(left_decides, right_decides);
        let fault = self.emit().first_fault(left_fault, right_fault);
        let none = self.emit().int(0);
        let right_is_open = self.emit().not(right_decides);
        let value = if let Op::Or = op { decided } else { self.emit().and(open, right_is_open) };
        Outcome { value: Val::boolean(value), fault: self.emit().select(decided, none, fault) }
    }

    /// Any other expression is undefined if it mentions an undefined signal.
    fn attempt_strictly(
        &mut self,
        expr: &'t Expr,
        shape: &Shape,
        needed: Reg,
        budget: Budget,
    ) -> Outcome {
        let inherited = self.inherited_fault(expr);
        if shape.is_in_registers() && self.can_speculate(&[expr], CHEAP) {
            let (value, met) = self.speculate(|exprs| exprs.expr_as(expr, shape));
            return Outcome { value, fault: self.emit().first_fault(inherited, met) };
        }
        let emit = self.emit();
        let value = emit.variables(shape);
        let outer = emit.handler();
        let Handler { fault, label: done } = emit.new_handler();
        emit.assign(fault, inherited);
        emit.jump_unless(needed, done);
        emit.jump_if(inherited, done);
        if budget == Budget::Fresh {
            emit.push(Inst::Refuel);
        }
        let result = self.expr_as(expr, shape);
        self.emit().assign_value(&value, result);
        self.emit().place(done);
        self.emit().restore_handler(outer);
        Outcome { value, fault }
    }
}
