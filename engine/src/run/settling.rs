//! Keeps track of which blocks may run their steady code.
//!
//! A block is *settled* while every signal that it uses is defined and, if it is presumed constant, has the
//! presumed value. Whatever breaks that unsettles the signal's users at once. A block settles again at the
//! end of a careful run that finds all in order.

use super::State;
use crate::interp;
use crate::ir::{Role, SignalId};
use crate::plan::Plan;
use crate::plan::layout::{FAULT, VALUE};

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
    culprit: u32,
    /// Leaving steady code halfway is slow, so each time doubles the wait before the next try.
    wait: u16,
    waited: u16,
}

pub struct Settling {
    /// How many blocks are not settled.
    pub unsettled: usize,
    /// How often a block has run otherwise than in steady code from end to end.
    pub careful_runs: u64,
    records: Vec<Record>,
}

impl Settling {
    pub fn new(plan: &Plan) -> Settling {
        let blocks = plan.blocks() as usize;
        Settling { unsettled: blocks, careful_runs: 0, records: vec![Record::default(); blocks] }
    }
}

impl State {
    fn word_of(&mut self, block: u32) -> &mut u64 {
        &mut self.image[self.planned.plan.layout.unsettled + block as usize]
    }

    pub(super) fn start_carefully(&mut self) {
        (0..self.planned.plan.blocks()).for_each(|block| *self.word_of(block) = CAREFUL);
    }

    /// Whether the image has all the signals of the block.
    pub(super) fn has_stored_all(&self, block: u32) -> bool {
        self.image[self.planned.plan.layout.unsettled + block as usize] == CAREFUL
    }

    pub(super) fn unsettle(&mut self, block: u32) {
        if *self.word_of(block) == SETTLED {
            *self.word_of(block) = UNSETTLED;
            self.settling.unsettled += 1;
        }
    }

    #[cold]
    pub(super) fn unsettle_users(&mut self, signal: SignalId) {
        for index in 0..self.planned.plan.presumptions.blocks.get(signal.0).len() {
            self.unsettle(self.planned.plan.presumptions.blocks.get(signal.0)[index]);
        }
    }

    pub fn before_careful_run(&mut self, block: u32) {
        self.unsettle(block);
        *self.word_of(block) = CAREFUL;
        self.settling.careful_runs += 1;
    }

    fn is_as_presumed(&self, signal: SignalId) -> bool {
        let plan = &self.planned.plan;
        let words = &self.image[plan.address(signal)..];
        words[FAULT] == 0
            && plan.steady.words(signal).is_none_or(|it| words[VALUE..].starts_with(it))
    }

    pub fn after_careful_run(&mut self, block: u32) {
        for index in 0..self.planned.plan.presumptions.still.get(block).len() {
            let signal = SignalId(self.planned.plan.presumptions.still.get(block)[index]);
            if self.has_fired(signal) || !self.is_as_presumed(signal) {
                self.unsettle_users(signal);
            }
        }
        let presumed = self.planned.plan.presumptions.of_block.get(block);
        let mut record = self.settling.records[block as usize];
        let mut positions =
            (record.culprit as usize..presumed.len()).chain(0..record.culprit as usize);
        match positions.find(|&at| !self.is_as_presumed(SignalId(presumed[at]))) {
            Some(culprit) => record.culprit = culprit as u32,
            None if record.waited < record.wait => record.waited += 1,
            None => {
                *self.word_of(block) = SETTLED;
                self.settling.unsettled -= 1;
            }
        }
        self.settling.records[block as usize] = record;
    }

    /// Interprets the nodes from `position` on, which steady code has left.
    pub fn resume_block(&mut self, block: u32, position: usize) {
        let planned = self.planned.clone();
        self.store_transients(block, position);
        self.before_careful_run(block);
        // Steady code wakes other blocks at its end, and has not said which.
        for &node in &planned.plan.nodes_of(block)[..position] {
            let operands = planned.program.template(node).operands.iter();
            for (operand, &signal) in operands.zip(planned.program.operands_of(node)) {
                if operand.role == Role::Write {
                    self.wake_readers(signal);
                }
            }
        }
        interp::run_block(self, block, position);
        let record = &mut self.settling.records[block as usize];
        record.wait = (2 * record.wait + 1).min(LONGEST_WAIT);
        record.waited = 0;
        self.after_careful_run(block);
    }
}
