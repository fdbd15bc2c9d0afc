//! Staging the inputs of one machine.

use super::shortcuts::Keys;
use super::{Scalar, Shortcut, Word};
use crate::ir::{Flow, Input};
use crate::plan::layout::*;
use crate::run::Planned;
use crate::run::image::Image;
use crate::run::invariants::{Checked, ensure};
use crate::run::scheduler::Scheduler;
use crate::run::store::Store;
use crate::types::Type;
use crate::value::Value;

/// Small, so that those of a large plant stay in the cache. C hosts read it: see `cellr-inline.h`.
#[derive(PartialEq)]
#[repr(C)]
pub struct InputSlot {
    staging: u32,
    /// The words of the dirty bitset that lead to the input's block, and the bit in those and in the top one.
    leaf: u32,
    middle: u8,
    bits: [u8; 3],
    /// What can be staged without a look at its type or its fault: nothing, until it has a value.
    open: Scalar,
    wake: Wake,
    is_event: bool,
    // Hosts do not look at these.
    scalar: Scalar,
    unused: u8,
}

/// What staging does beside storing the value.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
enum Wake {
    /// The gate takes the value in any case.
    Nothing,
    /// Leaves the block in [`WOKEN`] if that is free, and otherwise marks it.
    Note,
    Mark,
}

impl InputSlot {
    pub(super) fn new(Planned { program, plan }: &Planned, input: &Input) -> InputSlot {
        let declaration = program.declaration(input.staging);
        let levels = &plan.layout.levels;
        let mut bits = [0; 3];
        let mut words = [DIRTY as u32; 3];
        let mut index = plan.block_of[input.node.index()];
        // With fewer levels, the top one's bit is set several times.
        for step in 0..3 {
            let level = levels[levels.len().saturating_sub(step + 1)];
            bits[step] = (index % 64) as u8;
            words[step] = level as u32 + index / 64;
            index /= if step + 1 < levels.len() { 64 } else { 1 };
        }
        let scalar = match Scalar::of(&declaration.ty, &declaration.shape) {
            _ if levels.len() > 3 => Scalar::Other,
            Scalar::Int if !Type::INT.is_subtype(&declaration.ty) => Scalar::Other,
            scalar => scalar,
        };
        let is_level = [input.staging, input.signal]
            .iter()
            .all(|&signal| program.declaration(signal).flow == Flow::Continuous);
        InputSlot {
            staging: plan.address(input.staging) as u32,
            leaf: words[0],
            middle: words[1] as u8,
            bits,
            scalar,
            open: Scalar::Other,
            wake: match plan.uses_woken_word() {
                _ if plan.is_gated(input.node) => Wake::Nothing,
                true => Wake::Note,
                false => Wake::Mark,
            },
            is_event: !is_level,
            unused: 0,
        }
    }

    /// Whether staging it takes a single store, once it has a value.
    fn is_one_store(&self) -> bool {
        self.wake == Wake::Nothing && !self.is_event
    }

    pub(super) fn shortcut(&self, planned: &Planned) -> Shortcut<true> {
        let scalar = if self.is_one_store() { self.scalar } else { Scalar::Other };
        Shortcut::new(planned, scalar, self.staging)
    }
}

/// Each `stage` returns false, and changes nothing, unless the input exists and the value fits it.
pub struct Inputs {
    slots: Box<[InputSlot]>,
    /// A shortcut stores nothing but the value, so they lead nowhere while an input waits for its first.
    keys: Keys,
}

impl Inputs {
    pub fn new(planned: &Planned) -> Inputs {
        let slots = planned.program.inputs.iter().map(|input| InputSlot::new(planned, input));
        Inputs { slots: slots.collect(), keys: Keys::NONE }
    }

    pub(super) fn slots(&self) -> &[InputSlot] {
        &self.slots
    }

    /// # Safety
    /// The image must have the layout that these inputs were made for.
    #[inline(always)]
    pub unsafe fn stage_word(
        &self,
        image: &mut Image,
        input: usize,
        scalar: Scalar,
        word: u64,
    ) -> bool {
        let Some(slot) = self.slots.get(input).filter(|slot| slot.open == scalar) else {
            return false;
        };
        let image = image.as_mut_ptr();
        // SAFETY: the slot was made from the layout of this image, and a scalar has a value word.
        unsafe {
            let staging = image.add(slot.staging as usize);
            *staging.add(VALUE) = word;
            if slot.is_event {
                *staging.add(STAMP) = 1;
            }
            if slot.wake == Wake::Nothing {
                return true;
            }
            if slot.wake == Wake::Note && *image.add(WOKEN) == 0 {
                *image.add(WOKEN) = u64::from(slot.leaf) * 64 + u64::from(slot.bits[0]);
            } else {
                *image.add(slot.leaf as usize) |= 1 << (slot.bits[0] & 63);
                *image.add(slot.middle.into()) |= 1 << (slot.bits[1] & 63);
                *image.add(DIRTY) |= 1 << (slot.bits[2] & 63);
            }
        }
        true
    }

