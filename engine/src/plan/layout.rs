//! Where everything lies in the state image, an array of 64-bit words.
//!
//! In order: a header, the dirty bitset, two lists that native code writes, a word for each block, the
//! bundles, the signals, the arrays, and the scratch area through which scalars pass to functions and services.
//!
//! Signals lie in pages of four planes: stamps, faults, numbers and values. Steady code touches
//! little but values, and those of one block lie together.

use super::Table;
use crate::ir::{Body, Function, Inst, Program, Reg, SignalId};
use crate::shape::MAX_WORDS;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub const TIME: usize = 0;
pub const MICROSTEP: usize = 1;
/// The stamp of the current instant.
pub const INSTANT: usize = 2;
/// [`LEVELS`] and [`EVENTS`], for the kinds of staged input that the instant takes.
pub const TAKES: usize = 3;
pub const FUEL: usize = 4;
pub const BUDGET: usize = 5;
pub const DEPTH: usize = 6;

/// Zero, or a block that staging has woken without marking it: the index of its word in the dirty
/// bitset times 64, plus its bit. A step that has no other block then need not search for it.
pub const WOKEN: usize = 7;
/// The top level of the dirty bitset, a single word.
pub const DIRTY: usize = 8;

pub const LEVELS: u64 = 1;
pub const EVENTS: u64 = 2;
/// The instant after a reload.
pub const SWAP: u64 = 4;
/// A step of the host that takes both kinds of input and ticks, as all but the first do.
pub const STEP: u64 = 8;

/// The words of a bundle's table: how many channels are present, their indices, then the addresses of all.
pub const PRESENT_COUNT: usize = 0;
pub const PRESENT: usize = 1;

/// The list of present channels has a spare word, where a count that is too large ends up.
pub const fn channels_at(width: usize) -> usize {
    PRESENT + width + 1
}

/// The words in a plane. With a power of two, all values would fall into a quarter of the cache's sets.
const PLANE: usize = 72;

// The words of a signal, counted from its address.
pub const STAMP: usize = 0;
pub const FAULT: usize = PLANE;
/// The signal's own number, by which the runtime finds it from its address. The upper half is
/// an action's *lane*, which `run/events/immediate.rs` explains.
pub const ID: usize = 2 * PLANE;
/// The value; for a boxed one, the index of its cell.
pub const VALUE: usize = 3 * PLANE;

/// When an alarm is due.
pub const DUE: usize = VALUE;
/// When its entry in the event queue comes up: never after it is due.
pub const QUEUED: usize = VALUE + 1;

/// The words of a wide signal, counted from its header. `jit/arrays/history.rs` explains them.
pub mod array {
    pub const VERSION: usize = 0;
    pub const PARENT: usize = 1;
    pub const CHANGE_COUNT: usize = 2;
    pub const CHANGES: usize = 3;
    pub const MOST_CHANGES: usize = 21;
    pub const BUFFER: usize = CHANGES + MOST_CHANGES;

    pub const NO_PARENT: u64 = u64::MAX;
}

#[derive(Debug, Default)]
pub struct Layout {
    /// The start of each level of the dirty bitset, from the top. A bit of one level says whether
    /// a word of the next is non-zero, and a bit of the last stands for a block.
    pub levels: Vec<usize>,
    /// The blocks that the last instant ran.
    pub ran: usize,
    /// Two words for each action that fires at the next microstep: its lane and address, and its payload.
    pub soon: usize,
    /// For each block, a word that is zero while its presumptions hold.
    pub unsettled: usize,
    /// Where the table of each bundle starts.
    pub bundles: Vec<u32>,
    pub addresses: Vec<u32>,
    /// The last version that an array has been given.
    pub last_version: usize,
    /// The header of each wide signal.
    pub arrays: FxHashMap<SignalId, u32>,
    /// Where functions, and where blocks, keep the arrays that they compute.
    pub function_buffers: usize,
    pub block_buffers: usize,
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
    let words = |regs: &[Reg]| regs.iter().map(|reg| reg.kind.words()).sum::<usize>();
    let services = insts.map(|inst| match inst {
        Inst::Service(call) => words(&call.args).max(words(&call.results)),
        _ => 0,
    });
    let calls = functions.iter().map(|function| function.params.len().max(function.results.len()));
    // The floor keeps every word of any signal address inside the image.
    services.chain(calls).fold(VALUE + MAX_WORDS, usize::max)
}

