//! The wall clock, in a program's logical time.

use cellr_host::time::Time;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub struct WallClock {
    start: Instant,
    origin: Time,
    /// What it showed when the run was paused.
    pub stopped_at: Time,
}

impl WallClock {
    pub fn starting_at(origin: Time) -> WallClock {
        WallClock { start: Instant::now(), origin, stopped_at: origin }
    }

    pub fn now(&self) -> Time {
        self.at(Instant::now())
    }

    pub fn at(&self, moment: Instant) -> Time {
        let elapsed = moment.saturating_duration_since(self.start);
        self.origin.saturating_add(elapsed.as_nanos() as Time).min(Time::MAX - 1)
    }

    pub fn until(&self, time: Time) -> Duration {
        Duration::from_nanos(time.saturating_sub(self.now()).max(0) as u64)
    }
}

/// By default Linux may wake a sleeper 50 µs late, to save power. Where this fails, it still may.
pub fn wake_punctually() {
    let _ = std::fs::write("/proc/self/timerslack_ns", "1");
}
