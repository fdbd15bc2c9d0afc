//! Sequences of unboxed items, as runs of words in buffers that only grow.
//!
//! A word is written once, before any run includes it. So runs of one buffer are values of their
//! own, however they overlap, and appending to the run that ends last copies nothing.

use super::{MAX_WEIGHT, Value};
use crate::ir::{BinaryOp, Kind};
use crate::shape::{ItemWords, Packing};
use im::Vector;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Up to this many items, going through a run costs less than consulting the buffer's notes.
const SHORT: usize = 32;

pub(crate) struct Buffer {
    packing: Packing,
    /// Atomic because a host may read a run on one thread while the engine appends on another.
    words: Box<[AtomicU64]>,
    notes: Mutex<Notes>,
}

/// What has been worked out for earlier runs, so that the next costs only its new items.
#[derive(Default)]
struct Notes {
    /// The first items of the buffer, boxed.
    boxed: Vector<Value>,
    /// The weight of the buffer's items up to and including each of the first.
    weights: Vec<u32>,
    /// The items in `repeated` are known to equal those that lie `period` further on.
    period: usize,
    repeated: Range<usize>,
}

/// Some consecutive items of a buffer.
#[derive(Clone, Copy)]
pub(crate) struct Run<B = Arc<Buffer>> {
    pub buffer: B,
    pub first: usize,
    pub len: usize,
}

impl Buffer {
    /// In words.
    pub const LEAST_SIZE: usize = 64;

    pub fn new(packing: Packing, words: usize) -> Buffer {
        let words = std::iter::repeat_with(AtomicU64::default).take(words).collect();
        Buffer { packing, words, notes: Mutex::default() }
    }

    /// The size in words of a buffer for `len` items and as many again. `None` if a run that
    /// fills it could be heavier than a value may be.
    pub fn size_for(packing: Packing, len: usize) -> Option<usize> {
        let words = (2 * len * packing.words()).next_power_of_two().max(Buffer::LEAST_SIZE);
        let weight = (words / packing.words()) as u64 * packing.most_weight();
        (weight < MAX_WEIGHT).then_some(words)
    }

    /// Makes it ready for other items.
    pub fn reset(&mut self, packing: Packing) {
        self.packing = packing;
        self.notes = Mutex::default();
    }

    pub fn packing(&self) -> Packing {
        self.packing
    }

    pub fn size(&self) -> usize {
        self.words.len()
    }

    /// Where the item at `index` starts in memory.
    pub fn address(&self, index: usize) -> usize {
        self.words.as_ptr().expose_provenance() + 8 * index * self.packing.words()
    }

    fn span(&self, items: Range<usize>) -> &[AtomicU64] {
        &self.words[items.start * self.packing.words()..items.end * self.packing.words()]
    }

    pub fn item(&self, index: usize) -> ItemWords {
        self.span(index..index + 1).iter().map(|word| word.load(Relaxed)).collect()
    }

    /// Writes items from `index` on. No run may include them yet.
    pub fn write(&self, index: usize, words: impl IntoIterator<Item = u64>) {
        let places = &self.words[index * self.packing.words()..];
        places.iter().zip(words).for_each(|(place, word)| place.store(word, Relaxed));
    }

    /// Records that the first items are those of `items`.
    pub fn remember_boxed(&self, items: &Vector<Value>) {
        if items.len() > SHORT {
            self.notes().boxed = items.clone();
        }
    }

    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn boxed(&self, index: usize) -> Value {
        self.packing.shape().decode(&self.item(index))
    }

    fn weight(&self, index: usize) -> u64 {
        self.packing.shape().weight(&self.item(index))
    }

    fn has_same_item(&self, index: usize, other: &Buffer, other_index: usize) -> bool {
        #[cfg(test)]
        super::comparisons::count();
        let pairs =
            self.span(index..index + 1).iter().zip(other.span(other_index..other_index + 1));
        pairs.zip(self.packing.kinds()).all(|((a, b), &kind)| {
            let a = a.load(Relaxed);
            let b = b.load(Relaxed);
            a == b || kind == Kind::Float && BinaryOp::FSame.apply(a, b) != 0
        })
    }

    /// Whether each item in `items` equals the one that lies `period` further on.
    ///
    /// A window that slides over a long stretch of equal samples asks this at every step.
    fn repeats(&self, items: Range<usize>, period: usize) -> bool {
        let mut notes = self.notes();
        let known = if notes.period == period { notes.repeated.clone() } else { 0..0 };
        let mut start = items.end;
        while start > items.start {
            if known.contains(&(start - 1)) {
                start = known.start;
            } else if self.has_same_item(start - 1, self, start - 1 + period) {
                start -= 1;
            } else {
                break;
            }
        }
        notes.period = period;
        notes.repeated = start..items.end;
        start <= items.start
    }
}

impl Run {
    pub fn borrowed(&self) -> Run<&Buffer> {
        Run { buffer: &self.buffer, first: self.first, len: self.len }
    }
}

impl<'a> Run<&'a Buffer> {
    pub fn range(self) -> Range<usize> {
        self.first..self.first + self.len
    }

    pub fn words(self) -> impl Iterator<Item = u64> + use<'a> {
        self.buffer.span(self.range()).iter().map(|word| word.load(Relaxed))
    }

    pub fn get(self, index: usize) -> Value {
        self.buffer.boxed(self.first + index)
    }

    /// The weight of all the items.
    pub fn weight(self) -> u64 {
        let buffer = self.buffer;
        let items = self.range();
        if buffer.packing.has_one_weight() {
            return self.len as u64 * buffer.packing.most_weight();
        }
        if self.len <= SHORT {
            return items.map(|index| buffer.weight(index)).sum();
        }
        let weights = &mut buffer.notes().weights;
        for index in weights.len()..items.end {
            weights.push(weights.last().unwrap_or(&0) + buffer.weight(index) as u32);
        }
        let before = items.start.checked_sub(1).map_or(0, |last| weights[last]);
        (weights[items.end - 1] - before).into()
    }

    pub fn to_vector(self) -> Vector<Value> {
        let buffer = self.buffer;
        let items = self.range();
        if self.len <= SHORT {
            return items.map(|index| buffer.boxed(index)).collect();
        }
        let boxed = &mut buffer.notes().boxed;
        boxed.extend((boxed.len()..items.end).map(|index| buffer.boxed(index)));
        let mut wanted = boxed.skip(items.start);
        if wanted.len() > self.len {
            wanted.truncate(self.len);
        }
        wanted
    }

    /// Whether the two have equal items. `None` if those have different shapes.
    pub fn equals(self, other: Run<&Buffer>) -> Option<bool> {
        if self.len != other.len {
            return Some(false);
        }
        if std::ptr::eq(self.buffer, other.buffer) {
            let first = self.first.min(other.first);
            let period = self.first.abs_diff(other.first);
            if period == 0 || self.len > SHORT {
                return Some(period == 0 || self.buffer.repeats(first..first + self.len, period));
            }
        }
        // The newest items are the likeliest to differ.
        let mut pairs = self.range().zip(other.range()).rev();
        (self.buffer.packing == other.buffer.packing)
            .then(|| pairs.all(|(a, b)| self.buffer.has_same_item(a, other.buffer, b)))
    }
}
