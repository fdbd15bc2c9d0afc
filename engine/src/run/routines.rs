//! Reactions whose bodies are machine code from elsewhere, and what those may ask of the engine.

use super::actions::Payload;
use super::{Machine, State};
use crate::ir::SignalId;
use crate::span::Span;
use crate::time::{Tag, Time};
use crate::value::Value;
use std::ffi::c_void;

/// Takes `data`, an array of words and the engine. The first three words come as arguments, and not in the array.
pub type RoutineCode =
    unsafe extern "C" fn(*mut c_void, *mut u64, *mut Reacting, u64, u64, u64) -> Returned;

/// The first two results; the others are left in the array. The first result of a routine that can
/// fail is zero, or what [`Reacting::fail`] gave.
#[derive(Default)]
#[repr(C)]
pub struct Returned(pub u64, pub u64);

/// What [`crate::ir::Service::Routine`] calls.
#[derive(Clone, Copy)]
pub struct Routine {
    pub code: RoutineCode,
    pub data: *mut c_void,
}

// SAFETY: whoever binds a routine promises that it can run on any thread.
unsafe impl Send for Routine {}

impl Routine {
    pub const IDLE: Routine = {
        extern "C" fn idle(
            _: *mut c_void,
            _: *mut u64,
            _: *mut Reacting,
            _: u64,
            _: u64,
            _: u64,
        ) -> Returned {
            Returned::default()
        }
        Routine { code: idle, data: std::ptr::null_mut() }
    };
}

impl State {
    pub(super) fn bind(&mut self, routines: impl Iterator<Item = Routine>) {
        let table = &mut self.image[self.planned.plan.layout.routines.clone()];
        for (entry, Routine { code, data }) in table.chunks_mut(2).zip(routines) {
            entry.copy_from_slice(&[code as usize as u64, data.expose_provenance() as u64]);
        }
    }

    /// The scratch area holds the routine's number, and `count` words in all.
    pub(super) fn run_routine(&mut self, count: usize) -> u64 {
        let scratch = self.planned.plan.layout.scratch;
        let table = &self.image[self.planned.plan.layout.routines.clone()];
        let entry = &table[2 * (self.image[scratch] as usize % (table.len() / 2))..];
        // SAFETY: only `bind` writes the table.
        let code = unsafe { std::mem::transmute::<usize, RoutineCode>(entry[0] as usize) };
        let data = std::ptr::with_exposed_provenance_mut(entry[1] as usize);
        self.image.copy_within(scratch + 1..scratch + count, scratch);
        let [a, b, c] = [0, 1, 2].map(|word| self.image[scratch + word]);
        let words = self.image[scratch..].as_mut_ptr();
        // SAFETY: `Machine::bind` vouches for the routine, and `Reacting` is a state in all but name.
        let Returned(first, second) =
            unsafe { code(data, words, std::ptr::from_mut(self).cast(), a, b, c) };
        self.image[scratch..scratch + 2].copy_from_slice(&[first, second]);
        first
    }
}

impl Machine {
    /// Supplies the program's routines. Until then they do nothing.
    ///
    /// # Safety
    /// While the machine lasts, each must be safe to call, from any thread, with the words that the
    /// program passes it. It must not unwind.
    pub unsafe fn bind(&mut self, routines: impl IntoIterator<Item = Routine>) {
        self.state.bind(routines.into_iter().take(self.program().routines as usize));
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
