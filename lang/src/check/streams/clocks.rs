//! `when` and `merge`, and the rule that the operands of an operation share a clock.

use super::{Stream, Streams};
use crate::check::Builder;
use crate::diagnostic::{Finding, Problem};
use crate::tree::{Expr, Op, SignalId, StreamOp};
use crate::typed::{Clock, ClockId, Flag, Timing};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

/// Comparing clocks takes time in proportion to their depth.
const DEEPEST: u32 = 200;

impl Streams {
    pub fn open_clock(&mut self) -> ClockId {
        self.clocks.open()
    }

    /// A value that exists at the ticks of any clock.
    pub fn on_any_clock(&mut self, expr: Expr) -> Stream {
        Stream { expr, clock: self.open_clock() }
    }

    /// The ticks at which `condition` is `value`.
    pub fn sub_clock(
        &mut self,
        builder: &mut Builder,
        condition: &Stream,
        value: Value,
    ) -> ClockId {
        if self.clocks.depth(condition.clock) >= DEEPEST {
            let error = Finding::new(
                Problem::ProgramTooLarge,
                format!("this clock has more than {DEEPEST} conditions"),
            );
            builder.report(error.at(condition.expr.span, "one more here"));
            return self.open_clock();
        }
        let signal = self.signal_for(builder, "clock", condition.clone());
        self.clocks.on(condition.clock, signal, value)
    }

    /// The clock that this one is a part of, if it is known to be.
    pub fn faster_clock(&mut self, clock: ClockId) -> Option<ClockId> {
        self.clocks.lineage(clock).get(1).copied()
    }

    /// The fastest clock that this one is a part of, and each condition on the way down from it.
    pub fn clock_conditions(
        &mut self,
        builder: &mut Builder,
        clock: ClockId,
    ) -> (ClockId, Vec<String>) {
        let line = self.clocks.lineage(clock);
        let conditions = self.clocks.conditions(clock).into_iter().map(|(signal, value)| {
            let name = &builder[signal].name;
            match value.as_bool() {
                Some(true) => name.to_string(),
                Some(false) => format!("not {name}"),
                None => format!("{value}({name})"),
            }
        });
        (line[line.len() - 1], conditions.collect())
    }

    fn described_clock(&mut self, builder: &mut Builder, clock: ClockId) -> String {
        match self.clock_conditions(builder, clock).1.join("` and `") {
            conditions if conditions.is_empty() => "at every tick".to_owned(),
            conditions => format!("only when `{conditions}`"),
        }
    }

    /// Requires `stream` to be on `clock`, which is the clock of what stands at `other`.
    pub fn synchronise(
        &mut self,
        builder: &mut Builder,
        stream: &Stream,
        clock: ClockId,
        other: Span,
    ) {
        if !self.clocks.unify(clock, stream.clock) && !stream.expr.ty.is_never() {
            let found = self.described_clock(builder, stream.clock);
            let wanted = self.described_clock(builder, clock);
            let error = Finding::new(
                Problem::ClockMismatch,
                format!("the clocks differ: this exists {found}, but is needed {wanted}"),
            );
            let error = error.at(stream.expr.span, found).at(other, wanted);
            builder.report(error.help("sample the faster stream with `when`, or fill the gaps of the slower one with `merge`"));
        }
    }

    /// The clock that all of `streams` must share.
    pub fn common_clock<'s>(
        &mut self,
        builder: &mut Builder,
        streams: impl IntoIterator<Item = &'s Stream>,
    ) -> ClockId {
        let mut streams = streams.into_iter();
        let Some(first) = streams.next() else { return self.open_clock() };
        streams.for_each(|stream| self.synchronise(builder, stream, first.clock, first.expr.span));
        first.clock
    }

    /// `stream when condition`
    pub fn sampled(
        &mut self,
        builder: &mut Builder,
        stream: Stream,
        condition: &Stream,
        value: Value,
    ) -> Stream {
        self.synchronise(builder, &stream, condition.clock, condition.expr.span);
        Stream { clock: self.sub_clock(builder, condition, value), ..stream }
    }

    /// Joins streams that exist when `condition` has each value. They must cover all its values.
    pub fn merged(
        &mut self,
        builder: &mut Builder,
        condition: &Stream,
        branches: Vec<(Value, Stream)>,
        span: Span,
    ) -> Stream {
        let mut ty = Type::never();
        for (value, branch) in branches.iter().rev() {
            let clock = self.sub_clock(builder, condition, value.clone());
            self.synchronise(builder, branch, clock, condition.expr.span);
            ty = branch.expr.ty.or(&ty);
        }
        let (values, branches): (Vec<Value>, Vec<Stream>) = branches.into_iter().unzip();
        let operands = [condition.expr.clone()]
            .into_iter()
            .chain(branches.into_iter().map(|branch| branch.expr));
        let expr = Expr::new(Op::Stream(StreamOp::Merge(values)), operands.collect(), ty, span);
        Stream { expr, clock: condition.clock }
    }

    /// The timing of something with a memory on `clock`. This declares the signals that it needs.
    pub fn timing(&mut self, builder: &mut Builder, clock: ClockId, span: Span) -> Timing {
        let timing =
            Timing { base: self.base(), clock: self.clocks.resolve(clock), reset: self.reset };
        let (component, constructs) = builder.both_mut();
        constructs.bases[timing.base.index()].inputs(component, span);
        if timing.clock != ClockId::BASE {
            constructs.flags.entry(timing.clock).or_insert_with(|| Flag {
                signal: component.add_level(&self.owned_name("clock"), Type::bool(), span),
                span,
            });
        }
        timing
    }

    /// A signal that says whether `clock` takes part in the current tick of the base clock.
    pub fn flag(&mut self, builder: &mut Builder, clock: ClockId, span: Span) -> SignalId {
        let timing = self.timing(builder, clock, span);
        builder.constructs().flag(timing)
    }

    /// Records the clocks. A clock with a flag needs one for the clock that it is a part of too.
    pub fn close_clocks(&mut self, builder: &mut Builder) {
        let clocks = self.clocks.inferred();
        let mut next = 0;
        while let Some((clock, &Flag { span, .. })) = builder.constructs().flags.get_index(next) {
            next += 1;
            if let Clock::Same(faster) | Clock::On(faster, ..) = clocks[clock.index()] {
                self.flag(builder, faster, span);
            }
        }
        builder.constructs_mut().clocks = clocks;
    }
}
