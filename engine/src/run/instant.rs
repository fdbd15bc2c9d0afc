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

    #[inline(never)]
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
    pub(super) fn open_instant(&mut self, tag: Tag, takes: u64) {
        let header = self.image.head_mut();
        header[TIME] = tag.time as u64;
        header[MICROSTEP] = tag.microstep.into();
        header[INSTANT] += 1;
        header[TAKES] = takes;
    }

    /// The work between instants, which the fast path leaves until something asks for it.
    #[inline(always)]
    pub(super) fn tidy(&mut self) {
        if !self.modes.requested.is_empty() {
            self.switch_modes();
        }
        self.sweep_faults();
        let urgent = self.image.head()[INSTANT] < FIRST_INSTANT
            || !self.modes.announcements.is_empty()
            || self.has_stepped
            || self.events.watches_clock();
        self.horizon = if urgent { Time::MIN } else { self.time_of_first_entry() };
    }

    /// When the queue or the stop first needs a look.
    #[inline(always)]
    pub(super) fn time_of_first_entry(&self) -> Time {
        let time = |tag: Option<Tag>| tag.map_or(FOREVER, |tag| tag.time);
        time(self.queue.first_tag()).min(time(self.stop))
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
    pub(super) fn run_listed(&mut self, most: u32) -> bool {
        let now = self.state.now();
        let Some(native) = &self.native else { return false };
        let last = self.last_microstep().min(now.microstep.saturating_add(most));
        // SAFETY: a machine's state and code come from one executable.
        unsafe { native.run_microsteps(&mut self.state, last) };
        if self.state.horizon <= now.time {
            self.state.tidy();
        }
        self.state.now().microstep != now.microstep
    }

    /// Runs an instant that takes the staged inputs.
    #[inline(never)]
    pub(super) fn run_step(&mut self, tag: Tag) {
        let is_first = self.is_before_first_instant();
        let ticks = !std::mem::take(&mut self.state.has_stepped) && !is_first;
        let state = &mut self.state;
        state.queue_soon();
        state.mark_woken();
        if !ticks {
            self.postponed.copy_from(state);
        }
        if state.planned.plan.gated {
            dirty::mark(&mut state.image, &self.levels, 0);
        }
        state.open_instant(tag, if ticks { LEVELS | EVENTS | STEP } else { LEVELS | EVENTS });
        if is_first {
            (0..state.planned.program.startups.len())
                .for_each(|index| state.fire(state.planned.program.startups[index]));
        } else if let Some(step) = state.planned.program.step.filter(|_| ticks) {
            state.fire(step);
        }
        self.run_opened(tag);
        self.postponed.give_back(&mut self.state);
    }

    /// Runs an instant that has only events. What was dirty before it must have been postponed.
    #[inline(always)]
    pub(super) fn run_events(&mut self, tag: Tag) {
        self.state.open_instant(tag, 0);
        self.state.deliver_listed();
        self.run_opened(tag);
    }

    #[inline(always)]
    fn run_opened(&mut self, tag: Tag) {
        let state = &mut self.state;
        while let Some(signal) = state.modes.announcements.pop() {
            state.fire_first(signal);
        }
        state.deliver_events();
        if state.stop.is_some_and(|stop| stop <= tag) {
            self.shut_down();
        }
        if self.swap.is_some() {
            self.run_waiting_swap()
        } else {
            self.propagate()
        }
        self.state.tidy();
    }

    #[cold]
    fn shut_down(&mut self) {
        self.finished = true;
        let state = &mut self.state;
        state.planned.program.shutdown.into_iter().for_each(|signal| state.fire(signal));
        state.shut_modes_down();
    }

    #[cold]
    fn run_waiting_swap(&mut self) {
        let changed = self.swap.take().unwrap_or_default();
        self.run_swap(&changed);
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
