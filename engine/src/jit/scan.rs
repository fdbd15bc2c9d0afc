//! Machine code for a whole scan: from the host's inputs to its outputs.

use super::compiler::{Compiler, OwnedModule};
use super::emit::Emitter;
use super::fields::{FieldCode, Lookups};
use super::instant::{Instants, leave};
use super::{NativeCode, Stepped};
use crate::process_image::ProcessImage;
use crate::run::{LoadError, State};
use std::sync::{Arc, Mutex};

/// Takes the image, the state, the time, the inputs and the outputs. It is also unfinished if an output is undefined.
pub type ScanCode = unsafe extern "C" fn(*mut u64, *mut State, i64, *const u8, *mut u8) -> Stepped;

#[derive(Clone)]
pub struct Scanner {
    pub(crate) code: ScanCode,
    /// How many bytes of inputs and outputs it touches.
    sizes: [usize; 2],
    pub(crate) image: Arc<ProcessImage>,
    pub(crate) native: Arc<NativeCode>,
    /// Never locked: the mutex only makes it shareable between threads.
    _module: Arc<Mutex<(OwnedModule, Lookups)>>,
}

impl Scanner {
    /// The image's fields must fit the program's ports.
    pub(crate) fn compile(
        native: &Arc<NativeCode>,
        image: ProcessImage,
    ) -> Result<Scanner, LoadError> {
        let mut owned = OwnedModule::default();
        let mut lookups = Lookups::default();
        let mut compiler = Compiler::new(&mut owned, &native.planned)?;
        let id = compiler.entry(5, |e| write(e, native, &image, &mut lookups))?;
        compiler.finalise()?;
        // SAFETY: the function was defined with five word parameters and a word result.
        let code = unsafe { std::mem::transmute::<*const u8, ScanCode>(compiler.address(id)) };
        Ok(Scanner {
            code,
            sizes: image.sizes(),
            image: Arc::new(image),
            native: native.clone(),
            _module: Arc::new(Mutex::new((owned, lookups))),
        })
    }

    #[inline(always)]
    pub(crate) fn fits(&self, inputs: &[u8], outputs: &[u8]) -> bool {
        inputs.len() >= self.sizes[0] && outputs.len() >= self.sizes[1]
    }

    /// # Safety
    /// `state` must have the plan of the scanner's code, and the memory must fit.
    #[inline(always)]
    pub(crate) unsafe fn run(
        &self,
        state: &mut State,
        time: i64,
        inputs: &[u8],
        outputs: &mut [u8],
    ) -> Stepped {
        // SAFETY: left to the caller.
        unsafe {
            (self.code)(
                state.store.image.as_mut_ptr(),
                state,
                time,
                inputs.as_ptr(),
                outputs.as_mut_ptr(),
            )
        }
    }
}

fn write(e: &mut Emitter, native: &NativeCode, image: &ProcessImage, lookups: &mut Lookups) {
    let planned = &*native.planned;
    let mut fields =
        FieldCode { planned, image, lookups, inputs: e.params[3], outputs: e.params[4] };
    fields.check_inputs(e);
    let instants =
        Instants { planned, blocks: &native.blocks, propagate: native.entries.propagate };
    instants.step(e, |e| fields.stage(e));
    fields.check_outputs(e);
    fields.publish(e);
    leave(e, Stepped::Done);
}
