//! Blocks that have been staged, or wait for a tick. They stay out of the instants before the next step.

use super::DirtySet;
use crate::run::image::Image;

pub struct Postponed {
    dirty: DirtySet,
    blocks: Vec<u32>,
    /// By block.
    is_listed: Vec<bool>,
}

impl Postponed {
    pub fn new(plan: &crate::plan::Plan) -> Postponed {
        let blocks = plan.blocks() as usize;
        Postponed {
            dirty: DirtySet::new(&plan.layout.levels),
            blocks: Vec::with_capacity(blocks),
            is_listed: vec![false; blocks],
        }
    }

    /// Takes out all that is dirty.
    #[inline(always)]
    pub fn take_from(&mut self, image: &mut Image) {
        if !self.dirty.is_empty(image) {
            self.list(image, false);
        }
    }

    /// Notes all that is dirty, and leaves it so.
    pub fn copy_from(&mut self, image: &mut Image) {
        self.list(image, true);
    }

    #[inline(never)]
    fn list(&mut self, image: &mut Image, stays_dirty: bool) {
        self.dirty.mark_woken(image);
        self.dirty.drain(image, &mut |_, block| {
            if !std::mem::replace(&mut self.is_listed[block as usize], true) {
                self.blocks.push(block);
            }
            stays_dirty
        });
    }

    /// Makes the blocks dirty again.
    #[inline(always)]
    pub fn give_back(&mut self, image: &mut Image) {
        while let Some(block) = self.blocks.pop() {
            self.is_listed[block as usize] = false;
            self.dirty.mark(image, block);
        }
    }
}
