//! How foreign code reaches its engine: at once from a reaction, and by post from any other thread.
//!
//! A thread can outlive the program that started it. So a link is never freed, and it knows signals
//! as *targets*: numbers that keep their meaning over reloads.

use crate::Output;
use cellr_engine::Reacting;
use cellr_engine::ir::SignalId;
use cellr_engine::time::{Tag, Time};
use cellr_engine::value::Value;
use indexmap::IndexMap;
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicPtr, AtomicU32};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime};

/// The most requests that wait for the engine.
const MOST_REQUESTS: usize = 1 << 20;

pub enum Request {
    Schedule {
        target: usize,
        delay: Time,
        value: Value,
    },
    Cancel(usize),
    Enter {
        target: usize,
        reset: bool,
    },
    Stop,
    /// The run has to end, because a function that foreign code called has panicked.
    Abandon(Box<dyn Any + Send>),
}

/// Something that foreign code asked for in vain.
pub struct Complaint {
    pub signal: SignalId,
    pub reason: String,
}

pub struct Link {
    /// Each routine leaves its engine here. Null between instants.
    pub engine: AtomicPtr<Reacting>,
    pub output: Output,
    targets: Mutex<IndexMap<String, Option<SignalId>>>,
    requests: Mutex<Vec<(Request, Instant)>>,
    has_requests: AtomicBool,
    complaints: Mutex<Vec<Complaint>>,
    has_complaints: AtomicBool,
    wake: Mutex<Option<Box<dyn Fn() + Send>>>,
    created: Instant,
    /// The program's time zero, counted from `created` and from 1970.
    zero: AtomicI64,
    start: AtomicI64,
    /// The last tag, for other threads.
    time: AtomicI64,
    microstep: AtomicU32,
}

thread_local! {
    /// The link whose engine this thread is running.
    static DRIVEN: Cell<*const Link> = const { Cell::new(std::ptr::null()) };
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While it lasts, this thread's calls go straight to the engine.
pub struct Driving(&'static Link, *const Link);

impl Drop for Driving {
    #[inline]
    fn drop(&mut self) {
        self.0.engine.store(std::ptr::null_mut(), Relaxed);
        DRIVEN.set(self.1);
    }
}

/// While it lasts, the calls of foreign code go by post.
pub struct Aside<'a>(&'a Link, *mut Reacting);

impl Drop for Aside<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.engine.store(self.1, Relaxed);
    }
}

/// The engine's side.
impl Link {
    pub fn new(wake: Box<dyn Fn() + Send>) -> &'static Link {
        let link = Box::leak(Box::new(Link {
            engine: Default::default(),
            output: Default::default(),
            targets: Default::default(),
            requests: Default::default(),
            has_requests: Default::default(),
            complaints: Default::default(),
            has_complaints: Default::default(),
            wake: Mutex::new(Some(wake)),
            created: Instant::now(),
            zero: Default::default(),
            start: Default::default(),
            time: Default::default(),
            microstep: Default::default(),
        }));
        link.output.open();
        link.set_clock(0);
        link
    }

    pub fn close(&self) {
        *lock(&self.wake) = None;
        *lock(&self.targets) = IndexMap::new();
        let unheard = std::mem::take(&mut *lock(&self.requests));
        drop(unheard);
        self.output.close();
    }

    /// Says that the program's time is `now` at this moment.
    pub fn set_clock(&self, now: Time) {
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as Time;
        self.zero.store((self.created.elapsed().as_nanos() as Time).saturating_sub(now), Relaxed);
        self.start.store(since_1970.saturating_sub(now), Relaxed);
    }

    #[inline]
    pub fn show_tag(&self, tag: Tag) {
        self.time.store(tag.time, Relaxed);
        self.microstep.store(tag.microstep, Relaxed);
    }

    /// The target for a signal's path. It leads nowhere until it is aimed.
    pub fn target(&self, name: String) -> usize {
        let mut targets = lock(&self.targets);
        let entry = targets.entry(name);
        let index = entry.index();
        entry.or_default();
        index
    }

    /// Any target that is not listed leads nowhere from now on.
    pub fn aim(&self, aims: &[(usize, SignalId)]) {
        let mut targets = lock(&self.targets);
        targets.values_mut().for_each(|signal| *signal = None);
        aims.iter().for_each(|&(target, signal)| targets[target] = Some(signal));
    }

    #[inline]
    pub fn drive(&'static self) -> Driving {
        Driving(self, DRIVEN.replace(self))
    }

    #[inline]
    pub fn has_requests(&self) -> bool {
        self.has_requests.load(Acquire)
    }

    pub fn serve_requests(&self, engine: &mut Reacting) {
        let requests = {
            let mut requests = lock(&self.requests);
            self.has_requests.store(false, Relaxed);
            std::mem::take(&mut *requests)
        };
        for (request, made) in requests {
            self.serve(engine, request, made.elapsed().as_nanos() as Time);
        }
    }

    fn serve(&self, engine: &mut Reacting, request: Request, age: Time) -> bool {
        match request {
            Request::Schedule { target, delay, value } => {
                let Some(signal) = self.signal(target) else { return false };
                let outcome = engine.schedule_since(signal, age, delay, value);
                return outcome.map_err(|reason| self.complain(signal, reason)).is_ok();
            }
            Request::Cancel(target) => {
                self.signal(target).into_iter().for_each(|signal| engine.cancel(signal))
            }
            Request::Enter { target, reset } => {
                self.signal(target).into_iter().for_each(|signal| engine.enter(signal, reset))
            }
            Request::Stop => engine.request_stop(),
            Request::Abandon(panic) => engine.report_panic(panic),
        }
        true
    }

    /// Of a run of complaints about one signal, the first is kept.
    pub fn complain(&self, signal: SignalId, reason: String) {
        let mut complaints = lock(&self.complaints);
        if complaints.last().is_none_or(|last| last.signal != signal) {
            complaints.push(Complaint { signal, reason });
            self.has_complaints.store(true, Release);
        }
    }

    #[inline]
    pub fn has_complaints(&self) -> bool {
        self.has_complaints.load(Acquire)
    }

    #[inline]
    pub fn take_complaints(&self) -> Vec<Complaint> {
        if !self.has_complaints() {
            return Vec::new();
        }
        self.has_complaints.store(false, Relaxed);
        std::mem::take(&mut lock(&self.complaints))
    }
}

