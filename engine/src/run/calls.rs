//! The frames of registers, and how values pass between functions.

use super::{Slots, State};
use crate::ir::{Function, Program, Reg};
use crate::plan::layout::{BUDGET, DEPTH, FUEL};
use crate::span::Span;
use crate::value::Value;
use std::ops::{Deref, DerefMut};

/// Calls deeper than this, in words of stack, fail.
pub const MAX_DEPTH: u64 = 8 << 20;
/// Calls deeper than this first make sure that the stack has room.
pub const SHALLOW_DEPTH: u64 = 2048;

pub struct Frames {
    pub slots: Slots,
    /// The interpreter's scalar registers.
    pub scalars: Vec<u64>,
    /// The fault of the last service that native code called in such a way that it cannot return one.
    pub fault: u64,
}

impl Frames {
    pub fn new(program: &Program) -> Frames {
        let bottom =
            program.templates.iter().map(|template| template.body.boxed).max().unwrap_or(0);
        Frames { slots: Slots::new(bottom as usize), scalars: Vec::new(), fault: 0 }
    }

    pub fn enter(&mut self, function: &Function) {
        self.slots.push_frame(function.body.boxed as usize);
        self.slots.receive(&function.params);
    }

    pub fn leave(&mut self, results: &[Reg]) {
        self.slots.lend(results);
        self.slots.send(results);
        self.slots.pop_frame();
    }
}

impl Deref for Frames {
    type Target = Slots;

    fn deref(&self) -> &Slots {
        &self.slots
    }
}

impl DerefMut for Frames {
    fn deref_mut(&mut self) -> &mut Slots {
        &mut self.slots
    }
}

impl State {
    pub fn too_deep(&mut self, span: Span) -> u64 {
        self.raise("step budget exhausted: the recursion is too deep".into(), span)
    }

    /// Calls a function from outside. It must take and return nothing but boxed values.
    pub fn call_with_values(
        &mut self,
        args: &[Value],
        run: impl FnOnce(&mut State) -> u64,
    ) -> Result<Value, super::Fault> {
        self.frames.pass_values(args);
        (self.image[FUEL], self.image[DEPTH]) = (self.image[BUDGET], 0);
        let outcome = match crate::stack::deep(|| run(self)) {
            0 => Ok(self.frames.receive_value().unwrap_or_else(Value::unit)),
            fault => Err(self.faults.get(fault).clone()),
        };
        self.sweep_faults();
        outcome
    }
}
