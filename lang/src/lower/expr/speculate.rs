//! Which expressions may be computed although their value might not be needed.
//!
//! Controllers choose on data that a processor cannot predict, so computing both sides of a small
//! choice beats a branch. That takes an expression that is cheap, cannot fail and has no effect.

use super::divides;
use crate::lower::Shapes;
use crate::lower::operands::SignalReader;
use crate::lower::primitives::is_total;
use crate::tree::{Expr, Op, PortOp, SignalId, Tree};
use cellr_engine::shape::Shape;
use cellr_engine::value::{Primitive, Value};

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

pub struct Speculation<'a> {
    tree: &'a Tree,
    signals: Option<&'a SignalReader<'a>>,
    /// How many more nodes the expressions may have.
    budget: usize,
}

impl<'a> Speculation<'a> {
    pub fn new(tree: &'a Tree, signals: Option<&'a SignalReader<'a>>, budget: usize) -> Self {
        Speculation { tree, signals, budget }
    }

    fn reads_without_branch(&self, signal: SignalId) -> bool {
        self.signals.is_none_or(|signals| signals.is_lazy() || signals.is_readable(signal))
    }

    /// Whether the expression qualifies and fits in the budget, which it uses up.
    pub fn allows(&mut self, expr: &Expr, shapes: &Shapes) -> bool {
        self.budget = self.budget.saturating_sub(1);
        let shape = |expr: &Expr| Shape::of_generic(&expr.ty, shapes);
        if self.budget == 0 || !shape(expr).is_in_registers() {
            return false;
        }
        if let Some(signal) =
            root_signal(expr).filter(|it| self.signals.is_some() && shape(it.0).is_wide())
        {
            return self.reads_without_branch(signal.1);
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
            Op::Signal(signal) => self.reads_without_branch(*signal),
            Op::Otherwise(heading) => heading.is_none(),
            Op::Global(_) | Op::IsUnset(_) => true,
            Op::Port(PortOp::IsPresent, _) => expr.args.is_empty(),
            Op::Binary(op) => {
                !divides(*op)
                    || expr.args[1]
                        .as_const()
                        .is_some_and(|divisor| *divisor != 0.into() && *divisor != Value::Time(0))
            }
            Op::Primitive(primitive) => is_total(*primitive, expr),
            Op::Call(function, types) => {
                let callee = &self.tree[*function];
                let inner =
                    types.iter().map(|(var, ty)| (*var, Shape::of_generic(ty, shapes))).collect();
                callee.signals.is_empty() && self.allows(&callee.body.expr, &inner)
            }
            _ => false,
        };
        itself && expr.args.iter().all(|arg| self.allows(arg, shapes))
    }
}
