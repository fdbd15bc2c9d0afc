//! Physical actions, from any thread.

use crate::inputs::adapted;
use crate::instance::{Handle, with};
use crate::pointers::{Out, fill, given};
use crate::program::{Handles, Port};
use crate::status::{Status, guard, release};
use crate::value::Value;
use cellr_host::Action;
use cellr_host::time::Time;
use std::time::Duration;

pub struct Scheduler {
    inner: cellr_host::Scheduler,
    actions: Handles<Action>,
    program: cellr_host::Program,
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_scheduler_new(instance: Handle, scheduler: Out<Box<Scheduler>>) -> Status {
    with(instance, |running| {
        let (actions, program) = (running.actions.clone(), running.inner.program().clone());
        fill(scheduler, || {
            Ok(Box::new(Scheduler { inner: running.inner.scheduler(), actions, program }))
        })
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
        let Scheduler { inner, actions, program } = given(scheduler, "scheduler")?;
        let (handle, position) = (actions.get(action)?, actions.position(action));
        let value = value.map(|value| adapted(value, &program.actions()[position]));
        Ok(inner.schedule(handle, time, value.unwrap_or_else(cellr_host::Value::unit))?)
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
