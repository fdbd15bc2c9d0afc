//! Keeps track of which blocks may run their steady code.
//!
//! A block is *settled* while every signal that it uses is defined and, if it is presumed constant, has the
//! presumed value. Whatever breaks that unsettles the signal's users at once. A block settles again at the
//! end of a careful run that finds all in order.

use crate::ir::SignalId;
use crate::plan::Plan;
use crate::plan::layout::{FAULT, VALUE};
use crate::run::Planned;
use crate::run::image::Image;
use crate::run::invariants::{Checked, ensure};
use std::sync::Arc;

// A block's word in the image.
const SETTLED: u64 = 0;
/// It has not run since it was settled, so the image may still lack its transients.
const UNSETTLED: u64 = 1;
const CAREFUL: u64 = 2;

/// The most careful runs that a block waits before it tries its steady code again.
const LONGEST_WAIT: u16 = 1024;

#[derive(Clone, Copy, Default)]
struct Record {
    /// The position among its presumptions of the one that failed last, which is likely to fail again.
    last_failed: u32,
    /// How many careful runs that find all in order it takes to settle, and how many there have been.
    wait: u16,
    waited: u16,
}

pub struct Settling {
    planned: Arc<Planned>,
    /// How many blocks are not settled.
    unsettled: usize,
    careful_runs: u64,
    /// By block.
    records: Vec<Record>,
}

fn word_of(plan: &Plan, block: u32) -> usize {
    plan.layout.unsettled + block as usize
}

/// Whether the block's last run was a careful one, which stores all its signals in the image.
pub fn has_run_carefully(plan: &Plan, image: &Image, block: u32) -> bool {
    image[word_of(plan, block)] == CAREFUL
}

fn is_as_presumed(plan: &Plan, image: &Image, signal: SignalId) -> bool {
    let words = &image[plan.address(signal)..];
    words[FAULT] == 0 && plan.steady.words(signal).is_none_or(|it| words[VALUE..].starts_with(it))
}

/// Returns 1 if the block was settled, and otherwise 0.
fn unsettle(plan: &Plan, image: &mut Image, block: u32) -> usize {
    let word = &mut image[word_of(plan, block)];
    let was_settled = *word == SETTLED;
    if was_settled {
        *word = UNSETTLED;
    }
    was_settled.into()
}

/// Returns how many of the blocks that use the signal were settled.
#[cold]
fn unsettle_users(plan: &Plan, image: &mut Image, signal: SignalId) -> usize {
    plan.presumptions.blocks.get(signal.0).iter().map(|&block| unsettle(plan, image, block)).sum()
}

impl Settling {
    pub const UNSETTLED: usize = std::mem::offset_of!(Settling, unsettled);

    /// No block is settled at first.
    pub fn new(planned: Arc<Planned>, image: &mut Image) -> Settling {
        let blocks = planned.plan.blocks() as usize;
        image[word_of(&planned.plan, 0)..][..blocks].fill(CAREFUL);
        let records = vec![Record::default(); blocks];
        Settling { planned, unsettled: blocks, careful_runs: 0, records }
    }

    /// How often a block has run otherwise than in steady code from end to end.
    pub fn careful_runs(&self) -> u64 {
        self.careful_runs
    }

    pub fn unsettle(&mut self, image: &mut Image, block: u32) {
        self.unsettled += unsettle(&self.planned.plan, image, block);
    }

    pub fn unsettle_users(&mut self, image: &mut Image, signal: SignalId) {
        self.unsettled += unsettle_users(&self.planned.plan, image, signal);
    }

    pub fn before_careful_run(&mut self, image: &mut Image, block: u32) {
        self.unsettle(image, block);
        image[word_of(&self.planned.plan, block)] = CAREFUL;
        self.careful_runs += 1;
    }

    pub fn after_careful_run(&mut self, image: &mut Image, block: u32) {
        let plan = &self.planned.plan;
        for signal in plan.presumptions.still.get(block).iter().copied().map(SignalId) {
            if image.has_fired_at(plan.address(signal)) || !is_as_presumed(plan, image, signal) {
                self.unsettled += unsettle_users(plan, image, signal);
            }
        }
        let presumed = plan.presumptions.of_block.get(block);
        let record = &mut self.records[block as usize];
        let first = record.last_failed as usize;
        let mut positions = (first..presumed.len()).chain(0..first);
        match positions.find(|&at| !is_as_presumed(plan, image, SignalId(presumed[at]))) {
            Some(failed) => record.last_failed = failed as u32,
            None if record.waited < record.wait => record.waited += 1,
            None => {
                image[word_of(plan, block)] = SETTLED;
                self.unsettled -= 1;
            }
        }
    }

    /// Leaving steady code halfway is slow, so each time doubles the wait before the next try.
    pub fn back_off(&mut self, block: u32) {
        let record = &mut self.records[block as usize];
        record.wait = (2 * record.wait + 1).min(LONGEST_WAIT);
        record.waited = 0;
    }

    /// The count is right, and all that a settled block presumes is true.
    pub fn check(&self, image: &Image) -> Checked {
        let Planned { program, plan } = &*self.planned;
        let settled = || (0..plan.blocks()).filter(|&block| image[word_of(plan, block)] == SETTLED);
        let is_counted = settled().count() + self.unsettled == plan.blocks() as usize;
        ensure!(is_counted, "the unsettled blocks are miscounted");
        for block in settled() {
            for signal in plan.presumptions.of_block.get(block).iter().copied().map(SignalId) {
                ensure!(
                    is_as_presumed(plan, image, signal),
                    "block {block} is settled, but {} is not as it presumes",
                    program.name_of(signal)
                );
            }
        }
        Ok(())
    }
}
