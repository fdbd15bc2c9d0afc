//! The operators and functions that Lucid Synchrone takes from OCaml.

use super::terms::{Term, Terms};
use crate::check::streams::scalars::*;
use crate::tree::{Expr, Op};
use cellr_engine::ir::{BinaryOp, UnaryOp};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

const ARITHMETIC: [(&str, BinaryOp); 10] = {
    use BinaryOp::*;
    [
        ("+", Add),
        ("-", Sub),
        ("*", Mul),
        ("/", Div),
        ("mod", Rem),
        ("+.", FAdd),
        ("-.", FSub),
        ("*.", FMul),
        ("/.", FDiv),
        ("**", FPow),
    ]
};

const FUNCTIONS: [(&str, UnaryOp); 16] = {
    use UnaryOp::*;
    [
        ("float", ToFloat),
        ("float_of_int", ToFloat),
        ("int_of_float", ToInt),
        ("truncate", ToInt),
        ("abs_float", FAbs),
        ("sqrt", Sqrt),
        ("floor", Floor),
        ("ceil", Ceil),
        ("sin", Sin),
        ("cos", Cos),
        ("tan", Tan),
        ("asin", Asin),
        ("acos", Acos),
        ("atan", Atan),
        ("exp", Exp),
        ("log", Ln),
    ]
};

const OTHERS: [&str; 6] = ["not", "abs", "min", "max", "fst", "snd"];

pub fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|function| function.0).chain(OTHERS)
}

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

fn number(kind: cellr_engine::ir::Kind) -> Term {
    Term::Scalar(if kind == cellr_engine::ir::Kind::Float { Type::Float } else { Type::INT })
}

/// The type of both operands, and of the result.
pub fn operator_type(operator: &str, terms: &mut Terms) -> (Term, Term) {
    match (operator, find(&ARITHMETIC, operator)) {
        (_, Some(op)) => (number(op.kinds().0), number(op.kinds().1)),
        ("&" | "&&" | "or" | "||", _) => (Term::Scalar(Type::bool()), Term::Scalar(Type::bool())),
        _ => (terms.fresh(), Term::Scalar(Type::bool())),
    }
}

pub fn operate(operator: &str, a: Expr, b: Expr, span: Span) -> Expr {
    match (operator, find(&ARITHMETIC, operator)) {
        (_, Some(op)) => arithmetic(op, a, b, span),
        ("&" | "&&", _) => Expr::test(Op::And, vec![a, b], span),
        ("or" | "||", _) => Expr::test(Op::Or, vec![a, b], span),
        _ => comparison(operator, a, b, span),
    }
}

pub fn function_type(name: &str, terms: &mut Terms) -> Term {
    let [a, b] = [terms.fresh(), terms.fresh()];
    let plain = |param, result| Term::function(param, result, false);
    match (name, find(&FUNCTIONS, name)) {
        (_, Some(op)) => plain(number(op.kinds().0), number(op.kinds().1)),
        ("not", _) => plain(Term::Scalar(Type::bool()), Term::Scalar(Type::bool())),
        ("abs", _) => plain(Term::Scalar(Type::INT), Term::Scalar(Type::INT)),
        ("fst" | "snd", _) => {
            plain(Term::Tuple([a.clone(), b.clone()].into()), if name == "fst" { a } else { b })
        }
        _ => plain(a.clone(), plain(a.clone(), a)),
    }
}

/// Applies a function of one scalar, which may be repeated at no cost.
pub fn call(name: &str, operand: Expr, span: Span) -> Expr {
    match (name, find(&FUNCTIONS, name)) {
        (_, Some(op)) => unary(op, operand, span),
        ("not", _) => Expr { span, ..operand.negated() },
        _ => Expr::choose(
            comparison("<", operand.clone(), literal(0, Type::INT, span), span),
            negative(operand.clone(), span),
            operand,
            span,
        ),
    }
}
