//! The transitions of a state machine.

use crate::tree::{Formula, ModeId, SignalId};
use cellr_engine::span::Span;

/// It is taken when all that it has holds.
pub struct Transition {
    /// `None` for one of the reactor's own, which leaves every other mode.
    pub from: Option<ModeId>,
    pub to: ModeId,
    /// Whether the target carries on where it was left.
    pub resumes: bool,
    /// Fires when an awaited event has come and the guard holds.
    pub event: Option<SignalId>,
    /// How long the mode must have been active.
    pub delay: Option<Formula>,
    /// The guard of one that awaits no event.
    pub condition: Option<SignalId>,
    pub span: Span,
}
