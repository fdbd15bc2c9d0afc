//! Writes the steps of an activation as an expression.

use super::time_limits::TimeLimits;
use crate::control::{Cell, Step, Test};
use crate::tree::{Expr, LocalId, Op, SignalId};
use crate::typed::{Leaf, LeafId};
use cellr_engine::ir::BinaryOp;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use std::ops::Range;

pub struct Steps<'r> {
    pub leaves: &'r [Leaf],
    pub slots: &'r [SignalId],
    pub limits: &'r TimeLimits,
    pub status: LocalId,
    /// Whether a trigger caused the activation, and not only a time limit.
    pub ticks: LocalId,
}

fn number(value: i64, span: Span) -> Expr {
    Expr::constant(value.into(), span)
}

impl Steps<'_> {
    fn read(&self, cell: Cell, span: Span) -> Expr {
        match cell {
            Cell::Status => Expr::local(self.status, Type::INT, span),
            Cell::Slot(slot) => Expr::signal(self.slots[slot], Type::INT, span),
        }
    }

    fn write(&self, cell: Cell, value: Expr) -> Expr {
        match cell {
            Cell::Status => Expr::assign(self.status, value),
            Cell::Slot(slot) => Expr::set(self.slots[slot], value),
        }
    }

    pub fn reset(&self, slots: Range<usize>, span: Span) -> Expr {
        Expr::block(slots.map(|slot| self.write(Cell::Slot(slot), number(0, span))).collect(), span)
    }

    fn leaf(&self, leaf: LeafId) -> Expr {
        match &self.leaves[leaf.index()] {
            Leaf::Expr(expr) => expr.clone(),
            Leaf::TimeLimit(_) => self.limits.is_reached(leaf),
            Leaf::Arguments(assignments, span) => Expr::block(assignments.clone(), *span),
        }
    }

    fn test(&self, test: &Test<LeafId>, span: Span) -> Expr {
        let compare = |op, cell, value| {
            Expr::test(Op::Binary(op), vec![self.read(cell, span), number(value, span)], span)
        };
        let each = |tests: &[Test<LeafId>]| {
            tests.iter().map(|test| deep(|| self.test(test, span))).collect()
        };
        match test {
            Test::Is(cell, value) => compare(BinaryOp::Eq, *cell, *value),
            Test::Below(cell, value) => compare(BinaryOp::Lt, *cell, *value),
            Test::Holds(leaf) | Test::HasEnded(leaf) => self.leaf(*leaf),
            Test::Ticks => Expr::local(self.ticks, Type::bool(), span),
            Test::Not(test) => self.test(test, span).negated(),
            Test::All(tests) => Expr::all(each(tests), span),
            Test::Any(tests) => Expr::any(each(tests), span),
        }
    }

    pub fn all(&self, steps: &[Step<LeafId>], span: Span) -> Expr {
        Expr::block(steps.iter().map(|step| deep(|| self.step(step, span))).collect(), span)
    }

    fn step(&self, step: &Step<LeafId>, span: Span) -> Expr {
        match *step {
            Step::Set(cell, value) => self.write(cell, number(value, span)),
            Step::KeepStatus(slot) => self.write(Cell::Slot(slot), self.read(Cell::Status, span)),
            Step::If(ref test, ref then, ref otherwise) => Expr::choose(
                self.test(test, span),
                self.all(then, span),
                self.all(otherwise, span),
                span,
            ),
            Step::Once(slot, position, ref leaves) => {
                let mut steps = vec![self.write(Cell::Slot(slot), number(position + 1, span))];
                steps.extend(leaves.iter().map(|&leaf| self.leaf(leaf)));
                Expr::block(steps, span)
                    .only_if(self.test(&Test::Is(Cell::Slot(slot), position), span))
            }
            Step::Scope(ref steps) => self.all(steps, span),
            Step::Loop(ref steps) => Expr::effect(Op::Loop, vec![self.all(steps, span)], span),
            Step::Break => Expr::effect(Op::Break(0), Vec::new(), span),
            Step::Count(slot, count) => self.write(Cell::Slot(slot), self.leaf(count)),
            Step::Decrement(slot) => {
                let operands = vec![self.read(Cell::Slot(slot), span), number(1, span)];
                let less = Expr::new(Op::Binary(BinaryOp::Sub), operands, Type::INT, span);
                self.write(Cell::Slot(slot), less)
            }
            Step::Reset(ref slots, _) => self.reset(slots.clone(), span),
            Step::Exec(call) => self.leaf(call),
            Step::Within(call, ref steps) => {
                let arguments = self.leaf(call);
                self.all(steps, arguments.span).after(vec![arguments])
            }
            Step::Begin(condition) => self.limits.begin(condition, span),
            Step::Wait(condition) => self.limits.wait(condition, span),
        }
    }
}
