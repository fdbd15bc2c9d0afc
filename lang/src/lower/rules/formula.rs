//! Evaluates a rule's formula to a value or a fault.

use crate::lower::emitter::{Emit, Emitter, Handler, Outcome, Val};
use crate::lower::expr::ExprLowerer;
use crate::lower::node::NodeBuilder;
use crate::lower::operands::Reading;
use crate::tree::{Expr, Formula, Op};
use cellr_engine::ir::{BinaryOp, Inst, Reg, UNSET};
use cellr_engine::shape::Shape;
use cellr_engine::stack::deep;

/// The most nodes in a formula that is recomputed without asking whether it has to be.
const CHEAP: usize = 200;

pub struct FormulaLowerer<'a, 't> {
    exprs: ExprLowerer<'a, 't>,
    formula: &'t Formula,
    is_lazy: bool,
}

impl Emit for FormulaLowerer<'_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        self.exprs.emit()
    }
}

impl<'a, 't> FormulaLowerer<'a, 't> {
    pub fn new(
        node: &'a mut NodeBuilder<'_, 't>,
        reading: &'a Reading,
        formula: &'t Formula,
    ) -> Self {
        FormulaLowerer {
            exprs: node.expressions(reading, &formula.locals),
            formula,
            is_lazy: reading.lazy,
        }
    }

    /// Whether computing the formula costs less than finding out whether its inputs have changed.
    pub fn is_cheap(&self) -> bool {
        self.exprs.can_speculate(&[&self.formula.expr], CHEAP)
    }

    /// The outcome means nothing unless `needed` holds.
    pub fn evaluate(mut self, shape: &Shape, needed: Reg) -> Outcome {
        let Outcome { value, mut fault } = self.evaluate_logic(&self.formula.expr, shape, needed);
        if self.is_lazy {
            // Only a delay itself is unset. What is computed from it is plainly undefined.
            fault = self.emit().with_constant(BinaryOp::And, fault, !UNSET as i64);
        }
        Outcome { value: self.emit().convert(value, shape), fault }
    }

    /// The outermost `and` and `or` are three-valued: either side can decide despite the other.
    fn evaluate_logic(&mut self, expr: &'t Expr, shape: &Shape, needed: Reg) -> Outcome {
        let Expr { op: op @ (Op::And | Op::Or), args, .. } = expr.uncast() else {
            return self.evaluate_strictly(expr, shape, needed);
        };
        let side = |this: &mut Self, expr: &'t Expr, needed: Reg| {
            let Outcome { value, fault } =
                deep(|| this.evaluate_logic(expr, &Shape::symbol(), needed));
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
    fn evaluate_strictly(&mut self, expr: &'t Expr, shape: &Shape, needed: Reg) -> Outcome {
        let inherited = self.exprs.inherited_fault(expr);
        if shape.is_in_registers() && self.exprs.can_speculate(&[expr], CHEAP) {
            let (value, met) = self.exprs.speculate(|exprs| exprs.expr_as(expr, shape));
            return Outcome { value, fault: self.emit().first_fault(inherited, met) };
        }
        let emit = self.emit();
        let value = emit.variables(shape);
        let Handler { fault, label: done } = emit.new_handler();
        emit.assign(fault, inherited);
        emit.jump_unless(needed, done);
        emit.jump_if(inherited, done);
        emit.push(Inst::Refuel);
        let result = self.exprs.expr_as(expr, shape);
        self.emit().assign_value(&value, result);
        self.emit().place(done);
        Outcome { value, fault }
    }
}
