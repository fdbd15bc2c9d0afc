//! One instant: fire what is due, then run the dirty blocks in order.

use super::{Machine, State, dirty};
use crate::interp;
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

    #[inline]
    fn open_instant(&mut self, tag: Tag, takes: u64) {
        let header = &mut self.image[..DIRTY];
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
        let planned = self.state.planned.clone();
        let levels = &planned.plan.layout.levels;
        self.state.open_instant(Tag::default(), LEVELS);
        (0..planned.plan.blocks())
            .for_each(|block| dirty::mark(&mut self.state.image, levels, block));
        self.propagate();
        // The discrete inputs are still staged.
        for input in &planned.program.inputs {
            dirty::mark(&mut self.state.image, levels, planned.plan.block_of[input.node.index()]);
        }
    }

    /// An instant that takes the staged inputs, and in which nothing else is due.
    #[inline]
    pub(super) fn run_inputs_only(&mut self, time: Time) {
        self.state.open_instant(Tag::at(time), LEVELS | EVENTS);
        if let Some(step) = self.step {
            self.state.fire(step);
        }
        self.propagate();
    }

    pub(super) fn run_instant(&mut self, tag: Tag, takes_inputs: bool) {
        let first = self.is_before_first_instant();
        let state = &mut self.state;
        if !takes_inputs {
            // What staging made dirty has to wait for the instant that takes the inputs.
            let levels = &state.planned.plan.layout.levels;
            while let Some(block) = dirty::first(&state.image, levels) {
                dirty::clear(&mut state.image, levels, block);
                self.postponed.push(block);
            }
        }
        state.open_instant(tag, if takes_inputs { LEVELS | EVENTS } else { 0 });
        let marker =
            if first { state.planned.program.startup } else { self.step.filter(|_| takes_inputs) };
        marker.into_iter().for_each(|signal| state.fire(signal));
        while let Some(signal) = state.modes.announcements.pop() {
            state.fire(signal);
        }
        state.deliver_events();
        if state.stop.is_some_and(|stop| stop <= tag) {
            self.finished = true;
            state.planned.program.shutdown.into_iter().for_each(|signal| state.fire(signal));
            state.shut_modes_down();
        }
        self.propagate();
        let state = &mut self.state;
        for block in self.postponed.drain(..) {
            dirty::mark(&mut state.image, &state.planned.plan.layout.levels, block);
        }
        state.tidy();
    }

    #[inline]
    fn propagate(&mut self) {
        let steady = self.state.unsettled == 0;
        self.ran.clear();
        let mut next = 0;
        while let Some(block) = dirty::first(&self.state.image, &self.levels) {
            // Only a node of an inactive mode can be woken from further down the order.
            if block >= next {
                next = block + 1;
                self.ran.push(block);
                match &self.native {
                    Some(native) => native.run_block(&mut self.state, block, steady),
                    None => interp::run_block(&mut self.state, block),
                }
            }
            dirty::clear(&mut self.state.image, &self.levels, block);
        }
    }
}
