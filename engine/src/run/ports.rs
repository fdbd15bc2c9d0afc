//! Staging inputs and reading outputs. Ports are numbered as in the program.

use super::shortcuts::Keys;
use super::{Fault, Machine, Planned, dirty};
use crate::ir::{Flow, Input, SignalId};
use crate::plan::layout::*;
use crate::shape::Shape;
use crate::types::Type;
use crate::value::Value;

/// What a port holds, where one word can pass without a look at its type.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(super) enum Scalar {
    Bool,
    Int,
    Float,
    Symbol,
    Other,
}

impl Scalar {
    fn of(ty: &Type, shape: &Shape) -> Scalar {
        match shape {
            Shape::Int => Scalar::Int,
            Shape::Float => Scalar::Float,
            _ if *shape == Shape::symbol() && ty.is_equivalent(&Type::bool()) => Scalar::Bool,
            _ if *shape == Shape::symbol() => Scalar::Symbol,
            _ => Scalar::Other,
        }
    }
}

/// Small, so that those of a large plant stay in the cache. C hosts read it: see `cellr-inline.h`.
#[repr(C)]
pub struct InputSlot {
    pub(super) staging: u32,
    /// The words of the dirty bitset that lead to the input's block, and the bit in those and in the top one.
    leaf: u32,
    middle: u8,
    bits: [u8; 3],
    /// What can be staged without a look at its type or its fault: nothing, until it has a value.
    open: Scalar,

