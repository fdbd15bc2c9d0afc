//! `pre`, `->`, `current` and reset.
//!
//! A delay is two signals. Its *memory* follows the operand while the clock is on, and its output
//! takes the memory's value at the next tick, before anything can change that.

use super::{Clock, Nested, Pace, Restart, Stream, flag};
use crate::check::Checker;
use crate::tree::*;
use cellr_engine::ir::Start;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

fn either(a: Expr, b: Expr) -> Expr {
    let span = a.span;
    Expr::test(Op::Or, vec![a, b], span)
}

impl Checker<'_> {
    pub(super) fn pace(&mut self, clock: Clock) -> Pace {
        let streams = self.streams();
        Pace {
            root: streams.root.unwrap_or(0),
            clock: streams.clocks.resolve(clock),
            reset: streams.reset,
        }
    }

    /// A delay's output and its memory, which has no rule yet.
    pub(super) fn new_delay(
        &mut self,
        name: &str,
        ty: &Type,
        start: Start,
        tick: SignalId,
        span: Span,
    ) -> (SignalId, SignalId) {
        let output = self.started_signal(name, ty.clone(), start.clone(), span);
        let memory = self.started_signal(&format!("{name} next"), ty.clone(), start, span);
        self.add_rule(output, RuleKind::Delay { memory, tick }, None, span);
        (output, memory)
    }

    /// A delay that has no value at the first tick. `operand` is its name, if it has one.
    pub(super) fn open_pre(
        &mut self,
        operand: Option<&str>,
        ty: &Type,
        clock: Clock,
        span: Span,
    ) -> (SignalId, SignalId) {
        let name = match operand {
            Some(operand) => self.unique_name(format!("pre {operand}")),
            None => self.owned_name("pre"),
        };
        let (nil, tick) = (
            Start::Unset("`pre` has no value at the first tick".into()),
            self.clock_inputs(span).tick,
        );
        let ((output, memory), pace) =
            (self.new_delay(&name, ty, nil, tick, span), self.pace(clock));
        self.streams().nested.push((Nested::Delay(output), pace));
        (output, memory)
    }

    /// Makes `memory` follow `value` at the ticks of `clock`, and at no other time.
    pub(super) fn latch(&mut self, memory: SignalId, value: Formula, clock: Clock) {
        let (span, when) = (value.expr.span, self.at_ticks(&value));
        let during = Some(self.clock_flag(clock, span));
        self.equation_when(memory, value, When { during, ..when }, span);
    }

    pub(super) fn delayed(&mut self, value: Formula, clock: Clock, span: Span) -> Expr {
        let (ty, pace) = (value.expr.ty.clone(), self.pace(clock));
        let operand = if let Op::Signal(signal) = value.expr.op { Some(signal) } else { None };
        if let Some(&known) = operand.and_then(|signal| self.streams().delays.get(&(pace, signal)))
        {
            return Expr::signal(known, ty, span);
        }
        let name = operand.map(|signal| self.built().component[signal].name.clone());
        let (output, memory) = self.open_pre(name.as_deref(), &ty, clock, span);
        self.streams().delays.extend(operand.map(|signal| ((pace, signal), output)));
        self.latch(memory, value, clock);
        Expr::signal(output, ty, span)
    }

    pub(in crate::check::component) fn pre(&mut self, stream: Stream, span: Span) -> Stream {
        Stream { expr: self.delayed(stream.expr.into(), stream.clock, span), ..stream }
    }

    /// Whether the expression at hand starts afresh in the current tick.
    pub(super) fn reset_flag(&mut self, span: Span) -> SignalId {
        self.streams().reset.map(|reset| reset.0).unwrap_or_else(|| self.clock_inputs(span).reset)
    }

    /// True from the start, or from a reset, up to and including the clock's next tick.
    pub(super) fn first(&mut self, clock: Clock, span: Span) -> Expr {
        let pace = self.pace(clock);
        if let Some(&known) = self.streams().firsts.get(&pace) {
            return flag(known, span);
        }
        let name = match pace.clock == Clock::BASE && pace.reset.is_none() {
            true => format!("{} started", self.streams().roots[pace.root].name),
            false => self.owned_name("started"),
        };
        let tick = self.clock_inputs(span).tick;
        let (started, memory) =
            self.new_delay(&name, &Type::bool(), Start::Value(false.into()), tick, span);
        let (on, reset) = (self.clock_flag(clock, span), self.reset_flag(span));
        let first = self.auxiliary(
            &format!("{name} now"),
            either(flag(started, span).negated(), flag(reset, span)).into(),
        );
        self.equation(memory, either(flag(on, span), flag(first, span).negated()).into(), span);
        self.streams().firsts.insert(pace, first);
        self.streams().nested.push((Nested::First(first), pace));
        flag(first, span)
    }

    /// A delay that a reload has added meets its first tick later than its clock did, so the delays
    /// in `rest` are asked too.
    pub(super) fn starting(&mut self, start: Expr, rest: Expr, clock: Clock, span: Span) -> Expr {
        const MOST_ASKED: usize = 32;
        let (first, component) = (self.first(clock, span), &self.built().component);
        let (mut delays, mut pending) = (indexmap::IndexSet::new(), vec![&rest]);
        while let Some(expr) = pending.pop().filter(|_| delays.len() < MOST_ASKED) {
            match expr.op {
                Op::Signal(signal)
                    if matches!(component[signal].origin, Origin::Own(Start::Unset(_))) =>
                {
                    _ = delays.insert(signal)
                }
                // An arrow inside sees to its own.
                Op::If
                    if matches!(
                        expr.args[0].args.last(),
                        Some(Expr { op: Op::IsUnset(_), .. })
                    ) => {}
                _ => pending.extend(&expr.args),
            }
        }
        let test = delays.into_iter().fold(first, |test, delay| {
            either(test, Expr::test(Op::IsUnset(delay), Vec::new(), span))
        });
        Expr::choose(test, start, rest, span)
    }

    /// `start -> rest`
    pub(in crate::check::component) fn arrow(
        &mut self,
        start: Stream,
        rest: Stream,
        span: Span,
    ) -> Stream {
        let clock = self.common_clock([&start, &rest]);
        Stream { expr: self.starting(start.expr, rest.expr, clock, span), clock }
    }

    pub(in crate::check::component) fn followed_by(
        &mut self,
        start: Stream,
        rest: Stream,
        span: Span,
    ) -> Stream {
        let rest = self.pre(rest, span);
        self.arrow(start, rest, span)
    }

    /// The last value that `stream` had, at every tick of the base clock.
    pub(in crate::check::component) fn held(&mut self, stream: Stream, span: Span) -> Expr {
        let (name, ty) = (self.owned_name("current"), stream.expr.ty.clone());
        let nil = Start::Undefined("the clock of this stream has not ticked yet".into());
        let signal = self.started_signal(&name, ty.clone(), nil, span);
        self.latch(signal, stream.expr.into(), stream.clock);
        Expr::signal(signal, ty, span)
    }

    /// `stream` while it exists. Otherwise its last value, or `default` if it has had none.
    pub(in crate::check::component) fn held_or(
        &mut self,
        stream: Stream,
        default: Stream,
        span: Span,
    ) -> Stream {
        let (name, ty, clock) = (self.owned_name("held"), stream.expr.ty.clone(), default.clock);
        let signal = self.new_signal(&name, ty.clone(), cellr_engine::ir::Flow::Continuous, span);
        let result = Stream { expr: Expr::signal(signal, ty, span), clock };
        let (on, earlier) =
            (self.clock_flag(stream.clock, span), self.followed_by(default, result.clone(), span));
        self.equation(
            signal,
            Expr::choose(flag(on, span), stream.expr, earlier.expr, span).into(),
            span,
        );
        result
    }

    /// The streams built from here to [`Checker::end_restart`] start afresh whenever `condition` is true.
    pub(in crate::check::component) fn begin_restart(
        &mut self,
        condition: Stream,
    ) -> Option<Restart> {
        let span = condition.expr.span;
        let (on, inherited) = (self.clock_flag(condition.clock, span), self.reset_flag(span));
        let signal = self
            .signal_for("reset", either(flag(inherited, span), flag(on, span).and(condition.expr)));
        let depth = self.streams().reset.map_or(1, |outer| outer.1 + 1);
        self.streams().reset.replace((signal, depth))
    }

    pub(in crate::check::component) fn end_restart(&mut self, outer: Option<Restart>) {
        self.streams().reset = outer;
    }
}
