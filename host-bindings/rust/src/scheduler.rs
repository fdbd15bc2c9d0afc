//! Physical actions, which any thread may schedule.

use crate::hooks::Hooks;
use crate::{Action, Cause, Error, Instance, Notice, Numbering, Program, RunError, Value};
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
    /// What the instance runs, and its actions. `None` once it has stopped or gone.
    target: Option<(Program, Numbering)>,
    /// Whether a thread of a foreign body has asked for something.
    is_called: bool,
    wake: Option<Box<dyn Fn() + Send>>,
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

    fn announce(&self, waiting: &Waiting) {
        self.has_events.store(true, Ordering::Release);
        self.arrival.notify_all();
        waiting.wake.iter().for_each(|wake| wake());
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
        let mut waiting = self.mailbox.lock();
        let Waiting { events, target, .. } = &mut *waiting;
        let (program, actions) = target.as_ref().ok_or(RunError::Finished)?;
        let port = &program.actions()[actions.position(action.serial)?];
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
        self.mailbox.announce(&waiting);
        Ok(())
    }

    /// Sleeps until there is an event that the instance has not seen, or the instance is gone, but
    /// no longer than `timeout`. True if there is such an event.
    pub fn wait(&self, timeout: Duration) -> bool {
        let has_news = |waiting: &Waiting| waiting.is_called || !waiting.events.is_empty();
        let idle = |waiting: &mut Waiting| !has_news(waiting) && waiting.target.is_some();
        let woken = self.mailbox.arrival.wait_timeout_while(self.mailbox.lock(), timeout, idle);
        has_news(&woken.unwrap_or_else(PoisonError::into_inner).0)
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

impl Inbox {
    /// Says, whenever it is called, whether anything waits in the mailbox.
    pub(crate) fn has_events(&self) -> impl Fn() -> bool + use<> {
        let mailbox = self.0.clone();
        move || mailbox.has_events.load(Ordering::Relaxed)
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

    /// `wake` is called, on another thread, when there is something new for the instance. It must not block.
    pub fn on_wake(&mut self, wake: impl Fn() + Send + 'static) {
        self.scheduler().mailbox.lock().wake = Some(Box::new(wake));
    }

    /// What the threads of foreign bodies call to wake the host.
    pub(crate) fn waker(&mut self) -> impl Fn() + Send + use<> {
        let Scheduler { mailbox } = self.scheduler();
        move || {
            let mut waiting = mailbox.lock();
            waiting.is_called = true;
            mailbox.announce(&waiting);
        }
    }

    /// Lets the schedulers know which program the instance runs.
    pub(crate) fn tell_schedulers(&self) {
        if let Some(Inbox(mailbox)) = self.inbox.as_ref().filter(|_| !self.has_stopped()) {
            mailbox.lock().target = Some((self.program.clone(), self.numberings.actions.clone()));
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
                waiting.is_called = false;
                std::mem::take(&mut waiting.events)
            };
            events.into_iter().for_each(|event| self.enqueue(event));
        }
        let result = self.with_bodies(work);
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