impl Layout {
    /// `groups` has a number for each signal. Those with the same one lie together. No block needs
    /// more than `buffer_words` for the arrays that it computes.
    pub fn new(program: &Program, blocks: usize, groups: &[u32], buffer_words: usize) -> Layout {
        let sizes = std::iter::successors(Some(blocks.div_ceil(64).max(1)), |&words| {
            (words > 1).then(|| words.div_ceil(64))
        });
        let mut page = DIRTY;
        let mut claim = |words: usize| {
            page += words;
            page - words
        };
        let levels = sizes.collect::<Vec<_>>().into_iter().rev().map(&mut claim).collect();
        let ran = claim(blocks);
        let soon = claim(2 * program.sources.iter().filter(|it| it.kind.is_immediate()).count());
        let unsettled = claim(blocks);
        let last_version = claim(1);
        let widths = program.bundles.iter().map(|bundle| bundle.channels.len());
        let bundles = widths.map(|width| claim(channels_at(width) + width) as u32).collect();
        let sizes: Vec<usize> =
            program.declarations.iter().map(|it| it.shape.kinds().len().max(1)).collect();
        let size = |signal: &u32| sizes[program.signals[*signal as usize].declaration.index()];
        // Two stores in a row cost less if they go to one cache line, so an input lies beside its staged value.
        let pairs = program.inputs.iter().flat_map(|input| [input.staging.0, input.signal.0]);
        let order: IndexSet<u32, FxBuildHasher> = pairs.chain(0..groups.len() as u32).collect();
        let residents = order.into_iter().map(|signal| (groups[signal as usize], signal));
        let residents = Table::new(2 * blocks + 1, residents.collect());
        let mut addresses = vec![0; groups.len()];
        let mut used = 0;
        page = page.next_multiple_of(8);
        for signals in (0..=2 * blocks as u32).map(|group| residents.get(group)) {
            // Blocks that share code need their signals the same distance apart.
            let mut wanted = signals.iter().map(size).sum::<usize>();
            for signal in signals {
                if used > 0 && used + wanted.max(size(signal)) > PLANE {
                    page += 4 * PLANE;
                    used = 0;
                }
                addresses[*signal as usize] = (page + used) as u32;
                used += size(signal);
                wanted = 0;
            }
        }
        // The gap keeps every word of any signal address away from the arrays.
        let mut end = page + 4 * PLANE + MAX_WORDS;
        let mut claim = |words: usize| {
            let start = end;
            end = end.saturating_add(words).next_multiple_of(8);
            start
        };
        let is_wide: Vec<bool> = program.declarations.iter().map(|it| it.shape.is_wide()).collect();
        let wide = program
            .signal_ids()
            .filter(|it| is_wide[program.signals[it.index()].declaration.index()]);
        let buffer = |signal| {
            (signal, claim(array::BUFFER + program.declaration(signal).shape.words()) as u32)
        };
        let arrays = wide.map(buffer).collect();
        let function_buffers =
            claim(program.functions.iter().map(|it| it.body.buffer_words()).max().unwrap_or(0));
        let block_buffers = claim(buffer_words);
        let scratch = end;
        let templates = program.templates.iter().map(|template| &template.body);
        Layout {
            levels,
            ran,
            soon,
            unsettled,
            bundles,
            addresses,
            last_version,
            arrays,
            function_buffers,
            block_buffers,
            scratch,
            words: scratch + scratch_words(&program.functions, templates),
        }
    }
}
