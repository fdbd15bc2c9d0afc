//! Blocks that have been staged, or wait for a tick. They stay out of the instants before the next step.

use super::{State, dirty};
use crate::plan::layout::{DIRTY, WOKEN};

pub struct Postponed {
    blocks: Vec<u32>,
    /// By block.
    is_listed: Vec<bool>,
}

impl Postponed {
    pub fn new(blocks: u32) -> Postponed {
        let blocks = blocks as usize;
        Postponed { blocks: Vec::with_capacity(blocks), is_listed: vec![false; blocks] }
    }

    /// Takes out all that is dirty.
    #[inline(always)]
    pub fn take_from(&mut self, state: &mut State) {
        if state.image.head()[WOKEN] | state.image.head()[DIRTY] != 0 {
            self.list(state, false);
        }
    }

    /// Notes all that is dirty, and leaves it so.
    pub fn copy_from(&mut self, state: &mut State) {
        self.list(state, true);
    }

    #[inline(never)]
    fn list(&mut self, state: &mut State, stays_dirty: bool) {
        state.mark_woken();
        dirty::drain(&mut &mut *state.image, &state.planned.plan.layout.levels, &mut |_, block| {
            if !std::mem::replace(&mut self.is_listed[block as usize], true) {
                self.blocks.push(block);
            }
            stays_dirty.into()
        });
    }

    /// Makes the blocks dirty again.
    #[inline(always)]
    pub fn give_back(&mut self, state: &mut State) {
        while let Some(block) = self.blocks.pop() {
            self.is_listed[block as usize] = false;
            dirty::mark(&mut state.image, &state.planned.plan.layout.levels, block);
        }
    }
}

impl State {
    /// Moves the block in [`WOKEN`], if there is one, to the dirty bitset.
    pub(super) fn mark_woken(&mut self) {
        if let woken @ 1.. = std::mem::take(&mut self.image[WOKEN]) {
            let levels = &self.planned.plan.layout.levels;
            let block = woken as usize - 64 * levels[levels.len() - 1];
            dirty::mark(&mut self.image, levels, block as u32);
        }
    }
}
