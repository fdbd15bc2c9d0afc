//! Runs a graph of nodes over signals, one instant at a time.
//!
//! # Vocabulary
//!
//! A *signal* is a named slot of the state image: a value, the stamp of the last instant in
//! which it *fired*, and a *fault* that is non-zero while the value is undefined. A *node* is a
//! template (a small imperative body) applied to signals. An *instant* runs the nodes that firing
//! signals *wake*. A *block* is a run of neighbouring nodes that are woken together, and it is *dirty*
//! from then until it has run. A *step* is an instant that takes the inputs which the host has *staged*.
//! Any other instant comes from a *source* of events: an alarm, a timer, an action or a watchdog.
//!
//! # Invariants
//!
//! [`Machine::check_invariants`] checks these between two instants, and the tests have it do so after
//! each one. The exception is 3, which the differential tests hold.
//!
//! 1. Nodes have one order, fixed before the first instant, in which every writer of a signal
//!    precedes the nodes that it can wake. Blocks are consecutive ranges of that order. Only the nodes
//!    of modes that exclude each other need no order.
//! 2. An instant always runs the lowest dirty block next. By 1 a block dirties only later ones,
//!    so each runs at most once, after all it depends on, and none that is woken is left out.
//! 3. Running a node that nothing woke has no effect. So fusing nodes into blocks cannot change
//!    a result, and the interpreter, which fuses nothing, is an oracle for the JIT.
//! 4. A signal has fired when its stamp is the instant's, and no stamp is later. Nothing is cleared
//!    between instants, so an instant never visits what did not change. Native code leaves out the
//!    stamps that nothing asks for.
//! 5. A failure of the program is a value: a fault that leads to a record of its cause. It never unwinds.
//! 6. The event queue has the first event of each source that is not paused. A source is paused exactly
//!    while its mode is inactive, and a mode is active exactly while it and those around it are current.
//! 7. Each cache agrees with what it is derived from:
//!
//! | Cache | What holds |
//! |---|---|
//! | Dirty bitset | A bit of an upper level is set exactly if its word of the next level is not zero. |
//! | Time of the next check | Native code runs steps by itself only before it. No event, stop or transition is sooner. |
//! | Settled blocks | A block runs its *steady* code, which tests no faults, only while all that this presumes is true. |
//! | Tick lists | A clock lists each subscriber that has to run at its next tick, once. |
//! | Alarms | Postponing one leaves its entry in the queue, which is so never later than the alarm. |
//! | Watchdogs | Each is held against the physical clock no later than it expires. |
//! | Lanes | An event bypasses the queue only if its action has no other and is not paused. |
//! | Bundles | A bundle lists exactly the channels that have fired. |
//! | Array versions | Arrays of one version are equal, and one differs from its parent only where it says. |
//! | Input slots, shortcuts, scanner | They store a value and leave its fault alone, so they lead only to inputs that have none. |
//! | Fired outputs | The blocks that ran and the runtime's own list cover every output that fired. |
//! | Panel | The arrays that it points to never move. |
//!
//! # Trust
//!
//! Native code checks almost nothing, so a program has to pass [`ir::Program::validate`] before it is
//! loaded. No address of code or of the heap lies where a program can write. A panic of the runtime
//! never unwinds into native code: it ends the run with [`RunError::Internal`].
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
    SavedSignal, SavedSource, Shortcut, SilentHost, Snapshot, Violation, Word,
    check_invariants_at_each_instant,
};
