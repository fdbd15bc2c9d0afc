//! Operations on the values of Lustre and Lucid Synchrone, computed at once on constants.

use crate::tree::{Expr, Op};
use cellr_engine::ir::{BinaryOp, Kind, UnaryOp};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Value};

pub fn literal(value: impl Into<Value>, ty: Type, span: Span) -> Expr {
    Expr::constant(value.into(), span).cast(ty)
}

pub fn truth(value: bool, span: Span) -> Expr {
    literal(value, Type::bool(), span)
}

fn word(expr: &Expr) -> Option<u64> {
    match *expr.as_const()? {
        Value::Int(n) => Some(n as u64),
        Value::Float(x) => Some(x.to_bits()),
        _ => None,
    }
}

fn computed(op: Op, args: Vec<Expr>, known: Option<u64>, kind: Kind, span: Span) -> Expr {
    match (known, kind) {
        (Some(bits), Kind::Float) => literal(f64::from_bits(bits), Type::Float, span),
        (Some(bits), _) => literal(bits as i64, Type::INT, span),
        (None, _) => {
            Expr::new(op, args, if kind == Kind::Float { Type::Float } else { Type::INT }, span)
        }
    }
}

pub fn unary(op: UnaryOp, operand: Expr, span: Span) -> Expr {
    let known = word(&operand).map(|word| op.apply(word));
    computed(Op::Unary(op), vec![operand], known, op.kinds().1, span)
}

pub fn arithmetic(op: BinaryOp, a: Expr, b: Expr, span: Span) -> Expr {
    // A zero on the right may be a divisor, which has to fail when the program runs.
    let known = word(&a).zip(word(&b).filter(|&b| b != 0)).map(|(a, b)| op.apply(a, b));
    computed(Op::Binary(op), vec![a, b], known, op.kinds().1, span)
}

pub fn negative(operand: Expr, span: Span) -> Expr {
    if operand.ty.is_subtype(&Type::Float) {
        unary(UnaryOp::FNeg, operand, span)
    } else {
        arithmetic(BinaryOp::Sub, literal(0, Type::INT, span), operand, span)
    }
}

/// `operator` is one of `=`, `<>`, `<`, `<=`, `>` and `>=`.
pub fn comparison(operator: &str, a: Expr, b: Expr, span: Span) -> Expr {
    let integers = a.ty.is_subtype(&Type::INT);
    let floats = a.ty.is_subtype(&Type::Float);
    let (a, b) = if operator.starts_with('>') { (b, a) } else { (a, b) };
    let (op, args, negated) = match operator {
        "=" | "<>" if floats => (Op::Binary(BinaryOp::FEq), [a, b], operator == "<>"),
        "=" | "<>" => (Op::Primitive(Primitive::Equal), [a, b], operator == "<>"),
        "<" | ">" => (Op::Primitive(Primitive::Less), [a, b], false),
        _ if integers || floats => {
            (Op::Binary(if floats { BinaryOp::FLe } else { BinaryOp::Le }), [a, b], false)
        }
        _ => (Op::Primitive(Primitive::Less), [b, a], true),
    };
    let test = Expr::test(op, args.into(), span);
    if negated { test.negated() } else { test }
}
