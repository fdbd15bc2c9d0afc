//! Reactions whose bodies are machine code from elsewhere, and what those may ask of the engine.

use super::actions::Payload;
use super::{Machine, State};
use crate::ir::SignalId;
use crate::span::Span;
use crate::time::{Tag, Time};
use crate::value::Value;
use std::ffi::c_void;

/// Takes `data`, the words, the engine and the word that the call marks as `quick`.
pub type RoutineCode = unsafe extern "C" fn(*mut c_void, *mut u64, *mut Reacting, u64) -> Returned;

/// One word each way also passes in a register, so that a chain of routines does not wait for memory.
#[derive(Default)]
#[repr(C)]
pub struct Returned {
    /// Zero, or what [`Reacting::fail`] gave.
    pub fault: u64,
    /// The second of the words, as the routine leaves it.
    pub second: u64,
}

/// What [`crate::ir::Service::Routine`] calls. Native code reads this table directly.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Routine {
    pub code: RoutineCode,
    pub data: *mut c_void,
}

// SAFETY: whoever binds a routine promises that it can run on any thread.
unsafe impl Send for Routine {}

impl Routine {
    pub const IDLE: Routine = {
        extern "C" fn idle(_: *mut c_void, _: *mut u64, _: *mut Reacting, _: u64) -> Returned {
            Returned::default()
        }
        Routine { code: idle, data: std::ptr::null_mut() }
    };
}

impl State {
    /// The scratch area holds the routine's number, and `count` words in all.
    pub(super) fn run_routine(&mut self, count: usize, quick: usize) -> u64 {
        let scratch = self.planned.plan.layout.scratch;
        let number = (self.image[scratch] as usize).min(self.routines.len() - 1);
        self.image.copy_within(scratch + 1..scratch + count, scratch);
        let quick = self.image.get(scratch + quick).copied().unwrap_or(0);
        let (Routine { code, data }, words) =
            (self.routines[number], self.image[scratch..].as_mut_ptr());
        // SAFETY: `Machine::bind` vouches for the routine, and `Reacting` is a state in all but name.
        let Returned { fault, second } =
            unsafe { code(data, words, std::ptr::from_mut(self).cast(), quick) };
        self.image[scratch + 1] = second;
        fault
    }
}

impl Machine {
    /// Supplies the program's routines. Until then they do nothing.
    ///
    /// # Safety
    /// While the machine lasts, each must be safe to call, from any thread, with the words that the
    /// program passes it. It must not unwind.
    pub unsafe fn bind(&mut self, routines: impl IntoIterator<Item = Routine>) {
        let own = self.state.routines.len() - 1;
        self.state.routines[..own].iter_mut().zip(routines).for_each(|(slot, new)| *slot = new);
    }

    /// For what foreign threads have asked for, between two instants.
    pub fn reacting(&mut self) -> &mut Reacting {
        // SAFETY: `Reacting` is transparent.
        unsafe { &mut *std::ptr::from_mut(&mut self.state).cast() }
    }
}

/// The engine, as a routine sees it.
#[repr(transparent)]
pub struct Reacting(State);

impl Reacting {
    #[inline]
    pub fn now(&self) -> Tag {
        self.0.now()
    }

    pub fn physical_time(&mut self) -> Time {
        self.0.physical_time()
    }

    pub fn is_present(&self, signal: SignalId) -> bool {
        self.0.has_fired(signal)
    }

    /// Lists the channels of a bundle that are present, in rising order.
    pub fn present_channels(&mut self, bundle: SignalId) -> &[u32] {
        let fired = self.0.has_fired(bundle);
        let present = &mut self.0.present[self.0.planned.plan.owner(bundle)];
        present.sort_unstable();
        if fired { present } else { &[] }
    }

    /// What the signal holds, or carried last.
    pub fn get(&self, signal: SignalId) -> Value {
        self.0.load(signal)
    }

    /// Gives the signal a value and fires it.
    pub fn set(&mut self, signal: SignalId, value: &Value) -> Result<(), String> {
        self.check(signal, value)?;
        self.0.store(signal, value);
        self.0.set_fault(self.0.planned.plan.address(signal), 0);
        self.0.fire(signal);
        Ok(())
    }

    /// Gives a reaction's deadline another length.
    pub fn set_deadline(&mut self, deadline: SignalId, length: Time) {
        if self.check(deadline, &Value::Time(length)).is_ok() {
            self.0.store(deadline, &Value::Time(length));
        }
    }

    pub fn type_of(&self, signal: SignalId) -> &crate::types::Type {
        &self.0.planned.program.declaration(signal).ty
    }

    fn check(&self, signal: SignalId, value: &Value) -> Result<(), String> {
        let declaration = self.0.planned.program.declaration(signal);
        if declaration.ty.contains(value) {
            return Ok(());
        }
        Err(format!("{} takes {}, not {}", declaration.name, declaration.ty, value.brief()))
    }

    /// Schedules an action, or starts a watchdog.
    pub fn schedule(&mut self, action: SignalId, delay: Time, value: Value) -> Result<(), String> {
        self.schedule_since(action, 0, delay, value)
    }

    /// As [`Reacting::schedule`], for a request that has waited for `age`.
    pub fn schedule_since(
        &mut self,
        action: SignalId,
        age: Time,
        delay: Time,
        value: Value,
    ) -> Result<(), String> {
        self.check(action, &value)?;
        let source = self.0.planned.plan.owner(action);
        self.0.schedule_since(source, age, delay, Payload::Boxed(value))
    }

    pub fn cancel(&mut self, watchdog: SignalId) {
        self.0.cancel(self.0.planned.plan.owner(watchdog));
    }

    /// `mode` is the mode's `active` signal.
    pub fn enter(&mut self, mode: SignalId, reset: bool) {
        self.0.request_mode(self.0.planned.plan.owner(mode), reset);
    }

    pub fn request_stop(&mut self) {
        self.0.stop_at(self.now().next_microstep());
    }

    /// The fault for the routine to return.
    pub fn fail(&mut self, cause: &str, span: Span) -> u64 {
        self.0.raise(cause.into(), span)
    }
}
