//! Clocks, equations, delays and resets, for every dialect that has streams.
//!
//! This infers the clocks, and gives a name to all that has a memory. What it records in the typed
//! tree, the passes turn into rules.

mod bases;
mod calls;
mod clocks;
mod delays;
mod inference;
pub mod scalars;

pub use bases::no_clock;
pub use calls::stream_component;
pub use delays::OpenDelay;

use super::Builder;
use crate::check::unique_names::UniqueNames;
use crate::tree::{Expr, Formula, Op, SignalId, StartId};
use crate::typed::{BaseId, ClockId, Equation, EquationKind, ResetId, Timing};
use cellr_engine::span::Span;
use inference::Clocks;
use rustc_hash::FxHashMap;

/// Copying or dropping an expression recurses through it, so at every so many levels a part gets a
/// signal of its own.
pub const TALLEST: usize = 64;

/// A value, and the ticks at which it exists.
#[derive(Clone)]
pub struct Stream {
    pub expr: Expr,
    pub clock: ClockId,
}

/// Checks the streams of one component.
#[derive(Default)]
pub struct Streams {
    site: Site,
    /// The innermost reset around the expression being checked.
    reset: Option<ResetId>,
    /// How often each generated name has been asked for.
    names: UniqueNames,
    clocks: Clocks,
    /// For each base clock, the events that its rule reads.
    events: Vec<bases::Events>,
    starts: FxHashMap<Timing, StartId>,
    /// The outputs of the delays of signals, so that `pre x` twice is one delay.
    delays: FxHashMap<(Timing, SignalId), SignalId>,
}

/// Where the expression being checked stands.
#[derive(Clone, Default)]
pub struct Site {
    pub base: Option<BaseId>,
    /// The variable being defined. What has no name of its own is named after it, so that the name
    /// outlasts edits elsewhere.
    pub owner: String,
}

impl Streams {
    pub fn site(&self) -> &Site {
        &self.site
    }

    /// Returns the site that was current.
    pub fn move_to(&mut self, site: Site) -> Site {
        std::mem::replace(&mut self.site, site)
    }

    /// Returns the owner that was current.
    pub fn set_owner(&mut self, owner: String) -> String {
        std::mem::replace(&mut self.site.owner, owner)
    }

    /// `stem`, numbered if it has been used.
    pub fn unique_name(&mut self, stem: String) -> String {
        self.names.give(stem)
    }

    pub fn has_used(&self, stem: &str) -> bool {
        self.names.has_given(stem)
    }

    pub fn owned_name(&mut self, what: &str) -> String {
        self.unique_name(format!("{what} in {}", self.site.owner))
    }

    fn add_equation(
        &mut self,
        builder: &mut Builder,
        target: SignalId,
        value: Formula,
        clock: ClockId,
        kind: EquationKind,
        span: Span,
    ) {
        self.take_at_ticks(builder, &value);
        let base = self.base();
        builder.constructs_mut().equations.push(Equation {
            target,
            value,
            base,
            clock,
            kind,
            span,
        });
    }

    /// Makes `target` equal `value`, which is on `clock`.
    pub fn equation(
        &mut self,
        builder: &mut Builder,
        target: SignalId,
        value: Formula,
        clock: ClockId,
        span: Span,
    ) {
        self.add_equation(builder, target, value, clock, EquationKind::Plain, span);
    }

    /// Makes `target` follow `value` at the ticks of `clock`, and at no other time.
    fn hold(&mut self, builder: &mut Builder, target: SignalId, value: Formula, clock: ClockId) {
        let span = value.expr.span;
        let flag = self.flag(builder, clock, span);
        self.add_equation(builder, target, value, clock, EquationKind::Held(flag), span);
    }

    /// A new signal that equals `value`.
    pub fn auxiliary(
        &mut self,
        builder: &mut Builder,
        name: &str,
        value: Formula,
        clock: ClockId,
    ) -> SignalId {
        let span = value.expr.span;
        let signal = builder.component_mut().add_level(name, value.expr.ty.clone(), span);
        self.equation(builder, signal, value, clock, span);
        signal
    }

    /// The signal that `stream` is, or else a new one.
    fn signal_for(&mut self, builder: &mut Builder, what: &str, stream: Stream) -> SignalId {
        if let Op::Signal(signal) = stream.expr.uncast().op {
            return signal;
        }
        let name = self.owned_name(what);
        self.auxiliary(builder, &name, stream.expr.into(), stream.clock)
    }

    /// `stream`, in a form that costs nothing to repeat.
    pub fn shared(&mut self, builder: &mut Builder, what: &str, stream: Stream) -> Stream {
        if matches!(stream.expr.uncast().op, Op::Const(_) | Op::Signal(_)) {
            return stream;
        }
        let Stream { expr: Expr { ref ty, span, .. }, clock } = stream;
        let ty = ty.clone();
        Stream { expr: Expr::signal(self.signal_for(builder, what, stream), ty, span), clock }
    }

    /// Completes what had to wait until every equation was checked.
    pub fn close(&mut self, builder: &mut Builder) {
        self.close_clocks(builder);
        self.close_bases(builder);
    }
}
