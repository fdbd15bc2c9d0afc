//! Removes `pre` and `->`.
//!
//! A delay gets a second signal, its *memory*, which follows the operand while the clock is on.
//! The output takes the memory's value at the next tick, before anything can change that.
//!
//! An arrow becomes a choice on a signal that is true from the start, or from a reset, up to and
//! including the next tick of the clock.

use crate::tree::{Component, Expr, Op, Origin, Rule, Signal, SignalId, StreamOp};
use crate::typed::{self, Constructs, Delay, Equation, EquationKind, Typed};
use cellr_engine::ir::Start;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use indexmap::IndexSet;

/// An arrow tests at most this many of the delays in its second operand.
const MOST_TESTED: usize = 32;

pub fn remove(typed: &mut Typed) {
    for (component, constructs) in typed.components_mut() {
        let starts = std::mem::take(&mut constructs.starts);
        let firsts = starts.into_iter().map(|start| first_tick(start, component, constructs));
        let firsts: Vec<SignalId> = firsts.collect();
        // An arrow can also stand in the rule that gives a call a discrete argument.
        let in_rules =
            component.rules.iter_mut().flat_map(Rule::formulas_mut).map(|value| &mut value.expr);
        for value in constructs.values_mut().chain(in_rules).filter(|_| !firsts.is_empty()) {
            remove_arrows(value, &firsts, &component.signals);
        }
        for delay in std::mem::take(&mut constructs.delays) {
            remove_delay(delay, component, constructs);
        }
    }
}

fn remove_delay(delay: Delay, component: &mut Component, constructs: &mut Constructs) {
    let Delay { output, operand, timing, span } = delay;
    let memory = component.add_memory(output, constructs.inputs(timing).tick, span);
    constructs.equations.extend(operand.map(|value| Equation {
        target: memory,
        span: value.expr.span,
        value,
        base: timing.base,
        clock: timing.clock,
        kind: EquationKind::Held(constructs.flag(timing)),
    }));
}

fn first_tick(
    start: typed::Start,
    component: &mut Component,
    constructs: &mut Constructs,
) -> SignalId {
    let typed::Start { name, timing, span } = start;
    let started = component.add_preset(&name, Type::bool(), false.into(), span);
    let memory = component.add_memory(started, constructs.inputs(timing).tick, span);
    let first = component.add_level(&format!("{name} now"), Type::bool(), span);
    component.first_ticks.push(first);
    let flag = |signal| Expr::flag(signal, span);
    let is_first = flag(started).negated().or(flag(constructs.reset_flag(timing)));
    constructs.equate(first, is_first, timing.base, span);
    let has_started = flag(constructs.flag(timing)).or(flag(first).negated());
    constructs.equate(memory, has_started, timing.base, span);
    first
}

/// Returns the delays in `expr` that no arrow in it tests.
///
/// A delay that a reload has added meets its first tick later than its clock did. So an arrow also
/// takes its first operand while a delay in its second has had no value yet.
fn remove_arrows(expr: &mut Expr, firsts: &[SignalId], signals: &[Signal]) -> IndexSet<SignalId> {
    let inner = |part: &mut Expr| deep(|| remove_arrows(part, firsts, signals));
    let span = expr.span;
    match (&expr.op, &mut expr.args[..]) {
        (&Op::Signal(signal), _) => {
            let is_delay = matches!(signals[signal.index()].origin, Origin::Own(Start::Unset(_)));
            is_delay.then_some(signal).into_iter().collect()
        }
        (Op::Stream(StreamOp::Arrow(start)), [first, rest]) => {
            let untested = inner(first);
            let tested = inner(rest);
            let is_unset = |&delay| Expr::test(Op::IsUnset(delay), Vec::new(), span);
            let test =
                tested.iter().map(is_unset).fold(Expr::flag(firsts[start.index()], span), Expr::or);
            expr.op = Op::If;
            expr.args.insert(0, test);
            if tested.is_empty() { untested } else { IndexSet::new() }
        }
        // Whoever writes `otherwise` around a delay has said what its first value is.
        (Op::Otherwise(_), [value, fallback]) => {
            inner(value);
            inner(fallback)
        }
        (_, parts) => {
            let mut untested: IndexSet<SignalId> = parts.iter_mut().rev().flat_map(inner).collect();
            untested.truncate(MOST_TESTED);
            untested
        }
    }
}
