//! What `--stats` reports: how long instants took, and how late they began.

use crate::drive::clock::LogicalClock;
use cellr_host::time::Time;
use hdrhistogram::Histogram;
use serde_json::{Value as Json, json};
use std::time::{Duration, Instant};

/// Of nanoseconds, to three digits, in a size that does not grow with the run.
struct Spread {
    histogram: Histogram<u64>,
    worst: u64,
}

impl Spread {
    fn new() -> Spread {
        let hour = Duration::from_secs(3600).as_nanos() as u64;
        Spread {
            histogram: Histogram::new_with_max(hour, 3).expect("the bounds are valid"),
            worst: 0,
        }
    }

    fn add(&mut self, nanoseconds: u64) {
        self.histogram.saturating_record(nanoseconds);
        self.worst = self.worst.max(nanoseconds);
    }

    /// The median, the 99.9th percentile and the worst.
    fn figures(&self) -> Option<[u64; 3]> {
        let at = |quantile| self.histogram.value_at_quantile(quantile).min(self.worst);
        (!self.histogram.is_empty()).then(|| [at(0.5), at(0.999), self.worst])
    }

    fn json(&self) -> Json {
        self.figures().map_or(
            Json::Null,
            |[median, tail, worst]| json!({"median": median, "p999": tail, "worst": worst}),
        )
    }

    fn text(&self) -> String {
        self.figures().map_or("not measured".to_owned(), |figures| {
            let [median, tail, worst] = figures.map(Duration::from_nanos);
            format!("median {median:.1?}, 99.9% {tail:.1?}, worst {worst:.1?}")
        })
    }
}

pub struct Stats {
    steps: Spread,
    lags: Spread,
    /// Without this there is no lag.
    follows_clock: bool,
    clock: Option<LogicalClock>,
}

/// When an instant began.
pub struct Began {
    moment: Instant,
    on_clock: Option<Time>,
}

impl Stats {
    pub fn new(follows_clock: bool) -> Stats {
        Stats { steps: Spread::new(), lags: Spread::new(), follows_clock, clock: None }
    }

    pub fn measure_lag_by(&mut self, clock: &LogicalClock) {
        self.clock = self.follows_clock.then(|| clock.clone());
    }

    pub fn begin(&self) -> Began {
        let on_clock = self.clock.as_ref().map(LogicalClock::now);
        Began { moment: Instant::now(), on_clock }
    }

    /// Counts the instant at `time`, which has just ended.
    pub fn count(&mut self, began: Began, time: Time) {
        self.steps.add(began.moment.elapsed().as_nanos() as u64);
        if let Some(on_clock) = began.on_clock {
            self.lags.add(on_clock.saturating_sub(time).max(0) as u64);
        }
    }

    pub fn report(&self, missed_deadlines: u64) -> (Json, String) {
        let Stats { steps, lags, .. } = self;
        let instants = steps.histogram.len();
        (
            json!({"event": "stats", "instants": instants, "step_ns": steps.json(), "lag_ns": lags.json(), "missed_deadlines": missed_deadlines}),
            format!(
                "instants          {instants}\nstep time         {}\nlag               {}\nmissed deadlines  {missed_deadlines}",
                steps.text(),
                lags.text()
            ),
        )
    }
}
