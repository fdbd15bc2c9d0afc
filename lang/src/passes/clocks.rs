//! Removes slower clocks. The flag of each gets an equation on the base clock, and `merge` becomes
//! a choice.

use crate::tree::{Component, Expr, Op, StreamOp};
use crate::typed::{BaseId, Clock, ClockId, Constructs, Flag, Timing, Typed};
use cellr_engine::stack::deep;
use cellr_engine::value::{Primitive, Value};

pub fn remove(typed: &mut Typed) {
    for (component, constructs) in typed.components_mut() {
        for (clock, flag) in constructs.flags.clone() {
            define_flag(clock, flag, component, constructs);
        }
        constructs.values_mut().for_each(remove_merges);
        constructs.equations.iter_mut().for_each(|equation| equation.clock = ClockId::BASE);
        constructs.flags.clear();
        constructs.clocks.clear();
    }
}

fn define_flag(clock: ClockId, flag: Flag, component: &Component, constructs: &mut Constructs) {
    // Only nodes have slower clocks, and a node has one base clock.
    let base = BaseId(0);
    let Flag { signal, span } = flag;
    let is_on = |clock| Expr::flag(constructs.flag(Timing { base, clock, reset: None }), span);
    let value = match constructs.clocks[clock.index()] {
        Clock::Base => is_on(ClockId::BASE),
        Clock::Same(other) => is_on(other),
        Clock::On(faster, condition, ref value) => {
            let condition = Expr::signal(condition, component[condition].ty.clone(), span);
            is_on(faster).and(has_value(condition, value))
        }
    };
    constructs.equate(signal, value, base, span);
}

fn remove_merges(expr: &mut Expr) {
    expr.args.iter_mut().for_each(|part| deep(|| remove_merges(part)));
    let Op::Stream(StreamOp::Merge(values)) = &expr.op else { return };
    let mut operands = std::mem::take(&mut expr.args).into_iter();
    let Some(condition) = operands.next() else { return };
    let mut branches = values.iter().zip(operands).rev();
    let Some((_, last)) = branches.next() else { return };
    let choice = branches.fold(last, |rest, (value, branch)| {
        Expr::choose(has_value(condition.clone(), value), branch, rest, expr.span)
    });
    *expr = choice.cast(expr.ty.clone());
}

fn has_value(condition: Expr, value: &Value) -> Expr {
    let span = condition.span;
    match value.as_bool() {
        Some(true) => condition,
        Some(false) => condition.negated(),
        None => {
            let operands = vec![condition, Expr::constant(value.clone(), span)];
            Expr::test(Op::Primitive(Primitive::Equal), operands, span)
        }
    }
}
