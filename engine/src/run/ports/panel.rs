//! What a host needs to stage, step and read scalars without a call into the engine.

use super::inputs::InputSlot;
use super::outputs::OutputSlot;
use super::{Inputs, Outputs};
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

    pub(crate) fn new(
        state: &mut State,
        inputs: &Inputs,
        outputs: &Outputs,
        step: Option<StepCode>,
        scan: Option<ScanCode>,
    ) -> Panel {
        Panel {
            image: state.store.image.as_mut_ptr(),
            state,
            inputs: inputs.slots().as_ptr(),
            input_count: inputs.slots().len(),
            outputs: outputs.slots().as_ptr(),
            output_count: outputs.slots().len(),
            step,
            scan,
        }
    }

    /// The addresses of the arrays that it leads to, which stay where they are while the machine lasts.
    pub(crate) fn arrays(state: &State, inputs: &Inputs, outputs: &Outputs) -> [usize; 3] {
        let image = state.store.image.as_ptr();
        [image.addr(), inputs.slots().as_ptr().addr(), outputs.slots().as_ptr().addr()]
    }
}
