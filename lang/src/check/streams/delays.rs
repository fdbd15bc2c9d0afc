//! `pre`, `->`, `current` and reset.

use super::{Stream, Streams};
use crate::check::Builder;
use crate::tree::{Expr, Formula, Op, SignalId, StartId, StreamOp};
use crate::typed::{self, ClockId, Delay, Reset, ResetId};
use cellr_engine::ir::Start;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

/// A delay whose operand is still to be checked.
pub struct OpenDelay {
    pub output: SignalId,
    position: usize,
}

impl Streams {
    /// `operand` is the name of what will be delayed, if it has one.
    pub fn open_delay(
        &mut self,
        builder: &mut Builder,
        operand: Option<&str>,
        ty: Type,
        clock: ClockId,
        span: Span,
    ) -> OpenDelay {
        let name = match operand {
            Some(operand) => self.unique_name(format!("pre {operand}")),
            None => self.owned_name("pre"),
        };
        let timing = self.timing(builder, clock, span);
        let unset = Start::Unset("`pre` has no value at the first tick".into());
        let output = builder.component_mut().add_started(&name, ty, unset, span);
        let delays = &mut builder.constructs_mut().delays;
        delays.push(Delay { output, operand: None, timing, span });
        OpenDelay { output, position: delays.len() - 1 }
    }

    pub fn close_delay(&mut self, builder: &mut Builder, delay: OpenDelay, operand: Formula) {
        self.take_at_ticks(builder, &operand);
        builder.constructs_mut().delays[delay.position].operand = Some(operand);
    }

    pub fn delayed(
        &mut self,
        builder: &mut Builder,
        value: Formula,
        clock: ClockId,
        span: Span,
    ) -> Expr {
        let ty = value.expr.ty.clone();
        let timing = self.timing(builder, clock, span);
        let operand = if let Op::Signal(signal) = value.expr.op { Some(signal) } else { None };
        if let Some(&known) = operand.and_then(|signal| self.delays.get(&(timing, signal))) {
            return Expr::signal(known, ty, span);
        }
        let name = operand.map(|signal| builder[signal].name.clone());
        let delay = self.open_delay(builder, name.as_deref(), ty.clone(), clock, span);
        let output = delay.output;
        self.delays.extend(operand.map(|signal| ((timing, signal), output)));
        self.close_delay(builder, delay, value);
        Expr::signal(output, ty, span)
    }

    pub fn pre(&mut self, builder: &mut Builder, stream: Stream, span: Span) -> Stream {
        Stream { expr: self.delayed(builder, stream.expr.into(), stream.clock, span), ..stream }
    }

    fn start(&mut self, builder: &mut Builder, clock: ClockId, span: Span) -> StartId {
        let timing = self.timing(builder, clock, span);
        if let Some(&known) = self.starts.get(&timing) {
            return known;
        }
        let constructs = builder.constructs_mut();
        let name = match timing.clock == ClockId::BASE && timing.reset.is_none() {
            true => format!("{} started", constructs.bases[timing.base.index()].name),
            false => self.owned_name("started"),
        };
        let start = StartId::new(constructs.starts.len());
        constructs.starts.push(typed::Start { name, timing, span });
        self.starts.insert(timing, start);
        start
    }

    /// `first -> rest`
    pub fn arrow(
        &mut self,
        builder: &mut Builder,
        first: Stream,
        rest: Stream,
        span: Span,
    ) -> Stream {
        let clock = self.common_clock(builder, [&first, &rest]);
        let arrow = Op::Stream(StreamOp::Arrow(self.start(builder, clock, span)));
        let ty = first.expr.ty.or(&rest.expr.ty);
        Stream { expr: Expr::new(arrow, vec![first.expr, rest.expr], ty, span), clock }
    }

    pub fn followed_by(
        &mut self,
        builder: &mut Builder,
        first: Stream,
        rest: Stream,
        span: Span,
    ) -> Stream {
        let rest = self.pre(builder, rest, span);
        self.arrow(builder, first, rest, span)
    }

    /// The last value that `stream` had, at every tick of the base clock.
    pub fn held(&mut self, builder: &mut Builder, stream: Stream, span: Span) -> Expr {
        let name = self.owned_name("current");
        let ty = stream.expr.ty.clone();
        let undefined = Start::Undefined("the clock of this stream has not ticked yet".into());
        let signal = builder.component_mut().add_started(&name, ty.clone(), undefined, span);
        self.hold(builder, signal, stream.expr.into(), stream.clock);
        Expr::signal(signal, ty, span)
    }

    /// `stream` while it exists. Otherwise its last value, or `default` if it has had none.
    pub fn held_or(
        &mut self,
        builder: &mut Builder,
        stream: Stream,
        default: Stream,
        span: Span,
    ) -> Stream {
        let name = self.owned_name("held");
        let ty = stream.expr.ty.clone();
        let signal = builder.component_mut().add_level(&name, ty.clone(), span);
        let result = Stream { expr: Expr::signal(signal, ty, span), clock: default.clock };
        let exists = Expr::flag(self.flag(builder, stream.clock, span), span);
        let earlier = self.followed_by(builder, default, result.clone(), span);
        let value = Expr::choose(exists, stream.expr, earlier.expr, span);
        self.equation(builder, signal, value.into(), result.clock, span);
        result
    }

    /// The streams built from here to [`Streams::end_reset`] start afresh whenever `condition` is
    /// true. Returns the reset around this one.
    pub fn begin_reset(&mut self, builder: &mut Builder, condition: Stream) -> Option<ResetId> {
        let span = condition.expr.span;
        let timing = self.timing(builder, condition.clock, span);
        let signal =
            builder.component_mut().add_level(&self.owned_name("reset"), Type::bool(), span);
        let resets = &mut builder.constructs_mut().resets;
        resets.push(Reset { signal, condition: condition.expr, timing });
        self.reset.replace(ResetId::new(resets.len() - 1))
    }

    pub fn end_reset(&mut self, outer: Option<ResetId>) {
        self.reset = outer;
    }
}
