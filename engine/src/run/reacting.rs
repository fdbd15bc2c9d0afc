//! The engine as a routine sees it: signals, events and modes, in safe terms.

use super::State;
use super::events::Payload;
use crate::ir::SignalId;
use crate::plan::layout::{FAULT, VALUE};
use crate::shape::Shape;
use crate::span::Span;
use crate::time::{Tag, Time};
use crate::types::Type;
use crate::value::Value;
use std::borrow::Cow;

/// The engine, as a routine sees it.
#[repr(transparent)]
pub struct Reacting(State);

/// A signal of one machine, with what [`Reacting`] would otherwise look up at each use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Handle {
    signal: SignalId,
    address: u32,
    /// The index of its cell, if it is boxed.
    cell: u32,
    form: Form,
}

/// The types whose values need no check on their way in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    Unit,
    /// One word, as are the next three.
    Bool,
    Int,
    Float,
    Time,
    /// Any value at all.
    Any,
    #[default]
    Other,
}

impl Handle {
    #[inline]
    pub fn signal(self) -> SignalId {
        self.signal
    }

    #[inline]
    pub fn form(self) -> Form {
        self.form
    }
}

/// Signals by their handles. A handle must come from the same machine.
impl Reacting {
    pub fn handle(&self, signal: SignalId) -> Handle {
        let declaration = self.0.planned.program.declaration(signal);
        let address = self.0.planned.plan.address(signal);
        let forms = [
            (Form::Unit, Type::unit()),
            (Form::Bool, Type::bool()),
            (Form::Int, Type::INT),
            (Form::Float, Type::Float),
            (Form::Time, Type::Time),
            (Form::Any, Type::Any),
        ];
        let is_declared = |ty: &Type| *ty == declaration.ty && Shape::of(ty) == declaration.shape;
        let form = forms.iter().find(|(_, ty)| is_declared(ty)).map_or(Form::Other, |it| it.0);
        let cell =
            if form == Form::Any { self.0.store.image[address + VALUE] as u32 } else { u32::MAX };
        Handle { signal, address: address as u32, cell, form }
    }

    #[inline(always)]
    pub fn has_fired(&self, handle: Handle) -> bool {
        self.0.store.image.has_fired_at(handle.address as usize)
    }

    /// The value of a signal whose form is one word.
    #[inline(always)]
    pub fn word(&self, handle: Handle) -> u64 {
        self.0.store.image[handle.address as usize + VALUE]
    }

    /// The value of a signal of the form [`Form::Any`].
    #[inline(always)]
    pub fn boxed(&self, handle: Handle) -> Option<&Value> {
        self.0.store.frames.peek_cell(handle.cell as usize)
    }

