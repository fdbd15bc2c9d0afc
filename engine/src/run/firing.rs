//! Firing a signal from the runtime, and waking its readers.

use super::{Planned, State, dirty};
use crate::ir::SignalId;
use crate::plan::layout::{INSTANT, STAMP};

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

    /// By signal.
    pub fn all(Planned { program, plan }: &Planned) -> Vec<Firing> {
        let firing = |signal: SignalId| {
            let (word, bits) = match *plan.wakes.words.get(signal.0) {
                _ if plan.wakes.does_more[signal.index()] => (Firing::DOES_MORE, 0),
                [] => (0, 0),
                [mask] => plan.wakes.masks[mask as usize],
                _ => (Firing::DOES_MORE, 0),
            };
            Firing { address: plan.address(signal) as u32, word, bits }
        };
        program.signal_ids().map(firing).collect()
    }
}

impl State {
    #[inline]
    pub fn fire(&mut self, signal: SignalId) {
        let firing = self.firings[signal.index()];
        self.fire_as(signal, Firing { bits: firing.bits & self.wakeable(firing.word), ..firing });
    }

    /// As [`State::fire`], before the first block of the instant.
    #[inline(always)]
    pub(super) fn fire_first(&mut self, signal: SignalId) {
        self.fire_as(signal, self.firings[signal.index()]);
    }

    #[inline(always)]
    fn fire_as(&mut self, signal: SignalId, Firing { address, word, bits }: Firing) {
        let instant = self.image.head()[INSTANT];
        let stamp = std::mem::replace(&mut self.image[address as usize + STAMP], instant);
        if word != Firing::DOES_MORE {
            dirty::mark_word(
                &mut self.image,
                &self.planned.plan.layout.levels,
                word as usize,
                bits,
            );
        } else if stamp != instant {
            self.fire_fully(signal);
        }
    }

    /// The blocks in a word of the dirty bitset that the instant has not passed.
    #[inline(always)]
    fn wakeable(&self, word: u32) -> u64 {
        let passed = self.first_wakeable.saturating_sub(64 * word as usize);
        u64::MAX.checked_shl(passed.min(64) as u32).unwrap_or(0)
    }

    #[inline(always)]
    fn wake_blocks(&mut self, signal: SignalId) {
        let plan = &self.planned.plan;
        for &mask in plan.wakes.words.get(signal.0) {
            let (word, bits) = plan.wakes.masks[mask as usize];
            let bits = bits & self.wakeable(word);
            dirty::mark_word(&mut self.image, &plan.layout.levels, word as usize, bits);
        }
    }

    pub(super) fn wake_readers(&mut self, signal: SignalId) {
        self.wake_blocks(signal);
        for index in 0..self.planned.plan.wakes.deferred.get(signal.0).len() {
            self.wake_at_next_tick(self.planned.plan.wakes.deferred.get(signal.0)[index]);
        }
    }

    pub fn wake_at_next_tick(&mut self, sleeper: u32) {
        if !std::mem::replace(&mut self.is_restless[sleeper as usize], true) {
            let (clock, _) = self.planned.plan.wakes.subscribers[sleeper as usize];
            self.restless[clock as usize].push(sleeper);
            self.restless_count += 1;
        }
    }

    #[inline(never)]
    fn fire_fully(&mut self, signal: SignalId) {
        if self.planned.plan.is_still(signal) {
            self.unsettle_users(signal);
        }
        for index in 0..self.planned.plan.wakes.outputs.get(signal.0).len() {
            self.announce_output(self.planned.plan.wakes.outputs.get(signal.0)[index]);
        }
        let plan = &self.planned.plan;
        for &clock in plan.wakes.clock.get(signal.0) {
            for sleeper in self.restless[clock as usize].drain(..) {
                self.is_restless[sleeper as usize] = false;
                self.restless_count -= 1;
                let block = plan.wakes.subscribers[sleeper as usize].1;
                if block as usize >= self.first_wakeable {
                    dirty::mark(&mut self.image, &plan.layout.levels, block);
                }
            }
        }
        self.list_in_bundles(signal);
        self.wake_readers(signal);
    }
}
