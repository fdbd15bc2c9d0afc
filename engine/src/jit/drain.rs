//! Machine code for the loop over the dirty blocks.

use super::announce::mark_dirty;
use super::block;
use super::emit::{Emitter, Location, Word, Word::Known};
use super::groups::{Block, Group};
use super::signals::Signals;
use crate::ir::{BinaryOp::*, Kind};
use crate::plan::layout::{DIRTY, WOKEN};
use crate::run::{Planned, State};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value, types::I64};
use cranelift_frontend::Variable;
use std::mem::offset_of;

impl Group {
    /// Writes the steady code in place, with the block's row and anchor in the emitter's parameters.
    /// It leaves its result in `restless`, and goes on at `after`.
    pub fn write<'p>(
        &'p self,
        e: &mut Emitter,
        planned: &'p Planned,
        restless: Variable,
        after: ir::Block,
        prepare: impl FnOnce(&mut Emitter, &mut Signals),
    ) {
        let mut signals = Signals::new(e, &self.pattern, &self.columns, true);
        let finish = |e: &mut Emitter, result: Word| {
            e.assign(restless, Kind::Int, result);
            e.builder.ins().jump(after, &[]);
        };
        prepare(e, &mut signals);
        let is_early = signals.count_on(e, &self.fixed);
        e.leave_if(is_early, |e| {
            let careful = e.int(Known(self.code[0] as u64));
            let result = e.call_at(careful, &e.params.clone());
            finish(e, result);
        });
        block::translate(e, planned, &mut signals).into_iter().for_each(|result| finish(e, result));
    }
}

pub struct Drain<'p> {
    pub planned: &'p Planned,
    /// The address of the table of blocks.
    pub table: Word,
    pub rows: usize,
    /// A group whose steady code is part of the loop, and whether the loop meets no other.
    pub favourite: Option<(&'p Group, bool)>,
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
        let Some(&leaves) = plan.layout.levels.last().filter(|_| plan.takes_notes()) else {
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
        let keeps = !self.planned.plan.wakes.sleepers.is_empty();
        let [bits, kept] = [(); 2].map(|()| e.builder.declare_var(I64));
        let [head, after] = [(); 2].map(|()| e.builder.create_block());
        let at = e.locate(index);
        let first = e.load(at, *level, Kind::Int);
        e.assign(kept, Kind::Int, Known(0));
        let repeat = |e: &mut Emitter, left: Word| {
            e.assign(bits, Kind::Int, left);
            let left = e.int(left);
            e.builder.ins().brif(left, head, &[], after, &[]);
        };
        repeat(e, first);

        e.builder.switch_to_block(head);
        let left = e.builder.use_var(bits);
        let (bit, base) = (Word::Held(e.builder.ins().ctz(left)), e.binary(Shl, index, Known(6)));
        let inner = e.binary(Add, base, bit);
        let stays = self.level(e, lower, inner);
        if keeps {
            let (stays, before) = (e.binary(Shl, stays, bit), Word::Held(e.builder.use_var(kept)));
            let now = e.binary(Or, before, stays);
            e.assign(kept, Kind::Int, now);
        }
        let (word, above) = (e.load(at, *level, Kind::Int), e.binary(Shl, Known(!1), bit));
        let left = e.binary(And, word, above);
        repeat(e, left);
        e.builder.seal_block(head);

        e.enter(after);
        let kept = if keeps { Word::Held(e.builder.use_var(kept)) } else { Known(0) };
        e.store(at, *level, Kind::Int, kept);
        e.binary(Ne, kept, Known(0))
    }

    /// `ran` blocks have run before it.
    fn block(&self, e: &mut Emitter, index: Word, ran: Word) -> Word {
        let next = e.binary(Add, index, Known(1));
        let (at, more) = (e.locate(ran), e.binary(Add, ran, Known(1)));
        e.store(at, self.planned.plan.layout.ran, Kind::Int, index);
        e.set_field(State::RAN, more);
        e.set_field(State::FIRST_WAKEABLE, next);

        let offset = e.binary(Mul, index, Known(size_of::<Block>() as u64));
        let entry = e.binary(Add, self.table, offset);
        let entry = e.int(entry);
        let code =
            e.load(Location { base: entry, words: 0 }, offset_of!(Block, code) / 8, Kind::Int);
        let [row, anchor] = [offset_of!(Block, row), offset_of!(Block, anchor)]
            .map(|field| e.builder.ins().uload32(MemFlagsData::trusted(), entry, field as i32));
        let row = e.binary(Mul, Word::Held(row), Known(size_of::<u32>() as u64));
        let row = e.binary(Add, row, Known(self.rows as u64));
        let params: Vec<Value> = vec![e.params[0], e.params[1], e.int(row), anchor];
        let call = |e: &mut Emitter| {
            let code = e.int(code);
            e.call_at(code, &params)
        };
        let Some((favourite, is_only)) = self.favourite else { return call(e) };

        let (restless, after) = (e.builder.declare_var(I64), e.builder.create_block());
        if !is_only {
            let is_other = e.binary(Ne, code, Known(favourite.code[1] as u64));
            e.leave_if(is_other, |e| {
                let result = call(e);
                e.assign(restless, Kind::Int, result);
                e.builder.ins().jump(after, &[]);
            });
        }
        let own = std::mem::replace(&mut e.params, params);
        favourite.write(e, self.planned, restless, after, |_, _| ());
        e.params = own;
        e.enter(after);
        Word::Held(e.builder.use_var(restless))
    }
}
