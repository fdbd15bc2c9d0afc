//! Takes a snapshot.

use super::*;
use crate::ir::{FRESH, Flow, Input, SourceKind, UNSET};
use crate::plan::layout::STAMP;
use crate::run::events::Events;
use crate::run::store::Store;
use crate::run::{Planned, State};

/// The state as of `now`, up to which nothing is due. The image must have every transient, and no
/// event may be immediate.
pub fn save(state: &State, now: Tag) -> Snapshot {
    let State { planned, store, events, modes, .. } = state;
    let program = &*planned.program;
    let staged = staged_inputs(store);
    if store.image.is_before_first_instant() {
        return Snapshot { staged, ..Snapshot::default() };
    }
    let keys = keys(program);
    let key = |signal: SignalId| keys[signal.index()].clone();
    let has_value =
        |&signal: &SignalId| store.fault_of(signal) != FRESH && store.fault_of(signal) & UNSET == 0;
    let signals = stateful(planned).filter(has_value);
    let sources = program.sources.iter().enumerate().filter(|(_, it)| it.kind != SourceKind::Alarm);
    let each_mode = program.modes.iter().enumerate();
    Snapshot {
        now: Some(now),
        random: state.random.seed(),
        stepped: state.has_stepped,
        stop: events.stop().filter(|&stop| stop == now.next_microstep()),
        instances: prefixes(program).into_iter().collect(),
        signals: signals.map(|signal| (key(signal), saved_signal(store, signal))).collect(),
        unset: stateful(planned).filter(|it| !has_value(it)).map(key).collect(),
        staged,
        sources: sources
            .map(|(at, it)| (key(it.signal), saved_source(program, events, at)))
            .collect(),
        modes: each_mode.map(|(at, it)| (key(it.active), modes.save(&store.image, at))).collect(),
        announced: modes.announcements().iter().copied().map(key).collect(),
    }
}

fn saved_signal(store: &Store, signal: SignalId) -> SavedSignal {
    SavedSignal {
        discrete: store.planned().program.declaration(signal).flow == Flow::Discrete,
        held: match store.fault_of(signal) {
            0 => Ok(store.get(signal)),
            fault => Err(store.fault(fault).clone()),
        },
    }
}

fn staged_inputs(store: &Store) -> IndexMap<String, Value> {
    let Planned { program, plan } = store.planned();
    let is_waiting = |input: &&Input| match program.declaration(input.signal).flow {
        Flow::Discrete => store.image[plan.address(input.staging) + STAMP] != 0,
        Flow::Continuous if store.fault_of(input.staging) != 0 => false,
        Flow::Continuous => {
            store.fault_of(input.signal) != 0 || store.get(input.signal) != store.get(input.staging)
        }
    };
    let waiting = program.inputs.iter().filter(is_waiting);
    waiting.map(|input| (input.name.to_string(), store.get(input.staging))).collect()
}

fn saved_source(program: &Program, events: &Events, index: usize) -> SavedSource {
    let source = &program.sources[index];
    let declaration = program.declaration(source.signal);
    let history = events.history(index);
    let pending = events.pending(index).into_iter();
    SavedSource {
        timer: timing(source),
        pending: pending.map(|(tag, payload)| (tag, payload.held(declaration))).collect(),
        latest: history.latest,
        parked: history.paused_at,
    }
}
