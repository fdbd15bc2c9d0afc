//! What stream equations add to a component.
//!
//! A stream is a continuous signal that changes only when its base clock ticks. Off its own clock
//! it holds a value that nothing looks at.

use super::{InstanceId, SignalId};
use rustc_hash::FxHashMap;

/// The signals through which a caller clocks a node.
#[derive(Clone, Copy)]
pub struct ClockInputs {
    /// Fires at each tick of the base clock that follows another, to move delays on.
    pub tick: SignalId,
    /// Whether the node takes part in the current tick.
    pub on: SignalId,
    /// Whether it starts afresh in the current tick.
    pub reset: SignalId,
}

/// When an equation gives its target a value. Otherwise a continuous target keeps the last.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct When {
    /// Only when this fires.
    pub at: Option<SignalId>,
    /// Despite `at`, also at initialisation.
    pub initially: bool,
    /// Only while this is true.
    pub during: Option<SignalId>,
}

/// How many sub-clocks and resets lie around things, which the initialisation check needs.
#[derive(Clone, Default)]
pub struct Depths {
    /// Of the signals that are true at the first tick of a clock.
    pub firsts: FxHashMap<SignalId, u32>,
    /// Of the delays that have no first value.
    pub delays: FxHashMap<SignalId, u32>,
    pub calls: FxHashMap<InstanceId, u32>,
}
