//! Machine code for the loop over the dirty blocks.

use super::announce::mark_dirty;
use super::emit::{Emitter, Location, Word, Word::Known};
use super::groups::{Blocks, Entry};
use super::row::Site;
use crate::ir::{BinaryOp::*, Kind};
use crate::plan::layout::{DIRTY, WOKEN};
use crate::run::{Planned, State};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, types::I64};
use std::mem::offset_of;

pub struct Drain<'p> {
    pub planned: &'p Planned,
    pub blocks: &'p Blocks,
    /// Whether the instant is known to be a step.
    pub is_step: bool,
}

impl Drain<'_> {
    pub fn write(&self, e: &mut Emitter) {
        e.set_field(State::RAN, Known(0));
        self.level(e, &self.planned.plan.layout.levels, Known(0));
        e.set_field(State::FIRST_WAKEABLE, Known(0));
    }

    /// As [`Drain::write`], with the block in [`WOKEN`] too.
    pub fn write_after_staging(&self, e: &mut Emitter) {
        let plan = &self.planned.plan;
        let Some(&leaves) = plan.layout.levels.last().filter(|_| plan.uses_woken_word()) else {
            return self.write(e);
        };
        let [search, after] = [(); 2].map(|()| e.builder.create_block());
        let [woken, dirty] = [WOKEN, DIRTY].map(|word| e.load(e.header(), word, Kind::Int));
        e.set_field(State::RAN, Known(0));
        let is_none = e.binary(Eq, woken, Known(0));
        e.leave_if(is_none, |e| _ = e.builder.ins().jump(search, &[]));
        e.store(e.header(), WOKEN, Kind::Int, Known(0));
        let block = e.binary(Sub, woken, Known(64 * leaves as u64));
        e.leave_if(dirty, |e| {
            mark_dirty(e, block, Known(1));
            e.builder.ins().jump(search, &[]);
        });
        self.block(e, block, Known(0));
        let dirty = e.load(e.header(), DIRTY, Kind::Int);
        let dirty = e.int(dirty);
        e.builder.ins().brif(dirty, search, &[], after, &[]);

        e.enter(search);
        self.level(e, &plan.layout.levels, Known(0));
        e.builder.ins().jump(after, &[]);
        e.enter(after);
        e.set_field(State::FIRST_WAKEABLE, Known(0));
    }

    /// Visits the bits of the word `index` of the first of `levels`, to which a visit may add higher
    /// ones. Returns whether any is to stay set.
    fn level(&self, e: &mut Emitter, levels: &[usize], index: Word) -> Word {
        let [level, lower @ ..] = levels else {
            let ran = e.field(State::RAN);
            return self.block(e, index, ran);
        };
        let keeps = !self.planned.plan.wakes.subscribers.is_empty();
        let [bits, kept] = [(); 2].map(|()| e.builder.declare_var(I64));
        let [head, after] = [(); 2].map(|()| e.builder.create_block());
        let at = e.locate(index);
        let first = e.load(at, *level, Kind::Int);
        let first_inner = e.binary(Shl, index, Known(6));
        e.assign(kept, Kind::Int, Known(0));
        let repeat = |e: &mut Emitter, left: Word| {
            e.assign(bits, Kind::Int, left);
            let left = e.int(left);
            e.builder.ins().brif(left, head, &[], after, &[]);
        };
        repeat(e, first);

        e.builder.switch_to_block(head);
        let left = e.builder.use_var(bits);
        let bit = Word::Held(e.builder.ins().ctz(left));
        let inner = e.binary(Add, first_inner, bit);
        let stays = self.level(e, lower, inner);
        if keeps {
            let stays = e.binary(Shl, stays, bit);
            let before = Word::Held(e.builder.use_var(kept));
            let now = e.binary(Or, before, stays);
            e.assign(kept, Kind::Int, now);
        }
        let word = e.load(at, *level, Kind::Int);
        let above = e.binary(Shl, Known(!1), bit);
        let left = e.binary(And, word, above);
        repeat(e, left);
        e.builder.seal_block(head);

        e.enter(after);
        let kept = if keeps { Word::Held(e.builder.use_var(kept)) } else { Known(0) };
        e.store(at, *level, Kind::Int, kept);
        e.binary(Ne, kept, Known(0))
    }

    /// Runs the block `index`, after `ran` others. Returns whether it is to run at the next step.
    fn block(&self, e: &mut Emitter, index: Word, ran: Word) -> Word {
        let next = e.binary(Add, index, Known(1));
        let at = e.locate(ran);
        let more = e.binary(Add, ran, Known(1));
        e.store(at, self.planned.plan.layout.ran, Kind::Int, index);
        e.set_field(State::RAN, more);
        e.set_field(State::FIRST_WAKEABLE, next);

        let table = &self.blocks.steady;
        let offset = e.binary(Mul, index, Known(size_of::<Entry>() as u64));
        let entry = e.binary(Add, offset, Known(table.entries.as_ptr().expose_provenance() as u64));
        let entry = e.int(entry);
        let code =
            e.load(Location { base: entry, words: 0 }, offset_of!(Entry, code) / 8, Kind::Int);
        let [row, base] = [offset_of!(Entry, row), offset_of!(Entry, base)].map(|field| {
            Word::Held(e.builder.ins().uload32(MemFlagsData::trusted(), entry, field as i32))
        });
        let row = e.binary(Mul, row, Known(size_of::<u32>() as u64));
        let row = e.binary(Add, row, Known(table.rows.as_ptr().expose_provenance() as u64));
        let site = Site { row, base, block: index };
        let Some((group, inlined)) = self.blocks.inlined() else { return call(e, code, site) };

        let stays = e.builder.declare_var(I64);
        let after = e.builder.create_block();
        let finish = |e: &mut Emitter, result: Word| {
            e.assign(stays, Kind::Int, result);
            e.builder.ins().jump(after, &[]);
        };
        if group.size < table.entries.len() {
            let is_other = e.binary(Ne, code, Known(inlined as usize as u64));
            e.leave_if(is_other, |e| {
                let result = call(e, code, site);
                finish(e, result);
            });
        }
        let careful = Some(&*self.blocks.careful);
        let result = group.write(e, self.planned, site, careful, self.is_step, &[]);
        finish(e, result);
        e.enter(after);
        Word::Held(e.builder.use_var(stays))
    }
}

/// Calls the code of a block.
pub fn call(e: &mut Emitter, code: Word, Site { row, base, block }: Site) -> Word {
    let [code, row, base, block] = [code, row, base, block].map(|word| e.int(word));
    e.call_at(code, &[e.params[0], e.params[1], row, base, block])
}
