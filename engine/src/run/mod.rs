//! The running program: its state, and the runtime that both back ends share.

mod actions;
mod arrays;
mod bundles;
mod calls;
mod carry;
mod dirty;
mod due;
mod evaluator;
mod events;
mod exchange;
mod executable;
mod faults;
mod firing;
mod host;
#[allow(unsafe_code)]
mod image;
#[allow(unsafe_code)]
mod instant;
#[allow(unsafe_code)]
mod machine;
mod modes;
mod panel;
#[allow(unsafe_code)]
mod ports;
mod postponed;
mod primitives;
mod queue;
mod reacting;
#[allow(unsafe_code)]
mod routines;
#[allow(unsafe_code)]
mod scan;
mod services;
mod settling;
#[allow(unsafe_code)]
mod shortcuts;
mod signals;
mod slots;
mod soon;
mod state;
mod transients;

pub use carry::{Carried, Held, SavedMode, SavedSignal, SavedSource, Snapshot};
pub use evaluator::Evaluator;
pub use executable::{Backend, Executable, Limits, LoadError};
pub use faults::Fault;
pub use host::{Host, Notice, SilentHost};
pub use machine::{Machine, RunError};
pub use panel::Panel;
pub use reacting::{Form, Handle, Reacting};
pub use routines::{Returned, Routine, RoutineCode};
pub(crate) use services::{STEPS_PER_PRIMITIVE, STEPS_PER_SERVICE};
pub(crate) use slots::{Mark, Slot, Slots, View};
pub(crate) use soon::{LANE_SHIFT, LANE_TO_RUNTIME};

pub use shortcuts::{Shortcut, Word};

pub(crate) use calls::{MAX_DEPTH, SHALLOW_DEPTH};

pub(crate) use executable::Planned;
pub(crate) use state::State;
