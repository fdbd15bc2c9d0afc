//! The running program: its state, and the runtime that both back ends share.
//!
//! A [`State`] has four main parts, each of which knows only those before it: the `store` holds
//! values, the `scheduler` decides which blocks run, `events` holds what is due later, and `modes`
//! pauses and restarts events. A [`Machine`] moves a state through time for a host.

mod bundles;
mod carry;
mod evaluator;
mod events;
mod executable;
mod host;
#[allow(unsafe_code)]
mod image;
mod invariants;
mod machine;
mod modes;
mod panics;
mod ports;
mod reacting;
#[allow(unsafe_code)]
mod routines;
mod scheduler;
mod services;
mod slots;
mod state;
mod store;

pub use carry::{Carried, Held, SavedMode, SavedSignal, SavedSource, Snapshot};
pub use evaluator::Evaluator;
pub use executable::{Backend, Executable, Limits, LoadError};
pub use host::{Host, Notice, SilentHost};
pub use invariants::{Violation, check_invariants_at_each_instant};
pub use machine::{Machine, RunError};
pub use ports::{Panel, Shortcut, Word};
pub use reacting::{Form, Handle, Reacting};
pub use routines::{Returned, Routine, RoutineCode};
pub use store::Fault;

pub(crate) use bundles::BundleTable;
pub(crate) use events::{LANE_SHIFT, LANE_TO_RUNTIME};
pub(crate) use executable::Planned;
pub(crate) use routines::Routines;
pub(crate) use services::{STEPS_PER_PRIMITIVE, STEPS_PER_SERVICE};
pub(crate) use slots::{Mark, Slot, Slots, View};
pub(crate) use state::State;
pub(crate) use store::{MAX_DEPTH, SHALLOW_DEPTH};
