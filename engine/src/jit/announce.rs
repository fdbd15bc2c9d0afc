//! Tells the rest of the program what a block has fired: by stamps, and by waking other blocks.

use super::emit::{Emitter, Word};
use super::helpers;
use super::share::{Pattern, Target};
use super::signals::{Signals, compare};
use crate::ir::{BinaryOp::*, Kind};
use crate::plan::layout::{DIRTY, STAMP};

pub struct News {
    /// By slot.
    is_announced: Vec<bool>,
    /// By target.
    woken: Vec<Word>,
}

impl News {
    pub fn new(pattern: &Pattern) -> News {
        News {
            is_announced: vec![false; pattern.slots.len()],
            woken: vec![Word::Known(0); pattern.targets.len()],
        }
    }
}

impl Signals<'_> {
    /// A gate seldom has news for the block behind it, so one branch guards all its announcements.
    fn announces_rarely(&self, e: &Emitter) -> bool {
        self.pattern.is_gate && e.planned.plan.blocks() > 1
    }

    /// After the slot's last writer, which frees the registers that say whether it fired.
    pub fn announce_early(&mut self, e: &mut Emitter, slot: u32) {
        if !self.announces_rarely(e) {
            self.announce(e, slot);
        }
    }

    fn announce(&mut self, e: &mut Emitter, index: u32) {
        let slots = &self.pattern.slots;
        let slot = &slots[index as usize];
        if !slot.is_heard() || std::mem::replace(&mut self.news.is_announced[index as usize], true)
        {
            return;
        }
        let fired = self.fired(e, index);
        if self.steady && slot.stamped && slot.private && fired != Word::Known(0) {
            // A stamp is only ever compared with the current instant's, so the old one need not be kept.
            let instant = e.instant();
            let stamp = e.select(fired, instant, Word::Known(0), Kind::Int);
            e.store(self.locations[index as usize], STAMP, Kind::Int, stamp);
        }
        for &column in slot.wakes.iter().flatten() {
            let woken = &mut self.news.woken[column as usize - slots.len()];
            *woken = e.binary(Or, *woken, fired);
        }
    }

    /// Returns whether the block is to run at the next step.
    pub fn finish(&mut self, e: &mut Emitter) -> Word {
        if !self.announces_rarely(e) {
            return self.announce_rest(e);
        }
        let mut news = Word::Known(0);
        for (index, _) in (0..).zip(&self.pattern.slots).filter(|(_, slot)| slot.is_heard()) {
            let fired = self.fired(e, index);
            news = e.binary(Or, news, fired);
        }
        e.when(news, |e| _ = self.announce_rest(e));
        Word::Known(0)
    }

    /// Wakes each other block once, at the end, without a branch that could be mispredicted.
    fn announce_rest(&mut self, e: &mut Emitter) -> Word {
        let slots = self.pattern.slots.len();
        (0..slots as u32).for_each(|slot| self.announce(e, slot));
        let mut is_restless = Word::Known(0);
        for ((&test, kind), &target) in
            self.news.woken.iter().zip(&self.pattern.targets).zip(&self.columns[slots..])
        {
            match kind {
                Target::Itself => is_restless = e.binary(Ne, test, Word::Known(0)),
                Target::Sleeper => {
                    e.when(test, |e| _ = e.helper(helpers::wake_at_next_tick as _, &[target]))
                }
                Target::Block if test == Word::Known(0) => {}
                Target::Block => mark_dirty(e, target, test),
            }
        }
        is_restless
    }
}

pub fn mark_dirty(e: &mut Emitter, block: Word, test: Word) {
    // Whatever a body passed for a boolean, only the block's own bit may be set.
    let test = e.binary(Ne, test, Word::Known(0));
    let mut index = block;
    for &level in e.planned.plan.layout.levels.iter().rev() {
        let bit = e.binary(Shl, test, index);
        index = if level == DIRTY { Word::Known(0) } else { e.binary(Shr, index, Word::Known(6)) };
        let at = e.locate(index);
        let word = compare(e, Or, at, level, bit);
        e.store(at, level, Kind::Int, word);
    }
}
