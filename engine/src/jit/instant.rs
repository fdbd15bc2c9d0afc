//! Machine code for whole instants of the usual kinds, from their opening to the last block.

use super::announce::mark_dirty;
use super::drain::{self, Drain};
use super::emit::{Emitter, Word, Word::Known};
use super::groups::Blocks;
use super::row::Site;
use super::signals::compare;
use super::staging::HostInput;
use super::{Stepped, helpers, lane};
use crate::ir::{BinaryOp::*, Kind};
use crate::plan::layout::*;
use crate::run::{Planned, State};
use cranelift_codegen::ir::InstBuilder;

// Each takes the image and the state first.
/// Runs the dirty blocks.
pub type PropagateCode = unsafe extern "C" fn(*mut u64, *mut State) -> Stepped;
/// Takes the time.
pub type StepCode = unsafe extern "C" fn(*mut u64, *mut State, i64) -> Stepped;
/// Takes the last microstep that it may run.
pub type MicrostepsCode = unsafe extern "C" fn(*mut u64, *mut State, u64) -> Stepped;

#[derive(Clone, Copy)]
pub struct Entries {
    pub propagate: PropagateCode,
    pub step: StepCode,
    /// Only a program with immediate actions has it.
    pub microsteps: Option<MicrostepsCode>,
}

pub struct Instants<'p> {
    pub planned: &'p Planned,
    pub blocks: &'p Blocks,
    pub propagate: PropagateCode,
}

pub fn leave(e: &mut Emitter, stepped: Stepped) {
    let stepped = e.int(Known(stepped as u64));
    e.builder.ins().return_(&[stepped]);
}

/// Leaves with `stepped` unless the event queue has nothing up to `time`.
fn leave_if_due(e: &mut Emitter, time: Word, stepped: Stepped) {
    let next_check = e.field(State::NEXT_CHECK);
    let is_due = e.binary(Le, next_check, time);
    e.leave_if(is_due, |e| leave(e, stepped));
}

fn open(e: &mut Emitter, microstep: Word, takes: u64) {
    let instant = e.instant();
    let instant = e.binary(Add, instant, Known(1));
    for (word, value) in [(MICROSTEP, microstep), (INSTANT, instant), (TAKES, Known(takes))] {
        e.store(e.header(), word, Kind::Int, value);
    }
}

