//! The engine's operations under names such as `_add_`.

use crate::check::types::across;
use crate::tree::{Expr, Op};
use cellr_engine::ir::{BinaryOp, Service, UnaryOp};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

/// The operation, parameters and result of a built-in that any program may use.
pub fn typed(name: &str) -> Option<(Op, Vec<Type>, Type)> {
    use {BinaryOp as B, UnaryOp as U};
    let binary = |op: B, operand: Type, result: Type| {
        (Op::Binary(op), vec![operand.clone(), operand], result)
    };
    let int = |op| binary(op, Type::INT, Type::INT);
    let float = |op| binary(op, Type::Float, Type::Float);
    let maths = |op| (Op::Unary(op), vec![Type::Float], Type::Float);
    Some(match name {
        "_add_" => int(B::Add),
        "_sub_" => int(B::Sub),
        "_mult_" => int(B::Mul),
        "_div_" => int(B::Div),
        "_mod_" => int(B::Rem),
        "_and_" => int(B::And),
        "_or_" => int(B::Or),
        "_xor_" => int(B::Xor),
        "_shl_" => int(B::Shl),
        "_shr_" => int(B::Shr),
        "_lt_" => binary(B::Lt, Type::INT, Type::bool()),
        "_le_" => binary(B::Le, Type::INT, Type::bool()),
        "_fadd_" => float(B::FAdd),
        "_fsub_" => float(B::FSub),
        "_fmult_" => float(B::FMul),
        "_fdiv_" => float(B::FDiv),
        "_fpow_" => float(B::FPow),
        "_fneg_" => maths(U::FNeg),
        "_fabs_" => maths(U::FAbs),
        "_fsqrt_" => maths(U::Sqrt),
        "_floor_" => maths(U::Floor),
        "_ceil_" => maths(U::Ceil),
        "_round_" => maths(U::Round),
        "_sin_" => maths(U::Sin),
        "_cos_" => maths(U::Cos),
        "_tan_" => maths(U::Tan),
        "_asin_" => maths(U::Asin),
        "_acos_" => maths(U::Acos),
        "_atan_" => maths(U::Atan),
        "_exp_" => maths(U::Exp),
        "_log_" => maths(U::Ln),
        "_float_" => (Op::Unary(U::ToFloat), vec![Type::INT], Type::Float),
        "_trunc_" => (Op::Unary(U::ToInt), vec![Type::Float], Type::INT),
        "_rand_nat_" => (Op::Service(Service::Random), vec![Type::INT], Type::NAT),
        "_print_" => (Op::Primitive(Primitive::Show), vec![Type::Any], Type::string()),
        "_less_" => (Op::Primitive(Primitive::Less), vec![Type::Any, Type::Any], Type::bool()),
        "_tag_" => (
            Op::Primitive(Primitive::TagOf),
            vec![Type::Tagged(None, Type::Any.into())],
            Type::AnySymbol,
        ),
        _ => return None,
    })
}

/// A built-in of the prelude alone, which vouches for its operands and its result.
pub fn trusted(name: &str) -> Option<Op> {
    use Primitive::*;
    Some(Op::Primitive(match name {
        "_as_" => return Some(Op::Cast),
        "_write_" => return Some(Op::Service(Service::Print)),
        "_cat_" => Concat,
        "_repeat_" => Repeat,
        "_slice_" => Slice,
        "_rev_" => Reverse,
        "_sort_" => Sort,
        "_size_" => Size,
        "_int_sum_" => IntSum,
        "_float_sum_" => FloatSum,
        "_union_" => Union,
        "_difference_" => Difference,
        "_keys_" => Keys,
        "_insert_" => Insert,
        "_remove_" => Remove,
        "_put_" => Put,
        _ => return None,
    }))
}

/// The type of what the tagged cases of `ty` carry.
pub fn payload_type(ty: &Type) -> Type {
    let payload = |case: &Type| match case {
        Type::Tagged(_, payload) => Some(Type::clone(payload)),
        Type::Any | Type::Var(_) => Some(Type::Any),
        _ => Some(Type::never()),
    };
    across(ty, payload).unwrap_or(Type::Any)
}

/// `value`, which costs nothing to repeat, but undefined for NaN and the infinities.
pub fn finite(value: &Expr, span: Span) -> Expr {
    let size = Expr::new(Op::Unary(UnaryOp::FAbs), vec![value.clone()], Type::Float, span);
    let infinity = Expr::constant(f64::INFINITY.into(), span);
    let is_finite = Expr::test(Op::Binary(BinaryOp::FLt), vec![size, infinity], span);
    Expr::choose(is_finite, value.clone(), Expr::fail("the number is NaN or infinite", span), span)
}
