//! Reading the outputs of one machine.

use super::shortcuts::Keys;
use super::{Scalar, Shortcut, Word};
use crate::ir::{Flow, Output};
use crate::plan::layout::{FAULT, STAMP, VALUE};
use crate::run::Planned;
use crate::run::image::{FIRST_INSTANT, Image};
use crate::run::invariants::{Checked, ensure};
use crate::run::scheduler::Scheduler;

/// C hosts read it: see `cellr-inline.h`.
#[repr(C)]
pub struct OutputSlot {
    address: u32,
    /// Its kind if it is continuous, and if it is discrete.
    level: Scalar,
    event: Scalar,
    is_discrete: bool,
}

impl OutputSlot {
    pub(super) fn new(Planned { program, plan }: &Planned, output: &Output) -> OutputSlot {
        let declaration = program.declaration(output.signal);
        let scalar = Scalar::of(&output.ty, &declaration.shape);
        let is_discrete = declaration.flow == Flow::Discrete;
        OutputSlot {
            address: plan.address(output.signal) as u32,
            level: if is_discrete { Scalar::Other } else { scalar },
            event: if is_discrete { scalar } else { Scalar::Other },
            is_discrete,
        }
    }

    pub(super) fn shortcut(&self, planned: &Planned) -> Shortcut<false> {
        Shortcut::new(planned, self.level, self.address)
    }
}

pub struct Outputs {
    slots: Box<[OutputSlot]>,
    keys: Keys,
}

impl Outputs {
    pub fn new(planned: &Planned) -> Outputs {
        let slots = planned.program.outputs.iter().map(|output| OutputSlot::new(planned, output));
        Outputs { slots: slots.collect(), keys: Keys::of(planned) }
    }

    pub(super) fn slots(&self) -> &[OutputSlot] {
        &self.slots
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn is_discrete(&self, output: usize) -> bool {
        self.slots[output].is_discrete
    }

    /// `None` unless the output has a value and is such a scalar.
    ///
    /// # Safety
    /// The image must have the layout that these outputs were made for.
    #[inline(always)]
    pub unsafe fn word(&self, image: &Image, output: usize, scalar: Scalar) -> Option<u64> {
        let slot = self.slots.get(output)?;
        // SAFETY: the slot was made from the layout of this image, and only a scalar's value is read.
        let word = |word: usize| unsafe { *image.get_unchecked(slot.address as usize + word) };
        let has_value = slot.level == scalar
            || (slot.event == scalar
                && word(STAMP) == image.instant()
                && !image.is_before_first_instant());
        (has_value && word(FAULT) == 0).then(|| word(VALUE))
    }

    /// # Safety
    /// As for [`Outputs::word`].
    #[inline(always)]
    pub unsafe fn value_at<T: Word>(&self, image: &Image, output: Shortcut<false>) -> Option<T> {
        let address = self.keys.address_for::<T, false>(output)?;
        // SAFETY: the key has shown that the address is that of a scalar in this layout.
        let word = |word: usize| unsafe { *image.get_unchecked(address + word) };
        if word(FAULT) != 0 {
            std::hint::cold_path();
            return None;
        }
        Some(T::from_word(word(VALUE)))
    }

    #[inline]
    pub fn has_fired(&self, image: &Image, output: usize) -> bool {
        !image.is_before_first_instant() && image.has_fired_at(self.slots[output].address as usize)
    }

    /// Lists, in rising order, those that fired in the last instant. The first instant includes every
    /// continuous one.
    pub fn list_fired(
        &self,
        planned: &Planned,
        image: &Image,
        scheduler: &Scheduler,
        into: &mut Vec<u32>,
    ) {
        into.clear();
        let has_fired = |output: u32| self.has_fired(image, output as usize);
        if image.instant() == FIRST_INSTANT {
            let is_shown = |&output: &u32| !self.is_discrete(output as usize) || has_fired(output);
            return into.extend((0..self.slots.len() as u32).filter(is_shown));
        }
        let blocks = scheduler.blocks_of_last_instant(image);
        let written = blocks.flat_map(|block| planned.plan.block_outputs.get(block));
        into.extend(written.filter(|&&output| has_fired(output)));
        into.extend(scheduler.announced_outputs(image));
        into.sort_unstable();
        into.dedup();
    }

    /// The list of fired outputs, which visits only the blocks that ran, leaves none out.
    pub fn check(&self, planned: &Planned, image: &Image, scheduler: &Scheduler) -> Checked {
        let mut listed = Vec::new();
        self.list_fired(planned, image, scheduler, &mut listed);
        for (index, output) in (0..).zip(&planned.program.outputs) {
            let is_right =
                !self.has_fired(image, index as usize) || listed.binary_search(&index).is_ok();
            ensure!(is_right, "the output {} fired, but is not listed", output.name);
        }
        Ok(())
    }
}
