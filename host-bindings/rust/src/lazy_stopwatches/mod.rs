//! Stopwatches of the standard library that nothing reads, such as that behind an unread `et`.
//!
//! Such a stopwatch is lazy: it skips its ticks, and makes up for them when something else wakes it or
//! somebody looks. What is seen of it, in a snapshot too, is what the ticks would have left.

mod find;
mod nodes;

pub(crate) use find::unread_stopwatches;
pub(crate) use nodes::with_lazy_stopwatches;

use crate::{Program, Value};
use cellr_engine::ir::{NodeId, SignalId};
use cellr_engine::time::{Tag, Time};
use cellr_engine::{Machine, Snapshot};

/// The signals of one instance of `Stopwatch`, by their names there.
pub(crate) struct Stopwatch {
    tick: SignalId,
    step: SignalId,
    updated: SignalId,
    total: SignalId,
    elapsed: SignalId,
    /// The output, which copies `elapsed`.
    settled: SignalId,
    /// The nodes that touch any of these, in the program's order.
    nodes: Vec<NodeId>,
}

impl Stopwatch {
    /// The signals to which each tick adds a step.
    fn counts(&self) -> [SignalId; 4] {
        [self.updated, self.total, self.elapsed, self.settled]
    }
}

/// The lazy stopwatches of one machine.
pub(crate) struct LazyStopwatches<'a> {
    all: &'a [Stopwatch],
    machine: &'a Machine,
}

impl<'a> LazyStopwatches<'a> {
    /// A forced program is compiled afresh, with all its ticks, and so has none.
    pub fn of(program: &'a Program, machine: &'a Machine) -> Self {
        let is_as_loaded = std::ptr::eq(machine.program(), program.0.executable.program());
        LazyStopwatches { all: if is_as_loaded { &program.0.stopwatches } else { &[] }, machine }
    }

    pub fn any(&self) -> bool {
        !self.all.is_empty()
    }

    /// If the stopwatch is running: how long the ticks last that it has skipped up to `now`, and when
    /// the next one is.
    fn skipped(&self, watch: &Stopwatch, now: Time) -> Option<(Time, Time)> {
        let (Ok(Value::Time(step @ 1..)), Ok(Value::Time(updated))) =
            (self.machine.read(watch.step), self.machine.read(watch.updated))
        else {
            return None;
        };
        let skipped = now.saturating_sub(updated).max(0) / step * step;
        Some((skipped, updated.saturating_add(skipped).saturating_add(step)))
    }

    /// What the signal would hold if no tick had been skipped, given what it does hold.
    pub fn caught_up(&self, signal: SignalId, value: Value) -> Value {
        let watch = self.all.iter().find(|watch| watch.counts().contains(&signal));
        match (watch.and_then(|watch| self.skipped(watch, self.machine.now().time)), value) {
            (Some((skipped, _)), Value::Time(time)) => Value::Time(time.saturating_add(skipped)),
            (_, value) => value,
        }
    }

    /// Likewise for a snapshot that has just been taken.
    pub fn catch_up(&self, snapshot: &mut Snapshot) {
        let Some(now) = snapshot.now else { return };
        let ir = self.machine.program();
        for watch in self.all {
            let Some((skipped, next)) = self.skipped(watch, now.time) else { continue };
            for signal in watch.counts() {
                let held = snapshot.signals.get_mut(&ir.name_of(signal)).map(|it| &mut it.held);
                if let Some(Ok(Value::Time(time))) = held {
                    *time = time.saturating_add(skipped);
                }
            }
            if let Some(tick) = snapshot.sources.get_mut(&ir.name_of(watch.tick))
                && let Some((due, _)) = tick.pending.first_mut().filter(|it| next < it.0.time)
            {
                *due = Tag::at(next);
                tick.latest = Some(*due);
            }
        }
    }
}
