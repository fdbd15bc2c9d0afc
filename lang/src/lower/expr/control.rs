//! Choices, locals and loops.

use super::ExprLowerer;
use crate::lower::emitter::{Emit, Val};
use crate::tree::{Expr, FunctionKind, LocalId, Op};
use cellr_engine::ir::{Inst, Kind, Reg};
use cellr_engine::shape::Shape;

/// The most nodes that are computed in vain to save a branch.
const WORTH_A_BRANCH: usize = 40;

impl<'t> ExprLowerer<'_, 't> {
    pub(super) fn choose(
        &mut self,
        test: &'t Expr,
        then: &'t Expr,
        otherwise: &'t Expr,
        shape: &Shape,
    ) -> Val {
        let test = self.test(test);
        if *shape != Shape::Boxed && self.can_speculate(&[then, otherwise], WORTH_A_BRANCH) {
            let [(then, if_so), (otherwise, if_not)] =
                [then, otherwise].map(|side| self.speculate(|this| this.expr_as(side, shape)));
            let fault = self.emit.select(test, if_so, if_not);
            self.emit.check(fault);
            return self.emit.select_value(test, then, &otherwise);
        }
        let result = self.emit.variables(shape);
        let other = self.emit.label();
        let done = self.emit.label();
        self.emit.jump_unless(test, other);
        let value = self.expr_as(then, shape);
        self.emit.assign_value(&result, value);
        self.emit.jump(done);
        self.emit.place(other);
        let value = self.expr_as(otherwise, shape);
        self.emit.assign_value(&result, value);
        self.emit.place(done);
        result
    }

    /// Lowers `left and right` if `and` is set, and otherwise `left or right`.
    pub(super) fn logic(&mut self, and: bool, left: &'t Expr, right: &'t Expr) -> Reg {
        let left = self.test(left);
        if self.can_speculate(&[right], WORTH_A_BRANCH) {
            let (right, fault) = self.speculate(|this| this.test(right));
            let none = self.emit.int(0);
            let fault = if and {
                self.emit.select(left, fault, none)
            } else {
                self.emit.select(left, none, fault)
            };
            self.emit.check(fault);
            return if and { self.emit.and(left, right) } else { self.emit.or(left, right) };
        }
        let result = self.emit.variable(Kind::Int);
        let undecided = if and { left } else { self.emit.not(left) };
        self.emit.assign(result, left);
        self.when(undecided, |this| {
            let right = this.test(right);
            this.emit.assign(result, right);
        });
        result
    }

    pub(super) fn local(&mut self, local: LocalId) -> Val {
        if let Some(value) = self.frame.locals.get(&local.0) {
            return value.clone();
        }
        let variables =
            self.emit.variables(&self.shape(&self.frame.local_types[local.index()]).narrow());
        self.frame.locals.entry(local.0).or_insert(variables).clone()
    }

    fn in_procedure(&self) -> bool {
        self.frame
            .function
            .is_some_and(|function| self.tree[function].kind == FunctionKind::Procedure)
    }

    pub(super) fn control(&mut self, expr: &'t Expr, wanted: &Shape) -> Val {
        let args = expr.args.as_slice();
        match expr.op {
            Op::Let(local) => {
                let mut value = self.expr(&args[0]);
                value.regs.iter_mut().for_each(|reg| *reg = self.emit.frozen(*reg));
                self.frame.locals.insert(local.0, value);
                return self.expr_as(&args[1], wanted);
            }
            Op::Assign(local) => {
                let variables = self.local(local);
                let value = self.expr_as(&args[0], &variables.shape);
                self.emit.assign_value(&variables, value);
            }
            Op::Sequence => {
                let mut value = Val::unit();
                for (position, step) in (1..).zip(args) {
                    if self.in_procedure() {
                        self.emit.push(Inst::Refuel);
                    }
                    value = if position == args.len() {
                        self.expr_as(step, wanted)
                    } else {
                        self.expr(step)
                    };
                }
                return value;
            }
            Op::Loop => {
                let again = self.emit.loop_head();
                let done = self.emit.label();
                self.frame.loops.push(done);
                self.expr(&args[0]);
                self.frame.loops.pop();
                self.emit.spend_step(expr.span);
                self.emit.jump(again);
                self.emit.place(done);
            }
            Op::Break(depth) => {
                self.emit.jump(self.frame.loops[self.frame.loops.len() - 1 - depth])
            }
            _ => {
                if let Some((result, exit)) = self.frame.exit.clone() {
                    let value = self.expr_as(&args[0], &result.shape);
                    self.emit.assign_value(&result, value);
                    self.emit.jump(exit);
                }
            }
        }
        Val::unit()
    }
}
