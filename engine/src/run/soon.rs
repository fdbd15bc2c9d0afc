//! Events for the next microstep, which are listed in the image and not put in the queue.
//!
//! That can be done for an action whose *lane* is open: one without delay or spacing that has no other
//! event. The lane is the upper half of the action's `ID` word, and zero when closed. Anything that
//! looks at such an action's events moves the listed ones there first.

use super::State;
use super::events::Payload;
use crate::ir::SignalId;
use crate::plan::Plan;
use crate::plan::layout::{FAULT, ID, VALUE};
use crate::shape::Shape;

/// An open lane whose action the runtime has to fire. Any other is this plus the one block that it wakes, plus 1.
pub const LANE_TO_RUNTIME: u64 = 1;
pub const LANE_SHIFT: u64 = 32;

/// The upper half of the `ID` word of an action whose lane is open.
pub(super) fn open_lane(plan: &Plan, action: SignalId) -> u64 {
    let lane = match plan.wakes.blocks.get(action.0) {
        &[block] if !plan.wakes.does_more[action.index()] => LANE_TO_RUNTIME + 1 + u64::from(block),
        _ => LANE_TO_RUNTIME,
    };
    lane << LANE_SHIFT
}

impl State {
    /// Whether the source's lane is open, and the limit on events leaves room for one more.
    #[inline(always)]
    pub(super) fn may_list(&self, source: usize) -> bool {
        let address = self.events.lines[source].address as usize;
        self.image[address + ID] >> LANE_SHIFT != 0
            && self.image[address + FAULT] == 0
            && self.has_room_for_event()
    }

    /// Does what `jit/lane.rs` does in machine code. For a boxed action the word is its cell, and
    /// stands for the empty tuple, which that must hold.
    #[inline(always)]
    pub(super) fn list_word(&mut self, source: usize, word: u64) {
        self.push_soon(source, self.events.lines[source].lane, word);
    }

    /// Lists an event with any payload that is defined.
    #[inline]
    pub(super) fn list(&mut self, source: usize, payload: Payload) {
        if let Payload::Word(word) = payload {
            return self.list_word(source, word);
        }
        let line = &mut self.events.lines[source];
        line.listed = Some(payload);
        let unchanged = self.image[line.address as usize + VALUE];
        self.push_soon(source, LANE_TO_RUNTIME << LANE_SHIFT, unchanged);
    }

    #[inline(always)]
    fn push_soon(&mut self, source: usize, lane: u64, word: u64) {
        let line = &self.events.lines[source];
        let entry = [lane | u64::from(line.address), word];
        self.image[line.address as usize + ID] = line.signal.0.into();
        self.image[self.planned.plan.layout.soon + 2 * self.soon..][..2].copy_from_slice(&entry);
        self.soon += 1;
    }

    /// Fires an action that has been taken off the list, and has been given the word from there.
    #[inline]
    pub fn fire_listed(&mut self, address: usize) {
        let signal = self.signal_at(address);
        let line = &mut self.events.lines[self.planned.plan.owner(signal)];
        self.image[address + ID] = u64::from(signal.0) | line.lane;
        if let Some(payload) = line.listed.take() {
            self.unload(address, payload);
        }
        self.fire_first(signal);
    }

    /// Fires the listed events, in the instant that is their microstep.
    #[inline(always)]
    pub(super) fn deliver_listed(&mut self) {
        while let Some((address, word)) = self.pop_soon() {
            self.image[address + VALUE] = word;
            self.fire_listed(address);
        }
    }

    /// The address and the word of the last listed event.
    #[inline]
    fn pop_soon(&mut self) -> Option<(usize, u64)> {
        self.soon = self.soon.checked_sub(1)?;
        let entry = &self.image[self.planned.plan.layout.soon + 2 * self.soon..][..2];
        Some((entry[0] as u32 as usize, entry[1]))
    }

    #[inline(always)]
    pub(super) fn queue_soon(&mut self) {
        if self.soon > 0 {
            self.queue_listed();
        }
    }

    #[inline(never)]
    fn queue_listed(&mut self) {
        while let Some((address, word)) = self.pop_soon() {
            let source = self.owner_at(address);
            let line = &mut self.events.lines[source];
            let payload = line.listed.take().unwrap_or_else(|| {
                match &self.planned.program.declaration(line.signal).shape {
                    Shape::Boxed => Payload::Unit,
                    shape if shape.words() == 0 => Payload::Nothing,
                    _ => Payload::Word(word),
                }
            });
            self.add(source, self.now().next_microstep(), payload);
        }
    }
}
