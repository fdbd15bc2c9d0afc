//! Runs a graph of nodes over signals, one instant at a time.
//!
//! # Vocabulary
//!
//! A *signal* is a named slot of the state image: a value, the stamp of the last instant in
//! which it *fired*, and a *fault* that is non-zero while the value is undefined. A *node* is a
//! template (a small imperative body) applied to signals. An *instant* runs the nodes that firing
//! signals *wake*. A *block* is a run of neighbouring nodes that are woken together.
//!
//! # Invariants
//!
//! 1. Nodes have one order, fixed before the first instant, in which every writer of a signal
//!    precedes the nodes that it can wake. Blocks are consecutive ranges of that order.
//! 2. An instant always runs the lowest dirty block next. By 1 a block dirties only later ones,
//!    so each runs at most once, after all it depends on.
//! 3. Running a node that nothing woke has no effect. So fusing nodes into blocks cannot change
//!    a result, and the interpreter, which fuses nothing, is an oracle for the JIT.
//! 4. A signal has fired when its stamp is the instant's. Nothing is cleared between instants, so an
//!    instant never visits what did not change. Native code leaves out the stamps that nothing asks for.
//! 5. A failure is a value: it is stored as a fault and never unwinds.
//!
//! Read [`value`], [`types`] and [`shape`] first, then [`ir`], `simplify`, `plan`, `run`, `interp` and `jit`.

mod interp;
pub mod ir;
#[allow(unsafe_code)]
mod jit;
mod plan;
mod process_image;
mod run;
pub mod shape;
mod simplify;
pub mod span;
pub mod stack;
pub mod time;
pub mod types;
pub mod value;

pub use jit::{Scanner, Stepped};
pub use plan::{Cycle, Link, find_cycles};
pub use process_image::{Encoding, Field, Fields, PortField, ProcessImage};
pub use run::{
    Backend, Carried, Evaluator, Executable, Fault, Form, Handle, Held, Host, Limits, LoadError,
    Machine, Notice, Panel, Reacting, Returned, Routine, RoutineCode, RunError, SavedMode,
    SavedSignal, SavedSource, Shortcut, SilentHost, Snapshot, Word,
};
