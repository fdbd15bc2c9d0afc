//! The clock calculus: clocks are inferred by unification, and one left open is the base clock.

use super::{Stream, flag};
use crate::Diagnostic;
use crate::check::Checker;
use crate::tree::{Expr, Op, SignalId};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Value};
use indexmap::IndexMap;

/// Comparing clocks takes time in proportion to their depth.
const DEEPEST: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Clock(usize);

impl Clock {
    pub const BASE: Clock = Clock(0);
}

#[derive(Clone)]
enum Known {
    Base,
    Open,
    Same(Clock),
    /// The ticks of a clock at which a signal has a value.
    On(Clock, SignalId, Value),
}

pub struct Clocks {
    all: Vec<Known>,
    /// The signals that say whether a clock ticks, still to be defined.
    flags: IndexMap<Clock, (SignalId, Span)>,
}

impl Default for Clocks {
    fn default() -> Clocks {
        Clocks { all: vec![Known::Base], flags: IndexMap::new() }
    }
}

impl Clocks {
    fn add(&mut self, known: Known) -> Clock {
        self.all.push(known);
        Clock(self.all.len() - 1)
    }

    pub fn resolve(&mut self, clock: Clock) -> Clock {
        let mut found = clock;
        while let Known::Same(next) = self.all[found.0] {
            found = next;
        }
        let mut passed = clock;
        while let Known::Same(next) = &mut self.all[passed.0] {
            passed = std::mem::replace(next, found);
        }
        found
    }

    /// The clock and those that it is a part of, fastest last.
    fn lineage(&mut self, clock: Clock) -> Vec<Clock> {
        let mut line = vec![self.resolve(clock)];
        while let Known::On(parent, ..) = self.all[line[line.len() - 1].0] {
            line.push(self.resolve(parent));
        }
        line
    }

    pub fn depth(&mut self, clock: Clock) -> u32 {
        self.lineage(clock).len() as u32 - 1
    }

    /// The signals that select the clock's ticks, each with its value at those, fastest first.
    pub fn conditions(&mut self, clock: Clock) -> Vec<(SignalId, Value)> {
        let line = self.lineage(clock).into_iter().rev();
        line.filter_map(|clock| match &self.all[clock.0] {
            Known::On(_, signal, value) => Some((*signal, value.clone())),
            _ => None,
        })
        .collect()
    }

    fn unify(&mut self, mut a: Clock, mut b: Clock) -> bool {
        loop {
            (a, b) = (self.resolve(a), self.resolve(b));
            match (self.all[a.0].clone(), self.all[b.0].clone()) {
                _ if a == b => return true,
                (_, Known::Open) if !self.lineage(a).contains(&b) => self.all[b.0] = Known::Same(a),
                (Known::Open, _) if !self.lineage(b).contains(&a) => self.all[a.0] = Known::Same(b),
                (Known::On(p, c, v), Known::On(q, d, w)) if (c, &v) == (d, &w) => (a, b) = (p, q),
                _ => return false,
            }
        }
    }
}