    /// # Safety
    /// As for [`Inputs::stage_word`].
    #[inline(always)]
    pub unsafe fn stage_at<T: Word>(
        &self,
        image: &mut Image,
        input: Shortcut<true>,
        value: T,
    ) -> bool {
        let Some(address) = self.keys.address_for::<T, true>(input) else { return false };
        // SAFETY: the key says that the address is that of such a scalar in this very layout.
        unsafe { *image.get_unchecked_mut(address + VALUE) = value.to_word() };
        true
    }

    pub fn has_been_set(&self, image: &Image, input: usize) -> bool {
        image[self.slots[input].staging as usize + FAULT] == 0
    }

    pub fn stage(
        &mut self,
        store: &mut Store,
        scheduler: &mut Scheduler,
        input: usize,
        value: &Value,
    ) -> bool {
        let program = &store.planned().program;
        let fits = |port: &&Input| program.declaration(port.staging).ty.contains(value);
        let Some(port) = program.inputs.get(input).filter(fits) else { return false };
        store.set(port.staging, value);
        mark_staged(store, scheduler, input, 0);
        let slot = &mut self.slots[input];
        let is_first = std::mem::replace(&mut slot.open, slot.scalar) != slot.scalar;
        if is_first && slot.is_one_store() && self.may_have_shortcuts(&store.image) {
            self.keys = Keys::of(store.planned());
        }
        true
    }

    #[cold]
    fn may_have_shortcuts(&self, image: &Image) -> bool {
        let is_ready =
            |input: usize| !self.slots[input].is_one_store() || self.has_been_set(image, input);
        (0..self.slots.len()).all(is_ready)
    }

    /// Stages the loss of a continuous input.
    pub fn withdraw(
        &mut self,
        store: &mut Store,
        scheduler: &mut Scheduler,
        input: usize,
        cause: &str,
    ) -> bool {
        let program = &store.planned().program;
        let declaration = program.inputs.get(input).map(|port| program.declaration(port.signal));
        let Some(level) = declaration.filter(|it| it.flow == Flow::Continuous) else {
            return false;
        };
        let fault = store.raise(cause.into(), level.span);
        mark_staged(store, scheduler, input, fault);
        self.slots[input].open = Scalar::Other;
        self.keys = Keys::NONE;
        true
    }

    /// Slots and shortcuts lead where the plan says, and skip the test of a fault only where there is none.
    pub fn check(&self, planned: &Planned, image: &Image) -> Checked {
        for (index, (slot, input)) in self.slots.iter().zip(&planned.program.inputs).enumerate() {
            let expected = InputSlot { open: slot.open, ..InputSlot::new(planned, input) };
            ensure!(*slot == expected, "the slot of the input {} has changed", input.name);
            let is_rightly_open = slot.open == slot.scalar && self.has_been_set(image, index);
            let is_right = slot.open == Scalar::Other || is_rightly_open;
            ensure!(is_right, "the input {} takes words, but is undefined", input.name);
        }
        let are_rightly_open = self.keys == Keys::of(planned) && self.may_have_shortcuts(image);
        ensure!(
            self.keys == Keys::NONE || are_rightly_open,
            "a shortcut leads to an undefined input"
        );
        Ok(())
    }
}

/// Has the next step take the input, which is to have this fault.
fn mark_staged(store: &mut Store, scheduler: &mut Scheduler, input: usize, fault: u64) {
    let Planned { program, plan } = store.planned();
    let Input { staging, node, .. } = program.inputs[input];
    let address = plan.address(staging);
    let block = plan.block_of[node.index()];
    let is_gated = plan.is_gated(node);
    let image = &mut store.image;
    if image[address + FAULT] != fault {
        scheduler.settling_mut().unsettle(image, block);
        scheduler.replace_fault(image, staging, fault);
    }
    image[address + STAMP] = 1;
    if !is_gated {
        scheduler.dirty().mark(image, block);
    }
}
