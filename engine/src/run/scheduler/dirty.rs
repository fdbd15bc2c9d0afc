//! The set of blocks that have to run, as a layered bitset inside the state image.

use crate::plan::layout::{DIRTY, WOKEN};
use crate::run::image::Image;
use crate::run::invariants::{Checked, ensure};
use std::sync::Arc;

/// Where the bitset lies. A bit of one level says that a word of the next is not zero, and a bit of
/// the last level stands for a block.
#[derive(Clone)]
pub struct DirtySet {
    /// The start of each level, from the top.
    levels: Arc<[usize]>,
    /// The start of the last level.
    leaves: usize,
}

impl DirtySet {
    pub fn new(levels: &[usize]) -> DirtySet {
        DirtySet { levels: levels.into(), leaves: levels[levels.len() - 1] }
    }

    #[inline]
    pub fn mark(&self, image: &mut Image, block: u32) {
        self.mark_word(image, block as usize / 64, 1 << (block % 64));
    }

    /// Marks the blocks that have these bits in the word `index` of the last level.
    #[inline(always)]
    pub fn mark_word(&self, image: &mut [u64], mut index: usize, bits: u64) {
        if bits == 0 {
            return;
        }
        let word = &mut image[self.leaves + index];
        // The levels above already lead to a word that is not zero.
        if std::mem::replace(word, *word | bits) == 0 {
            for &level in self.levels.iter().rev().skip(1) {
                image[level + index / 64] |= 1 << (index % 64);
                index /= 64;
            }
        }
    }

    /// Whether no block is marked, here or in [`WOKEN`].
    #[inline(always)]
    pub fn is_empty(&self, image: &Image) -> bool {
        image.head()[WOKEN] | image.head()[DIRTY] == 0
    }

    /// Moves the block in [`WOKEN`], if there is one, to the bitset.
    pub fn mark_woken(&self, image: &mut Image) {
        if let woken @ 1.. = std::mem::take(&mut image.head_mut()[WOKEN]) {
            self.mark(image, (woken as usize - 64 * self.leaves) as u32);
        }
    }

    /// Takes the dirty blocks out in rising order. `visit` may mark later ones, and returns true to
    /// leave its block dirty.
    pub fn drain<S: AsMut<[u64]>>(
        &self,
        state: &mut S,
        visit: &mut dyn FnMut(&mut S, u32) -> bool,
    ) {
        drain_word(state, &self.levels, 0, visit);
    }

    /// The levels agree, and only blocks that exist are marked.
    pub fn check(&self, image: &Image, blocks: usize) -> Checked {
        let woken = image[WOKEN] as usize;
        let is_block = woken == 0 || woken.wrapping_sub(64 * self.leaves) < blocks;
        ensure!(is_block, "staging has woken a block that does not exist");
        let mut count = blocks;
        let mut lower: Option<usize> = None;
        for &level in self.levels.iter().rev() {
            let words = count.div_ceil(64).max(1);
            for index in 0..64 * words {
                let is_set = image[level + index / 64] >> (index % 64) & 1 == 1;
                let is_right = match lower {
                    _ if index >= count => !is_set,
                    Some(lower) => is_set == (image[lower + index] != 0),
                    None => true,
                };
                ensure!(is_right, "bit {index} of a level of the dirty bitset is wrong");
            }
            count = words;
            lower = Some(level);
        }
        Ok(())
    }
}

/// Returns whether any block below the word `index` of the first of `levels` stays dirty.
fn drain_word<S: AsMut<[u64]>>(
    state: &mut S,
    levels: &[usize],
    index: usize,
    visit: &mut dyn FnMut(&mut S, u32) -> bool,
) -> bool {
    let [level, lower @ ..] = levels else { return visit(state, index as u32) };
    let mut bits = state.as_mut()[level + index];
    let mut kept = 0;
    while bits != 0 {
        let bit = bits.trailing_zeros();
        kept |= u64::from(drain_word(state, lower, index * 64 + bit as usize, visit)) << bit;
        bits = state.as_mut()[level + index] & (!1 << bit);
    }
    state.as_mut()[level + index] = kept;
    kept != 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_out_in_order_across_three_levels() {
        let mut image = Image::new(200);
        let dirty = DirtySet::new(&[DIRTY, DIRTY + 1, DIRTY + 3]);
        for block in [5000, 3, 64, 4095, 3] {
            dirty.mark(&mut image, block);
        }
        dirty.check(&image, 5001).unwrap();
        let mut drained = Vec::new();
        dirty.drain(&mut image, &mut |image, block| {
            drained.push(block);
            if block == 64 {
                dirty.mark(image, 4096);
            }
            false
        });
        assert_eq!(drained, [3, 64, 4095, 4096, 5000]);
        assert_eq!(*image, [0; 200]);
    }
}
