//! Choices, locals and loops.

use crate::lower::code::{Code, Val};
use crate::tree::{Expr, FunctionKind, LocalId, Op};
use cellr_engine::ir::{Inst, Kind, Reg};
use cellr_engine::shape::Shape;

/// The most nodes that are computed in vain to save a branch.
const WORTH_A_BRANCH: usize = 40;

impl<'t> Code<'_, 't> {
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
                [then, otherwise].map(|side| self.speculate(|code| code.expr_as(side, shape)));
            let fault = self.b.select(test, if_so, if_not);
            self.check(fault);
            return self.select(test, then, &otherwise);
        }
        let (result, other, done) = (self.variables(shape), self.b.label(), self.b.label());
        self.b.jump_unless(test, other);
        let value = self.expr_as(then, shape);
        self.assign(&result, value);
        self.b.jump(done);
        self.b.place(other);
        let value = self.expr_as(otherwise, shape);
        self.assign(&result, value);
        self.b.place(done);
        result
    }

    /// `and`, or else `or`.
    pub(super) fn logic(&mut self, and: bool, left: &'t Expr, right: &'t Expr) -> Reg {
        let left = self.test(left);
        if self.can_speculate(&[right], WORTH_A_BRANCH) {
            let ((right, fault), none) = (self.speculate(|code| code.test(right)), self.b.int(0));
            let fault = if and {
                self.b.select(left, fault, none)
            } else {
                self.b.select(left, none, fault)
            };
            self.check(fault);
            return if and { self.b.and(left, right) } else { self.b.or(left, right) };
        }
        let (result, undecided) =
            (self.b.variable(Kind::Int), if and { left } else { self.b.not(left) });
        self.b.assign(result, left);
        self.when(undecided, |code| {
            let right = code.test(right);
            code.b.assign(result, right);
        });
        result
    }

    pub(super) fn local(&mut self, local: LocalId) -> Val {
        if let Some(value) = self.frame.locals.get(&local.0) {
            return value.clone();
        }
        let variables =
            self.variables(&self.shape(&self.frame.local_types[local.index()]).narrow());
        self.frame.locals.entry(local.0).or_insert(variables).clone()
    }

    fn in_procedure(&self) -> bool {
        self.frame
            .function
            .is_some_and(|function| self.lowerer.tree[function].kind == FunctionKind::Procedure)
    }

    pub(super) fn control(&mut self, expr: &'t Expr, wanted: &Shape) -> Val {
        let args = expr.args.as_slice();
        match expr.op {
            Op::Let(local) => {
                let mut value = self.expr(&args[0]);
                value.regs.iter_mut().for_each(|reg| *reg = self.b.frozen(*reg));
                self.frame.locals.insert(local.0, value);
                return self.expr_as(&args[1], wanted);
            }
            Op::Assign(local) => {
                let variables = self.local(local);
                let value = self.expr_as(&args[0], &variables.shape);
                self.assign(&variables, value);
            }
            Op::Sequence => {
                let mut value = Code::unit();
                for (position, step) in (1..).zip(args) {
                    if self.in_procedure() {
                        self.b.push(Inst::Refuel);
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
                let (again, done) = (self.b.loop_head(), self.b.label());
                self.frame.loops.push(done);
                self.expr(&args[0]);
                self.frame.loops.pop();
                self.spend_step(expr.span);
                self.b.jump(again);
                self.b.place(done);
            }
            Op::Break(depth) => self.b.jump(self.frame.loops[self.frame.loops.len() - 1 - depth]),
            _ => {
                if let Some((result, exit)) = self.frame.exit.clone() {
                    let value = self.expr_as(&args[0], &result.shape);
                    self.assign(&result, value);
                    self.b.jump(exit);
                }
            }
        }
        Code::unit()
    }
}
