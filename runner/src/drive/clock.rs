//! The clock that a run reads and sleeps on, and its readings as a program's logical time.

use cellr_host::time::{FOREVER, Time};
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// Physical time. A run has the system's clock unless it is [given another](super::Run::with_clock).
pub trait Clock: Send + Sync {
    /// Nanoseconds since a moment of the clock's own choice. They never decrease.
    fn now(&self) -> Time;

    /// Returns once the clock shows `deadline`, or a signal has been taken from `wakeups`.
    /// It may return sooner.
    fn sleep(&self, deadline: Option<Time>, wakeups: &Receiver<()>);
}

pub struct SystemClock(Instant);

impl SystemClock {
    pub fn new() -> SystemClock {
        SystemClock(Instant::now())
    }
}

impl Clock for SystemClock {
    fn now(&self) -> Time {
        self.0.elapsed().as_nanos() as Time
    }

    fn sleep(&self, deadline: Option<Time>, wakeups: &Receiver<()>) {
        let left = |deadline: Time| deadline.saturating_sub(self.now()).max(0) as u64;
        let longest = deadline.map(left).map_or(Duration::MAX, Duration::from_nanos);
        // The caller looks for work whether it was woken or not.
        _ = wakeups.recv_timeout(longest);
    }
}

/// By default Linux may wake a thread 50 µs late, to save power. Where this fails, it still may.
pub fn wake_punctually() {
    let _ = std::fs::write("/proc/self/timerslack_ns", "1");
}

/// A clock that has been set to a program's logical time.
#[derive(Clone)]
pub struct LogicalClock {
    clock: Arc<dyn Clock>,
    /// Logical time minus the clock's own.
    offset: Time,
}

impl LogicalClock {
    pub fn new(clock: Arc<dyn Clock>) -> LogicalClock {
        LogicalClock { offset: -clock.now(), clock }
    }

    /// The same clock, set to show `time` now.
    pub fn set_to(&self, time: Time) -> LogicalClock {
        LogicalClock { clock: self.clock.clone(), offset: time.saturating_sub(self.clock.now()) }
    }

    pub fn now(&self) -> Time {
        self.clock.now().saturating_add(self.offset).min(FOREVER - 1)
    }

    /// What the underlying clock shows when this one shows `time`.
    pub fn deadline(&self, time: Time) -> Time {
        time.saturating_sub(self.offset)
    }
}
