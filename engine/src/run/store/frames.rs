//! The frames of registers, and how values pass between functions.

use crate::ir::{Function, Program, Reg};
use crate::run::Slots;
use crate::shape::Shape;
use std::ops::{Deref, DerefMut};

/// Calls deeper than this, in words of stack, fail.
pub const MAX_DEPTH: u64 = 8 << 20;
/// Calls deeper than this first make sure that the stack has room.
pub const SHALLOW_DEPTH: u64 = 2048;

pub struct Frames {
    pub slots: Slots,
    /// The interpreter's scalar registers.
    pub scalars: Vec<u64>,
    /// The result of the last helper that native code called in such a way that it cannot return one.
    pub returned: u64,
}

impl Frames {
    pub fn new(program: &Program) -> Frames {
        let bottom =
            program.templates.iter().map(|template| template.body.boxed).max().unwrap_or(0);
        Frames { slots: Slots::new(bottom as usize), scalars: Vec::new(), returned: 0 }
    }

    /// Frames with as many cells as these, and nothing in them. Any body of the program can go on
    /// in them, whatever calls are under way.
    pub fn blank(&self, program: &Program) -> Frames {
        let templates = program.templates.iter().map(|template| &template.body);
        let bodies = templates.chain(program.functions.iter().map(|function| &function.body));
        let mut slots = Slots::new(bodies.map(|body| body.boxed).max().unwrap_or(0) as usize);
        let cells =
            program.signal_ids().filter(|&it| program.declaration(it).shape == Shape::Boxed);
        cells.for_each(|_| _ = slots.add_cell());
        Frames { slots, scalars: self.scalars.clone(), returned: 0 }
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

    #[inline(always)]
    fn deref(&self) -> &Slots {
        &self.slots
    }
}

impl DerefMut for Frames {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Slots {
        &mut self.slots
    }
}
