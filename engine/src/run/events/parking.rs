//! What becomes of a source's events when its mode is left, resumed or reset.
//!
//! The events that native code has listed must be in the queue before any of this.

use crate::ir::SourceKind;
use crate::run::State;
use crate::time::{FOREVER, Tag};

impl State {
    /// Stops the source's time.
    #[inline(always)]
    pub fn park(&mut self, source: usize) {
        let now = self.now().time;
        let line = &mut self.events.lines[source];
        line.parked = Some(now);
        match line.kind {
            SourceKind::Timer { .. } => self.enqueue(source, None),
            _ => self.requeue(source),
        }
    }

    /// Puts a parked source's events back, each with the time that it had left.
    #[inline(never)]
    pub fn resume(&mut self, source: usize) {
        let now = self.now();
        let line = &mut self.events.lines[source];
        let pause = now.time - line.parked.take().unwrap_or(now.time);
        let latest = line.latest;
        line.latest = latest.map(|tag| Tag::at(tag.time.saturating_add(pause)));
        let mut previous = now;
        self.events.count -= line.pending.retime(|old| {
            previous = previous.then(old.time.saturating_add(pause));
            if latest == Some(old) && previous.time != FOREVER {
                line.latest = Some(previous);
            }
            previous
        });
        self.requeue(source);
    }

    /// Discards a parked source's events; a timer waits for its offset again. The source stays parked
    /// unless it `runs`.
    #[inline(always)]
    pub fn restart(&mut self, source: usize, runs: bool) {
        let now = self.now();
        let line = &mut self.events.lines[source];
        line.latest = None;
        line.parked = (!runs).then_some(now.time);
        let SourceKind::Timer { offset, .. } = line.kind else { return self.remove_all(source) };
        let time = now.time.saturating_add(offset);
        let due = if runs { now.then(time) } else { Tag::at(time) };
        let had_event = line.pending.first().is_some();
        line.pending.set_only(due);
        self.events.count =
            self.events.count + usize::from(time != FOREVER) - usize::from(had_event);
        if runs && time != FOREVER {
            self.horizon = self.horizon.min(due.time);
            self.queue.add(source, due);
        }
    }

    /// Leaves the source with no events, no past and no pause.
    pub fn clear_source(&mut self, source: usize) {
        let line = &mut self.events.lines[source];
        line.latest = None;
        line.parked = None;
        self.remove_all(source);
    }
}
