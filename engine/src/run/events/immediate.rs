//! Immediate events: those for the next microstep, which are listed in the image and bypass the queue.
//!
//! That can be done for an action whose *lane* is open: one without delay or spacing that has no other
//! event. The lane is the upper half of the action's `ID` word, and zero when closed. Anything that
//! looks at such an action's events moves the immediate ones to the queue first.

use super::{Events, Payload};
use crate::ir::SignalId;
use crate::plan::Plan;
use crate::plan::layout::{FAULT, ID, VALUE};
use crate::run::image::Image;
use crate::run::scheduler::Scheduler;
use crate::run::store::Store;

/// An open lane whose action the runtime has to fire. Any other is this plus the one block that it wakes, plus 1.
pub const LANE_TO_RUNTIME: u64 = 1;
pub const LANE_SHIFT: u64 = 32;

/// The upper half of the `ID` word of an action whose lane is open.
pub fn open_lane(plan: &Plan, action: SignalId) -> u64 {
    let lane = match plan.wakes.blocks.get(action.0) {
        &[block] if !plan.wakes.does_more[action.index()] => LANE_TO_RUNTIME + 1 + u64::from(block),
        _ => LANE_TO_RUNTIME,
    };
    lane << LANE_SHIFT
}

/// The list in the image. An entry is two words: the action's lane and address, and its payload.
pub struct Immediates {
    start: usize,
    count: usize,
}

impl Immediates {
    pub const COUNT: usize = std::mem::offset_of!(Immediates, count);

    pub fn new(plan: &Plan) -> Immediates {
        Immediates { start: plan.layout.soon, count: 0 }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The address of each action that has an entry.
    pub fn addresses(&self, image: &Image) -> impl Iterator<Item = usize> {
        image[self.start..][..2 * self.count].iter().step_by(2).map(|&word| word as u32 as usize)
    }

    /// Lists an event and closes the action's lane, as `jit/lane.rs` does in machine code.
    #[inline(always)]
    fn push(&mut self, image: &mut Image, address: usize, lane: u64, word: u64) {
        let words = &mut **image;
        let at = self.start + 2 * self.count;
        words[address + ID] &= u64::from(u32::MAX);
        words[at] = lane << LANE_SHIFT | address as u64;
        words[at + 1] = word;
        self.count += 1;
    }

    /// The address and the word of the last entry.
    #[inline]
    fn pop(&mut self, image: &Image) -> Option<(usize, u64)> {
        self.count = self.count.checked_sub(1)?;
        let entry = &image[self.start + 2 * self.count..][..2];
        Some((entry[0] as u32 as usize, entry[1]))
    }
}

impl Events {
    #[inline(always)]
    pub fn has_immediates(&self) -> bool {
        self.immediates.count > 0
    }

    /// The lane of the action at `address`, if that is open and the limit leaves room for an event.
    #[inline(always)]
    fn usable_lane(&self, image: &Image, address: usize) -> Option<u64> {
        let lane = image[address + ID] >> LANE_SHIFT;
        (lane != 0 && image[address + FAULT] == 0 && self.has_room()).then_some(lane)
    }

    /// Lists an immediate event of the action at `address`, or returns false. For a boxed action the
    /// word is its cell, and stands for the empty tuple, which the cell must hold.
    #[inline(always)]
    pub fn try_immediate_word(&mut self, image: &mut Image, address: usize, word: u64) -> bool {
        let lane = self.usable_lane(image, address);
        lane.map(|lane| self.immediates.push(image, address, lane, word)).is_some()
    }

    /// Lists an immediate event with any payload, or gives that back.
    #[inline]
    pub(super) fn try_immediate(
        &mut self,
        image: &mut Image,
        source: usize,
        payload: Payload,
    ) -> Option<Payload> {
        let address = self.action(source).firing.address();
        match (self.usable_lane(image, address), payload) {
            (None, payload) | (_, payload @ Payload::Undefined(_)) => return Some(payload),
            (Some(lane), Payload::Word(word)) => self.immediates.push(image, address, lane, word),
            (Some(_), payload) => {
                self.action(source).immediate = Some(payload);
                let unchanged = image[address + VALUE];
                self.immediates.push(image, address, LANE_TO_RUNTIME, unchanged);
            }
        }
        None
    }

    /// Fires an action that has been taken off the list, and has been given the word from there.
    #[inline]
    pub fn fire_immediate(&mut self, store: &mut Store, scheduler: &mut Scheduler, address: usize) {
        let action = self.action(store.owner_at(address));
        let firing = action.firing;
        action.update_lane(&mut store.image);
        if let Some(payload) = action.immediate.take() {
            payload.unload(store, scheduler, address, &mut self.buffers);
        }
        scheduler.fire_early(&mut store.image, firing);
    }

    /// Fires the immediate events, in the instant that is their microstep.
    #[inline(always)]
    pub fn deliver_immediates(&mut self, store: &mut Store, scheduler: &mut Scheduler) {
        while let Some((address, word)) = self.immediates.pop(&store.image) {
            store.image[address + VALUE] = word;
            self.fire_immediate(store, scheduler, address);
        }
    }

    /// Moves the immediate events to the queue.
    #[inline(always)]
    pub fn queue_immediates(&mut self, image: &mut Image) {
        if self.has_immediates() {
            self.queue_each_immediate(image);
        }
    }

    #[inline(never)]
    fn queue_each_immediate(&mut self, image: &mut Image) {
        while let Some((address, word)) = self.immediates.pop(image) {
            let source = self.planned.plan.owner(image.signal_at(address));
            let payload = self.action(source).take_immediate(word);
            self.add(image, source, image.now().next_microstep(), payload);
        }
    }
}