impl Checker<'_> {
    pub(in crate::check::component) fn open_clock(&mut self) -> Clock {
        self.streams().clocks.add(Known::Open)
    }

    /// A value that exists at the ticks of any clock.
    pub(in crate::check::component) fn on_any_clock(&mut self, expr: Expr) -> Stream {
        Stream { expr, clock: self.open_clock() }
    }

    /// The ticks at which `condition` is `value`.
    pub(in crate::check::component) fn sub_clock(
        &mut self,
        condition: &Stream,
        value: Value,
    ) -> Clock {
        if self.streams().clocks.depth(condition.clock) >= DEEPEST {
            let error = Diagnostic::error(format!("this clock has more than {DEEPEST} conditions"));
            self.report(error.at(condition.expr.span, "one more here"));
            return self.open_clock();
        }
        let signal = self.signal_for("clock", condition.expr.clone());
        self.streams().clocks.add(Known::On(condition.clock, signal, value))
    }

    /// The clock that this one is a part of, if it is known to be.
    pub(in crate::check::component) fn faster_clock(&mut self, clock: Clock) -> Option<Clock> {
        self.streams().clocks.lineage(clock).get(1).copied()
    }

    /// The fastest clock that this one is a part of, and each condition on the way down from it.
    pub(in crate::check::component) fn clock_conditions(
        &mut self,
        clock: Clock,
    ) -> (Clock, Vec<String>) {
        let clocks = &mut self.streams().clocks;
        let (line, conditions) = (clocks.lineage(clock), clocks.conditions(clock));
        let conditions = conditions.into_iter().map(|(signal, value)| {
            let name = &self.built().component[signal].name;
            match value.as_bool() {
                Some(true) => name.to_string(),
                Some(false) => format!("not {name}"),
                None => format!("{value}({name})"),
            }
        });
        (line[line.len() - 1], conditions.collect())
    }

    fn described_clock(&mut self, clock: Clock) -> String {
        match self.clock_conditions(clock).1.join("` and `") {
            conditions if conditions.is_empty() => "at every tick".to_owned(),
            conditions => format!("only when `{conditions}`"),
        }
    }

    /// Requires `stream` to be on `clock`, which is the clock of what stands at `other`.
    pub(in crate::check::component) fn synchronise(
        &mut self,
        stream: &Stream,
        clock: Clock,
        other: Span,
    ) {
        if !self.streams().clocks.unify(clock, stream.clock) && !stream.expr.ty.is_never() {
            let (found, wanted) = (self.described_clock(stream.clock), self.described_clock(clock));
            let error = Diagnostic::error(format!(
                "the clocks differ: this exists {found}, but is needed {wanted}"
            ));
            let error = error.at(stream.expr.span, found).at(other, wanted);
            self.report(error.help("sample the faster stream with `when`, or fill the gaps of the slower one with `merge`"));
        }
    }

    /// The clock that all of `streams` must share.
    pub(in crate::check::component) fn common_clock<'s>(
        &mut self,
        streams: impl IntoIterator<Item = &'s Stream>,
    ) -> Clock {
        let mut streams = streams.into_iter();
        let Some(first) = streams.next() else { return self.open_clock() };
        streams.for_each(|stream| self.synchronise(stream, first.clock, first.expr.span));
        first.clock
    }

    /// `stream when condition`
    pub(in crate::check::component) fn sampled(
        &mut self,
        stream: Stream,
        condition: &Stream,
        value: Value,
    ) -> Stream {
        self.synchronise(&stream, condition.clock, condition.expr.span);
        Stream { clock: self.sub_clock(condition, value), ..stream }
    }

    /// Joins streams that exist when `condition` has each value. They must cover all its values.
    pub(in crate::check::component) fn merged(
        &mut self,
        condition: &Stream,
        branches: Vec<(Value, Stream)>,
        span: Span,
    ) -> Stream {
        let mut joined: Option<Expr> = None;
        for (value, branch) in branches.into_iter().rev() {
            let clock = self.sub_clock(condition, value.clone());
            self.synchronise(&branch, clock, condition.expr.span);
            joined = Some(match joined {
                Some(rest) => {
                    Expr::choose(has_value(condition.expr.clone(), value), branch.expr, rest, span)
                }
                None => branch.expr,
            });
        }
        Stream {
            expr: joined.unwrap_or_else(|| crate::check::stand_in(span)),
            clock: condition.clock,
        }
    }

    /// A signal that says whether `clock` takes part in the current tick of the base clock.
    pub(super) fn clock_flag(&mut self, clock: Clock, span: Span) -> SignalId {
        let clock = self.streams().clocks.resolve(clock);
        if clock == Clock::BASE {
            return self.clock_inputs(span).on;
        }
        let known = self.streams().clocks.flags.get(&clock).map(|known| known.0);
        known.unwrap_or_else(|| {
            let name = self.owned_name("clock");
            let signal = self.new_signal(&name, Type::bool(), Flow::Continuous, span);
            self.streams().clocks.flags.insert(clock, (signal, span));
            signal
        })
    }

    pub(super) fn define_clocks(&mut self) {
        let mut next = 0;
        while let Some((&clock, &(signal, span))) = self.streams().clocks.flags.get_index(next) {
            next += 1;
            let value = match self.streams().clocks.all[clock.0].clone() {
                Known::Base | Known::Open => flag(self.clock_flag(Clock::BASE, span), span),
                Known::Same(other) => flag(self.clock_flag(other, span), span),
                Known::On(parent, condition, value) => {
                    let condition =
                        Expr::signal(condition, self.built().component[condition].ty.clone(), span);
                    flag(self.clock_flag(parent, span), span).and(has_value(condition, value))
                }
            };
            self.equation(signal, value.into(), span);
        }
    }
}

fn has_value(condition: Expr, value: Value) -> Expr {
    let span = condition.span;
    match value.as_bool() {
        Some(true) => condition,
        Some(false) => condition.negated(),
        None => Expr::test(
            Op::Primitive(Primitive::Equal),
            vec![condition, Expr::constant(value, span)],
            span,
        ),
    }
}
