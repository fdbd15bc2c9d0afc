//! What becomes of a source's events when its mode is left, resumed or reset.
//!
//! The events that native code has listed must be in the queue before any of this.

use crate::ir::SourceKind;
use crate::run::State;
use crate::time::{FOREVER, Tag};

impl State {
    /// Stops the source's time.
    #[inline]
    pub fn park(&mut self, source: usize) {
        let now = self.now().time;
        let line = &mut self.events.lines[source];
        line.parked = Some(now);
        if matches!(line.kind, SourceKind::Timer { .. }) {
            self.enqueue(source, None)
        } else {
            self.requeue(source)
        }
    }

    /// Puts a parked source's events back, each with the time that it had left.
    #[inline]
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
        if matches!(line.kind, SourceKind::Timer { .. }) {
            let due = line.pending.first();
            self.enqueue(source, due)
        } else {
            self.requeue(source)
        }
    }

    /// Discards a parked source's events; a timer waits for its offset again.
    #[inline]
    pub fn restart(&mut self, source: usize) {
        let now = self.now().time;
        let line = &mut self.events.lines[source];
        line.latest = None;
        line.parked = Some(now);
        let SourceKind::Timer { offset, .. } = line.kind else { return self.remove_all(source) };
        self.events.count -= usize::from(line.pending.first().is_some());
        line.pending.set_only(Tag::at(now.saturating_add(offset)));
        self.events.count += usize::from(line.pending.first().is_some());
    }

    /// Leaves the source with no events, no past and no pause.
    pub fn clear_source(&mut self, source: usize) {
        let line = &mut self.events.lines[source];
        line.latest = None;
        line.parked = None;
        self.remove_all(source);
    }
}
