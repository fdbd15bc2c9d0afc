//! Stream equations, and the clocks that they are on.
//!
//! A stream is a continuous signal that changes only when its base clock ticks. Off its own clock
//! it holds a value that nothing looks at. Whatever has a memory also has a name, which the checker
//! chooses and which state files store.

use super::Constructs;
use crate::tree::{ClockInputs, Component, Expr, Formula, InstanceId, ModeId, SignalId, Trigger};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

cellr_engine::index!(BaseId, ClockId, ResetId);

impl ClockId {
    /// Stands for the base clock of whatever is on it.
    pub const BASE: ClockId = ClockId(0);
}

/// Where ticks come from.
pub struct BaseClock {
    pub name: String,
    pub source: TickSource,
    /// Of a rule. `None` after an error.
    pub trigger: Option<Trigger>,
    pub mode: Option<ModeId>,
    /// An event at every tick, the first included. It is declared when it is first needed.
    pub ticks: Option<SignalId>,
    /// These are declared once something counts the ticks.
    pub inputs: Option<ClockInputs>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TickSource {
    /// The caller of a node.
    Caller,
    /// The watch list of a rule for a continuous signal, which also ticks at initialisation.
    Level,
    /// The trigger of a rule that ticks only when it fires.
    Event,
}

#[derive(Clone)]
pub enum Clock {
    Base,
    Same(ClockId),
    /// The ticks of a clock at which a signal has a value.
    On(ClockId, SignalId, Value),
}

/// The signal that says whether a clock takes part in the current tick of the base clock.
#[derive(Clone, Copy)]
pub struct Flag {
    pub signal: SignalId,
    pub span: Span,
}

/// When something with a memory moves on, and when it starts afresh.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Timing {
    pub base: BaseId,
    pub clock: ClockId,
    /// The innermost around it.
    pub reset: Option<ResetId>,
}

/// What is under it starts afresh at the ticks at which the condition is true.
pub struct Reset {
    /// True whenever this reset, or one around it, takes effect.
    pub signal: SignalId,
    pub condition: Expr,
    /// Of the condition.
    pub timing: Timing,
}

pub struct Equation {
    pub target: SignalId,
    pub value: Formula,
    pub base: BaseId,
    pub clock: ClockId,
    pub kind: EquationKind,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EquationKind {
    /// The target may have any value off the clock.
    Plain,
    /// The target changes only while this flag is true, as the result of `current` does.
    Held(SignalId),
    /// The target is discrete, and fires at the ticks at which this flag is true.
    Fired(SignalId),
}

/// `output = pre operand`
pub struct Delay {
    pub output: SignalId,
    /// `None` only while the checker has yet to come to it.
    pub operand: Option<Formula>,
    pub timing: Timing,
    pub span: Span,
}

/// The first tick of a clock, which all the arrows with one timing share.
pub struct Start {
    pub name: String,
    pub timing: Timing,
    pub span: Span,
}

/// An instance of a node that counts ticks.
pub struct Call {
    pub instance: InstanceId,
    pub timing: Timing,
    pub span: Span,
}

/// An assertion or a property. The host is told of each tick at which it is false.
pub struct Claim {
    pub condition: SignalId,
    pub heading: &'static str,
    pub timing: Timing,
    pub span: Span,
}

impl BaseClock {
    pub fn ticks(&mut self, component: &mut Component, span: Span) -> SignalId {
        *self.ticks.get_or_insert_with(|| component.add_event(&self.name, span))
    }

    pub fn inputs(&mut self, component: &mut Component, span: Span) -> ClockInputs {
        if let Some(inputs) = self.inputs {
            return inputs;
        }
        let name = self.name.clone();
        let is_event = self.source == TickSource::Event;
        let mut flag = |what: &str, start: bool| {
            component.add_preset(&format!("{name} {what}"), Type::bool(), start.into(), span)
        };
        let on = flag("on", !is_event);
        let reset = flag("reset", false);
        let tick = match is_event {
            true => self.ticks(component, span),
            false => component.add_event(&format!("{name} again"), span),
        };
        *self.inputs.insert(ClockInputs { tick, on, reset })
    }
}

impl Constructs {
    /// The signals of the base clock of something that counts ticks.
    pub fn inputs(&self, timing: Timing) -> ClockInputs {
        self.bases[timing.base.index()].inputs.expect("a timing declares its base clock's inputs")
    }

    /// The signal that is true at the ticks of the timing's clock.
    pub fn flag(&self, timing: Timing) -> SignalId {
        self.flags.get(&timing.clock).map_or_else(|| self.inputs(timing).on, |flag| flag.signal)
    }

    /// The signal that is true when something with this timing starts afresh.
    pub fn reset_flag(&self, timing: Timing) -> SignalId {
        match timing.reset {
            Some(reset) => self.resets[reset.index()].signal,
            None => self.inputs(timing).reset,
        }
    }

    /// The signals that select the clock's ticks, each with its value at those, slowest first.
    pub fn conditions(&self, clock: ClockId) -> impl Iterator<Item = (SignalId, &Value)> {
        let faster = |clock: &ClockId| match self.clocks[clock.index()] {
            Clock::Base => None,
            Clock::Same(other) | Clock::On(other, ..) => Some(other),
        };
        std::iter::successors(Some(clock), faster).filter_map(|clock| {
            let Clock::On(_, signal, value) = &self.clocks[clock.index()] else { return None };
            Some((*signal, value))
        })
    }

    /// Makes `target` equal `value` at every tick of a base clock.
    pub fn equate(&mut self, target: SignalId, value: Expr, base: BaseId, span: Span) {
        let value = value.into();
        let kind = EquationKind::Plain;
        self.equations.push(Equation { target, value, base, clock: ClockId::BASE, kind, span });
    }
}
