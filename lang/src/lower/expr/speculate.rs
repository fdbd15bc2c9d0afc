//! Which expressions may be computed although their value might not be needed.
//!
//! Controllers choose on data that a processor cannot predict, so computing both sides of a small
//! choice beats a branch. That takes an expression that is cheap, cannot fail and has no effect.

use super::data::is_total;
use super::divides;
use crate::lower::Shapes;
use crate::lower::code::Code;
use crate::tree::{Expr, Op, SignalId};
use cellr_engine::ir::Reg;
use cellr_engine::shape::Shape;
use cellr_engine::value::Primitive;

/// The mention of a signal, and the signal, if `expr` is a part of one that is always there.
fn root_signal(mut expr: &Expr) -> Option<(&Expr, SignalId)> {
    loop {
        expr = match expr.op {
            Op::Signal(signal) => return Some((expr, signal)),
            Op::Item(_) => &expr.args[0],
            Op::Primitive(field @ Primitive::Field(_)) if is_total(field, expr) => &expr.args[0],
            _ => return None,
        };
    }
}

impl Code<'_, '_> {
    /// Whether all of `exprs` qualify, and have no more than `budget` nodes together.
    pub fn can_speculate(&self, exprs: &[&Expr], mut budget: usize) -> bool {
        self.speculation.is_some()
            || exprs.iter().all(|expr| self.is_harmless(expr, &self.frame.shapes, &mut budget))
    }

    fn is_harmless(&self, expr: &Expr, shapes: &Shapes, budget: &mut usize) -> bool {
        *budget = budget.saturating_sub(1);
        let shape = |expr: &Expr| Shape::of_generic(&expr.ty, shapes);
        if *budget == 0 || !shape(expr).is_in_registers() {
            return false;
        }
        if let Some(signal) =
            root_signal(expr).filter(|it| self.draft.is_some() && shape(it.0).is_wide())
        {
            return self.reading.lazy || self.is_readable(signal.1);
        }
        let itself = match &expr.op {
            Op::Const(_)
            | Op::Local(_)
            | Op::Previous(_)
            | Op::Cast
            | Op::Tuple
            | Op::Record(_)
            | Op::Item(_)
            | Op::Tag(_) => true,
            Op::Unary(_) | Op::Not | Op::And | Op::Or | Op::Test(_) | Op::If | Op::Let(_) => true,
            Op::Signal(signal) => self.reading.lazy || self.is_readable(*signal),
            Op::Global(_) | Op::IsUnset(_) => true,
            Op::Port(crate::tree::PortOp::IsPresent, _) => expr.args.is_empty(),
            Op::Binary(op) => {
                !divides(*op)
                    || expr.args[1].as_const().is_some_and(|divisor| {
                        *divisor != 0.into() && *divisor != cellr_engine::value::Value::Time(0)
                    })
            }
            Op::Primitive(primitive) => is_total(*primitive, expr),
            Op::Call(function, types) => {
                let callee = &self.lowerer.tree[*function];
                let inner =
                    types.iter().map(|(var, ty)| (*var, Shape::of_generic(ty, shapes))).collect();
                callee.signals.is_empty() && self.is_harmless(&callee.body.expr, &inner, budget)
            }
            _ => false,
        };
        itself && expr.args.iter().all(|arg| self.is_harmless(arg, shapes, budget))
    }

    /// Runs `emit` on expressions that [`Code::can_speculate`]. Also returns the fault of an
    /// undefined signal that they read.
    pub fn speculate<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> (T, Reg) {
        let none = self.b.int(0);
        let outer = self.speculation.replace(none);
        let result = emit(self);
        (result, std::mem::replace(&mut self.speculation, outer).unwrap_or(none))
    }
}
