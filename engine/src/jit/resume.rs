//! How steady code leaves the rest of its block to the interpreter, when a presumption fails on the way.

use super::body::Translator;
use super::emit::{Emitter, Word, Word::Known};
use super::helpers;
use super::registers::Item;
use super::signals::Signals;
use super::staging::HostInput;
use crate::ir::{Kind, Reg};
use crate::plan::layout::STAMP;
use cranelift_codegen::ir::{Block, InstBuilder, types::I64};
use cranelift_frontend::Variable;

/// Where every path through a block ends.
pub struct Exit {
    after: Block,
    /// Where the interpreter takes over, if it ever does. It is given the position of a node.
    interpreter: Option<Block>,
    /// Whether the block is to run at the next step.
    stays: Variable,
    /// How many of the pattern's nodes come before the current one.
    pub index: u32,
    /// The current node's position among all those of the block.
    pub position: u32,
    /// The slots that the block may have fired so far, and whose stamps do not say so.
    pub unstamped: Vec<u32>,
}

impl Exit {
    pub fn new(e: &mut Emitter) -> Exit {
        let after = e.builder.create_block();
        Exit {
            after,
            interpreter: None,
            stays: e.builder.declare_var(I64),
            index: 0,
            position: 0,
            unstamped: Vec::new(),
        }
    }

    pub fn leave(&self, e: &mut Emitter, stays: Word) {
        e.assign(self.stays, Kind::Int, stays);
        e.builder.ins().jump(self.after, &[]);
    }

    /// Writes the call of the interpreter, if any path leads to it. It needs all `inputs` staged.
    pub fn write_resumption(&self, e: &mut Emitter, block: Word, inputs: &[HostInput]) {
        let Some(interpreter) = self.interpreter else { return };
        let position = Word::Held(e.builder.append_block_param(interpreter, I64));
        e.builder.set_cold_block(interpreter);
        e.enter(interpreter);
        inputs.iter().for_each(|input| input.stage(e));
        e.rare_helper(helpers::resume as _, &[block, position]);
        self.leave(e, Known(0));
    }

    /// Continues after the block. Returns whether it is to run at the next step.
    pub fn arrive(&self, e: &mut Emitter) -> Word {
        e.enter(self.after);
        Word::Held(e.builder.use_var(self.stays))
    }
}

impl Signals<'_> {
    /// Has the interpreter start the current node again if `test` is not zero.
    pub fn bail(&mut self, t: &mut Translator, test: Reg) {
        let run = t.run;
        match t.get(test) {
            Known(0) => {}
            Known(_) => {
                self.resume(t.emitter, run, self.exit.position);
                t.stop();
            }
            test => t.emitter.leave_if(test, |e| self.resume(e, run, self.exit.position)),
        }
    }

    /// Has the interpreter go on with the next node if the last one has broken a presumption.
    pub fn leave_if_unsettled(&mut self, e: &mut Emitter) {
        let is_unsettled = self.is_unsettled(e);
        e.leave_if(is_unsettled, |e| self.resume(e, 0, self.exit.position + 1));
    }

    pub fn is_unsettled(&self, e: &mut Emitter) -> Word {
        let at = e.locate(self.row.site.block);
        e.load(at, e.planned.plan.layout.unsettled, Kind::Int)
    }

    fn resume(&mut self, e: &mut Emitter, run: u32, position: u32) {
        let mut unstamped = std::mem::take(&mut self.exit.unstamped);
        unstamped.retain(|&slot| {
            let is_owed = self.slot(slot).stamped && !self.announcements.is_done(slot);
            is_owed || (!self.slot(slot).stamped && self.exit.index < self.slot(slot).asked_after)
        });
        for &slot in &unstamped {
            let fired = self.registers.get(e, run, Item::Fired(slot)).unwrap_or(Known(0));
            self.stamp(e, slot, fired);
        }
        self.exit.unstamped = unstamped;
        let position = e.int(Known(position.into()));
        let interpreter = *self.exit.interpreter.get_or_insert_with(|| e.builder.create_block());
        e.builder.ins().jump(interpreter, &[position.into()]);
    }

    /// Stamps a slot that only this block fires. A stamp is only ever compared with the current instant's, so
    /// the old one need not be kept.
    pub fn stamp(&self, e: &mut Emitter, slot: u32, fired: Word) {
        if fired != Known(0) {
            let instant = e.instant();
            let stamp = e.select(fired, instant, Known(0), Kind::Int);
            let at = self.row.location(e, slot);
            e.store(at, STAMP, Kind::Int, stamp);
        }
    }
}
