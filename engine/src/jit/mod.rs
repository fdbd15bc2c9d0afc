//! The native back end: one Cranelift module for each loaded program.
//!
//! Every block is compiled twice. The *careful* version follows the IR to the letter. The *steady*
//! version runs while no signal is undefined that only a missing input or initialisation could
//! make so, and leaves out the fault checks of all such signals. It also counts on the words that
//! it always leaves the same, and hands over to the careful version until they are.

mod announce;
mod block;
mod body;
mod compiler;
mod dead_loads;
mod dispatch;
mod divide;
mod drain;
mod emit;
mod events;
mod float_choice;
mod groups;
mod helpers;
mod instant;
mod lane;
mod preserving;
mod scalar;
mod scan;
mod sequences;
mod services;
mod share;
mod signals;
mod slots;
mod transients;

pub use dispatch::{Dispatcher, Stepped};
pub use instant::StepCode;
pub use scan::{Field, Fields, ScanCode, Scanner};

use crate::ir::{FunctionId, NodeId, Program};
use crate::plan::Fusion;
use crate::run::{LoadError, Planned, State};
use compiler::{Compiler, OwnedModule};
use emit::Word;
use groups::Blocks;
use instant::Entries;
use share::Sharing;
use std::mem::transmute;
use std::sync::{Arc, Mutex};

/// Takes the image and the state, and returns a fault.
type FunctionCode = unsafe extern "C" fn(*mut u64, *mut State) -> u64;

pub struct NativeCode {
    blocks: Blocks,
    entries: Entries,
    writes_transient: Vec<bool>,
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
    let propagate = compiler.entry(3, |e| {
        blocks.drain(planned, Word::Held(e.params[2])).write(e);
        instant::leave(e, Stepped::Done);
    })?;
    let step = compiler.entry(3, |e| {
        blocks.instants(planned, !planned.plan.gated).step(e, |_, _| ());
        instant::leave(e, Stepped::Done);
    })?;
    let instants = blocks.instants(planned, true);
    let microsteps =
        instants.has_lanes().then(|| compiler.entry(3, |e| instants.microsteps(e))).transpose()?;
    compiler.finalise()?;
    // SAFETY: each was defined with three word parameters and a word result, which is a `Stepped`.
    unsafe {
        Ok(Entries {
            propagate: transmute::<*const u8, instant::PropagateCode>(compiler.address(propagate)),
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
        let mut sharing = Sharing::new(&planned);
        if sharing.is_bloated(&planned) {
            planned = Planned::new(program, Fusion::WithinInstances)?;
            sharing = Sharing::new(&planned);
        }
        if planned.plan.layout.words > i32::MAX as usize / 8 {
            return Err(LoadError::Native("the state is larger than 2 GB".into()));
        }
        let Sharing { groups, blocks, rows, writes_transient } = sharing;
        let mut owned = OwnedModule::default();
        let mut compiler = Compiler::new(&mut owned, &planned)?;
        let blocks = Blocks::new(&planned, compiler.define_all(groups)?, &blocks, rows);
        let entries = compile_entries(&mut compiler, &planned, &blocks)?;
        // SAFETY: the functions were defined with two word parameters and a word result.
        let function = |code| unsafe { transmute::<*const u8, FunctionCode>(code) };
        let (functions, bytes) = (compiler.functions().map(function).collect(), compiler.bytes);
        Ok(NativeCode {
            blocks,
            entries,
            writes_transient,
            functions,
            planned,
            bytes,
            _module: Mutex::new(owned),
        })
    }

    pub fn planned(&self) -> &Arc<Planned> {
        &self.planned
    }

    pub fn writes_transient(&self, node: NodeId) -> bool {
        self.writes_transient[node.index()]
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn run_function(&self, state: &mut State, function: FunctionId) -> u64 {
        assert!(Arc::ptr_eq(&self.planned, &state.planned));
        // SAFETY: the state has the layout that the code was compiled for, and a function that the host can call takes no addresses.
        unsafe { self.functions[function.index()](state.image.as_mut_ptr(), state) }
    }
}
