//! Finds the next event, and fires those that are due.

use super::{Events, Source};
use crate::plan::layout::DUE;
use crate::run::image::Image;
use crate::run::scheduler::Scheduler;
use crate::run::store::Store;
use crate::time::{FOREVER, Tag, Time};

impl Events {
    /// The tag of the earliest event in the queue. Stale alarms up to `limit` are cleared away first.
    #[inline(always)]
    pub fn first_queued(&mut self, image: &mut Image, limit: Time) -> Option<Tag> {
        loop {
            let (tag, source) = self.queue.first()?;
            let Source::Alarm(firing) = &self.sources[source] else { return Some(tag) };
            if tag.time > limit || image[firing.address() + DUE] as Time == tag.time {
                return Some(tag);
            }
            self.queue_alarm(image, source, firing.address());
        }
    }

    /// Fires the sources that are due in the current instant.
    #[inline(always)]
    pub fn deliver_due(&mut self, store: &mut Store, scheduler: &mut Scheduler) {
        let now = store.image.now();
        while let Some((tag, head)) = self.queue.first().filter(|first| first.0 <= now) {
            self.deliver_group(store, scheduler, head, tag);
        }
    }

    /// The timers that have the period of the first one stay together, and move on as a group.
    /// Every other source leaves it.
    #[inline(always)]
    fn deliver_group(
        &mut self,
        store: &mut Store,
        scheduler: &mut Scheduler,
        head: usize,
        tag: Tag,
    ) {
        let now = store.image.now();
        let mut next = Some(head);
        let (leader, period, again) = loop {
            let Some(source) = next else { return };
            next = self.queue.after(source);
            if let Source::Timer(timer) = &mut self.sources[source]
                && let Some(again) = timer.time_after(now.time)
            {
                timer.repeat(now, again);
                scheduler.fire_early(&mut store.image, timer.firing());
                break (source, timer.period(), again);
            }
            self.deliver_one(store, scheduler, source, tag);
        };
        while let Some(source) = next {
            next = self.queue.after(source);
            match &mut self.sources[source] {
                Source::Timer(timer) if timer.period() == period => {
                    timer.repeat(now, again);
                    scheduler.fire_early(&mut store.image, timer.firing());
                }
                _ => self.deliver_one(store, scheduler, source, tag),
            }
        }
        self.queue.move_group(leader, Tag::at(again));
    }

    /// Takes out the source's first event, which is at `tag`, and fires it unless it is stale.
    #[inline(never)]
    fn deliver_one(
        &mut self,
        store: &mut Store,
        scheduler: &mut Scheduler,
        source: usize,
        tag: Tag,
    ) {
        let now = store.image.now();
        match &mut self.sources[source] {
            &mut Source::Alarm(firing) => {
                let due = &mut store.image[firing.address() + DUE];
                if *due as Time == tag.time {
                    *due = FOREVER as u64;
                    scheduler.fire_early(&mut store.image, firing);
                }
                return self.queue_alarm(&mut store.image, source, firing.address());
            }
            Source::Timer(timer) => {
                match timer.time_after(now.time) {
                    Some(again) => timer.repeat(now, again),
                    None => {
                        timer.set_due(Tag::at(FOREVER));
                        self.count -= 1;
                    }
                }
                scheduler.fire_early(&mut store.image, timer.firing());
            }
            Source::Action(action) => {
                if let Some(payload) = action.pending.pop() {
                    self.count -= 1;
                    payload.unload(store, scheduler, action.firing.address(), &mut self.buffers);
                    scheduler.fire_early(&mut store.image, action.firing);
                }
            }
        }
        self.requeue(&mut store.image, source);
    }
}
