//! A whole scan in one call of native code.

use super::Machine;
use crate::ir::{Declaration, Flow};
use crate::jit::{Scanner, Stepped};
use crate::process_image::{Encoding, PortField, ProcessImage};
use crate::run::Executable;
use crate::shape::Shape;
use crate::time::Time;
use crate::types::Type;
use crate::value::Value;
use std::sync::Arc;

/// For a larger image, code for each field would be slower than a loop over them.
const MOST_FIELDS: usize = 4096;

/// Whether the field holds a signal of this declaration.
fn holds(field: &PortField, declaration: &Declaration) -> bool {
    let has_shape = match (&field.encoding, &declaration.shape) {
        (Encoding::Bool, shape) => *shape == Shape::symbol(),
        (Encoding::Choice(symbols), shape) => *shape == Shape::symbol() && !symbols.is_empty(),
        (Encoding::Whole(_), Shape::Int | Shape::Time) | (Encoding::Float, Shape::Float) => true,
        (Encoding::Nothing, shape) => shape.words() == 0,
        _ => false,
    };
    has_shape && field.present.is_some() == (declaration.flow == Flow::Discrete)
}

/// Whether all that a scan takes from the field is of this type.
fn gives_only(field: &PortField, ty: &Type) -> bool {
    match &field.encoding {
        Encoding::Bool => Type::bool().is_subtype(ty),
        Encoding::Whole(range) => {
            Type::Int(*range.start(), *range.end()).is_subtype(ty) || Type::Time.is_subtype(ty)
        }
        Encoding::Choice(symbols) => {
            symbols.iter().all(|&symbol| ty.contains(&Value::Symbol(symbol)))
        }
        Encoding::Float | Encoding::Nothing => true,
    }
}

impl Executable {
    /// `None` unless the program's code is native, and the fields fit its ports.
    pub fn scanner(&self, image: impl Into<ProcessImage>) -> Option<Scanner> {
        let image = image.into();
        let native = self.native.as_ref()?;
        let program = self.program();
        let is_input = |field: &PortField| {
            let declaration =
                program.inputs.get(field.port).map(|it| program.declaration(it.staging));
            declaration.is_some_and(|it| holds(field, it) && gives_only(field, &it.ty))
        };
        let is_output = |field: &PortField| {
            program
                .outputs
                .get(field.port)
                .is_some_and(|it| holds(field, program.declaration(it.signal)))
        };
        let is_sound = image.inputs.len() + image.outputs.len() <= MOST_FIELDS
            && image.sizes().iter().all(|&size| size <= i32::MAX as usize)
            && image.inputs.iter().all(is_input)
            && image.outputs.iter().all(is_output);
        is_sound
            .then(|| crate::stack::with_room(4 << 20, || Scanner::compile(native, image).ok()))?
    }
}

impl Machine {
    /// Takes the scanner if it is for this machine, and all its inputs have been set.
    pub fn adopt(&mut self, scanner: &Scanner) {
        let is_own =
            self.native.as_ref().is_some_and(|native| Arc::ptr_eq(&native.code, &scanner.native));
        if is_own && self.has_all_inputs_of(scanner) {
            self.scanner = Some(scanner.clone());
        }
    }

    pub(super) fn has_all_inputs_of(&self, scanner: &Scanner) -> bool {
        let image = &self.state.store.image;
        scanner.image.inputs.iter().all(|field| self.inputs.has_been_set(image, field.port))
    }

    /// Ends the instant of a scan that is unfinished, for a host that takes its microsteps one by one.
    pub fn end_instant(&mut self) {
        self.state.finish_instant();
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
        // SAFETY: `adopt` has checked the plan, the scanner has checked its fields, and the memory fits.
        unsafe { scanner.run(&mut self.state, time, inputs, outputs) }
    }
}