    /// As [`Reacting::get`], without a copy where the engine holds the value boxed.
    #[inline(always)]
    pub fn peek(&self, handle: Handle) -> Cow<'_, Value> {
        self.boxed(handle).map_or_else(|| Cow::Owned(self.get(handle.signal)), Cow::Borrowed)
    }

    /// Gives the word to a signal whose form is one word. Any other signal keeps its value.
    #[inline(always)]
    pub fn store_word(&mut self, handle: Handle, word: u64) {
        let address = handle.address as usize + VALUE;
        match handle.form {
            Form::Int | Form::Float | Form::Time => self.0.store.image[address] = word,
            Form::Bool => self.0.store.image[address] = (word != 0).into(),
            Form::Unit | Form::Any | Form::Other => {}
        }
    }

    /// Gives the value to a signal of the form [`Form::Any`], and returns the one that it held.
    ///
    /// # Panics
    /// If the signal has another form.
    #[inline(always)]
    pub fn store_boxed(&mut self, handle: Handle, value: Value) -> Value {
        self.0.store.frames.swap_cell(handle.cell as usize, value)
    }

    /// Makes the signal defined, with the value that it holds, and fires it.
    #[inline(always)]
    pub fn send(&mut self, handle: Handle) {
        if self.0.store.image[handle.address as usize + FAULT] != 0 {
            self.0.scheduler.set_fault(&mut self.0.store, handle.address as usize, 0);
        }
        self.0.scheduler.fire(&mut self.0.store.image, handle.signal);
    }

    /// Schedules an event without a value for the next microstep, if that takes no more than listing
    /// it. Otherwise it returns false, and [`Reacting::schedule_handle`] has to do it.
    #[inline(always)]
    pub fn try_schedule_next(&mut self, action: Handle) -> bool {
        // The event needs no payload if the last one had no value either.
        let needs_no_payload =
            action.form == Form::Unit || self.boxed(action).is_some_and(Value::is_unit);
        let State { events, store, .. } = &mut self.0;
        needs_no_payload
            && events.try_immediate_word(
                &mut store.image,
                action.address as usize,
                action.cell.into(),
            )
    }

    /// As [`Reacting::schedule`]. No value stands for the empty tuple.
    #[inline]
    pub fn schedule_handle(
        &mut self,
        action: Handle,
        delay: Time,
        value: Option<Value>,
    ) -> Result<(), String> {
        let payload = match (action.form, value) {
            (_, None) if delay <= 0 && self.try_schedule_next(action) => return Ok(()),
            (Form::Any, Some(value)) => Payload::Boxed(value),
            (Form::Any, None) => Payload::Unit,
            (Form::Unit, None) => Payload::Nothing,
            (_, value) => {
                return self.schedule(action.signal, delay, value.unwrap_or_else(Value::unit));
            }
        };
        self.0.schedule(self.0.planned.plan.owner(action.signal), 0, delay, payload)
    }
}

impl Reacting {
    #[inline]
    pub fn now(&self) -> Tag {
        self.0.now()
    }

    pub fn physical_time(&mut self) -> Time {
        self.0.physical_time()
    }

    pub fn is_present(&self, signal: SignalId) -> bool {
        self.0.store.has_fired(signal)
    }

    /// Lists the channels of a bundle that are present, in rising order.
    pub fn present_channels(&mut self, bundle: SignalId) -> &[u32] {
        self.0.store.present_channels(bundle)
    }

    /// What the signal holds, or carried last.
    pub fn get(&self, signal: SignalId) -> Value {
        self.0.store.get(signal)
    }

    /// Gives the signal a value and fires it.
    pub fn set(&mut self, signal: SignalId, value: &Value) -> Result<(), String> {
        self.check(signal, value)?;
        self.0.store.set(signal, value);
        self.0.scheduler.set_fault(&mut self.0.store, self.0.planned.plan.address(signal), 0);
        self.0.scheduler.fire(&mut self.0.store.image, signal);
        Ok(())
    }

    /// Gives a reaction's deadline another length.
    pub fn set_deadline(&mut self, deadline: SignalId, length: Time) {
        if self.check(deadline, &Value::Time(length)).is_ok() {
            self.0.store.set(deadline, &Value::Time(length));
        }
    }

    pub fn type_of(&self, signal: SignalId) -> &Type {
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
        self.0.schedule(source, age, delay, Payload::Boxed(value))
    }

    pub fn cancel(&mut self, watchdog: SignalId) {
        self.0.events.cancel(&mut self.0.store.image, self.0.planned.plan.owner(watchdog));
    }

    /// `mode` is the mode's `active` signal.
    pub fn enter(&mut self, mode: SignalId, reset: bool) {
        self.0.modes.request(&mut self.0.store.image, self.0.planned.plan.owner(mode), reset);
    }

    pub fn request_stop(&mut self) {
        self.0.request_stop();
    }

    /// The fault for the routine to return.
    pub fn fail(&mut self, cause: &str, span: Span) -> u64 {
        self.0.store.raise(cause.into(), span)
    }

    /// Ends the run because of a panic that a routine has caught, and must not let unwind. The machine
    /// reports [`crate::RunError::Internal`] once the instant is over.
    pub fn report_panic(&mut self, payload: Box<dyn std::any::Any + Send>) {
        self.0.poison(payload);
    }
}
