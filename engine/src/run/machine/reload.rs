//! Taking the state out of one machine, and putting it into another.

use super::Machine;
use crate::ir::{Flow, SignalId};
use crate::run::{Carried, Snapshot, carry};
use crate::span::Span;
use crate::time::{Tag, Time};

impl Machine {
    /// The state as of the last instant or, if that is later, as of `time` or just before the next
    /// instant that is due.
    ///
    /// # Panics
    /// After a [`super::RunError::Internal`], so that a state which means nothing never replaces a good one.
    pub fn snapshot(&mut self, time: Time) -> Snapshot {
        let state = &mut self.state;
        state.health().unwrap_or_else(|error| panic!("{error}"));
        state.finish_instant();
        state.store.complete_image();
        state.events.queue_immediates(&mut state.store.image);
        let due = state.next_event(time).into_iter().chain(state.events.stop()).min();
        let last = state.now();
        // A program that is stuck in microsteps gets time moving again; its events are put off.
        let time = match due {
            _ if last.microstep >= self.last_microstep => time.max(last.time + 1),
            Some(due) => time.min(due.time.saturating_sub(1)),
            None => time,
        };
        carry::save(state, last.max(Tag::at(time)))
    }

    /// Gives a new machine the state of `snapshot`. Call [`Machine::refresh`] next.
    ///
    /// # Panics
    /// If the machine has started.
    pub fn restore(
        &mut self,
        snapshot: &Snapshot,
        relocate: &dyn Fn(Span) -> Option<Span>,
    ) -> Carried {
        assert!(self.is_before_first_instant());
        let carried = carry::restore(&mut self.state, snapshot, relocate);
        let program = self.state.planned.program.clone();
        for (index, input) in program.inputs.iter().enumerate() {
            let is_level = program.declaration(input.signal).flow == Flow::Continuous;
            let level = self.read(input.signal).ok().filter(|_| is_level && snapshot.now.is_some());
            for value in level.iter().chain(snapshot.staged.get(&*input.name)) {
                self.stage(index, value);
            }
        }
        carried
    }

    /// Recomputes every formula of a restored machine, and fires `changed` as well as what differs.
    ///
    /// The instant has the tag of the last one. After a change of mode it is the next microstep, which
    /// is when the rules of the new mode begin.
    pub fn refresh(&mut self, changed: &[SignalId]) {
        if self.is_before_first_instant() {
            return;
        }
        let is_level = |&it: &SignalId| self.program().declaration(it).flow == Flow::Continuous;
        if self.state.modes.announcements().iter().any(is_level) {
            self.swap = Some(changed.to_vec());
        } else {
            let now = self.now();
            self.state.store.image.open_instant(now, 0);
            self.run_swap(changed);
        }
        self.finish_instant();
    }
}
