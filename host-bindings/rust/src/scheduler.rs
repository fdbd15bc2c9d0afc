//! Physical actions, which any thread may schedule.

use crate::hooks::Hooks;
use crate::state::Generations;
use crate::{Action, Cause, Error, Instance, Notice, Program, RunError, Value};
use cellr_engine::time::{FOREVER, Time};
use cellr_engine::{Fault, Machine};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

struct Event {
    /// By name, since the program may be reloaded before the event is taken.
    action: Arc<str>,
    time: Time,
    value: Value,
}

#[derive(Default)]
struct Waiting {
    events: Vec<Event>,
    /// What the instance runs and has run. `None` once it has stopped or gone.
    target: Option<(Program, Generations)>,
}

#[derive(Default)]
struct Mailbox {
    waiting: Mutex<Waiting>,
    arrival: Condvar,
    /// Spares the instance the lock while nothing waits.
    has_events: AtomicBool,
}

impl Mailbox {
    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn close(&self) {
        *self.lock() = Waiting::default();
        self.arrival.notify_all();
    }
}

/// Schedules the physical actions of one instance. Clone it for each thread, or share it.
#[derive(Clone)]
pub struct Scheduler {
    mailbox: Arc<Mailbox>,
}

impl Scheduler {
    /// Says that `action` happened at `time` on the host's clock. It fires after its own minimum
    /// delay, counted from the instance's time if that is already later.
    pub fn schedule(&self, action: Action, time: Time, value: Value) -> Result<(), Error> {
        let Waiting { events, target } = &mut *self.mailbox.lock();
        let (program, generations) = target.as_ref().ok_or(RunError::Finished)?;
        let own = program.actions().get(action.index as usize).filter(|port| port.handle == action);
        let port = own.map_or_else(|| generations.action(action, program), Ok)?;
        if !port.ty.contains(&value) {
            return Err(port.refusal(&value));
        }
        if time == FOREVER {
            return Err(RunError::EndOfTime.into());
        }
        if events.len() >= program.0.limits.pending_events {
            return Err(Error::QueueFull(events.len()));
        }
        events.push(Event { action: port.name.clone(), time, value });
        self.mailbox.has_events.store(true, Ordering::Release);
        self.mailbox.arrival.notify_all();
        Ok(())
    }

    /// Sleeps until there is an event that the instance has not seen, or the instance is gone, but
    /// no longer than `timeout`. True if there is such an event.
    pub fn wait(&self, timeout: Duration) -> bool {
        let idle = |waiting: &mut Waiting| waiting.events.is_empty() && waiting.target.is_some();
        let woken = self.mailbox.arrival.wait_timeout_while(self.mailbox.lock(), timeout, idle);
        !woken.unwrap_or_else(PoisonError::into_inner).0.events.is_empty()
    }
}

/// The instance's end of the mailbox.
#[derive(Default)]
pub(crate) struct Inbox(Arc<Mailbox>);

impl Drop for Inbox {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl Instance {
    /// What is scheduled through it joins the event queue when the instance next reacts, steps or
    /// is asked what is due.
    pub fn scheduler(&mut self) -> Scheduler {
        let mailbox = self.inbox.get_or_insert_default().0.clone();
        self.tell_schedulers();
        Scheduler { mailbox }
    }

    /// Lets them know which program the instance runs.
    pub(crate) fn tell_schedulers(&self) {
        if let Some(Inbox(mailbox)) = self.inbox.as_ref().filter(|_| !self.has_stopped()) {
            mailbox.lock().target = Some((self.program.clone(), self.generations.clone()));
        }
    }

    /// Runs `work` with the scheduled events in the queue.
    #[inline(never)]
    pub(crate) fn with_scheduled<T>(&mut self, work: impl FnOnce(&mut Machine) -> T) -> T {
        if let Some(Inbox(mailbox)) = &self.inbox
            && mailbox.has_events.load(Ordering::Acquire)
        {
            let events = {
                let mut waiting = mailbox.lock();
                mailbox.has_events.store(false, Ordering::Relaxed);
                std::mem::take(&mut waiting.events)
            };
            events.into_iter().for_each(|event| self.enqueue(event));
        }
        let result = work(&mut self.machine);
        self.close_inbox_if_stopped();
        result
    }

    fn close_inbox_if_stopped(&self) {
        if let Some(Inbox(mailbox)) = self.inbox.as_ref().filter(|_| self.has_stopped()) {
            mailbox.close();
        }
    }

    fn enqueue(&mut self, Event { action, time, value }: Event) {
        let Ok(source) = self.program.action(&action).map(|port| port.handle.source as usize)
        else {
            return;
        };
        let tag = self.now();
        self.hook(|hooks| hooks.event_time = Some(time.max(tag.time)));
        let refusal = self.machine.schedule(source, 0, &value).err().map(|reason| {
            let ir = self.machine.program();
            let span = ir.declaration(ir.sources[source].signal).span;
            let fault = Fault { cause: reason.into(), span, tag };
            let cause = Cause::new(&fault, &self.program.report().sources);
            Notice { heading: "event dropped".to_owned(), cause }
        });
        self.hook(|hooks: &mut Hooks| {
            hooks.event_time = None;
            refusal.into_iter().for_each(&mut hooks.notice);
        });
    }
}
