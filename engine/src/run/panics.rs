//! What happens when the runtime panics in the middle of an instant.
//!
//! A panic cannot unwind through native code, and a test for one after each call would slow every
//! run. So the function that native code has called catches it, and makes the rest of the instant
//! harmless. Native code then runs on to the instant's end and returns, as it does whenever a check
//! has been requested, and the machine reports [`RunError::Internal`] from then on.

use super::store::Frames;
use super::{Routine, RunError, State};
use crate::plan::layout::{BUDGET, FUEL};
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Panic {
    message: String,
    /// Native code and foreign bodies may still point into these.
    retired: Vec<Frames>,
}

fn message_of(payload: &(dyn Any + Send)) -> &str {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no details")
}

impl State {
    /// Runs `work` for a caller that a panic must not unwind into. After a panic it returns
    /// `fallback`, which must be safe for native code to go on with.
    #[inline(always)]
    pub fn contain<R>(&mut self, fallback: R, work: impl FnOnce(&mut State) -> R) -> R {
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|payload| {
            self.poison(payload);
            fallback
        })
    }

    /// Ends the run. What is left of the instant sees no boxed value, reaches neither the host nor a
    /// routine, and has no steps to spend on loops.
    #[cold]
    #[inline(never)]
    pub(super) fn poison(&mut self, payload: Box<dyn Any + Send>) {
        let blank = self.store.frames.blank(&self.planned.program);
        let frames = std::mem::replace(&mut self.store.frames, blank);
        let first = || Panic { message: message_of(&*payload).into(), retired: Vec::new() }.into();
        self.panic.get_or_insert_with(first).retired.push(frames);
        self.routines.bind(std::iter::repeat(Routine::IDLE));
        self.host.disconnect();
        let header = self.store.image.head_mut();
        header[BUDGET] = 0;
        header[FUEL] = 0;
        self.store.image.request_check();
    }

    /// An error if a panic has ended the run.
    #[inline(always)]
    pub(super) fn health(&self) -> Result<(), RunError> {
        self.panic.as_ref().map_or(Ok(()), |panic| Err(panic.error()))
    }
}

impl Panic {
    #[cold]
    fn error(&self) -> RunError {
        RunError::Internal(self.message.as_str().into())
    }
}
