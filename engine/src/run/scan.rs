//! A whole scan in one call of native code.

use super::ports::Scalar;
use super::{Executable, Machine};
use crate::ir::Kind;
use crate::jit::{Field, Fields, Scanner, Stepped};
use crate::time::Time;
use std::sync::Arc;

impl Executable {
    /// `None` unless the program is gated, and its code is native.
    pub fn scanner(&self, fields: Fields) -> Option<Scanner> {
        let (native, program) =
            (self.native.as_ref().filter(|_| self.planned.plan.gated)?, self.program());
        let exist = |fields: &[Field], count| fields.iter().all(|field| field.port < count);
        let is_sound = exist(&fields.inputs, program.inputs.len())
            && exist(&fields.outputs, program.outputs.len());
        is_sound
            .then(|| crate::stack::with_room(4 << 20, || Scanner::compile(native, fields).ok()))?
    }
}

impl Machine {
    /// Takes the scanner if it is for this machine, and all its fields are plain scalars that have been set.
    pub fn adopt(&mut self, scanner: &Scanner) {
        let scalar = |field: &Field| match field.kind {
            None => Scalar::Bool,
            Some(Kind::Int) => Scalar::Int,
            Some(Kind::Float) => Scalar::Float,
            Some(_) => Scalar::Symbol,
        };
        let is_plain = |field: &Field| {
            self.inputs[field.port].takes_any(scalar(field)) && self.has_been_set(field.port)
        };
        let is_level = |field: &Field| self.outputs[field.port].level == scalar(field);
        let is_own =
            self.native.as_ref().is_some_and(|native| Arc::ptr_eq(&native.code, &scanner.native));
        if is_own
            && scanner.fields.inputs.iter().all(is_plain)
            && scanner.fields.outputs.iter().all(is_level)
        {
            self.scanner = Some(scanner.clone());
        }
    }

    pub fn has_scanner(&self) -> bool {
        self.scanner.is_some()
    }

    /// Stages the inputs, reacts and writes the outputs, where the scanner's fields say. Unless it is
    /// done or has declined, [`Machine::finish_step`] is to follow, and the outputs are still to be read.
    #[inline(always)]
    pub fn scan(&mut self, time: Time, inputs: &[u8], outputs: &mut [u8]) -> Stepped {
        let Some(scanner) = self.scanner.as_ref().filter(|scanner| scanner.fits(inputs, outputs))
        else {
            return Stepped::Declined;
        };
        // SAFETY: `adopt` has checked the plan and the fields, and the memory fits.
        unsafe { scanner.run(&mut self.state, time, inputs, outputs) }
    }
}
