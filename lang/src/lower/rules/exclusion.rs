//! Conditions that cannot be true together, such as `level > 70` and `level < 30`.
//!
//! Rules that wait for them cannot clash, and a signal that cannot fail needs no fault checks.

use crate::tree::{Component, Expr, Op, RuleKind, SignalId};
use cellr_engine::ir::BinaryOp;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;

const DEEPEST: usize = 4;

/// What is known of a signal while a condition is true.
enum Bound {
    Is(bool),
    /// The flag says whether the signal may also equal the value.
    Above(Value, bool),
    Below(Value, bool),
}

#[derive(Default)]
pub struct Conditions(FxHashMap<SignalId, Vec<(SignalId, Bound)>>);

fn gather(expr: &Expr, truth: bool, depth: usize, bounds: &mut Vec<(SignalId, Bound)>) {
    let expr = expr.uncast();
    match (&expr.op, &expr.args[..]) {
        _ if depth == 0 => {}
        (Op::Signal(signal), _) => bounds.push((*signal, Bound::Is(truth))),
        (Op::Not, [inner]) => gather(inner, !truth, depth - 1, bounds),
        (Op::And | Op::Or, both) if truth == matches!(expr.op, Op::And) => {
            both.iter().for_each(|side| gather(side, truth, depth - 1, bounds))
        }
        (
            Op::Binary(op @ (BinaryOp::Lt | BinaryOp::Le | BinaryOp::FLt | BinaryOp::FLe)),
            [left, right],
        ) if truth => {
            let or_equal = matches!(op, BinaryOp::Le | BinaryOp::FLe);
            bounds.extend(match (&left.uncast().op, &right.uncast().op) {
                (Op::Signal(signal), Op::Const(value)) => {
                    Some((*signal, Bound::Below(value.clone(), or_equal)))
                }
                (Op::Const(value), Op::Signal(signal)) => {
                    Some((*signal, Bound::Above(value.clone(), or_equal)))
                }
                _ => None,
            });
        }
        _ => {}
    }
}

fn contradicts(a: &Bound, b: &Bound) -> bool {
    match (a, b) {
        (Bound::Is(a), Bound::Is(b)) => a != b,
        (Bound::Above(low, at_low), Bound::Below(high, at_high)) => {
            let order = match (low, high) {
                (Value::Int(low), Value::Int(high)) | (Value::Time(low), Value::Time(high)) => {
                    Some(low.cmp(high))
                }
                (Value::Float(low), Value::Float(high)) => low.partial_cmp(high),
                _ => None,
            };
            order.is_some_and(|order| order.is_gt() || order.is_eq() && !(*at_low && *at_high))
        }
        _ => false,
    }
}

impl Conditions {
    /// Only the compiler's own signals are looked into: an operator may force any other.
    pub fn of(component: &Component) -> Conditions {
        let known =
            component.rules.iter().filter(|rule| component[rule.target].generated).filter_map(
                |rule| {
                    let RuleKind::Derived(formula) = &rule.kind else { return None };
                    let mut bounds = Vec::new();
                    gather(&formula.expr, true, DEEPEST, &mut bounds);
                    Some((rule.target, bounds))
                },
            );
        Conditions(known.collect())
    }

    pub fn exclude(&self, a: SignalId, b: SignalId) -> bool {
        let own = [a, b].map(|signal| [(signal, Bound::Is(true))]);
        let [a, b] =
            own.each_ref().map(|own| self.0.get(&own[0].0).map_or(&own[..], Vec::as_slice));
        a.iter()
            .any(|(x, a)| b.iter().any(|(y, b)| x == y && (contradicts(a, b) || contradicts(b, a))))
    }
}
