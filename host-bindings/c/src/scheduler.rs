//! Physical actions, from any thread.

use crate::handles::Handles;
use crate::inputs::adapted;
use crate::instance::{Handle, with};
use crate::pointers::{Out, fill, given};
use crate::program::{Port, Program};
use crate::status::{Status, guard, release};
use crate::value::Value;
use cellr_host::Action;
use cellr_host::time::Time;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub struct Scheduler {
    inner: cellr_host::Scheduler,
    actions: Actions,
}

/// The actions of the program that an instance runs, shared with its schedulers.
#[derive(Clone)]
pub struct Actions(Arc<Mutex<(Handles<Action>, cellr_host::Program)>>);

impl Actions {
    pub fn of(program: &Program) -> Actions {
        Actions(Arc::new(Mutex::new((program.actions.handles.clone(), program.inner.clone()))))
    }

    fn lock(&self) -> MutexGuard<'_, (Handles<Action>, cellr_host::Program)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn pass_to(&self, next: &Program) {
        let (handles, program) = &mut *self.lock();
        handles.pass_to(&next.actions.handles);
        *program = next.inner.clone();
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_scheduler_new(instance: Handle, scheduler: Out<Box<Scheduler>>) -> Status {
    with(instance, |running| {
        let actions = running.actions.clone();
        fill(scheduler, || Ok(Box::new(Scheduler { inner: running.inner.scheduler(), actions })))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_scheduler_free(scheduler: Option<Box<Scheduler>>) {
    release(scheduler);
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_schedule(
    scheduler: Option<&Scheduler>,
    action: Port,
    time: Time,
    value: Option<&Value>,
) -> Status {
    guard(|| {
        let Scheduler { inner, actions } = given(scheduler, "scheduler")?;
        let (handles, program) = &*actions.lock();
        let port = &program.actions()[handles.position(action)?];
        let value = value.map(|value| adapted(value, port));
        Ok(inner.schedule(port.handle, time, value.unwrap_or_else(cellr_host::Value::unit))?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_wait(
    scheduler: Option<&Scheduler>,
    timeout: Time,
    pending: Out<bool>,
) -> Status {
    let timeout = Duration::from_nanos(timeout.try_into().unwrap_or(0));
    guard(|| fill(pending, || Ok(given(scheduler, "scheduler")?.inner.wait(timeout))))
}
