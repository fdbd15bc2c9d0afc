//! The frames of boxed registers, and how they pass between functions.

use super::State;
use crate::ir::{Function, Kind, Program, Reg};
use crate::plan::layout::{BUDGET, DEPTH, FUEL};
use crate::span::Span;
use crate::value::Value;

/// Calls deeper than this, in words of stack, fail.
pub const MAX_DEPTH: u64 = 8 << 20;
/// Calls deeper than this first make sure that the stack has room.
pub const SHALLOW_DEPTH: u64 = 2048;

pub struct Frames {
    /// The bottom frame is shared by all templates.
    values: Vec<Value>,
    base: usize,
    callers: Vec<usize>,
    /// Arguments or results on their way.
    passing: Vec<Value>,
    /// The interpreter's scalar registers.
    pub scalars: Vec<u64>,
}

fn boxed(regs: &[Reg]) -> impl Iterator<Item = &Reg> {
    regs.iter().filter(|reg| reg.kind == Kind::Boxed)
}

impl Frames {
    pub fn new(program: &Program) -> Frames {
        let bottom =
            program.templates.iter().map(|template| template.body.boxed).max().unwrap_or(0);
        let values = vec![Value::default(); bottom as usize];
        Frames { values, base: 0, callers: Vec::new(), passing: Vec::new(), scalars: Vec::new() }
    }

    pub fn get(&mut self, reg: Reg) -> &mut Value {
        &mut self.values[self.base + reg.index as usize]
    }

    pub fn send(&mut self, regs: &[Reg]) {
        self.passing.clear();
        self.passing
            .extend(boxed(regs).map(|reg| self.values[self.base + reg.index as usize].clone()));
    }

    pub fn receive(&mut self, regs: &[Reg]) {
        for (reg, value) in boxed(regs).zip(self.passing.drain(..)) {
            self.values[self.base + reg.index as usize] = value;
        }
    }

    pub fn enter(&mut self, function: &Function) {
        self.callers.push(std::mem::replace(&mut self.base, self.values.len()));
        self.values.resize(self.base + function.body.boxed as usize, Value::default());
        self.receive(&function.params);
    }

    pub fn leave(&mut self, results: &[Reg]) {
        self.send(results);
        self.values.truncate(self.base);
        self.base = self.callers.pop().unwrap_or(0);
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
        self.frames.passing = args.to_vec();
        (self.image[FUEL], self.image[DEPTH]) = (self.image[BUDGET], 0);
        let outcome = match crate::stack::deep(|| run(self)) {
            0 => Ok(self.frames.passing.pop().unwrap_or_else(Value::unit)),
            fault => Err(self.faults.get(fault).clone()),
        };
        self.sweep_faults();
        outcome
    }
}
