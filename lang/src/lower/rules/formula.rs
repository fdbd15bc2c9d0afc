//! Evaluates a rule's formula to a value or a fault.

use crate::lower::emitter::{Emit, Emitter, Outcome};
use crate::lower::expr::{Budget, CHEAP, ExprLowerer};
use crate::lower::node::NodeBuilder;
use crate::lower::operands::Reading;
use crate::tree::Formula;
use cellr_engine::ir::{BinaryOp, Reg, UNSET};
use cellr_engine::shape::Shape;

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
        let Outcome { value, mut fault } =
            self.exprs.attempt(&self.formula.expr, shape, needed, Budget::Fresh);
        if self.is_lazy {
            // Only a delay itself is unset. What is computed from it is plainly undefined.
            fault = self.emit().with_constant(BinaryOp::And, fault, !UNSET as i64);
        }
        Outcome { value: self.emit().convert(value, shape), fault }
    }
}
