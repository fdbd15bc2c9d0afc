//! Carries state from one machine to another, by name.

mod restore;
mod save;

pub use restore::{Carried, restore};
pub use save::save;

use super::Fault;
use crate::ir::{Program, SignalId};
use crate::time::{Tag, Time};
use crate::value::Value;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

/// A value, or why there is none.
pub type Held = Result<Value, Fault>;

/// All that a machine remembers between two instants, in terms that outlast an edit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    /// `None` before the first instant.
    pub now: Option<Tag>,
    pub random: u64,
    /// Whether the step in progress has had its tick, in the first instant.
    pub stepped: bool,
    /// The instant at which the program has asked to stop.
    pub stop: Option<Tag>,
    /// The paths of the instances that have started up.
    pub instances: IndexSet<String>,
    pub signals: IndexMap<String, SavedSignal>,
    /// The signals that still have what they started with, such as a `pre` before its second tick.
    pub unset: IndexSet<String>,
    /// Inputs that the next step is to take.
    pub staged: IndexMap<String, Value>,
    pub sources: IndexMap<String, SavedSource>,
    pub modes: IndexMap<String, SavedMode>,
    /// The signals that fire at the next microstep.
    pub announced: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SavedSignal {
    pub discrete: bool,
    pub held: Held,
}

/// A timer, action or watchdog.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SavedSource {
    /// The offset and period of a timer.
    pub timer: Option<(Time, Time)>,
    pub pending: Vec<(Tag, Held)>,
    /// An action's last accepted event, or when a timer last fired.
    pub latest: Option<Tag>,
    /// Since when its mode has been inactive.
    pub parked: Option<Time>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SavedMode {
    pub current: bool,
    pub active: bool,
    pub entered: bool,
    pub owes_reset: bool,
    pub left_at: Time,
    pub paused: Time,
}

/// The name of each signal. Signals that the compiler names alike are numbered.
fn keys(program: &Program) -> Vec<String> {
    let prefixes = prefixes(program);
    let mut uses: FxHashMap<String, u32> = FxHashMap::default();
    let key = |signal: SignalId| {
        let place = program.signals[signal.index()];
        let name = prefixes[place.scope.index()].clone()
            + &crate::ir::indexed(&program.declaration(signal).name, place.channel);
        match *uses.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1) {
            1 => name,
            number => format!("{name} #{number}"),
        }
    };
    program.signal_ids().map(key).collect()
}

/// The path of each instance. An instance comes after the one around it.
fn prefixes(program: &Program) -> Vec<String> {
    let mut prefixes: Vec<String> = Vec::with_capacity(program.scopes.len());
    for scope in &program.scopes {
        let inside = |parent: crate::ir::ScopeId| {
            format!(
                "{}{}.",
                prefixes[parent.index()],
                crate::ir::indexed(&scope.name, scope.member)
            )
        };
        prefixes.push(scope.parent.map(inside).unwrap_or_default());
    }
    prefixes
}

/// The signals that hold state. The others are constants, or the runtime's own.
fn stateful(planned: &super::Planned) -> impl Iterator<Item = SignalId> {
    let super::Planned { program, plan } = planned;
    let mut written: Vec<bool> =
        program.signal_ids().map(|signal| !plan.writers.get(signal.0).is_empty()).collect();
    for source in &program.sources {
        written[source.signal.index()] =
            matches!(source.kind, crate::ir::SourceKind::Action { .. });
    }
    program.signal_ids().filter(move |signal| written[signal.index()])
}

/// The offset and period of a timer.
fn timing(source: &crate::ir::Source) -> Option<(Time, Time)> {
    match source.kind {
        crate::ir::SourceKind::Timer { offset, period } => Some((offset, period)),
        _ => None,
    }
}
