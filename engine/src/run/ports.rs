//! Staging inputs and reading outputs. Ports are numbered as in the program.

use super::{Fault, Machine, Planned, dirty};
use crate::ir::{Flow, SignalId};
use crate::plan::layout::*;
use crate::shape::Shape;
use crate::types::Type;
use crate::value::Value;

/// What a port holds, where one word can pass without a look at its type.
#[derive(Clone, Copy, PartialEq)]
enum Scalar {
    Bool,
    Int,
    Float,
    Other,
}

impl Scalar {
    fn of(ty: &Type, shape: &Shape) -> Scalar {
        match shape {
            Shape::Int => Scalar::Int,
            Shape::Float => Scalar::Float,
            _ if *shape == Shape::symbol() && ty.is_equivalent(&Type::bool()) => Scalar::Bool,
            _ => Scalar::Other,
        }
    }
}

pub struct InputSlot {
    staging: u32,
    block: u32,
    scalar: Scalar,
    /// Integers that certainly belong to its type.
    range: (i64, i64),
}

pub struct OutputSlot {
    address: u32,
    scalar: Scalar,
    discrete: bool,
}

impl InputSlot {
    pub(super) fn all(Planned { program, plan }: &Planned) -> Vec<InputSlot> {
        let slots = program.inputs.iter().map(|input| {
            let declaration = program.declaration(input.staging);
            InputSlot {
                staging: plan.address(input.staging) as u32,
                block: plan.block_of[input.node.index()],
                scalar: Scalar::of(&declaration.ty, &declaration.shape),
                range: match declaration.ty.cases().first() {
                    Some(&Type::Int(low, high)) if declaration.shape == Shape::Int => (low, high),
                    _ => (1, 0),
                },
            }
        });
        slots.collect()
    }
}

impl OutputSlot {
    pub(super) fn all(Planned { program, plan }: &Planned) -> Vec<OutputSlot> {
        let slots = program.outputs.iter().map(|output| {
            let declaration = program.declaration(output.signal);
            OutputSlot {
                address: plan.address(output.signal) as u32,
                scalar: Scalar::of(&output.ty, &declaration.shape),
                discrete: declaration.flow == Flow::Discrete,
            }
        });
        slots.collect()
    }
}

/// Each `stage` returns false, and changes nothing, unless the input exists and the value fits it.
impl Machine {
    #[inline]
    fn stage_word(&mut self, input: usize, fits: impl Fn(&InputSlot) -> bool, word: u64) -> bool {
        let Some(slot) = self.inputs.get(input).filter(|slot| fits(slot)) else { return false };
        let staging = slot.staging as usize;
        let words = &mut self.state.image[staging..=staging + VALUE];
        (words[STAMP], words[FAULT], words[VALUE]) = (1, 0, word);
        dirty::mark(&mut self.state.image, &self.levels, slot.block);
        true
    }

    #[inline]
    pub fn stage_bool(&mut self, input: usize, value: bool) -> bool {
        self.stage_word(input, |slot| slot.scalar == Scalar::Bool, value.into())
            || self.stage(input, &value.into())
    }

    #[inline]
    pub fn stage_int(&mut self, input: usize, value: i64) -> bool {
        let fits = |slot: &InputSlot| slot.range.0 <= value && value <= slot.range.1;
        self.stage_word(input, fits, value as u64) || self.stage(input, &value.into())
    }

    #[inline]
    pub fn stage_float(&mut self, input: usize, value: f64) -> bool {
        self.stage_word(input, |slot| slot.scalar == Scalar::Float, value.to_bits())
            || self.stage(input, &value.into())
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
        let slot = &self.inputs[input];
        let words = &mut self.state.image[slot.staging as usize..];
        (words[STAMP], words[FAULT]) = (1, 0);
        dirty::mark(&mut self.state.image, &self.levels, slot.block);
        true
    }

    #[inline]
    fn output_word(&self, output: usize, scalar: Scalar) -> Option<u64> {
        let slot = self.outputs.get(output).filter(|slot| slot.scalar == scalar)?;
        let words = &self.state.image[slot.address as usize..=slot.address as usize + VALUE];
        let absent = slot.discrete
            && (words[STAMP] != self.state.image[INSTANT] || self.is_before_first_instant());
        (words[FAULT] == 0 && !absent).then_some(words[VALUE])
    }

    /// `None` unless the output has a value and is of exactly this type.
    #[inline]
    pub fn output_bool(&self, output: usize) -> Option<bool> {
        self.output_word(output, Scalar::Bool).map(|word| word != 0)
    }

    #[inline]
    pub fn output_int(&self, output: usize) -> Option<i64> {
        self.output_word(output, Scalar::Int).map(|word| word as i64)
    }

    #[inline]
    pub fn output_float(&self, output: usize) -> Option<f64> {
        self.output_word(output, Scalar::Float).map(f64::from_bits)
    }

    /// Whether an output fired in the last instant.
    pub fn output_fired(&self, output: usize) -> bool {
        !self.is_before_first_instant()
            && self.state.has_fired(self.program().outputs[output].signal)
    }

    /// The value of a signal or, if it is undefined, the root cause. For a discrete signal this is
    /// what it carried when it last fired.
    pub fn read(&self, signal: SignalId) -> Result<Value, &Fault> {
        match self.state.fault_of(signal) {
            0 => Ok(self.state.load(signal)),
            fault => Err(self.state.faults.get(fault)),
        }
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
        let by_blocks =
            self.ran.iter().flat_map(|&block| self.state.planned.plan.block_outputs.get(block));
        into.extend(
            by_blocks
                .filter(|&&output| self.output_fired(output as usize))
                .chain(&self.state.announced),
        );
        into.sort_unstable();
        into.dedup();
    }
}
