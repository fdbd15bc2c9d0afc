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
        self.origin.saturating_add(self.start.elapsed().as_nanos() as Time).min(Time::MAX - 1)
    }

    pub fn until(&self, time: Time) -> Duration {
        Duration::from_nanos(time.saturating_sub(self.now()).max(0) as u64)
    }
}
