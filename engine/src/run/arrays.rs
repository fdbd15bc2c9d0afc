//! The words of wide signals, each of which has a buffer of its own in the image.

use super::State;
use crate::ir::SignalId;
use crate::plan::layout::array::{BUFFER, NO_PARENT, PARENT, VERSION};

impl State {
    /// `None` unless the signal is wide.
    pub fn array(&self, signal: SignalId) -> Option<&[u64]> {
        let header = *self.planned.plan.layout.arrays.get(&signal)? as usize;
        let length = self.planned.program.declaration(signal).shape.words();
        Some(&self.image[header + BUFFER..][..length])
    }

    /// As [`State::array`], for words that are about to be replaced.
    pub fn array_mut(&mut self, signal: SignalId) -> Option<&mut [u64]> {
        let header = *self.planned.plan.layout.arrays.get(&signal)? as usize;
        let length = self.planned.program.declaration(signal).shape.words();
        self.image[header + VERSION] = self.next_version();
        self.image[header + PARENT] = NO_PARENT;
        Some(&mut self.image[header + BUFFER..][..length])
    }

    pub fn next_version(&mut self) -> u64 {
        let last = &mut self.image[self.planned.plan.layout.last_version];
        *last += 1;
        *last
    }

    /// Returns whether that changes the signal's value. Words of another length are ignored.
    pub fn store_array(&mut self, signal: SignalId, words: &[u64]) -> bool {
        let Some(old) = self.array(signal).filter(|old| old.len() == words.len()) else {
            return false;
        };
        let is_same = self.planned.program.declaration(signal).shape.has_same_value(old, words);
        self.array_mut(signal).into_iter().for_each(|buffer| buffer.copy_from_slice(words));
        !is_same
    }
}
