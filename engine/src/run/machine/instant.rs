//! One instant: fire what is due, then run the dirty blocks in order.

use super::Machine;
use crate::ir::{FRESH, SignalId};
use crate::plan::layout::{EVENTS, LEVELS, STEP, SWAP, TAKES};
use crate::run::{Planned, State};
use crate::time::Tag;

impl Machine {
    /// Gives continuous signals and state their first values, from the continuous inputs. The first
    /// step does so unless it has been done.
    pub fn initialise(&mut self) {
        if self.state.store.image.instant() > 0 {
            return;
        }
        self.state.store.image.open_instant(Tag::default(), LEVELS);
        self.run_everything();
    }

    /// Runs the instant that is open as that of a reload, in which `changed` fire.
    pub(super) fn run_swap(&mut self, changed: &[SignalId]) {
        let State { planned, store, scheduler, .. } = &mut self.state;
        store.image[TAKES] |= SWAP;
        changed.iter().for_each(|&signal| scheduler.fire(&mut store.image, signal));
        // A first value does not fire, but whoever watches the outputs has to learn of it.
        let fresh: Vec<usize> = (planned.program.outputs.iter().enumerate())
            .filter(|(_, output)| store.fault_of(output.signal) == FRESH)
            .map(|(index, _)| index)
            .collect();
        self.run_everything();
        fresh.into_iter().for_each(|output| self.announce_level(output));
    }

    fn run_everything(&mut self) {
        self.state.scheduler.wake_all(&mut self.state.store.image);
        self.propagate();
        // The pass has cleared the marks of the inputs, though some may still be staged.
        let State { planned, store, scheduler, .. } = &mut self.state;
        for input in &planned.program.inputs {
            scheduler.dirty().mark(&mut store.image, planned.plan.block_of[input.node.index()]);
        }
    }

    /// Runs up to `most` microsteps, for as long as they have nothing but immediate events.
    #[inline(always)]
    pub(super) fn run_immediates(&mut self, most: u32) -> bool {
        let now = self.state.now();
        let Some(native) = &self.native else { return false };
        let most = if cfg!(debug_assertions) && self.checks_each_instant { 1 } else { most };
        let last = self.last_microstep.min(now.microstep.saturating_add(most));
        // SAFETY: a machine's state and code come from one executable.
        unsafe { native.run_microsteps(&mut self.state, last) };
        if self.state.store.image.next_check() <= now.time {
            self.state.finish_instant();
        }
        self.check_if_asked();
        self.state.now().microstep != now.microstep
    }

    /// Runs an instant that takes the staged inputs.
    #[inline(never)]
    pub(super) fn run_step(&mut self, tag: Tag) {
        let State { planned, store, scheduler, events, has_stepped, .. } = &mut self.state;
        let Planned { program, plan } = &**planned;
        let image = &mut store.image;
        let is_first = image.is_before_first_instant();
        let ticks = !std::mem::take(has_stepped) && !is_first;
        events.queue_immediates(image);
        scheduler.dirty().mark_woken(image);
        if !ticks {
            self.postponed.copy_from(image);
        }
        if plan.gated {
            scheduler.dirty().mark(image, 0);
        }
        image.open_instant(tag, if ticks { LEVELS | EVENTS | STEP } else { LEVELS | EVENTS });
        if is_first {
            program.startups.iter().for_each(|&startup| scheduler.fire(image, startup));
        } else if let Some(step) = program.step.filter(|_| ticks) {
            scheduler.fire(image, step);
        }
        self.run_opened(tag);
        self.postponed.give_back(&mut self.state.store.image);
    }

    /// Runs an instant that has only events. What was dirty before it must have been postponed.
    #[inline(always)]
    pub(super) fn run_events(&mut self, tag: Tag) {
        let State { store, scheduler, events, .. } = &mut self.state;
        store.image.open_instant(tag, 0);
        events.deliver_immediates(store, scheduler);
        self.run_opened(tag);
    }

    #[inline(always)]
    fn run_opened(&mut self, tag: Tag) {
        let State { store, scheduler, events, modes, .. } = &mut self.state;
        if !modes.announcements().is_empty() {
            for signal in modes.take_announcements() {
                scheduler.fire_early(&mut store.image, scheduler.firing(signal));
            }
        }
        events.deliver_due(store, scheduler);
        if events.stop().is_some_and(|stop| stop <= tag) {
            self.shut_down();
        }
        if self.swap.is_some() {
            self.run_waiting_swap()
        } else {
            self.propagate()
        }
        self.finish_instant();
    }

    #[inline(always)]
    pub(super) fn finish_instant(&mut self) {
        self.state.finish_instant();
        self.check_if_asked();
    }

    /// Fires `shutdown`, and that of every mode that was ever active.
    #[cold]
    fn shut_down(&mut self) {
        self.finished = true;
        let State { planned, store, scheduler, modes, .. } = &mut self.state;
        let entered = planned.program.modes.iter().enumerate().filter(|it| modes.was_entered(it.0));
        for signal in planned.program.shutdown.into_iter().chain(entered.map(|it| it.1.shutdown)) {
            scheduler.fire(&mut store.image, signal);
        }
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
