//! Reading and writing signals from the runtime.

use super::State;
use crate::ir::{Flow, SignalId};
use crate::plan::layout::*;
use crate::shape::Shape;
use crate::value::Value;

impl State {
    pub fn fault_of(&self, signal: SignalId) -> u64 {
        self.image[self.planned.plan.address(signal) + FAULT]
    }

    pub fn has_fired(&self, signal: SignalId) -> bool {
        self.image[self.planned.plan.address(signal) + STAMP] == self.image[INSTANT]
    }

    /// The value last stored, whether or not the signal is defined.
    pub fn load(&self, signal: SignalId) -> Value {
        let words = &self.image[self.planned.plan.address(signal) + VALUE..];
        match &self.planned.program.declaration(signal).shape {
            Shape::Boxed => self.frames.cell(words[0] as usize),
            shape if shape.is_wide() => shape.decode(self.array(signal).unwrap_or(words)),
            shape => shape.decode(words),
        }
    }

    /// `value` must belong to the signal's type.
    pub fn store(&mut self, signal: SignalId, value: &Value) {
        let words = &mut self.image[self.planned.plan.address(signal) + VALUE..];
        match &self.planned.program.declaration(signal).shape {
            Shape::Boxed => self.frames.set_cell(words[0] as usize, value.clone()),
            shape if shape.is_wide() => {
                let shape = shape.clone();
                self.array_mut(signal).into_iter().for_each(|words| _ = shape.encode(value, words));
            }
            shape => _ = shape.encode(value, words),
        }
    }

    pub fn set_fault(&mut self, address: usize, fault: u64) {
        let (signal, old) = (self.signal_at(address), self.image[address + FAULT]);
        if old == fault {
            return;
        }
        let continuous = self.planned.program.declaration(signal).flow == Flow::Continuous;
        if continuous && self.faults.have_same_origin(old, fault) {
            return;
        }
        self.replace_fault(signal, fault);
        if continuous {
            // A new cause is no change, but readers that are undefined must learn of it.
            self.wake_readers(signal);
        }
    }

    pub(super) fn replace_fault(&mut self, signal: SignalId, fault: u64) {
        let old =
            std::mem::replace(&mut self.image[self.planned.plan.address(signal) + FAULT], fault);
        if old == 0 && fault != 0 {
            self.unsettle_users(signal);
        }
    }
}
