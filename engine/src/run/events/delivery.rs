//! Finds the next event, and fires those that are due.

use crate::ir::SourceKind;
use crate::plan::layout::{DUE, QUEUED};
use crate::run::State;
use crate::time::{FOREVER, Tag, Time};

impl State {
    /// Moves an alarm's entry in the queue to the time at which the alarm is now due.
    ///
    /// Native code calls this only to bring an entry forward. Cancelling or postponing an alarm
    /// is a single store, and the stale entry is put right when it comes up.
    pub fn queue_alarm(&mut self, address: usize) {
        let due = self.image[address + DUE] as Time;
        self.image[address + QUEUED] = due as u64;
        self.enqueue(self.owner_at(address), (due != FOREVER).then_some(Tag::at(due)));
    }

    /// The tag of the earliest event. Stale alarms up to `limit` are cleared away first.
    #[inline(always)]
    pub fn first_event(&mut self, limit: Time) -> Option<Tag> {
        loop {
            let (tag, source) = self.queue.first()?;
            let line = &self.events.lines[source];
            let address = line.address as usize;
            let is_stale = matches!(line.kind, SourceKind::Alarm)
                && self.image[address + DUE] as Time != tag.time;
            if !is_stale || tag.time > limit {
                return Some(tag);
            }
            self.queue_alarm(address);
        }
    }

    /// Fires the sources that are due in the current instant.
    #[inline(always)]
    pub fn deliver_events(&mut self) {
        let now = self.now();
        while let Some((tag, head)) = self.queue.first().filter(|first| first.0 <= now) {
            self.deliver_group(head, tag, now);
        }
    }

    /// The timers that have the period of the first one stay together, and move on as a group.
    /// Every other source leaves it.
    #[inline(always)]
    fn deliver_group(&mut self, head: usize, tag: Tag, now: Tag) {
        let mut staying = None;
        let mut next = Some(head);
        while let Some(source) = next {
            next = self.queue.after(source);
            let line = &mut self.events.lines[source];
            if !(1..FOREVER - now.time).contains(&line.period) {
                self.deliver_once(source, tag);
                continue;
            }
            let again = now.time + line.period;
            line.pending.set_only(Tag::at(again));
            line.latest = Some(now);
            let signal = line.signal;
            if staying.get_or_insert((source, again)).1 != again {
                self.requeue(source);
            }
            self.fire_first(signal);
        }
        if let Some((timer, again)) = staying {
            self.queue.move_group(timer, Tag::at(again));
        }
    }

    /// Takes out the source's first event, which is at `tag`, and fires it unless it is stale.
    #[inline(never)]
    fn deliver_once(&mut self, source: usize, tag: Tag) {
        let line = &mut self.events.lines[source];
        let signal = line.signal;
        let address = line.address as usize;
        if let Some(payload) = line.pending.pop() {
            self.events.count -= 1;
            self.requeue(source);
            self.unload(address, payload);
            return self.fire_first(signal);
        }
        // Only an alarm is in the queue without a pending event.
        if self.image[address + DUE] as Time == tag.time {
            self.image[address + DUE] = FOREVER as u64;
            self.fire_first(signal);
        }
        self.queue_alarm(address);
    }
}
