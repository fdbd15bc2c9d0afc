//! Events for the next microstep, which native code lists in the image and not in the queue.
//!
//! It may do so for an action whose *lane* is open: one without delay or spacing that has no other
//! event. The lane is the upper half of the action's `ID` word, and zero when closed. Anything that
//! looks at the queue or an action's events moves the listed ones there first.

use super::State;
use super::actions::Payload;
use crate::plan::layout::ID;

/// An open lane whose action the runtime has to fire. Any other is this plus the one block that it wakes, plus 1.
pub const LANE_TO_RUNTIME: u64 = 1;
pub const LANE_SHIFT: u64 = 32;

impl State {
    pub(super) fn open_lane(&mut self, source: usize) {
        let (line, wakes) = (&self.events.lines[source], &self.planned.plan.wakes);
        if !line.kind.is_immediate() {
            return;
        }
        let lane = match wakes.blocks.get(line.signal.0) {
            _ if line.parked.is_some() || !line.pending.is_empty() => 0,
            &[block] if !wakes.does_more[line.signal.index()] => {
                LANE_TO_RUNTIME + 1 + u64::from(block)
            }
            _ => LANE_TO_RUNTIME,
        };
        self.image[line.address as usize + ID] = u64::from(line.signal.0) | lane << LANE_SHIFT;
    }

    /// The source and the payload of the last listed event.
    fn pop_soon(&mut self) -> Option<(usize, u64)> {
        self.soon = self.soon.checked_sub(1)?;
        let entry = &self.image[self.planned.plan.layout.soon + 2 * self.soon..];
        let signal = self.signal_at(entry[0] as u32 as usize);
        Some((self.planned.plan.owner(signal), entry[1]))
    }

    #[inline(always)]
    pub(super) fn queue_soon(&mut self) {
        if self.soon > 0 {
            self.queue_listed();
        }
    }

    #[inline(never)]
    fn queue_listed(&mut self) {
        while let Some((source, word)) = self.pop_soon() {
            let declaration = self.planned.program.declaration(self.events.lines[source].signal);
            let words = [word].into_iter().take(declaration.shape.words()).collect();
            self.add(source, self.now().next_microstep(), Payload::Words(words));
        }
    }
}
