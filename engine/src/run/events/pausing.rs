//! What becomes of a source's events when its mode is left, resumed or reset, and over a reload.
//!
//! The immediate events must be in the queue before any of this. Alarms are left alone: the rules
//! that own them keep local time themselves.

use super::{Events, Payload, Source};
use crate::run::image::Image;
use crate::time::{Tag, Time};

/// What a source remembers beside its pending events.
#[derive(Clone, Copy, Default)]
pub struct History {
    /// An action's last accepted event, a watchdog's expiry, or when a timer last fired.
    pub latest: Option<Tag>,
    /// Since when its mode has been inactive.
    pub paused_at: Option<Time>,
}

impl Events {
    /// Stops the source's time.
    #[inline(always)]
    pub fn pause(&mut self, image: &mut Image, source: usize) {
        let Source::Timer(timer) = &mut self.sources[source] else {
            return self.pause_action(image, source);
        };
        timer.pause(image.now().time);
        self.queue.remove(source);
    }

    #[inline(never)]
    fn pause_action(&mut self, image: &mut Image, source: usize) {
        self.action(source).paused_at = Some(image.now().time);
        self.requeue(image, source);
    }

    /// Puts a paused source's events back, each with the time that it had left.
    #[inline(never)]
    pub fn resume(&mut self, image: &mut Image, source: usize) {
        self.count -= match &mut self.sources[source] {
            Source::Alarm(_) => return,
            Source::Timer(timer) => {
                let before = timer.event_count();
                timer.resume(image.now());
                before - timer.event_count()
            }
            Source::Action(action) => action.resume(image.now()),
        };
        self.requeue(image, source);
    }

    /// Discards a paused source's events; a timer waits for its offset again. The source stays paused
    /// unless it `runs`.
    #[inline(always)]
    pub fn restart(&mut self, image: &mut Image, source: usize, runs: bool) {
        let now = image.now();
        let Source::Timer(timer) = &mut self.sources[source] else {
            let paused_at = (!runs).then_some(now.time);
            return self.clear(image, source, History { latest: None, paused_at });
        };
        let before = timer.event_count();
        timer.restart(now, runs);
        let due = timer.due();
        self.count = self.count + timer.event_count() - before;
        if let Some(due) = due.filter(|_| runs) {
            image.check_by(due.time);
            self.queue.add(source, due);
        }
    }

    /// Leaves the source with no events, and with this history.
    #[inline(never)]
    pub fn clear(&mut self, image: &mut Image, source: usize, history: History) {
        match &mut self.sources[source] {
            Source::Alarm(_) => {}
            Source::Timer(timer) => timer.set_history(history.latest, history.paused_at),
            Source::Action(action) => {
                action.latest = history.latest;
                action.paused_at = history.paused_at;
            }
        }
        self.remove_all(image, source);
    }

    pub fn history(&self, source: usize) -> History {
        match &self.sources[source] {
            Source::Alarm(_) => History::default(),
            Source::Timer(it) => History { latest: it.last_fired(), paused_at: it.paused_at() },
            Source::Action(it) => History { latest: it.latest, paused_at: it.paused_at },
        }
    }

    /// The events of a timer or an action, in order.
    pub fn pending(&self, source: usize) -> Vec<(Tag, &Payload)> {
        match &self.sources[source] {
            Source::Alarm(_) => Vec::new(),
            Source::Timer(timer) => {
                timer.due().map(|tag| (tag, &Payload::Nothing)).into_iter().collect()
            }
            Source::Action(action) => action.pending.iter().collect(),
        }
    }
}
