//! The state image: every word that native code touches.

use crate::plan::layout::DIRTY;
use std::ops::{Deref, DerefMut};

/// The header, and the top word of the dirty bitset.
const HEAD: usize = DIRTY + 1;

/// Never shorter than its header, and never moved once a machine has seen it.
pub struct Image(Vec<u64>);

impl Image {
    pub fn new(words: usize) -> Image {
        Image(vec![0; words.max(HEAD)])
    }

    /// Only for a state that no machine owns.
    pub fn grow(&mut self, words: usize) {
        self.0.resize(words.max(self.0.len()), 0);
    }

    #[inline(always)]
    pub fn head(&self) -> &[u64; HEAD] {
        // SAFETY: the image is at least this long.
        unsafe { &*self.0.as_ptr().cast() }
    }

    #[inline(always)]
    pub fn head_mut(&mut self) -> &mut [u64; HEAD] {
        // SAFETY: the image is at least this long.
        unsafe { &mut *self.0.as_mut_ptr().cast() }
    }
}

impl Deref for Image {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        &self.0
    }
}

impl DerefMut for Image {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}
