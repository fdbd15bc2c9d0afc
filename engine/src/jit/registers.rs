//! What a block knows of its signals without a look at the image.

use super::body::Mutable;
use super::emit::{Emitter, Word};
use crate::ir::Kind;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// In a block of more nodes than this, loading a stored word again costs less than keeping it.
const MOST_KEEPING: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Item {
    /// A word of a slot.
    Word(u32, u32),
    /// Whether the block has fired a slot.
    Fired(u32),
}

#[derive(Clone)]
struct Known {
    /// Each word that a node has left, by its index.
    words: SmallVec<[(u32, Word); 1]>,
    /// Once no node is left to write the slot, the number of its final loads.
    version: Option<u32>,
    fired: Word,
}

pub struct Registers {
    /// By slot, what earlier nodes left.
    left: Vec<Known>,
    /// What the current node may change.
    changing: IndexMap<Item, Mutable, FxBuildHasher>,
    keeps_stored: bool,
}

impl Registers {
    pub fn new(slots: usize, nodes: usize) -> Registers {
        let nothing = Known { words: SmallVec::new(), version: None, fired: Word::Known(0) };
        let keeps_stored = nodes <= MOST_KEEPING;
        Registers { left: vec![nothing; slots], changing: IndexMap::default(), keeps_stored }
    }

    pub fn version(&self, slot: u32) -> Option<u32> {
        self.left[slot as usize].version
    }

    /// Says that the block is not going to write the slot again.
    pub fn finish_slot(&mut self, slot: u32, version: u32) {
        self.left[slot as usize].version = Some(version);
    }

    /// `run` is the translator's count of joins.
    pub fn get(&self, e: &mut Emitter, run: u32, item: Item) -> Option<Word> {
        match (self.changing.get(&item), item) {
            (Some(mutable), _) => Some(mutable.get(e, run)),
            (None, Item::Fired(slot)) => Some(self.left[slot as usize].fired),
            (None, Item::Word(slot, word)) => {
                self.left[slot as usize].words.iter().find(|it| it.0 == word).map(|it| it.1)
            }
        }
    }

    pub fn is_changing(&self, item: Item) -> bool {
        self.changing.contains_key(&item)
    }

    /// Lets the node that is about to start change the item, which is `first` so far.
    pub fn open(&mut self, e: &mut Emitter, item: Item, kind: Kind, first: Word) {
        let mut mutable = Mutable::new(e, kind);
        mutable.set(e, 0, first);
        self.changing.insert(item, mutable);
    }

    pub fn set(&mut self, e: &mut Emitter, run: u32, item: Item, word: Word) {
        if let Some(mutable) = self.changing.get_mut(&item) {
            mutable.set(e, run, word);
        }
    }

    /// Ends a node. `run` is `None` if its end cannot be reached.
    pub fn close(&mut self, e: &mut Emitter, run: Option<u32>, is_stored: impl Fn(u32) -> bool) {
        for (item, mutable) in std::mem::take(&mut self.changing) {
            let Some(run) = run else { break };
            let value = mutable.get(e, run);
            match item {
                Item::Fired(slot) => self.set_fired(slot, value),
                Item::Word(slot, word) => self.leave_word(slot, word, value, is_stored(slot)),
            }
        }
    }

    fn leave_word(&mut self, slot: u32, word: u32, value: Word, is_stored: bool) {
        let known = &mut self.left[slot as usize];
        known.words.retain(|it| it.0 != word);
        if !is_stored || self.keeps_stored || value.known().is_some() {
            known.words.push((word, value));
        }
    }

    pub fn set_fired(&mut self, slot: u32, fired: Word) {
        self.left[slot as usize].fired = fired;
    }

    pub fn forget_words(&mut self, slot: u32) {
        self.left[slot as usize].words.clear();
    }
}
