//! What native code calls to move the words of arrays.
//!
//! The header of a wide signal names the *version* of its words. It also names a *parent* version, and lists
//! the positions outside which the two are alike. Where the headers of a signal and of its new value tell how
//! they are related, only those positions are copied and compared. So a changed item travels through
//! equations and delays at a cost that does not depend on the array's size.
//!
//! Each function is given the state of the running code, and addresses that a [`super::View`] vouches for.

use crate::jit::emit::Word;
use crate::plan::layout::array::*;
use crate::run::State;
use crate::shape::Shape;
use smallvec::SmallVec;
use std::slice::{from_raw_parts, from_raw_parts_mut};

type Header = [u64; BUFFER];
type Positions = SmallVec<[usize; (3 * MOST_CHANGES).next_power_of_two()]>;

/// No signal has this version.
pub const NO_VERSION: u64 = NO_PARENT - 1;

static NONE: Header = {
    let mut header = [0; BUFFER];
    header[VERSION] = NO_VERSION;
    header[PARENT] = NO_PARENT;
    header
};

/// The header of words that belong to no signal.
pub fn none() -> Word {
    crate::jit::emit::pointer(&NONE)
}

fn changes(header: &Header) -> impl Iterator<Item = usize> {
    header[CHANGES..][..header[CHANGE_COUNT] as usize].iter().map(|&position| position as usize)
}

/// The positions outside which the words of two headers are alike, if they tell.
fn differences(a: &Header, b: &Header) -> Option<Positions> {
    match () {
        () if a[VERSION] == b[VERSION] => Some(Positions::new()),
        () if b[PARENT] == a[VERSION] => Some(changes(b).collect()),
        () if a[PARENT] == b[VERSION] => Some(changes(a).collect()),
        () if a[PARENT] == b[PARENT] && a[PARENT] != NO_PARENT => {
            Some(changes(a).chain(changes(b)).collect())
        }
        () => None,
    }
}

/// The header of `source`'s words with these positions patched, for a signal whose header was `old`.
fn derived(old: &Header, source: &Header, patched: &[u64], version: u64) -> Header {
    let mut header = *source;
    // Where a tick changes an array in several stages, each counts from before the first. The signal that
    // comes after them all still holds that version.
    let is_stage = source[PARENT] == old[VERSION]
        && source[CHANGE_COUNT] as usize + patched.len() <= MOST_CHANGES;
    if source[VERSION] == NO_VERSION {
        header[VERSION] = version;
    } else if !patched.is_empty() {
        if !is_stage {
            header[PARENT] = source[VERSION];
            header[CHANGE_COUNT] = 0;
        }
        let count = header[CHANGE_COUNT] as usize;
        header[CHANGES + count..][..patched.len()].copy_from_slice(patched);
        header[CHANGE_COUNT] += patched.len() as u64;
        header[VERSION] = version;
    }
    header
}

/// Gives the signal at `address` the words at `base`, with the patches in the scratch area. If `compares` is
/// set, returns whether that changes its value.
pub unsafe extern "C" fn follow(
    state: &mut State,
    address: usize,
    header: *mut Header,
    source: *const Header,
    base: *const u64,
    compares: u64,
) -> u64 {
    // SAFETY: left to the caller.
    state.contain(0, |state| unsafe {
        follow_unguarded(state, address, header, source, base, compares)
    })
}

#[inline(always)]
unsafe fn follow_unguarded(
    state: &mut State,
    address: usize,
    header: *mut Header,
    source: *const Header,
    base: *const u64,
    compares: u64,
) -> u64 {
    let version = state.store.next_version();
    let shape = &state.planned.program.declaration(state.store.image.signal_at(address)).shape;
    let length = shape.words();
    let scratch = &state.store.image[state.planned.plan.layout.scratch..];
    let patched = &scratch[1..][..scratch[0] as usize];
    let patches =
        || patched.iter().map(|&position| position as usize).zip(&scratch[1 + MOST_CHANGES..]);
    // SAFETY: `header` is that of the signal, whose buffer follows it, and `base` has as many words. The two
    // may be the same, so they are only reached through pointers. Every listed position is inside.
    unsafe {
        let old = *header;
        let source = *source;
        let words = header.cast::<u64>().add(BUFFER);
        let new = |position: usize| {
            patches()
                .rfind(|patch| patch.0 == position)
                .map_or_else(|| *base.add(position), |it| *it.1)
        };
        let differs =
            |position: usize| !shape.has_same_word(position, *words.add(position), new(position));
        let has_changed;
        if let Some(mut positions) = differences(&old, &source) {
            positions.extend(patches().map(|patch| patch.0));
            has_changed = compares != 0 && positions.iter().copied().any(differs);
            positions.into_iter().for_each(|position| *words.add(position) = new(position));
        } else {
            let is_alike = || {
                patched.is_empty() && from_raw_parts(words, length) == from_raw_parts(base, length)
            };
            has_changed = compares != 0 && !is_alike() && (0..length).any(differs);
            base.copy_to(words, length);
            state.array_work += length as u64;
            patches().for_each(|(position, &word)| *words.add(position) = word);
        }
        *header = derived(&old, &source, patched, version);
        has_changed.into()
    }
}

pub unsafe extern "C" fn copy(
    state: &mut State,
    to: *mut u64,
    from: *const u64,
    length: usize,
) -> u64 {
    state.array_work += length as u64;
    // SAFETY: both have that many words.
    unsafe { from.copy_to(to, length) };
    0
}

/// Fills a buffer with copies of its first `period` words.
pub unsafe extern "C" fn repeat(
    state: &mut State,
    base: *mut u64,
    period: usize,
    length: usize,
) -> u64 {
    state.array_work += length as u64;
    // SAFETY: the buffer has that many words, and nothing else refers to them during the call.
    let words = unsafe { from_raw_parts_mut(base, length) };
    state.contain(0, |_| {
        let mut filled = period;
        while filled < length {
            words.copy_within(..filled.min(length - filled), filled);
            filled *= 2;
        }
        0
    })
}

pub unsafe extern "C" fn are_equal(
    state: &mut State,
    shape: &Shape,
    a: *const u64,
    b: *const u64,
) -> u64 {
    state.array_work += shape.words() as u64;
    // SAFETY: the validator has checked that both arrays are of this shape.
    let [a, b] = [a, b].map(|base| unsafe { from_raw_parts(base, shape.words()) });
    state.contain(0, |_| shape.has_same_value(a, b).into())
}

/// The words of the signal at `address`. If it has no such array, any that can be read.
pub extern "C" fn words_at(state: &mut State, address: usize, length: usize) -> *const u64 {
    let any = state.store.image.as_ptr();
    state.contain(any, |State { store, .. }| {
        let words = store.array(store.image.signal_at(address));
        words.filter(|words| words.len() == length).map_or(any, <[u64]>::as_ptr)
    })
}

pub unsafe extern "C" fn store_at(
    state: &mut State,
    address: usize,
    base: *const u64,
    length: usize,
) -> u64 {
    // SAFETY: the array has that many words. They are copied before the image is borrowed.
    let words = unsafe { from_raw_parts(base, length) }.to_vec();
    state.contain(0, |State { store, .. }| {
        store.store_array(store.image.signal_at(address), &words).into()
    })
}
