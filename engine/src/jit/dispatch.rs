//! One machine's way into native code.

use super::NativeCode;
use super::instant::Entries;
use crate::run::State;
use crate::time::Time;
use std::sync::Arc;

/// How far native code has got with a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Stepped {
    Done,
    /// Something is due before the step, or needs attention. Nothing has happened.
    Declined,
    /// The instant has run, but more is due at its time.
    Unfinished,
}

#[derive(Clone)]
pub struct Dispatcher {
    /// A copy, which spares every instant a pointer chase.
    pub(crate) entries: Entries,
    pub code: Arc<NativeCode>,
}

/// # Safety
/// Each method needs a `state` that has the code's plan. The validator then keeps every access inside its image.
impl Dispatcher {
    pub fn new(code: &Arc<NativeCode>) -> Dispatcher {
        Dispatcher { entries: code.entries, code: code.clone() }
    }

    /// Runs the dirty blocks in order, and lists them in the state.
    #[inline(always)]
    pub unsafe fn propagate(&self, state: &mut State) {
        // SAFETY: left to the caller.
        unsafe { (self.entries.propagate)(state.store.image.as_mut_ptr(), state) };
    }

    /// Runs an instant that takes the staged inputs, if nothing is due before `time`.
    #[inline(always)]
    pub unsafe fn step(&self, state: &mut State, time: Time) -> Stepped {
        // SAFETY: left to the caller.
        unsafe { (self.entries.step)(state.store.image.as_mut_ptr(), state, time) }
    }

    /// Runs microsteps up to `last`, for as long as the events in the image are all that is due.
    #[inline(always)]
    pub unsafe fn run_microsteps(&self, state: &mut State, last: u32) {
        if let Some(code) = self.entries.microsteps {
            // SAFETY: left to the caller.
            unsafe { code(state.store.image.as_mut_ptr(), state, last.into()) };
        }
    }
}
