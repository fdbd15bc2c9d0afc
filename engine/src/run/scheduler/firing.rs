//! Firing a signal from the runtime, changing its fault, and waking its readers.

use super::Scheduler;
use crate::ir::{Flow, SignalId};
use crate::plan::Plan;
use crate::plan::layout::{FAULT, STAMP};
use crate::run::BundleTable;
use crate::run::image::Image;
use crate::run::store::Store;

/// What firing one signal takes, gathered from the plan.
#[derive(Clone, Copy)]
pub struct Firing {
    address: u32,
    /// The one word of the dirty bitset in which it wakes blocks, or [`Firing::DOES_MORE`].
    word: u32,
    bits: u64,
}

impl Firing {
    const DOES_MORE: u32 = u32::MAX;

    pub fn of(plan: &Plan, signal: SignalId) -> Firing {
        let (word, bits) = match *plan.wakes.words.get(signal.0) {
            _ if plan.wakes.does_more[signal.index()] => (Firing::DOES_MORE, 0),
            [] => (0, 0),
            [mask] => plan.wakes.masks[mask as usize],
            _ => (Firing::DOES_MORE, 0),
        };
        Firing { address: plan.address(signal) as u32, word, bits }
    }

    /// Where the signal lies in the image.
    #[inline(always)]
    pub fn address(self) -> usize {
        self.address as usize
    }
}

impl Scheduler {
    #[inline]
    pub fn fire(&mut self, image: &mut Image, signal: SignalId) {
        let firing = self.firings[signal.index()];
        self.fire_early(image, Firing { bits: firing.bits & self.wakeable(firing.word), ..firing });
    }

    #[inline(always)]
    pub fn firing(&self, signal: SignalId) -> Firing {
        self.firings[signal.index()]
    }

    /// As [`Scheduler::fire`], before the first block of the instant.
    #[inline(always)]
    pub fn fire_early(&mut self, image: &mut Image, firing: Firing) {
        if firing.word == Firing::DOES_MORE {
            return self.fire_fully(image, firing.address());
        }
        let instant = image.instant();
        let words = &mut **image;
        words[firing.address() + STAMP] = instant;
        self.dirty.mark_word(words, firing.word as usize, firing.bits);
    }

    #[inline(never)]
    fn fire_fully(&mut self, image: &mut Image, address: usize) {
        let instant = image.instant();
        if std::mem::replace(&mut image[address + STAMP], instant) == instant {
            return;
        }
        let signal = image.signal_at(address);
        if self.planned.plan.wakes.does_more[signal.index()] {
            self.tell_all_but_readers(image, signal);
        }
        self.wake_readers(image, signal);
    }

    /// Tells the blocks that presume the signal still, and the outputs, clocks and bundles that it is.
    #[inline(always)]
    fn tell_all_but_readers(&mut self, image: &mut Image, signal: SignalId) {
        if self.planned.plan.is_still(signal) {
            self.settling.unsettle_users(image, signal);
        }
        for index in 0..self.planned.plan.wakes.outputs.get(signal.0).len() {
            self.announce_output(image, self.planned.plan.wakes.outputs.get(signal.0)[index]);
        }
        let wakes = &self.planned.plan.wakes;
        for &clock in wakes.clock.get(signal.0) {
            self.ticks.tick(clock, |block| {
                if block as usize >= self.first_wakeable {
                    self.dirty.mark(image, block);
                }
            });
        }
        for &member in wakes.memberships.get(signal.0) {
            let (bundle, index) = wakes.members[member as usize];
            BundleTable::new(&self.planned, bundle as usize).add_present(image, index);
        }
    }

    /// The blocks in a word of the dirty bitset that the instant has not passed.
    #[inline(always)]
    fn wakeable(&self, word: u32) -> u64 {
        let passed = self.first_wakeable.saturating_sub(64 * word as usize);
        u64::MAX.checked_shl(passed.min(64) as u32).unwrap_or(0)
    }

    pub fn wake_readers(&mut self, image: &mut Image, signal: SignalId) {
        let wakes = &self.planned.plan.wakes;
        for &mask in wakes.words.get(signal.0) {
            let (word, bits) = wakes.masks[mask as usize];
            self.dirty.mark_word(image, word as usize, bits & self.wakeable(word));
        }
        wakes.deferred.get(signal.0).iter().for_each(|&subscriber| self.ticks.add(subscriber));
    }

    /// Has a subscriber run at the next tick of its clock.
    #[inline]
    pub fn wake_at_next_tick(&mut self, subscriber: u32) {
        self.ticks.add(subscriber);
    }

    /// Does what [`crate::ir::Inst::SetFault`] says to the signal at `address`.
    pub fn set_fault(&mut self, store: &mut Store, address: usize, fault: u64) {
        let old = store.image[address + FAULT];
        if old == fault {
            return;
        }
        let signal = store.image.signal_at(address);
        let is_continuous = self.planned.program.declaration(signal).flow == Flow::Continuous;
        if is_continuous && store.have_same_origin(old, fault) {
            return;
        }
        self.replace_fault(&mut store.image, signal, fault);
        if is_continuous {
            // A new cause is no change, but readers that are undefined must learn of it.
            self.wake_readers(&mut store.image, signal);
        }
    }

    /// Changes the fault of a signal, and wakes nothing.
    pub fn replace_fault(&mut self, image: &mut Image, signal: SignalId, fault: u64) {
        let old = std::mem::replace(&mut image[self.planned.plan.address(signal) + FAULT], fault);
        if old == 0 && fault != 0 {
            self.settling.unsettle_users(image, signal);
        }
    }
}
