//! Bounds of integers that their types do not show.
//!
//! They are asked for only where a value would not fit otherwise. As part of the value's type they
//! would also narrow whatever takes its type from that value, such as a delay.

use crate::tree::{Expr, Op, Tree};
use cellr_engine::stack::deep;
use cellr_engine::types::Type;

/// The least and the greatest value of `value`, if it is an integer.
pub fn bounds(tree: &Tree, value: &Expr) -> Option<(i64, i64)> {
    let of = |part| deep(|| bounds(tree, part));
    let either = |a: (i64, i64), b: (i64, i64)| (a.0.min(b.0), a.1.max(b.1));
    match (&value.op, &value.args[..]) {
        (Op::Call(id, _), [x, low, high]) if tree[*id].library && *tree[*id].name == *"clamp" => {
            let [x, low, high] = [of(x)?, of(low)?, of(high)?];
            Some((low.0.max(high.0.min(x.0)), low.1.max(high.1.min(x.1))))
        }
        (Op::If, [_, then, otherwise]) => Some(either(of(then)?, of(otherwise)?)),
        _ => {
            let range =
                |case| if let Type::Int(low, high) = case { Some((low, high)) } else { None };
            let ranges: Option<Vec<_>> = value.ty.cases().into_iter().map(range).collect();
            ranges?.into_iter().reduce(either)
        }
    }
}
