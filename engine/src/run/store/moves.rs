//! Carries out the services that move values between signals, registers and the scratch area.
//!
//! Each returns its fault, or zero.

use super::Store;
use crate::ir::{Kind, Reg, Service, ServiceCall};
use crate::plan::layout::VALUE;
use crate::value::Value;
use std::sync::Arc;

impl Store {
    /// The cell of the signal that is the first operand.
    #[inline]
    fn cell_operand(&self) -> usize {
        self.image[self.image[self.scratch] as usize + VALUE] as usize
    }

    #[inline(never)]
    pub fn serve_load(&mut self, call: &ServiceCall) -> u64 {
        let cell = self.cell_operand();
        self.frames.load(cell, call.results[0]);
        0
    }

    #[inline(never)]
    pub fn serve_replace(&mut self, call: &ServiceCall) -> u64 {
        let cell = self.cell_operand();
        self.image[self.scratch] = self.frames.replace(cell, call.args[1]).into();
        0
    }

    #[inline(never)]
    pub fn serve_release(&mut self, call: &ServiceCall) -> u64 {
        self.frames.release(&call.args);
        0
    }

    #[inline(never)]
    pub fn serve_move(&mut self, call: &ServiceCall) -> u64 {
        match call.service {
            Service::Copy => self.frames.copy(call.args[0], call.results[0]),
            Service::Lend => self.frames.lend(&call.args),
            _ => {
                let cell = self.cell_operand();
                self.frames.store(cell, call.args[1]);
            }
        }
        0
    }

    #[cold]
    pub fn fail(&mut self, cause: String, call: &ServiceCall) -> u64 {
        self.raise(cause.into(), call.span)
    }

    /// Makes `value` the result of the call.
    #[inline(always)]
    pub fn give(&mut self, call: &ServiceCall, value: Value) {
        let word = match (call.results.first(), &value) {
            (Some(&result @ Reg { kind: Kind::Boxed, .. }), _) => {
                return self.frames.set(result, value);
            }
            (_, Value::Int(n) | Value::Time(n)) => *n as u64,
            (_, Value::Float(x)) => x.to_bits(),
            (_, other) => other.as_symbol().map_or(0, |symbol| symbol.id()),
        };
        self.image[self.scratch] = word;
    }

    /// The cause is followed by the text of the operand, if there is one.
    pub fn raise_described(&mut self, cause: &Arc<str>, call: &ServiceCall) -> u64 {
        let detail = call.args.first().and_then(|&arg| self.frames.get(arg).as_text());
        let cause =
            detail.map_or_else(|| cause.clone(), |detail| format!("{cause}{detail}").into());
        self.raise(cause, call.span)
    }
}
