//! The state image: the words that native code reads and writes.

use crate::ir::SignalId;
use crate::plan::layout::*;
use crate::time::{Tag, Time};
use std::ops::{Deref, DerefMut};

/// The header, and the top word of the dirty bitset.
const HEAD: usize = DIRTY + 1;

/// The stamp of the first instant. Initialisation has the one before.
pub const FIRST_INSTANT: u64 = 2;

pub struct Image {
    /// Never shorter than the header, and never moved once a machine has seen it.
    words: Vec<u64>,
    /// Before this time no event is due and the runtime has no work between instants, so native
    /// code may run a step by itself.
    next_check: Time,
}

impl Image {
    pub const NEXT_CHECK: usize = std::mem::offset_of!(Image, next_check);

    pub fn new(words: usize) -> Image {
        Image { words: vec![0; words.max(HEAD)], next_check: Time::MIN }
    }

    /// Only for a state that no machine owns.
    pub fn grow(&mut self, words: usize) {
        self.words.resize(words.max(self.words.len()), 0);
    }

    #[inline(always)]
    pub fn head(&self) -> &[u64; HEAD] {
        // SAFETY: the image is at least this long.
        unsafe { &*self.words.as_ptr().cast() }
    }

    #[inline(always)]
    pub fn head_mut(&mut self) -> &mut [u64; HEAD] {
        // SAFETY: the image is at least this long.
        unsafe { &mut *self.words.as_mut_ptr().cast() }
    }

    /// The tag of the current instant or, between two, of the last.
    #[inline(always)]
    pub fn now(&self) -> Tag {
        Tag { time: self.head()[TIME] as Time, microstep: self.head()[MICROSTEP] as u32 }
    }

    /// The stamp of that instant.
    #[inline(always)]
    pub fn instant(&self) -> u64 {
        self.head()[INSTANT]
    }

    #[inline(always)]
    pub fn is_before_first_instant(&self) -> bool {
        self.instant() < FIRST_INSTANT
    }

    /// `takes` tells which staged inputs the instant takes.
    #[inline(always)]
    pub fn open_instant(&mut self, tag: Tag, takes: u64) {
        let header = self.head_mut();
        header[TIME] = tag.time as u64;
        header[MICROSTEP] = tag.microstep.into();
        header[INSTANT] += 1;
        header[TAKES] = takes;
    }

    #[inline(always)]
    pub fn signal_at(&self, address: usize) -> SignalId {
        SignalId(self[address + ID] as u32)
    }

    #[inline(always)]
    pub fn has_fired_at(&self, address: usize) -> bool {
        self[address + STAMP] == self.instant()
    }

    /// Takes steps from the budget of the running rule or reaction.
    #[inline(always)]
    pub fn charge(&mut self, steps: u64) {
        let fuel = &mut self.head_mut()[FUEL];
        *fuel = (*fuel as i64).saturating_sub_unsigned(steps).max(-1) as u64;
    }

    #[inline(always)]
    pub fn next_check(&self) -> Time {
        self.next_check
    }

    #[inline(always)]
    pub fn set_next_check(&mut self, time: Time) {
        self.next_check = time;
    }

    /// Has native code return to the runtime at `time`, or sooner.
    #[inline(always)]
    pub fn check_by(&mut self, time: Time) {
        self.next_check = self.next_check.min(time);
    }

    /// Has native code return to the runtime as soon as the current instant is over.
    #[inline(always)]
    pub fn request_check(&mut self) {
        self.next_check = Time::MIN;
    }

    #[inline(always)]
    pub fn is_check_requested(&self) -> bool {
        self.next_check == Time::MIN
    }
}

impl Deref for Image {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        &self.words
    }
}

impl DerefMut for Image {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }
}

impl AsMut<[u64]> for Image {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [u64] {
        self
    }
}
