//! What the passes leave of stream equations.

use super::SignalId;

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
