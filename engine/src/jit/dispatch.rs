//! Calls the code of the dirty blocks. Every instant comes through here, so nothing is checked twice.

use super::{Block, BlockCode, NativeCode};
use crate::plan::layout::DIRTY;
use crate::run::State;
use std::sync::Arc;

/// One machine's way into native code.
#[derive(Clone)]
pub struct Dispatcher {
    /// Careful, then steady.
    blocks: [*const Block; 2],
    rows: *const u32,
    /// The steady code of the gate, if there is one, with its row and anchor.
    gate: Option<(BlockCode, *const u32, usize)>,
    /// Where the levels of the dirty bitset start, below the top one.
    lower: [usize; 2],
    depth: usize,
    /// Whether any block may ask to stay dirty.
    keeps: bool,
    pub code: Arc<NativeCode>,
}

// SAFETY: the pointers are into tables of `code`, which never change.
unsafe impl Send for Dispatcher {}

/// Visits the set bits of a word that `visit` may add higher ones to. Keeps those for which it returns 1.
///
/// # Safety
/// `word` must be valid throughout.
#[inline(always)]
unsafe fn each_bit(word: *mut u64, mut visit: impl FnMut(usize) -> u64) -> u64 {
    // SAFETY: left to the caller.
    unsafe {
        let (mut bits, mut kept) = (*word, 0);
        while bits != 0 {
            let bit = bits.trailing_zeros();
            kept |= visit(bit as usize) << bit;
            bits = *word & (!1 << bit);
        }
        *word = kept;
        (kept != 0).into()
    }
}

impl Dispatcher {
    pub fn new(code: &Arc<NativeCode>) -> Dispatcher {
        let levels = &code.planned.plan.layout.levels;
        let lower = [1, 2].map(|level| levels.get(level).copied().unwrap_or(0));
        Dispatcher {
            blocks: code.blocks.each_ref().map(|blocks| blocks.as_ptr()),
            rows: code.rows.as_ptr(),
            gate: code.blocks[1].first().filter(|_| code.planned.plan.gated).map(|gate| {
                (gate.code, code.rows[gate.row as usize..].as_ptr(), gate.anchor as usize)
            }),
            lower,
            depth: levels.len(),
            keeps: !code.planned.plan.wakes.sleepers.is_empty(),
            code: code.clone(),
        }
    }

    /// # Safety
    /// `state` must have the code's plan, and `index` must be a block of it.
    #[inline(always)]
    pub unsafe fn run(&self, state: &mut State, index: usize, steady: bool) -> u64 {
        // SAFETY: the state has the layout that the code was compiled for, the validator keeps every
        // access inside the image, and the row is the one that was stored for this block.
        unsafe {
            let Block { code, row, anchor } = *self.blocks[usize::from(steady)].add(index);
            code(state.image.as_mut_ptr(), state, self.rows.add(row as usize), anchor as usize)
        }
    }

    /// As [`Dispatcher::run`] for the gate, whose steady code is reached without any table. False if there is no gate.
    ///
    /// # Safety
    /// `state` must have the code's plan.
    #[inline(always)]
    pub unsafe fn run_gate(&self, state: &mut State, steady: bool) -> bool {
        let Some((code, row, anchor)) = self.gate else { return false };
        // SAFETY: as in `run`.
        unsafe {
            if steady {
                code(state.image.as_mut_ptr(), state, row, anchor)
            } else {
                self.run(state, 0, false)
            }
        };
        true
    }

    /// Runs the dirty blocks in order, and lists them in the state.
    ///
    /// # Safety
    /// `state` must have the code's plan.
    #[inline(always)]
    pub unsafe fn propagate(&self, state: &mut State, steady: bool) {
        // SAFETY: left to the caller.
        unsafe {
            match (self.depth, self.keeps) {
                (1, false) => self.drain::<1, 0>(state, steady),
                (2, false) => self.drain::<2, 0>(state, steady),
                (3, false) => self.drain::<3, 0>(state, steady),
                (1, true) => self.drain::<1, 1>(state, steady),
                (2, true) => self.drain::<2, 1>(state, steady),
                (3, true) => self.drain::<3, 1>(state, steady),
                _ => self.drain_deep(state, steady),
            }
        }
    }

    /// Without `KEEPS`, clearing the bitset need not wait for the blocks to finish.
    #[inline(never)]
    unsafe fn drain<const DEPTH: usize, const KEEPS: u64>(&self, state: &mut State, steady: bool) {
        let (image, first) = (state.image.as_mut_ptr(), state.ran.as_mut_ptr());
        let mut next = first;
        // SAFETY: only the bits of blocks are ever set. Each is visited once, and `ran` has room for all.
        unsafe {
            let mut run = |index: usize| {
                (*next, next, state.first_wakeable) = (index as u32, next.add(1), index as u32 + 1);
                self.run(state, index, steady) & KEEPS
            };
            let [second, third] = self.lower.map(|level| image.add(level));
            each_bit(image.add(DIRTY), |a| match DEPTH {
                1 => run(a),
                _ => each_bit(second.add(a), |b| match DEPTH {
                    2 => run(64 * a + b),
                    _ => each_bit(third.add(64 * a + b), |c| run(64 * (64 * a + b) + c)),
                }),
            });
            state.ran.set_len(next.offset_from_unsigned(first));
        }
        state.first_wakeable = 0;
    }

    #[cold]
    unsafe fn drain_deep(&self, state: &mut State, steady: bool) {
        // SAFETY: as above.
        state.run_dirty(|state, index| unsafe { self.run(state, index as usize, steady) });
    }
}