impl Instants<'_> {
    pub fn has_lanes(&self) -> bool {
        self.planned.program.sources.iter().any(|source| source.kind.is_immediate())
    }

    fn drain(&self, is_step: bool) -> Drain<'_> {
        Drain { planned: self.planned, blocks: self.blocks, is_step }
    }

    fn listed(&self, e: &mut Emitter) -> Word {
        if self.has_lanes() { e.field(State::IMMEDIATE) } else { Known(0) }
    }

    /// Fires the signal that ticks once a step.
    fn tick(&self, e: &mut Emitter) {
        let Planned { program, plan } = self.planned;
        let Some(step) = program.step else { return };
        let wakes = &plan.wakes;
        let address = plan.address(step);
        let others = [&wakes.deferred, &wakes.memberships, &wakes.outputs];
        let blocks = wakes.blocks.get(step.0);
        let needs_runtime =
            if blocks.len() > 8 || others.iter().any(|table| !table.get(step.0).is_empty()) {
                Known(1)
            } else if wakes.clock.get(step.0).is_empty() {
                Known(0)
            } else {
                e.field(State::DUE_AT_TICK)
            };
        e.when(needs_runtime, |e| _ = e.helper(helpers::fire as _, &[Known(address as u64)]));
        let instant = e.instant();
        e.store(e.header_at(address), STAMP, Kind::Int, instant);
        let is_behind_gate = |block: &&u32| !plan.gated || **block > 0;
        for &block in blocks.iter().filter(is_behind_gate).filter(|_| needs_runtime != Known(1)) {
            mark_dirty(e, Known(block.into()), Known(1));
        }
    }

    /// Opens the instant and fires the events that are due in it, or declines if anything is due sooner.
    fn open_step(&self, e: &mut Emitter, time: Word) {
        let opened = e.builder.create_block();
        let next_check = e.field(State::NEXT_CHECK);
        let is_due = e.binary(Le, next_check, time);
        e.leave_if(is_due, |e| {
            if !self.planned.program.sources.is_empty() {
                let is_open = e.helper(helpers::open_step_with_events as _, &[time]);
                e.leave_if(is_open, |e| _ = e.builder.ins().jump(opened, &[]));
            }
            leave(e, Stepped::Declined);
        });
        e.store(e.header(), TIME, Kind::Int, time);
        open(e, Known(0), LEVELS | EVENTS | STEP);
        e.builder.ins().jump(opened, &[]);
        e.enter(opened);
    }

    /// Everything but the return of a step that is done. `stage` returns the inputs that it leaves to the gate.
    pub fn step(&self, e: &mut Emitter, stage: impl FnOnce(&mut Emitter) -> Vec<HostInput>) {
        let time = Word::Held(e.params[2]);
        let now = e.load(e.header(), TIME, Kind::Int);
        let is_past = e.binary(Le, time, now);
        e.leave_if(is_past, |e| leave(e, Stepped::Declined));
        let listed = self.listed(e);
        e.leave_if(listed, |e| leave(e, Stepped::Declined));
        self.open_step(e, time);
        self.tick(e);
        let inputs = stage(e);
        if self.planned.plan.gated {
            self.gate(e, &inputs);
            self.behind_gate(e);
        } else {
            self.drain(true).write_after_staging(e);
        }
        let time = e.load(e.header(), TIME, Kind::Int);
        leave_if_due(e, time, Stepped::Unfinished);
        let listed = self.listed(e);
        e.leave_if(listed, |e| leave(e, Stepped::Unfinished));
    }

    fn gate(&self, e: &mut Emitter, inputs: &[HostInput]) {
        if let Some(gate) = self.blocks.gate().filter(|gate| gate.is_small(self.planned)) {
            let careful = Some(&*self.blocks.careful);
            gate.write(e, self.planned, Site::GATE, careful, true, inputs);
        } else {
            inputs.iter().for_each(|input| input.stage(e));
            drain::call(e, Known(self.blocks.steady.entries[0].code as usize as u64), Site::GATE);
        }
    }

    /// The loop is a function of its own, so that a step which wakes nothing saves few registers.
    fn behind_gate(&self, e: &mut Emitter) {
        let plan = &self.planned.plan;
        e.set_field(State::RAN, Known(0));
        let dirty = e.load(e.header(), DIRTY, Kind::Int);
        e.when(dirty, |e| {
            // The runtime may have woken the gate itself.
            let leaves = plan.layout.levels[plan.layout.levels.len() - 1];
            let behind = compare(e, And, e.header(), leaves, Known(!1));
            e.store(e.header(), leaves, Kind::Int, behind);
            if plan.blocks() > 1 {
                let propagate = e.int(Known(self.propagate as usize as u64));
                e.call_at(propagate, &[e.params[0], e.params[1]]);
            }
        });
    }

    pub fn microsteps(&self, e: &mut Emitter) {
        let last = Word::Held(e.params[2]);
        let head = e.builder.create_block();
        e.builder.ins().jump(head, &[]);
        e.builder.switch_to_block(head);
        let stop_if = |e: &mut Emitter, test| e.leave_if(test, |e| leave(e, Stepped::Done));
        let listed = e.field(State::IMMEDIATE);
        let is_over = e.binary(Eq, listed, Known(0));
        stop_if(e, is_over);
        let time = e.load(e.header(), TIME, Kind::Int);
        leave_if_due(e, time, Stepped::Done);
        let microstep = e.load(e.header(), MICROSTEP, Kind::Int);
        let is_last = e.binary(Le, last, microstep);
        stop_if(e, is_last);
        // What is dirty has been staged, or waits for a tick.
        let dirty = e.load(e.header(), DIRTY, Kind::Int);
        stop_if(e, dirty);

        let microstep = e.binary(Add, microstep, Known(1));
        open(e, microstep, 0);
        lane::deliver(e);
        self.drain(false).write(e);
        e.builder.ins().jump(head, &[]);
    }
}
