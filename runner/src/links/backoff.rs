//! How long a link waits before it connects again.

use super::outlet::Outlet;
use std::time::{Duration, Instant};

const SHORTEST: Duration = Duration::from_millis(100);
const LONGEST: Duration = Duration::from_secs(5);

pub struct Backoff {
    next: Duration,
    attempt_began: Instant,
    is_last_attempt: bool,
}

impl Backoff {
    pub fn new() -> Backoff {
        Backoff { next: SHORTEST, attempt_began: Instant::now(), is_last_attempt: false }
    }

    /// A peer that hangs up at once has not recovered, so only a connection that `held` starts over.
    fn pause(&mut self, held: bool) -> Duration {
        let pause = if held { SHORTEST } else { self.next };
        self.next = (pause * 2).min(LONGEST);
        pause
    }

    /// Waits for the next attempt, and tells whether there is one. Closing cuts the wait short,
    /// for one last try at the safe values.
    pub async fn wait(&mut self, was_up: bool, outlet: &Outlet) -> bool {
        let pause = self.pause(was_up && self.attempt_began.elapsed() >= LONGEST);
        let is_closing = tokio::time::timeout(pause, outlet.closing()).await.is_ok();
        self.attempt_began = Instant::now();
        !std::mem::replace(&mut self.is_last_attempt, is_closing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_double_up_to_a_limit_until_a_connection_holds() {
        let mut backoff = Backoff::new();
        let pauses: Vec<_> = (0..10).map(|n| backoff.pause(n == 8).as_millis()).collect();
        assert_eq!(pauses, [100, 200, 400, 800, 1600, 3200, 5000, 5000, 100, 200]);
    }
}
