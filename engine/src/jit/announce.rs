//! Tells the rest of the program what a block has fired: by stamps, and by waking other blocks.

use super::emit::{Emitter, Word};
use super::helpers;
use super::pattern::{Pattern, Target};
use super::signals::{Signals, compare};
use crate::ir::{BinaryOp::*, Kind};
use crate::plan::layout::DIRTY;

pub struct Announcements {
    /// By slot.
    is_done: Vec<bool>,
    /// By target.
    woken: Vec<Word>,
    /// Whether one branch at the end guards all announcements.
    is_rare: bool,
}

impl Announcements {
    pub fn new(pattern: &Pattern) -> Announcements {
        // The conditions that a gate computes seldom change, unlike the streams of one that ticks.
        let announced = pattern.slots.iter().filter(|slot| slot.is_announced());
        let is_rare = pattern.is_gate
            && announced.clone().count() <= 16
            && announced.clone().all(|slot| slot.is_condition);
        Announcements {
            is_done: vec![false; pattern.slots.len()],
            woken: vec![Word::Known(0); pattern.targets.len()],
            is_rare,
        }
    }

    pub fn is_done(&self, slot: u32) -> bool {
        self.is_done[slot as usize]
    }
}

impl Signals<'_> {
    /// Announces a slot just after its last writer, which frees the register that says whether it fired.
    pub fn announce_early(&mut self, e: &mut Emitter, slot: u32) {
        if !self.announcements.is_rare {
            self.announce(e, slot);
        }
    }

    fn announce(&mut self, e: &mut Emitter, index: u32) {
        let slot = self.slot(index);
        if !slot.is_announced()
            || std::mem::replace(&mut self.announcements.is_done[index as usize], true)
        {
            return;
        }
        let fired = self.fired(e, index);
        if slot.stamped && slot.private {
            self.stamp(e, index, fired);
        }
        for &column in slot.wakes.iter().flatten() {
            let woken = &mut self.announcements.woken[column as usize - self.pattern.slots.len()];
            *woken = e.binary(Either, *woken, fired);
        }
    }

    /// Returns whether the block is to run at the next step.
    pub fn finish(&mut self, e: &mut Emitter) -> Word {
        if !self.announcements.is_rare {
            return self.announce_rest(e);
        }
        let mut any_fired = Word::Known(0);
        for (index, _) in (0..).zip(&self.pattern.slots).filter(|(_, slot)| slot.is_announced()) {
            let fired = self.fired(e, index);
            any_fired = e.binary(Either, any_fired, fired);
        }
        e.when(any_fired, |e| _ = self.announce_rest(e));
        Word::Known(0)
    }

    /// Wakes each other block once, at the end.
    fn announce_rest(&mut self, e: &mut Emitter) -> Word {
        let slots = self.pattern.slots.len() as u32;
        (0..slots).for_each(|slot| self.announce(e, slot));
        let targets = self.announcements.woken.iter().zip(&self.pattern.targets).zip(slots..);
        let targets: Vec<_> =
            targets.map(|((&test, &kind), column)| (test, kind, column)).collect();
        let mut stays = Word::Known(0);
        for alike in targets.chunk_by(|a, b| a.0 == b.0 && a.1 == b.1) {
            let (test, kind, _) = alike[0];
            let for_each = |e: &mut Emitter, wake: &dyn Fn(&mut Emitter, Word)| {
                for &(.., column) in alike {
                    let target = self.row.get(e, column);
                    wake(e, target);
                }
            };
            match kind {
                _ if test == Word::Known(0) => {}
                Target::Itself => stays = e.binary(Ne, test, Word::Known(0)),
                Target::Subscriber => e.when(test, |e| {
                    for_each(e, &|e, it| _ = e.helper(helpers::wake_at_next_tick as _, &[it]))
                }),
                // Setting one bit costs less than a branch that may be mispredicted.
                Target::Block if alike.len() == 1 => for_each(e, &|e, it| mark_dirty(e, it, test)),
                Target::Block => {
                    e.often(test, |e| for_each(e, &|e, it| mark_dirty(e, it, Word::Known(1))))
                }
                Target::Number => {}
            }
        }
        stays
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
