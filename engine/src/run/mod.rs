//! The running program: its state, and the runtime that both back ends share.

mod actions;
mod calls;
mod carry;
mod dirty;
mod evaluator;
mod executable;
mod faults;
mod host;
#[allow(unsafe_code)]
mod image;
#[allow(unsafe_code)]
mod instant;
mod machine;
mod modes;
#[allow(unsafe_code)]
mod ports;
mod queue;
#[allow(unsafe_code)]
mod routines;
#[allow(unsafe_code)]
mod scan;
mod services;
#[allow(unsafe_code)]
mod shortcuts;
mod signals;
mod soon;
mod state;

pub use carry::{Carried, Held, SavedMode, SavedSignal, SavedSource, Snapshot};
pub use evaluator::Evaluator;
pub use executable::{Backend, Executable, Limits, LoadError};
pub use faults::Fault;
pub use host::{Host, Notice, SilentHost};
pub use machine::{Machine, RunError};
pub use routines::{Reacting, Returned, Routine, RoutineCode};
pub use scan::Scanned;
pub use shortcuts::{Shortcut, Word};

pub(crate) use calls::{MAX_DEPTH, SHALLOW_DEPTH};

pub(crate) use executable::Planned;
pub(crate) use state::State;