/// The foreign side.
impl Link {
    pub fn signal(&self, target: usize) -> Option<SignalId> {
        *lock(&self.targets).get_index(target)?.1
    }

    /// The body of a function that foreign code calls, which a panic must not leave. After one it
    /// returns `fallback`, and the engine ends the run with an error.
    #[inline(always)]
    pub fn contain<T>(&self, fallback: T, work: impl FnOnce() -> T) -> T {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            self.abandon(panic);
            fallback
        })
    }

    /// Has the engine end the run because of this panic.
    #[cold]
    #[inline(never)]
    pub fn abandon(&self, panic: Box<dyn Any + Send>) {
        self.request(Request::Abandon(panic));
    }

    /// `None` outside a reaction.
    #[inline]
    pub fn with_engine<T>(&self, work: impl FnOnce(&mut Reacting) -> T) -> Option<T> {
        if !std::ptr::eq(DRIVEN.get(), self) {
            return None;
        }
        let aside = self.set_engine_aside();
        // SAFETY: this thread is inside the machine's call, and a routine was given the pointer.
        unsafe { aside.1.as_mut() }.map(work)
    }

    /// For the engine's thread, while it uses the engine: dropping or copying a value can run foreign code.
    #[inline(always)]
    pub fn set_engine_aside(&self) -> Aside<'_> {
        let engine = self.engine.load(Relaxed);
        self.engine.store(std::ptr::null_mut(), Relaxed);
        Aside(self, engine)
    }

    /// False if the request was refused.
    pub fn request(&self, request: Request) -> bool {
        let mut request = Some(request);
        let served =
            self.with_engine(|engine| request.take().is_some_and(|it| self.serve(engine, it, 0)));
        request.map_or(served == Some(true), |request| self.post(request))
    }

    fn post(&self, request: Request) -> bool {
        let wake = lock(&self.wake);
        let mut requests = lock(&self.requests);
        let Some(wake) = wake.as_ref().filter(|_| requests.len() < MOST_REQUESTS) else {
            return false;
        };
        requests.push((request, Instant::now()));
        self.has_requests.store(true, Release);
        drop(requests);
        wake();
        true
    }

    /// The program's time zero, in nanoseconds since 1970.
    pub fn start(&self) -> Time {
        self.start.load(Relaxed)
    }

    pub fn tag(&self) -> Tag {
        let shown =
            || Tag { time: self.time.load(Relaxed), microstep: self.microstep.load(Relaxed) };
        self.with_engine(|engine| engine.now()).unwrap_or_else(shown)
    }

    pub fn physical_time(&self) -> Time {
        let own =
            || (self.created.elapsed().as_nanos() as Time).saturating_sub(self.zero.load(Relaxed));
        self.with_engine(Reacting::physical_time).unwrap_or_else(own)
    }

    pub fn has_missed(&self, deadline: usize) -> bool {
        let missed =
            |engine: &mut Reacting| match self.signal(deadline).map(|signal| engine.get(signal)) {
                Some(Value::Time(length)) => {
                    engine.physical_time() > engine.now().time.saturating_add(length)
                }
                _ => false,
            };
        self.with_engine(missed) == Some(true)
    }

    pub fn set_deadline(&self, deadline: usize, length: Time) {
        self.with_engine(|engine| {
            self.signal(deadline).map(|signal| engine.set_deadline(signal, length))
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cellr_engine::{Backend, Executable, Limits, Machine, RunError, SilentHost};

    #[test]
    fn a_panic_under_foreign_code_ends_the_run() {
        let executable = Executable::load(Default::default(), Backend::Interpreter).unwrap();
        let mut machine = Machine::new(&executable, Box::new(SilentHost), Limits::default());
        let link = Link::new(Box::new(|| ()));
        assert_eq!(link.contain(-1, || panic!("out of order")), -1);
        link.serve_requests(machine.reacting());
        assert_eq!(machine.react(0), Err(RunError::Internal("out of order".into())));
    }
}
