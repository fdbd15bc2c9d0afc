//! The native back end: one Cranelift module for each loaded program.
//!
//! Every block is compiled twice. The *careful* version follows the original nodes to the letter. The
//! *steady* version follows the simplified ones, and hands over to the careful version, or halfway to the
//! interpreter, whenever what they presume does not hold.

mod announce;
mod arrays;
mod block;
mod body;
mod bundles;
mod compiler;
mod conditions;
mod dead_loads;
mod dispatch;
mod divide;
mod drain;
mod emit;
mod events;
mod fields;
mod groups;
mod helpers;
mod instant;
mod lane;
mod pattern;
mod preserving;
mod registers;
mod resume;
mod row;
mod scalar;
mod scan;
mod schedule;
mod sequences;
mod services;
mod share;
mod signals;
mod slots;
mod staging;

pub use dispatch::{Dispatcher, Stepped};
pub use instant::StepCode;
pub use scan::{ScanCode, Scanner};

use crate::ir::{FunctionId, Program};
use crate::plan::Fusion;
use crate::run::{LoadError, Planned, State};
use compiler::{Compiler, OwnedModule};
use drain::Drain;
use groups::Blocks;
use instant::{Entries, Instants};
use pattern::Version;
use share::Sharing;
use std::mem::transmute;
use std::sync::{Arc, Mutex};

/// Takes the image and the state, and returns a fault.
type FunctionCode = unsafe extern "C" fn(*mut u64, *mut State) -> u64;

pub struct NativeCode {
    blocks: Blocks,
    entries: Entries,
    functions: Vec<FunctionCode>,
    /// The code holds pointers into this program.
    planned: Arc<Planned>,
    bytes: usize,
    /// Never locked: the mutex only makes it shareable between threads.
    _module: Mutex<OwnedModule>,
}

fn compile_entries(
    compiler: &mut Compiler,
    planned: &Planned,
    blocks: &Blocks,
) -> Result<Entries, LoadError> {
    let propagate = compiler.entry(2, |e| {
        Drain { planned, blocks, is_step: false }.write(e);
        instant::leave(e, Stepped::Done);
    })?;
    compiler.finalise()?;
    // SAFETY: it was defined with two word parameters and a word result, which is a `Stepped`.
    let propagate =
        unsafe { transmute::<*const u8, instant::PropagateCode>(compiler.address(propagate)) };
    let instants = Instants { planned, blocks, propagate };
    let step = compiler.entry(3, |e| {
        instants.step(e, |_| Vec::new());
        instant::leave(e, Stepped::Done);
    })?;
    let microsteps =
        instants.has_lanes().then(|| compiler.entry(3, |e| instants.microsteps(e))).transpose()?;
    compiler.finalise()?;
    // SAFETY: each was defined with three word parameters and a word result, which is a `Stepped`.
    unsafe {
        Ok(Entries {
            propagate,
            step: transmute::<*const u8, StepCode>(compiler.address(step)),
            microsteps: microsteps
                .map(|id| transmute::<*const u8, instant::MicrostepsCode>(compiler.address(id))),
        })
    }
}

impl NativeCode {
    pub fn is_supported() -> bool {
        cfg!(target_pointer_width = "64") && cranelift_native::builder().is_ok()
    }

    /// `program` must have been validated.
    pub fn compile(program: &Arc<Program>) -> Result<NativeCode, LoadError> {
        let mut planned = Planned::new(program, Fusion::AcrossInstances)?;
        let mut careful = Sharing::new(&planned, Version::Careful);
        if careful.is_bloated(&planned) {
            planned = Planned::new(program, Fusion::WithinInstances)?;
            careful = Sharing::new(&planned, Version::Careful);
        }
        if planned.plan.layout.words > i32::MAX as usize / 8 {
            return Err(LoadError::Native("the state is larger than 2 GB".into()));
        }
        let mut steady = Sharing::new(&planned, Version::Steady);
        let mut owned = OwnedModule::default();
        let mut compiler = Compiler::new(&mut owned, &planned)?;
        compiler.define_functions()?;
        let careful = compiler.define_blocks(&mut careful, None)?;
        compiler.refine(&mut steady.groups, &careful)?;
        let table = compiler.define_blocks(&mut steady, Some(&careful))?;
        let blocks = Blocks::new(&planned, [careful, table], steady.groups, &steady.members);
        let entries = compile_entries(&mut compiler, &planned, &blocks)?;
        // SAFETY: the functions were defined with two word parameters and a word result.
        let function = |code| unsafe { transmute::<*const u8, FunctionCode>(code) };
        let functions = compiler.functions().map(function).collect();
        let bytes = compiler.bytes;
        Ok(NativeCode { blocks, entries, functions, planned, bytes, _module: Mutex::new(owned) })
    }

    pub fn planned(&self) -> &Arc<Planned> {
        &self.planned
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn run_function(&self, state: &mut State, function: FunctionId) -> u64 {
        assert!(Arc::ptr_eq(&self.planned, &state.planned));
        // SAFETY: the state has the layout that the code was compiled for, and a function that the host can call takes no addresses.
        unsafe { self.functions[function.index()](state.store.image.as_mut_ptr(), state) }
    }
}
