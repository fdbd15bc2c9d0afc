//! Expressions. Each gives a value in the shape of its type.

mod arrays;
mod calls;
mod collections;
mod control;
mod data;
mod speculate;

use super::code::{Code, Val};
use crate::tree::{Expr, Op};
use cellr_engine::ir::{BinaryOp, Kind, Reg, Service, UNSET};
use cellr_engine::shape::Shape;
use cellr_engine::stack::deep;

impl<'t> Code<'_, 't> {
    pub fn expr(&mut self, expr: &'t Expr) -> Val {
        self.expr_or_boxed(expr, &self.shape(&expr.ty))
    }

    /// The value in this shape. A wide one that comes boxed stays so, for to unbox it costs its whole size.
    fn expr_or_boxed(&mut self, expr: &'t Expr, shape: &Shape) -> Val {
        let value = deep(|| self.evaluate(expr, shape));
        if shape.is_wide() && value.shape == Shape::Boxed {
            value
        } else {
            self.convert(value, shape)
        }
    }

    pub fn expr_as(&mut self, expr: &'t Expr, shape: &Shape) -> Val {
        let value = deep(|| self.evaluate(expr, shape));
        self.convert(value, shape)
    }

    pub fn test(&mut self, expr: &'t Expr) -> Reg {
        self.expr_as(expr, &Shape::symbol()).regs[0]
    }

    /// An integer, time or float.
    pub fn number(&mut self, expr: &'t Expr, kind: Kind) -> Reg {
        let value = self.expr(expr);
        value
            .regs
            .first()
            .copied()
            .filter(|reg| reg.kind == kind)
            .unwrap_or_else(|| self.b.constant(kind, 0))
    }

    /// The value in any shape. `wanted` is the one that it will be converted to.
    fn evaluate(&mut self, expr: &'t Expr, wanted: &Shape) -> Val {
        let (args, span) = (expr.args.as_slice(), expr.span);
        let scalar = |code: &Self, reg: Reg| Val { shape: code.shape(&expr.ty), regs: vec![reg] };
        match &expr.op {
            Op::Const(value) => self.constant(value, wanted),
            Op::Local(local) => {
                let value = self.local(*local);
                self.snapshot(value)
            }
            Op::Signal(signal) => self.read_signal(*signal, span),
            Op::Previous(signal) => self.read_previous(*signal),
            Op::IsUnset(signal) => {
                let place = self.place_of(*signal);
                let fault = self.b.fault(place);
                Code::boolean(self.b.with_constant(
                    BinaryOp::Shr,
                    fault,
                    UNSET.trailing_zeros().into(),
                ))
            }
            Op::Port(op, signal) => self.port(*op, *signal, expr),
            Op::Global(global) => {
                Val { regs: vec![self.b.global(*global)], shape: self.shape(&expr.ty) }
            }
            Op::CheckDeadline => {
                let run_handler = self.test(&args[0]);
                Code::boolean(self.check_deadline(run_handler))
            }
            Op::Routine(number) => self.routine(*number, span),
            Op::Cast => self.expr_as(&args[0], wanted),
            Op::Tuple => self.tuple(expr, wanted),
            Op::Record(names) => self.record(names, expr),
            Op::Item(index) => self.item(&args[0], *index, span),
            Op::Tag(tag) => self.tag(*tag, expr),
            Op::Unary(op) => {
                let operand = self.number(&args[0], op.kinds().0);
                let result = self.b.unary(*op, operand);
                scalar(self, result)
            }
            Op::Binary(op) => {
                let [a, b] = [0, 1].map(|index| self.number(&args[index], op.kinds().0));
                if divides(*op) {
                    let by_zero = self.b.is_zero(b);
                    self.fail_if(by_zero, "division by zero", span);
                }
                let result = self.b.binary(*op, a, b);
                scalar(self, result)
            }
            Op::Not => {
                let operand = self.test(&args[0]);
                Code::boolean(self.b.not(operand))
            }
            Op::And | Op::Or => {
                Code::boolean(self.logic(matches!(expr.op, Op::And), &args[0], &args[1]))
            }
            Op::Test(ty) => {
                let value = self.expr(&args[0]);
                Code::boolean(self.is(&value, ty))
            }
            Op::If => self.choose(&args[0], &args[1], &args[2], wanted),
            Op::Primitive(primitive) => self.primitive(*primitive, expr),
            Op::Service(service) => self.service(service, expr),
            Op::Call(function, types) => self.call(*function, types, expr),
            Op::Fail(cause) => {
                let detail: Vec<Reg> =
                    args.iter().map(|arg| self.expr_as(arg, &Shape::Boxed).regs[0]).collect();
                self.fail(Service::Raise(cause.clone()), &detail, span);
                self.zeros(&Shape::Never)
            }
            Op::Let(_) | Op::Assign(_) | Op::Sequence | Op::Loop | Op::Break(_) | Op::Return => {
                self.control(expr, wanted)
            }
        }
    }

    fn service(&mut self, service: &Service, expr: &'t Expr) -> Val {
        let (operands, result) = match service {
            Service::Extern(_) => (Shape::Boxed, Shape::Boxed),
            Service::Print => (Shape::Boxed, Code::unit().shape),
            _ => (Shape::Int, self.shape(&expr.ty)),
        };
        let args: Vec<Reg> =
            expr.args.iter().map(|arg| self.expr_as(arg, &operands).regs[0]).collect();
        let result = self.temporaries(&result);
        self.serve(service.clone(), &args, &result.regs, expr.span);
        result
    }
}

fn divides(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::Div | BinaryOp::Rem | BinaryOp::DivEuclid | BinaryOp::RemEuclid)
}
