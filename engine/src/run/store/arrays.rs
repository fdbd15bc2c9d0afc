//! The words of wide signals, each of which has a buffer of its own in the image.

use super::Store;
use crate::ir::SignalId;
use crate::plan::layout::array::*;
use crate::run::invariants::{Checked, ensure};
use rustc_hash::FxHashMap;

impl Store {
    /// `None` unless the signal is wide.
    pub fn array(&self, signal: SignalId) -> Option<&[u64]> {
        let header = *self.planned.plan.layout.arrays.get(&signal)? as usize;
        let length = self.planned.program.declaration(signal).shape.words();
        Some(&self.image[header + BUFFER..][..length])
    }

    /// As [`Store::array`], for words that are about to be replaced.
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

    /// Arrays of one version are equal, and an array differs from its parent only where it says.
    pub(super) fn check_arrays(&self) -> Checked {
        let layout = &self.planned.plan.layout;
        let arrays = || {
            layout.arrays.iter().map(|(&signal, &header)| {
                let header = &self.image[header as usize..][..BUFFER];
                (signal, header, self.array(signal).unwrap_or_default())
            })
        };
        let name = |signal| self.planned.program.name_of(signal);
        let mut by_version = FxHashMap::default();
        for (signal, header, words) in arrays() {
            let is_known = header[VERSION] <= self.image[layout.last_version];
            ensure!(is_known, "{} has a version that was never given out", name(signal));
            let other = *by_version.entry((header[VERSION], words.len())).or_insert(words);
            ensure!(other == words, "{} differs from another array of its version", name(signal));
        }
        for (signal, header, words) in arrays() {
            let Some(parent) = by_version.get(&(header[PARENT], words.len())) else { continue };
            let changes = &header[CHANGES..][..header[CHANGE_COUNT] as usize];
            let mut differences = (0..words.len()).filter(|&at| words[at] != parent[at]);
            let are_listed = differences.all(|at| changes.contains(&(at as u64)));
            ensure!(are_listed, "{} differs from its parent at an unlisted place", name(signal));
        }
        Ok(())
    }
}
