//! Takes a snapshot.

use super::*;
use crate::ir::{FRESH, Flow, SourceKind, UNSET};
use crate::plan::layout::{STAMP, VALUE};

use crate::run::{Machine, State};

impl Machine {
    /// The state as of the last instant or, if that is later, as of `time` or just before the next
    /// instant that is due.
    pub fn snapshot(&mut self, time: Time) -> Snapshot {
        self.state.tidy();
        self.state.complete_image();
        let state = &mut self.state;
        state.queue_soon();
        let due = state.next_event(time).into_iter().chain(state.stop).min();
        let last = state.now();
        // A program that is stuck in microsteps gets time moving again; its events are put off.
        let time = match due {
            _ if last.microstep >= state.limits.microsteps => time.max(last.time + 1),
            Some(due) => time.min(due.time - 1),
            None => time,
        };
        let now = last.max(Tag::at(time));
        let (state, program) = (&self.state, self.program());
        let mut snapshot = Snapshot { staged: state.staged_inputs(), ..Snapshot::default() };
        if self.is_before_first_instant() {
            return snapshot;
        }
        let keys = keys(program);
        let key = |signal: SignalId| keys[signal.index()].clone();
        let has_value = |&signal: &SignalId| {
            state.fault_of(signal) != FRESH && state.fault_of(signal) & UNSET == 0
        };
        let saved = |signal| SavedSignal {
            discrete: program.declaration(signal).flow == Flow::Discrete,
            held: match state.fault_of(signal) {
                0 => Ok(state.load(signal)),
                fault => Err(state.faults.get(fault).clone()),
            },
        };
        snapshot.signals = stateful(&state.planned)
            .filter(has_value)
            .map(|signal| (key(signal), saved(signal)))
            .collect();
        snapshot.unset = stateful(&state.planned).filter(|it| !has_value(it)).map(key).collect();
        let sources = program
            .sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.kind != SourceKind::Alarm);
        snapshot.sources = sources
            .map(|(index, source)| (key(source.signal), state.saved_source(index)))
            .collect();
        snapshot.modes = program
            .modes
            .iter()
            .enumerate()
            .map(|(index, mode)| (key(mode.active), state.saved_mode(index)))
            .collect();
        snapshot.announced = state.modes.announcements.iter().copied().map(key).collect();
        snapshot.instances = prefixes(program).into_iter().collect();
        let stop = state.stop.filter(|&stop| stop == now.next_microstep());
        Snapshot {
            now: Some(now),
            random: state.random,
            stepped: state.has_stepped,
            stop,
            ..snapshot
        }
    }
}

impl State {
    fn staged_inputs(&self) -> IndexMap<String, Value> {
        let crate::run::Planned { program, plan } = &*self.planned;
        let is_waiting = |input: &&crate::ir::Input| match program.declaration(input.signal).flow {
            Flow::Discrete => self.image[plan.address(input.staging) + STAMP] != 0,
            Flow::Continuous if self.fault_of(input.staging) != 0 => false,
            Flow::Continuous => {
                self.fault_of(input.signal) != 0
                    || self.load(input.signal) != self.load(input.staging)
            }
        };
        program
            .inputs
            .iter()
            .filter(is_waiting)
            .map(|input| (input.name.to_string(), self.load(input.staging)))
            .collect()
    }

    fn saved_source(&self, index: usize) -> SavedSource {
        let (source, line) = (&self.planned.program.sources[index], &self.events.lines[index]);
        SavedSource {
            timer: if let SourceKind::Timer { offset, period } = source.kind {
                Some((offset, period))
            } else {
                None
            },
            pending: line
                .pending
                .iter()
                .map(|(tag, payload)| (tag, self.held(index, payload)))
                .collect(),
            latest: line.latest,
            parked: line.parked,
        }
    }

    fn saved_mode(&self, index: usize) -> SavedMode {
        let (mode, status) = (&self.planned.program.modes[index], &self.modes.status[index]);
        SavedMode {
            current: self.modes.current(mode.initial.index()) == index,
            active: status.active,
            entered: status.entered,
            owes_reset: status.owes_reset,
            left_at: status.left_at,
            paused: self.image[self.planned.plan.address(mode.paused) + VALUE] as Time,
        }
    }
}
