//! One instant: fire what is due, then run the dirty blocks in order.

use super::machine::FIRST_INSTANT;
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
    #[inline]
    pub(super) fn next_event(&mut self, limit: Time) -> Option<Tag> {
        self.queue_soon();
        if self.modes.announcements.is_empty() {
            self.first_event(limit)
        } else {
            Some(self.now().next_microstep())
        }
    }

    fn interpret_dirty(&mut self) {
        let planned = self.planned.clone();
        self.ran = 0;
        dirty::drain(self, &planned.plan.layout.levels, &mut |state, block| {
            state.image[planned.plan.layout.ran + state.ran] = block.into();
            (state.first_wakeable, state.ran) = (block as usize + 1, state.ran + 1);
            interp::run_block(state, block, 0);
            0
        });
        self.first_wakeable = 0;
    }

    #[inline(always)]
    fn open_instant(&mut self, tag: Tag, takes: u64) {
        let header = self.image.head_mut();
        header[TIME] = tag.time as u64;
        header[MICROSTEP] = tag.microstep.into();
        header[INSTANT] += 1;
        header[TAKES] = takes;
    }

    /// The work between instants, which the fast path leaves until something asks for it.
    #[inline]
    pub(super) fn tidy(&mut self) {
        if !self.modes.requested.is_empty() {
            self.switch_modes();
        }
        self.sweep_faults();
        let urgent = self.image[INSTANT] < FIRST_INSTANT
            || !self.modes.announcements.is_empty()
            || self.events.has_watchdogs();
        let due = [self.queue.first().map(|(tag, _)| tag), self.stop]
            .map(|tag| tag.map_or(FOREVER, |tag| tag.time));
        self.horizon = if urgent { Time::MIN } else { due[0].min(due[1]) };
    }
}

impl Machine {
    /// Gives continuous signals and state their first values, from the continuous inputs. The first
    /// step does so unless it has been done.
    pub fn initialise(&mut self) {
        if self.state.image[INSTANT] > 0 {
            return;
        }
        self.state.open_instant(Tag::default(), LEVELS);
        self.run_everything();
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
        for block in 0..self.state.planned.plan.blocks() {
            self.state.unsettle(block);
            dirty::mark(&mut self.state.image, &self.levels, block);
        }
        self.propagate();
        self.wake_inputs();
    }

    /// Runs up to `most` microsteps, for as long as all they have are events that have bypassed the queue.
    #[inline(always)]
    pub(super) fn run_soon(&mut self, most: u32) -> bool {
        self.state.soon > 0 && self.run_listed(most)
    }

    fn run_listed(&mut self, most: u32) -> bool {
        let (now, Some(native)) = (self.state.now(), &self.native) else { return false };

        let limit = self.state.limits.microsteps.min(u32::MAX - 1);
        // SAFETY: a machine's state and code come from one executable.
        unsafe {
            native.run_microsteps(&mut self.state, limit.min(now.microstep.saturating_add(most)))
        };
        if self.state.horizon <= now.time {
            self.state.tidy();
        }
        self.state.now() != now
    }

    pub(super) fn run_instant(&mut self, tag: Tag, takes_inputs: bool) {
        let first = self.is_before_first_instant();
        let ticks = takes_inputs && !std::mem::take(&mut self.has_stepped) && !first;
        let state = &mut self.state;
        state.queue_soon();
        if let woken @ 1.. = std::mem::take(&mut state.image[WOKEN]) {
            let block = woken as usize - 64 * self.levels[self.levels.len() - 1];
            dirty::mark(&mut state.image, &self.levels, block as u32);
        }
        // What is dirty has been staged, or waits for a tick. It has to wait for an instant that has both.
        if !ticks && state.image.head()[DIRTY] != 0 {
            dirty::drain(state, &self.levels, &mut |_, block| {
                self.postponed.push(block);
                takes_inputs.into()
            });
        }
        if takes_inputs && state.planned.plan.gated {
            dirty::mark(&mut state.image, &self.levels, 0);
        }
        let takes = if takes_inputs { LEVELS | EVENTS } else { 0 };
        state.open_instant(tag, if ticks { takes | STEP } else { takes });
        if first {
            (0..state.planned.program.startups.len())
                .for_each(|index| state.fire(state.planned.program.startups[index]));
        } else if let Some(step) = state.planned.program.step.filter(|_| ticks) {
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
            None => self.propagate(),
        }
        let state = &mut self.state;
        while let Some(block) = self.postponed.pop() {
            dirty::mark(&mut state.image, &state.planned.plan.layout.levels, block);
        }

        state.tidy();
    }

    #[inline(always)]
    fn propagate(&mut self) {
        match &self.native {
            // SAFETY: a machine's state and code come from one executable.
            Some(native) => unsafe { native.propagate(&mut self.state) },
            None => self.state.interpret_dirty(),
        }
    }
}
