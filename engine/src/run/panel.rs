//! What a host needs to stage, step and read scalars without a call into the engine.

use super::Machine;
use super::ports::{InputSlot, OutputSlot};
use crate::jit::{ScanCode, StepCode};
use crate::run::State;

/// Pointers into a machine, good until that is moved or replaced. Whoever uses them does what
/// `stage_word`, `output_word` and the dispatcher do. `cellr-inline.h` has the same struct.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Panel {
    image: *mut u64,
    state: *mut State,
    inputs: *const InputSlot,
    input_count: usize,
    outputs: *const OutputSlot,
    output_count: usize,
    step: Option<StepCode>,
    scan: Option<ScanCode>,
}

impl Panel {
    /// Leads nowhere.
    pub const CLOSED: Panel = Panel {
        image: std::ptr::null_mut(),
        state: std::ptr::null_mut(),
        inputs: std::ptr::null(),
        input_count: 0,
        outputs: std::ptr::null(),
        output_count: 0,
        step: None,
        scan: None,
    };
}

impl Machine {
    /// Without `may_run`, the panel only stages and reads.
    pub fn panel(&mut self, may_run: bool) -> Panel {
        Panel {
            image: self.state.image.as_mut_ptr(),
            inputs: self.inputs.as_ptr(),
            input_count: self.inputs.len(),
            outputs: self.outputs.as_ptr(),
            output_count: self.outputs.len(),
            step: self.native.as_ref().filter(|_| may_run).map(|native| native.entries.step),
            scan: self.scanner.as_ref().filter(|_| may_run).map(|scanner| scanner.code),
            state: &raw mut self.state,
        }
    }
}
