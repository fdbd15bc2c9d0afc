//! Reading, writing and firing signals from the runtime.

use super::{State, dirty};
use crate::ir::{Flow, SignalId};
use crate::plan::layout::*;
use crate::shape::Shape;
use crate::value::Value;

impl State {
    pub fn fault_of(&self, signal: SignalId) -> u64 {
        self.image[self.planned.plan.address(signal) + FAULT]
    }

    pub fn has_fired(&self, signal: SignalId) -> bool {
        self.image[self.planned.plan.address(signal) + STAMP] == self.image[INSTANT]
    }

    /// The value last stored, whether or not the signal is defined.
    pub fn load(&self, signal: SignalId) -> Value {
        let words = &self.image[self.planned.plan.address(signal) + VALUE..];
        match &self.planned.program.declaration(signal).shape {
            Shape::Boxed => self.frames.cell(words[0] as usize),
            shape => shape.decode(words),
        }
    }

    /// `value` must belong to the signal's type.
    pub fn store(&mut self, signal: SignalId, value: &Value) {
        let words = &mut self.image[self.planned.plan.address(signal) + VALUE..];
        match &self.planned.program.declaration(signal).shape {
            Shape::Boxed => self.frames.set_cell(words[0] as usize, value.clone()),
            shape => _ = shape.encode(value, words),
        }
    }

    pub fn set_fault(&mut self, address: usize, fault: u64) {
        let (signal, old) = (self.signal_at(address), self.image[address + FAULT]);
        if old == fault {
            return;
        }
        let continuous = self.planned.program.declaration(signal).flow == Flow::Continuous;
        if continuous && self.faults.have_same_origin(old, fault) {
            return;
        }
        self.replace_fault(signal, fault);
        if continuous {
            // A new cause is no change, but readers that are undefined must learn of it.
            self.wake_readers(signal);
        }
    }

    pub(super) fn replace_fault(&mut self, signal: SignalId, fault: u64) {
        let old =
            std::mem::replace(&mut self.image[self.planned.plan.address(signal) + FAULT], fault);
        if old == 0 && fault != 0 {
            self.unsettle_users(signal);
        }
    }

    #[inline(always)]
    fn wake_blocks(&mut self, signal: SignalId) {
        let plan = &self.planned.plan;
        let first = self.first_wakeable;
        for &mask in plan.wakes.words.get(signal.0) {
            let (word, bits) = plan.wakes.masks[mask as usize];
            let passed = first.saturating_sub(64 * word as usize);
            let bits = bits & u64::MAX.checked_shl(passed.min(64) as u32).unwrap_or(0);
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
            let (clock, _) = self.planned.plan.wakes.sleepers[sleeper as usize];
            self.restless[clock as usize].push(sleeper);
            self.restless_count += 1;
        }
    }

    #[inline]
    pub fn fire(&mut self, signal: SignalId) {
        let (plan, instant) = (&self.planned.plan, self.image.head()[INSTANT]);
        if std::mem::replace(&mut self.image[plan.address(signal) + STAMP], instant) == instant {
            return;
        }
        if plan.wakes.does_more[signal.index()] {
            self.fire_fully(signal)
        } else {
            self.wake_blocks(signal)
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
                let block = plan.wakes.sleepers[sleeper as usize].1;
                if block as usize >= self.first_wakeable {
                    dirty::mark(&mut self.image, &plan.layout.levels, block);
                }
            }
        }
        self.list_in_bundles(signal);
        self.wake_readers(signal);
    }
}
