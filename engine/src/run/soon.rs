//! Events for the next microstep, which need not go through the queue.
//!
//! Anything that looks at the queue or an action's events moves them there first.

use super::State;
use super::actions::Payload;
use crate::plan::layout::{FAULT, VALUE};

impl State {
    /// False unless the action has no delay, no spacing and no other event.
    #[inline(always)]
    pub fn schedule_soon(&mut self, address: usize, word: Option<u64>) -> bool {
        let (source, tag) =
            (self.planned.plan.owner(self.signal_at(address)), self.now().next_microstep());
        let is_full = self.events.count + self.soon.len() >= self.limits.pending_events;
        let line = &mut self.events.lines[source];
        if !line.is_immediate
            || line.parked.is_some()
            || !line.pending.is_empty()
            || line.latest == Some(tag)
            || is_full
        {
            return false;
        }
        line.latest = Some(tag);
        self.soon.push((source as u32, word));
        self.charge(super::services::STEPS_PER_SERVICE);
        true
    }

    #[inline]
    pub(super) fn queue_soon(&mut self) {
        while let Some((source, word)) = self.soon.pop() {
            self.add(
                source as usize,
                self.now().next_microstep(),
                Payload::Words(word.into_iter().collect()),
            );
        }
    }

    /// Fires them, in the instant that has just been opened for them.
    #[inline(always)]
    pub(super) fn deliver_soon(&mut self) {
        while let Some((source, word)) = self.soon.pop() {
            let line = &self.events.lines[source as usize];
            let (signal, address) = (line.signal, line.address as usize);
            word.into_iter().for_each(|word| self.image[address + VALUE] = word);
            if self.image[address + FAULT] != 0 {
                self.set_fault(address, 0);
            }
            self.fire(signal);
        }
    }
}
