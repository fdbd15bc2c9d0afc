//! Operators: built in for numbers and times, otherwise overloads such as `(_+_)`.

use super::any_broken;
use crate::check::types::erased;
use crate::check::{Expressions, stand_in};
use crate::syntax::ast::{self, Name, Operator};
use crate::tree::{Expr, Op};
use cellr_engine::ir::{BinaryOp, UnaryOp};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Number {
    Int,
    Float,
    Time,
}

impl Number {
    fn of(ty: &Type) -> Option<Number> {
        [Number::Int, Number::Float, Number::Time]
            .into_iter()
            .find(|number| ty.is_subtype(&number.ty()))
    }

    fn ty(self) -> Type {
        match self {
            Number::Int => Type::INT,
            Number::Float => Type::Float,
            Number::Time => Type::Time,
        }
    }
}

/// Whether `ty` is a float, or a small tuple or record with one in it.
fn has_floats(ty: &Type) -> bool {
    const LARGEST: usize = 256;
    !ty.is_larger_than(LARGEST)
        && match &ty.cases()[..] {
            [Type::Float] => true,
            [Type::Tuple(items)] => items.iter().any(has_floats),
            [Type::Record(fields)] => {
                fields.iter().all(|field| !field.optional)
                    && fields.iter().any(|field| has_floats(&field.ty))
            }
            _ => false,
        }
}

fn as_float(value: Expr) -> Expr {
    let span = value.span;
    if value.ty.is_subtype(&Type::Float) {
        value
    } else {
        Expr::new(Op::Unary(UnaryOp::ToFloat), vec![value], Type::Float, span)
    }
}

/// The machine operation for `a op b`, and what it gives; `None` for a comparison's boolean.
fn arithmetic(op: Operator, a: Number, b: Number) -> Option<(BinaryOp, Option<Number>)> {
    use {BinaryOp as B, Number::*, Operator::*};
    Some(match (op, a, b) {
        (Lt | Gt, Int, Int) | (Lt | Gt, Time, Time) => (B::Lt, None),
        (Le | Ge, Int, Int) | (Le | Ge, Time, Time) => (B::Le, None),
        (Add, Int, Int) => (B::Add, Some(Int)),
        (Add, Time, Time) => (B::SaturatingAdd, Some(Time)),
        (Sub, Int, Int) | (Sub, Time, Time) => (B::Sub, Some(a)),
        (Mul, Int, Int | Time) => (B::Mul, Some(b)),
        (Mul, Time, Int) => (B::Mul, Some(Time)),
        (Div, Int | Time, Int) => (B::Div, Some(a)),
        (Div, Time, Time) => (B::Div, Some(Int)),
        (Mul, Time, Float) | (Mul, Float, Time) => (B::FMul, Some(Time)),
        (Div, Time, Float) => (B::FDiv, Some(Time)),
        (_, Time, _) | (_, _, Time) | (Or | And | Eq | Ne | Concat, ..) => return None,
        (Lt | Gt, ..) => (B::FLt, None),
        (Le | Ge, ..) => (B::FLe, None),
        (Add, ..) => (B::FAdd, Some(Float)),
        (Sub, ..) => (B::FSub, Some(Float)),
        (Mul, ..) => (B::FMul, Some(Float)),
        (Div, ..) => (B::FDiv, Some(Float)),
        (Pow, ..) => (B::FPow, Some(Float)),
    })
}

impl<'a> Expressions<'_, '_, 'a> {
    pub fn binary(
        &mut self,
        op: Operator,
        left: ast::Expr<'a>,
        right: ast::Expr<'a>,
        span: Span,
    ) -> Expr {
        if let Operator::And | Operator::Or = op {
            let left = self.condition(left);
            let right = self.assuming(&left, op == Operator::And, |exprs| exprs.condition(right));
            return Expr::test(
                if op == Operator::And { Op::And } else { Op::Or },
                vec![left, right],
                span,
            );
        }
        let mut left = self.expr(left);
        let mut right = self.expr(right);
        if op.is_ordering() || matches!(op, Operator::Eq | Operator::Ne) {
            right = if right.as_const().is_some() { self.adapted(right, &left.ty) } else { right };
            left = if left.as_const().is_some() { self.adapted(left, &right.ty) } else { left };
        }
        match op {
            _ if any_broken([&left, &right]) => stand_in(span).after(vec![left, right]),
            Operator::Eq => self.equality(left, right, span),
            Operator::Ne => self.equality(left, right, span).negated(),
            _ => self.operate(op, left, right, span),
        }
    }

    fn equality(&mut self, left: Expr, right: Expr, span: Span) -> Expr {
        let is_never_zero =
            |side: &Expr| side.as_const().is_some_and(|value| !matches!(value, Value::Float(0.0)));
        let zeros_differ = self.body.home.dialect == crate::Dialect::Cell
            || is_never_zero(&left)
            || is_never_zero(&right);
        let operands =
            [left, right].map(|side| if zeros_differ { side } else { self.with_one_zero(side) });
        Expr::test(Op::Primitive(Primitive::Equal), operands.into(), span)
    }

