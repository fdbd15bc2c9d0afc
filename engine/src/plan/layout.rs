//! Where everything lies in the state image, an array of 64-bit words.
//!
//! In order: a header, the dirty bitset, the signals, and the scratch area through which scalars
//! pass to functions and services.

use crate::ir::{Body, Function, Inst, Program};
use crate::shape::MAX_WORDS;

pub const TIME: usize = 0;
pub const MICROSTEP: usize = 1;
/// The stamp of the current instant.
pub const INSTANT: usize = 2;
/// [`LEVELS`] and [`EVENTS`], for the kinds of staged input that the instant takes.
pub const TAKES: usize = 3;
pub const FUEL: usize = 4;
pub const BUDGET: usize = 5;
pub const DEPTH: usize = 6;
/// The address of the table of routines.
pub const ROUTINES: usize = 7;
/// The top level of the dirty bitset, a single word.
pub const DIRTY: usize = 8;

pub const LEVELS: u64 = 1;
pub const EVENTS: u64 = 2;
/// The instant after a reload.
pub const SWAP: u64 = 4;

// The words of a signal, counted from its address.
pub const STAMP: usize = 0;
pub const FAULT: usize = 1;
/// The signal's own number, by which the runtime finds it from its address.
pub const ID: usize = 2;
/// The value; for a boxed one, the index of its cell.
pub const VALUE: usize = 3;

/// When an alarm is due.
pub const DUE: usize = VALUE;
/// When its entry in the event queue comes up: never after it is due.
pub const QUEUED: usize = VALUE + 1;

#[derive(Debug, Default)]
pub struct Layout {
    /// The start of each level of the dirty bitset, from the top. A bit of one level says whether
    /// a word of the next is non-zero, and a bit of the last stands for a block.
    pub levels: Vec<usize>,
    pub addresses: Vec<u32>,
    pub scratch: usize,
    pub words: usize,
}

/// The size of a scratch area that serves these functions and bodies.
pub fn scratch_words<'a>(
    functions: &'a [Function],
    others: impl Iterator<Item = &'a Body>,
) -> usize {
    let insts =
        functions.iter().map(|function| &function.body).chain(others).flat_map(|body| &body.insts);
    let services = insts.map(|inst| match inst {
        Inst::Service(call) => call.args.len().max(call.results.len()),
        _ => 0,
    });
    let calls = functions.iter().map(|function| function.params.len().max(function.results.len()));
    // The floor keeps every word of any signal address inside the image.
    services.chain(calls).fold(VALUE + MAX_WORDS, usize::max)
}

impl Layout {
    pub fn new(program: &Program, blocks: usize) -> Layout {
        let sizes = std::iter::successors(Some(blocks.div_ceil(64).max(1)), |&words| {
            (words > 1).then(|| words.div_ceil(64))
        });
        let mut next = DIRTY;
        let mut claim = |words: usize| {
            next += words;
            next - words
        };
        let levels = sizes.collect::<Vec<_>>().into_iter().rev().map(&mut claim).collect();
        let sizes: Vec<usize> =
            program.declarations.iter().map(|d| VALUE + d.shape.words()).collect();
        let addresses =
            program.signals.iter().map(|s| claim(sizes[s.declaration.index()]) as u32).collect();
        let templates = program.templates.iter().map(|template| &template.body);
        let scratch = claim(scratch_words(&program.functions, templates));
        Layout { levels, addresses, scratch, words: next }
    }
}
