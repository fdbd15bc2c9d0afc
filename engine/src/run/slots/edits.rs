//! Edits of collections, and the stores that let them be made in place.

use super::Slots;
use crate::ir::Reg;
use crate::value::{Edit, Value};

impl Slots {
    /// Leaves the edited `whole` in a register. The edit must be sure to succeed.
    #[inline(always)]
    pub fn set_edited(&mut self, reg: Reg, mut whole: Value, edit: Edit) {
        if whole.is_shared() {
            let slot = &mut self.stack[self.base + reg.index as usize];
            slot.set_edited(whole, edit, &mut self.spare_box);
        } else {
            edit.apply_with(&mut whole, false, &mut self.displaced);
            self.set(reg, whole);
        }
    }

    pub fn store(&mut self, cell: usize, from: Reg) {
        // The old value goes first, for it may be all that keeps an edit from being made in place.
        self.cells[cell].release();
        let new = &mut self.stack[self.base + from.index as usize];
        if let Some(edit) = new.take_edit(&mut self.spare_box) {
            edit.apply_with(&mut new.value, false, &mut self.displaced);
        }
        self.cells[cell].copy(new);
    }

    /// Moves a value into a cell, and returns whether it differs from the one before.
    #[inline]
    pub fn replace(&mut self, cell: usize, from: Reg) -> bool {
        let old = &mut self.cells[cell];
        let new = &mut self.stack[self.base + from.index as usize];
        if old.is_plain()
            && old.value.is_same_object(&new.value)
            && let Some(edit) = new.take_edit(&mut self.spare_box)
        {
            new.release();
            return edit.apply_with(&mut old.value, true, &mut self.displaced);
        }
        let differs = match (old.view(), new.view()) {
            (None, None) => old.value != *new.settled(),
            _ => !self.heap.are_equal(old, new),
        };
        old.consume(new);
        differs
    }
}