    wake: Wake,
    is_event: bool,
    // Hosts do not look at these.
    pub(super) scalar: Scalar,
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

#[repr(C)]
pub struct OutputSlot {
    pub(super) address: u32,
    /// Its kind if it is continuous, and if it is discrete.
    pub(super) level: Scalar,
    event: Scalar,
    discrete: bool,
}

impl InputSlot {
    pub(super) fn all(Planned { program, plan }: &Planned) -> Vec<InputSlot> {
        let slots = program.inputs.iter().map(|input| {
            let (declaration, levels) = (program.declaration(input.staging), &plan.layout.levels);
            let (mut bits, mut words, mut index) =
                ([0; 3], [DIRTY as u32; 3], plan.block_of[input.node.index()]);
            // With fewer levels, the top one's bit is set several times.
            for step in 0..3 {
                let level = levels[levels.len().saturating_sub(step + 1)];
                (bits[step], words[step]) = ((index % 64) as u8, level as u32 + index / 64);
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
        });
        slots.collect()
    }

    pub(super) fn turns_plain(&self) -> bool {
        self.wake == Wake::Nothing && !self.is_event
    }
}

impl OutputSlot {
    pub(super) fn all(Planned { program, plan }: &Planned) -> Vec<OutputSlot> {
        let slots = program.outputs.iter().map(|output| {
            let declaration = program.declaration(output.signal);
            let (scalar, discrete) =
                (Scalar::of(&output.ty, &declaration.shape), declaration.flow == Flow::Discrete);
            let (level, event) =
                if discrete { (Scalar::Other, scalar) } else { (scalar, Scalar::Other) };
            OutputSlot { address: plan.address(output.signal) as u32, level, event, discrete }
        });
        slots.collect()
    }
}

/// Each `stage` returns false, and changes nothing, unless the input exists and the value fits it.
impl Machine {
    #[inline(always)]
    fn stage_word(&mut self, input: usize, scalar: Scalar, word: u64) -> bool {
        let Some(slot) = self.inputs.get(input).filter(|slot| slot.open == scalar) else {
            return false;
        };
        let image = self.state.image.as_mut_ptr();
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

    /// These three are quick ways that may decline a good value, which [`Machine::stage`] takes.
    #[inline(always)]
    pub fn stage_bool(&mut self, input: usize, value: bool) -> bool {
        self.stage_word(input, Scalar::Bool, value.into())
    }

    #[inline(always)]
    pub fn stage_int(&mut self, input: usize, value: i64) -> bool {
        self.stage_word(input, Scalar::Int, value as u64)
    }

    pub(super) fn has_been_set(&self, input: usize) -> bool {
        self.state.image[self.inputs[input].staging as usize + FAULT] == 0
    }

    #[inline(always)]
    pub fn stage_float(&mut self, input: usize, value: f64) -> bool {
        self.stage_word(input, Scalar::Float, value.to_bits())
    }

    #[inline(never)]
    pub fn stage(&mut self, input: usize, value: &Value) -> bool {
        let program = self.program();
        let staging = program.inputs.get(input).map(|input| input.staging);
        let Some(staging) =
            staging.filter(|&signal| program.declaration(signal).ty.contains(value))
        else {
            return false;
        };
        self.state.store(staging, value);
        self.mark_staged(input, 0);
        let slot = &mut self.inputs[input];
        if std::mem::replace(&mut slot.open, slot.scalar) != slot.scalar && slot.turns_plain() {
            self.open_shortcuts();
        }
        true
    }

    fn mark_staged(&mut self, input: usize, fault: u64) {
        let Input { staging, node, .. } = self.program().inputs[input];
        if self.state.fault_of(staging) != fault {
            self.state.unsettle(self.state.planned.plan.block_of[node.index()]);
            self.state.replace_fault(staging, fault);
        }
        let plan = &self.state.planned.plan;
        self.state.image[plan.address(staging) + STAMP] = 1;
        if !plan.is_gated(node) {
            dirty::mark(&mut self.state.image, &self.levels, plan.block_of[node.index()]);
        }
    }

    /// Stages the loss of a continuous input, which is then undefined for `cause` until it is staged again.
    pub fn withdraw(&mut self, input: usize, cause: &str) -> bool {
        let planned = self.state.planned.clone();
        let program = &planned.program;
        let is_level = |port: &&Input| program.declaration(port.signal).flow == Flow::Continuous;
        let Some(port) = program.inputs.get(input).filter(is_level) else { return false };
        let fault = self.state.raise(cause.into(), program.declaration(port.signal).span);
        self.mark_staged(input, fault);
        self.inputs[input].open = Scalar::Other;
        self.input_keys = Keys::NONE;
        self.scanner = None;
        true
    }

    #[inline(always)]
    fn output_word(&self, output: usize, scalar: Scalar) -> Option<u64> {
        let slot = self.outputs.get(output)?;
        // SAFETY: the slot was made from the layout of this image, and only a scalar's value is read.
        let word =
            |word: usize| unsafe { *self.state.image.get_unchecked(slot.address as usize + word) };
        let has_value = slot.level == scalar
            || (slot.event == scalar
                && word(STAMP) == self.state.image.head()[INSTANT]
                && !self.is_before_first_instant());
        (has_value && word(FAULT) == 0).then(|| word(VALUE))
    }

    /// `None` unless the output has a value and is of exactly this type.
    #[inline(always)]
    pub fn output_bool(&self, output: usize) -> Option<bool> {
        self.output_word(output, Scalar::Bool).map(|word| word != 0)
    }

    #[inline(always)]
    pub fn output_int(&self, output: usize) -> Option<i64> {
        self.output_word(output, Scalar::Int).map(|word| word as i64)
    }

    #[inline(always)]
    pub fn output_float(&self, output: usize) -> Option<f64> {
        self.output_word(output, Scalar::Float).map(f64::from_bits)
    }

    /// The [`crate::value::Symbol::id`] of an output of symbols other than `Bool`.
    #[inline(always)]
    pub fn output_symbol(&self, output: usize) -> Option<u64> {
        self.output_word(output, Scalar::Symbol)
    }

    /// Whether an output fired in the last instant.
    pub fn output_fired(&self, output: usize) -> bool {
        !self.is_before_first_instant()
            && self.state.has_fired(self.program().outputs[output].signal)
    }

    /// Whether a signal of a program that is [observed](crate::ir::Program::observed) fired in the last instant.
    pub fn has_fired(&self, signal: SignalId) -> bool {
        !self.is_before_first_instant() && self.state.has_fired(signal)
    }

    /// The value of a signal or, if it is undefined, the root cause. For a discrete signal this is
    /// what it carried when it last fired.
    pub fn read(&self, signal: SignalId) -> Result<Value, &Fault> {
        match self.state.fault_of(signal) {
            0 => Ok(self.state.value_of(signal)),
            fault => Err(self.state.faults.get(fault)),
        }
    }

    /// Adds a continuous output to those that the last instant lists.
    pub fn announce_level(&mut self, output: usize) {
        let fault = self.state.fault_of(self.program().outputs[output].signal);
        let has_run = !self.is_before_first_instant() && fault != crate::ir::FRESH;
        if has_run && !self.outputs[output].discrete {
            self.state.announce_output(output as u32);
        }
    }

    pub(super) fn blocks_of_last_instant(&self) -> impl Iterator<Item = u32> {
        let plan = &self.state.planned.plan;
        let listed = &self.state.image[plan.layout.ran..][..self.state.ran];
        // Native code runs the gate in every step, and does not list it.
        let is_step = self.state.image[TAKES] & STEP != 0;
        let gate = (plan.gated && is_step && listed.first() != Some(&0)).then_some(0);
        gate.into_iter().chain(listed.iter().map(|&block| block as u32))
    }

    /// Lists, in rising order, the outputs that fired in the last instant. The first instant
    /// includes every continuous one.
    pub fn fired_outputs(&self, into: &mut Vec<u32>) {
        into.clear();
        if self.is_at_first_instant() {
            let shown = |&output: &u32| {
                !self.outputs[output as usize].discrete || self.output_fired(output as usize)
            };
            return into.extend((0..self.outputs.len() as u32).filter(shown));
        }
        let plan = &self.state.planned.plan;
        let by_blocks =
            self.blocks_of_last_instant().flat_map(|block| plan.block_outputs.get(block));
        into.extend(
            by_blocks
                .filter(|&&output| self.output_fired(output as usize))
                .chain(self.state.announced()),
        );
        into.sort_unstable();
        into.dedup();
    }
}
