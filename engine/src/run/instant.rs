//! One instant: fire what is due, then run the dirty blocks in order.

use super::{Machine, Planned, State, dirty};
use crate::interp;
use crate::ir::{FRESH, Flow, SignalId};
use crate::plan::layout::*;
use crate::time::{FOREVER, Tag, Time};

impl State {
    /// Makes `tag` the last instant, unless an earlier one already is.
    pub fn stop_at(&mut self, tag: Tag) {
        self.stop = Some(self.stop.map_or(tag, |stop| stop.min(tag)));
        self.needs_attention();
    }

    /// The tag of the next event, leaving aside the stop. Exact up to the time `limit`.
    pub(super) fn next_event(&mut self, limit: Time) -> Option<Tag> {
        if self.modes.announcements.is_empty() {
            self.first_event(limit)
        } else {
            Some(self.now().next_microstep())
        }
    }

    #[inline(always)]
    fn open_instant(&mut self, tag: Tag, takes: u64) {
        let header = self.image.head_mut();
        header[TIME] = tag.time as u64;
        header[MICROSTEP] = tag.microstep.into();
        header[INSTANT] += 1;
        header[TAKES] = takes;
        self.announced.clear();
    }

    /// The work between instants, which the fast path leaves until something asks for it.
    pub(super) fn tidy(&mut self) {
        self.switch_modes();
        self.sweep_faults();
        let urgent = !self.modes.announcements.is_empty() || self.events.has_watchdogs();
        let due = self.queue.first().map(|(tag, _)| tag).into_iter().chain(self.stop).min();
        self.horizon = if urgent { Time::MIN } else { due.map_or(FOREVER, |tag| tag.time) };
    }
}

impl Machine {
    /// Gives continuous signals and state their first values, from the continuous inputs.
    pub(super) fn initialise(&mut self) {
        self.state.open_instant(Tag::default(), LEVELS);
        self.run_everything();
        if self.gate.is_some() {
            self.open_shortcuts();
        }
    }

    /// After a pass through every block, some inputs may still be staged.
    fn wake_inputs(&mut self) {
        let Planned { program, plan } = &*self.state.planned;
        for input in &program.inputs {
            dirty::mark(&mut self.state.image, &self.levels, plan.block_of[input.node.index()]);
        }
    }

    /// Recomputes every formula of a restored machine, and fires `changed` as well as what differs.
    ///
    /// The instant has the tag of the last one. After a change of mode it is the next microstep, which
    /// is when the rules of the new mode begin.
    pub fn refresh(&mut self, changed: &[SignalId]) {
        if self.is_before_first_instant() {
            return;
        }
        let program = &self.state.planned.program;
        if self
            .state
            .modes
            .announcements
            .iter()
            .any(|&signal| program.declaration(signal).flow == Flow::Continuous)
        {
            self.swap = Some(changed.to_vec());
        } else {
            self.state.open_instant(self.now(), 0);
            self.run_swap(changed);
        }
        self.state.tidy();
    }

    fn run_swap(&mut self, changed: &[SignalId]) {
        self.state.image[TAKES] |= SWAP;
        changed.iter().for_each(|&signal| self.state.fire(signal));
        // A first value does not fire, but whoever watches the outputs has to learn of it.
        let fresh: Vec<usize> = (self.program().outputs.iter().enumerate())
            .filter(|(_, output)| self.state.fault_of(output.signal) == FRESH)
            .map(|(index, _)| index)
            .collect();
        self.run_everything();
        fresh.into_iter().for_each(|output| self.announce_level(output));
    }

    fn run_everything(&mut self) {
        (0..self.state.planned.plan.blocks())
            .for_each(|block| dirty::mark(&mut self.state.image, &self.levels, block));
        self.propagate(false);
        self.wake_inputs();
    }

    /// An instant that takes the staged inputs, and in which nothing else is due.
    #[inline(always)]
    pub(super) fn run_inputs_only(&mut self, time: Time) {
        self.state.open_instant(Tag::at(time), LEVELS | EVENTS);
        match &self.gate {
            Some(gate) => {
                let steady = self.state.unsettled == 0;
                gate.run(&mut self.state, steady);
                if self.state.image.head()[DIRTY] != 0 {
                    std::hint::cold_path();
                    self.propagate_past_gate(steady);
                }
            }
            None => self.step_and_propagate(),
        }
    }

    #[inline(never)]
    fn propagate_past_gate(&mut self, steady: bool) {
        // Only staging that took no shortcut wakes the gate itself.
        if self.state.image.head()[DIRTY] & 1 != 0 {
            self.open_shortcuts();
        }
        self.state.image.head_mut()[DIRTY] &= !1;
        self.propagate(steady);
    }

    #[inline(never)]
    fn step_and_propagate(&mut self) {
        if let Some(step) = self.step {
            self.state.fire(step);
        }
        self.propagate(self.state.unsettled == 0);
    }

    pub(super) fn run_instant(&mut self, tag: Tag, takes_inputs: bool) {
        let first = self.is_before_first_instant();
        let state = &mut self.state;
        if !takes_inputs {
            // What staging made dirty has to wait for the instant that takes the inputs.
            dirty::drain(state, &self.levels, |_, block| self.postponed.push(block));
        } else if self.gate.is_some() {
            dirty::mark(&mut state.image, &self.levels, 0);
        }
        state.open_instant(tag, if takes_inputs { LEVELS | EVENTS } else { 0 });
        let ticks = takes_inputs && !std::mem::take(&mut self.has_stepped);
        if first {
            (0..state.planned.program.startups.len())
                .for_each(|index| state.fire(state.planned.program.startups[index]));
        } else if let Some(step) = self.step.filter(|_| ticks) {
            state.fire(step);
        }
        while let Some(signal) = state.modes.announcements.pop() {
            state.fire(signal);
        }
        state.deliver_events();
        if state.stop.is_some_and(|stop| stop <= tag) {
            self.finished = true;
            state.planned.program.shutdown.into_iter().for_each(|signal| state.fire(signal));
            state.shut_modes_down();
        }
        match self.swap.take() {
            Some(changed) => self.run_swap(&changed),
            None => self.propagate(self.state.unsettled == 0),
        }
        let state = &mut self.state;
        for block in self.postponed.drain(..) {
            dirty::mark(&mut state.image, &state.planned.plan.layout.levels, block);
        }

        state.tidy();
    }

    #[inline(always)]
    fn propagate(&mut self, steady: bool) {
        let Machine { state, levels, ran, native, .. } = self;
        ran.clear();
        let mut enter = |state: &mut State, block: u32| {
            state.first_wakeable = block + 1;
            ran.push(block);
        };
        match native {
            Some(native) => dirty::drain(state, levels, |state, block| {
                enter(state, block);
                native.run_block(state, block, steady);
            }),
            None => interpret(state, levels, &mut enter),
        }
        state.first_wakeable = 0;
    }
}

#[inline(never)]
fn interpret(state: &mut State, levels: &[usize], enter: &mut dyn FnMut(&mut State, u32)) {
    dirty::drain(state, levels, |state, block| {
        enter(state, block);
        interp::run_block(state, block);
    });
}