    /// `value` with `0.0` in place of `-0.0`, also in its items and fields.
    fn with_one_zero(&mut self, value: Expr) -> Expr {
        let span = value.span;
        if !has_floats(&value.ty) {
            return value;
        }
        if value.ty.is_subtype(&Type::Float) {
            let zero = Expr::constant(0.0.into(), span);
            return Expr::new(Op::Binary(BinaryOp::FAdd), vec![value, zero], Type::Float, span);
        }
        self.sharing(value, |exprs, whole| {
            let mut part = |op, ty: &Type| {
                exprs.with_one_zero(Expr::new(op, vec![whole.clone()], ty.clone(), span))
            };
            match &whole.ty.cases()[..] {
                [Type::Tuple(items)] => {
                    let items = items.iter().enumerate().map(|(at, ty)| part(Op::Item(at), ty));
                    Expr::new(Op::Tuple, items.collect(), whole.ty.clone(), span)
                }
                [Type::Record(fields)] => {
                    let fields = fields.iter().map(|field| {
                        (
                            field.name.name(),
                            part(Op::Primitive(Primitive::Field(field.name)), &field.ty),
                        )
                    });
                    Expr::record(fields.collect(), span)
                }
                _ => whole.clone(),
            }
        })
    }

    /// Whether the program has an overload of its own that may take these operands.
    fn is_overloaded(&mut self, name: &str, operands: &[&Expr]) -> bool {
        let own = self.context().scopes.own_functions(self.body.home.scope, name).iter();
        own.map(|&id| &self.context().tree[id]).any(|function| {
            !function.library
                && function
                    .params
                    .iter()
                    .zip(operands)
                    .all(|(param, operand)| erased(param).overlaps(&operand.ty))
        })
    }

    fn operate(&mut self, op: Operator, left: Expr, right: Expr, span: Span) -> Expr {
        let name = format!("_{}_", op.spelling());
        let overloaded = self.is_overloaded(&name, &[&left, &right]);
        let numbers = Number::of(&left.ty).zip(Number::of(&right.ty)).filter(|_| !overloaded);
        let swapped = matches!(op, Operator::Gt | Operator::Ge);
        if let Some((machine, result)) = numbers.and_then(|(a, b)| arithmetic(op, a, b)) {
            let floats = machine.kinds().0 == cellr_engine::ir::Kind::Float;
            let operands = if swapped { [right, left] } else { [left, right] };
            let operands =
                operands.map(|operand| if floats { as_float(operand) } else { operand }).into();
            if floats && result == Some(Number::Time) {
                let scaled = Expr::new(Op::Binary(machine), operands, Type::Float, span);
                let rounded = Expr::new(Op::Unary(UnaryOp::Round), vec![scaled], Type::Float, span);
                return Expr::new(Op::Unary(UnaryOp::ToInt), vec![rounded], Type::Time, span);
            }
            return Expr::new(
                Op::Binary(machine),
                operands,
                result.map_or_else(Type::bool, Number::ty),
                span,
            );
        }
        if overloaded || !op.is_ordering() {
            return self.call_operator(&name, vec![left, right], span);
        }
        // The other comparisons follow from `<`.
        let operands = if matches!(op, Operator::Gt | Operator::Le) {
            vec![right, left]
        } else {
            vec![left, right]
        };
        let less = self.call_operator("_<_", operands, span);
        if matches!(op, Operator::Le | Operator::Ge) {
            self.fit(less, &Type::bool(), || "the result of `<`".into()).negated()
        } else {
            less
        }
    }

    pub fn call_operator(&mut self, name: &str, operands: Vec<Expr>, span: Span) -> Expr {
        let overloads = self.overloads(name);
        self.call(Name { text: name, span }, &overloads, operands, span)
    }

    pub fn negate(&mut self, operand: ast::Expr<'a>, span: Span) -> Expr {
        let operand = self.expr(operand);
        match (operand.as_const(), Number::of(&operand.ty)) {
            _ if any_broken([&operand]) || self.is_overloaded("-_", &[&operand]) => {
                self.call_operator("-_", vec![operand], span)
            }
            (Some(Value::Int(n)), _) => Expr::constant(Value::Int(n.wrapping_neg()), span),
            (Some(Value::Float(x)), _) => Expr::constant(Value::Float(-x), span),
            (_, Some(Number::Float)) => {
                Expr::new(Op::Unary(UnaryOp::FNeg), vec![operand], Type::Float, span)
            }
            (_, Some(number)) => Expr::new(
                Op::Binary(BinaryOp::Sub),
                vec![Expr::constant(0.into(), span), operand],
                number.ty(),
                span,
            ),
            (_, None) => self.call_operator("-_", vec![operand], span),
        }
    }
}
