//! Decides which blocks run: those that a firing signal, a tick or a staged input wakes.

mod dirty;
mod firing;
mod postponed;
mod settling;
mod ticks;

pub use dirty::DirtySet;
pub use firing::Firing;
pub use postponed::Postponed;
pub use settling::{Settling, has_run_carefully};

use super::Planned;
use super::image::Image;
use super::invariants::{Checked, ensure};
use crate::plan::layout::{STEP, TAKES};
use std::mem::offset_of;
use std::sync::Arc;
use ticks::TickLists;

pub struct Scheduler {
    planned: Arc<Planned>,
    dirty: DirtySet,
    /// By signal.
    firings: Box<[Firing]>,
    /// The block after the one that is running. Only a node of an inactive mode can be woken from
    /// further down the order, and it has nothing to do.
    first_wakeable: usize,
    /// How many blocks the last instant ran. The image lists them.
    ran: usize,
    ticks: TickLists,
    settling: Settling,
    /// The outputs that the runtime fired in the instant that has the stamp `announced_at`.
    announced: Vec<u32>,
    announced_at: u64,
}

/// Where native code finds the counts, in bytes.
impl Scheduler {
    pub const FIRST_WAKEABLE: usize = offset_of!(Scheduler, first_wakeable);
    pub const RAN: usize = offset_of!(Scheduler, ran);
    pub const DUE_AT_TICK: usize = offset_of!(Scheduler, ticks) + TickLists::COUNT;
    pub const UNSETTLED: usize = offset_of!(Scheduler, settling) + Settling::UNSETTLED;
}

impl Scheduler {
    pub fn new(planned: Arc<Planned>, image: &mut Image) -> Scheduler {
        let Planned { program, plan } = &*planned;
        Scheduler {
            dirty: DirtySet::new(&plan.layout.levels),
            firings: program.signal_ids().map(|signal| Firing::of(plan, signal)).collect(),
            first_wakeable: 0,
            ran: 0,
            ticks: TickLists::new(plan),
            settling: Settling::new(planned.clone(), image),
            announced: Vec::with_capacity(program.outputs.len()),
            announced_at: 0,
            planned,
        }
    }

    #[inline(always)]
    pub fn dirty(&self) -> &DirtySet {
        &self.dirty
    }

    pub fn settling(&self) -> &Settling {
        &self.settling
    }

    #[inline(always)]
    pub fn settling_mut(&mut self) -> &mut Settling {
        &mut self.settling
    }

    /// Has every block run in the next instant, in its careful code.
    pub fn wake_all(&mut self, image: &mut Image) {
        for block in 0..self.planned.plan.blocks() {
            self.settling.unsettle(image, block);
            self.dirty.mark(image, block);
        }
    }

    /// Starts the interpreter's pass over the dirty blocks. Native code keeps the same records.
    pub fn start_pass(&mut self) -> DirtySet {
        self.ran = 0;
        self.dirty.clone()
    }

    #[inline]
    pub fn start_block(&mut self, image: &mut Image, block: u32) {
        image[self.planned.plan.layout.ran + self.ran] = block.into();
        self.ran += 1;
        self.first_wakeable = block as usize + 1;
    }

    pub fn end_pass(&mut self) {
        self.first_wakeable = 0;
    }

    pub fn blocks_of_last_instant(&self, image: &Image) -> impl Iterator<Item = u32> {
        let plan = &self.planned.plan;
        let listed = &image[plan.layout.ran..][..self.ran];
        // Native code runs the gate in every step, and does not list it.
        let is_step = image[TAKES] & STEP != 0;
        let gate = (plan.gated && is_step && listed.first() != Some(&0)).then_some(0);
        gate.into_iter().chain(listed.iter().map(|&block| block as u32))
    }

    /// The outputs that the runtime, and not a block's own code, has fired in this instant.
    pub fn announced_outputs(&self, image: &Image) -> &[u32] {
        if self.announced_at == image.instant() { &self.announced } else { &[] }
    }

    pub fn announce_output(&mut self, image: &Image, output: u32) {
        if std::mem::replace(&mut self.announced_at, image.instant()) != image.instant() {
            self.announced.clear();
        }
        self.announced.push(output);
    }

    /// The last instant ran its blocks in order, and ran all that a fired signal wakes.
    pub fn check(&self, image: &Image) -> Checked {
        let Planned { program, plan } = &*self.planned;
        ensure!(self.first_wakeable == 0, "a block is still taken to be running");
        let ran: Vec<u32> = self.blocks_of_last_instant(image).collect();
        ensure!(ran.is_sorted_by(|a, b| a < b), "blocks ran out of order or twice: {ran:?}");
        let has_fired = |signal: &_| image.has_fired_at(plan.address(*signal));
        for signal in
            program.signal_ids().filter(|_| !image.is_before_first_instant()).filter(has_fired)
        {
            let writers = plan.writers.get(signal.0).iter();
            let last_writer = writers.map(|&node| plan.block_of[node as usize]).max();
            for block in plan.wakes.blocks.get(signal.0) {
                ensure!(
                    Some(*block) <= last_writer || ran.binary_search(block).is_ok(),
                    "{} fired, but block {block} did not run",
                    program.name_of(signal)
                );
            }
        }
        self.dirty.check(image, plan.blocks() as usize)?;
        self.ticks.check()?;
        self.settling.check(image)
    }
}
