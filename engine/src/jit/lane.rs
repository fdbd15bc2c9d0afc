//! Machine code that lists and delivers the events of `run/events/immediate.rs`.

use super::announce::mark_dirty;
use super::emit::{Emitter, Location, Word, Word::Known};
use crate::ir::{BinaryOp::*, Kind};
use crate::plan::layout::*;
use crate::run::{LANE_SHIFT, LANE_TO_RUNTIME, STEPS_PER_SERVICE, State};
use cranelift_codegen::ir::{InstBuilder, types::I64};

const LOWER_HALF: Word = Known(u32::MAX as u64);

fn entry(e: &mut Emitter, index: Word) -> Location {
    let words = e.binary(Shl, index, Known(1));
    let at = e.locate(words);
    Location { words: at.words + e.planned.plan.layout.soon as i64, ..at }
}

/// Lists an event of `action`, or calls `queue` if that cannot be. Returns the fault.
pub fn schedule(
    e: &mut Emitter,
    action: Word,
    payload: Word,
    is_unusual: Word,
    queue: impl FnOnce(&mut Emitter) -> Word,
) -> Word {
    let fault = e.builder.declare_var(I64);
    let at = e.locate(action);
    let [slowly, after] = [(); 2].map(|()| e.builder.create_block());
    let refuse_if =
        |e: &mut Emitter, test: Word| e.leave_if(test, |e| _ = e.builder.ins().jump(slowly, &[]));
    refuse_if(e, is_unusual);
    let id = e.load(at, ID, Kind::Int);
    let undefined = e.load(at, FAULT, Kind::Int);
    refuse_if(e, undefined);
    let signal = e.binary(And, id, LOWER_HALF);
    let lane = e.binary(Xor, id, signal);
    let is_closed = e.binary(Eq, lane, Known(0));
    refuse_if(e, is_closed);
    let listed = e.field(State::IMMEDIATE);
    let queued = e.field(State::PENDING);
    let most = e.field(State::MOST_PENDING);
    let pending = e.binary(Add, listed, queued);
    let is_full = e.binary(Le, most, pending);
    refuse_if(e, is_full);

    e.store(at, ID, Kind::Int, signal);
    let entry = entry(e, listed);
    let both = e.binary(Or, lane, action);
    let more = e.binary(Add, listed, Known(1));
    e.store(entry, 0, Kind::Int, both);
    e.store(entry, 1, Kind::Int, payload);
    e.set_field(State::IMMEDIATE, more);
    let fuel = e.load(e.header(), FUEL, Kind::Int);
    let fuel = e.binary(Sub, fuel, Known(STEPS_PER_SERVICE));
    e.store(e.header(), FUEL, Kind::Int, fuel);
    e.assign(fault, Kind::Int, Known(0));
    e.builder.ins().jump(after, &[]);

    e.builder.set_cold_block(slowly);
    e.enter(slowly);
    let outcome = queue(e);
    e.assign(fault, Kind::Int, outcome);
    e.builder.ins().jump(after, &[]);
    e.enter(after);
    Word::Held(e.builder.use_var(fault))
}

/// Fires the listed events, of which there is at least one, and opens their lanes again.
pub fn deliver(e: &mut Emitter) {
    let [head, next, after] = [(); 3].map(|()| e.builder.create_block());
    e.builder.ins().jump(head, &[]);
    e.builder.switch_to_block(head);
    let listed = e.field(State::IMMEDIATE);
    let left = e.binary(Sub, listed, Known(1));
    e.set_field(State::IMMEDIATE, left);
    let entry = entry(e, left);
    let [both, payload] = [0, 1].map(|word| e.load(entry, word, Kind::Int));
    let action = e.binary(And, both, LOWER_HALF);
    let at = e.locate(action);
    let lane = e.binary(Xor, both, action);
    let signal = e.load(at, ID, Kind::Int);
    let id = e.binary(Or, signal, lane);
    e.store(at, ID, Kind::Int, id);
    e.store(at, VALUE, Kind::Int, payload);

    let lane = e.binary(Shr, both, Known(LANE_SHIFT));
    let needs_runtime = e.binary(Eq, lane, Known(LANE_TO_RUNTIME));
    e.leave_if(needs_runtime, |e| {
        e.helper(super::helpers::fire_immediate as _, &[action]);
        e.builder.ins().jump(next, &[]);
    });
    let instant = e.instant();
    let block = e.binary(Sub, lane, Known(LANE_TO_RUNTIME + 1));
    e.store(at, STAMP, Kind::Int, instant);
    mark_dirty(e, block, Known(1));
    e.builder.ins().jump(next, &[]);

    e.enter(next);
    let left = e.int(left);
    e.builder.ins().brif(left, head, &[], after, &[]);
    e.builder.seal_block(head);
    e.enter(after);
}
