//! The pending events of alarms, timers, actions and watchdogs, and their place in the queue.

mod action;
mod check;
mod delivery;
mod immediate;
mod pausing;
mod payload;
mod pending;
mod queue;
mod scheduling;
mod timer;
mod watchdogs;

pub use immediate::{LANE_SHIFT, LANE_TO_RUNTIME};
pub use pausing::History;
pub use payload::Payload;

use super::Planned;
use super::image::Image;
use super::scheduler::Firing;
use crate::ir::{self, SourceKind};
use crate::plan::layout::{DUE, QUEUED};
use crate::time::{FOREVER, Tag, Time};
use action::Action;
use immediate::Immediates;
use payload::Buffers;
use queue::Queue;
use std::mem::offset_of;
use std::sync::Arc;
use timer::Timer;
use watchdogs::Watchdogs;

#[repr(u8)]
enum Source {
    /// Its two times lie in the image, where native code sets them.
    Alarm(Firing),
    Timer(Timer),
    /// Also a watchdog or an outlet.
    Action(Box<Action>),
}

/// Sources are numbered as in the program.
pub struct Events {
    planned: Arc<Planned>,
    sources: Box<[Source]>,
    /// Has the first event of each source that is not paused.
    queue: Queue,
    immediates: Immediates,
    /// How many events the timers and actions have in all, leaving aside the immediate ones.
    count: usize,
    /// The most that there may be, with the immediate ones.
    limit: usize,
    /// The tag of the last instant, once that is known.
    stop: Option<Tag>,
    /// What has been scheduled on outlets.
    outbox: Vec<(usize, Payload)>,
    buffers: Buffers,
    watchdogs: Watchdogs,
}

/// Where native code finds the counts, in bytes.
impl Events {
    pub const IMMEDIATE: usize = offset_of!(Events, immediates) + Immediates::COUNT;
    pub const PENDING: usize = offset_of!(Events, count);
    pub const MOST_PENDING: usize = offset_of!(Events, limit);
}

impl Events {
    pub fn new(planned: &Arc<Planned>, image: &mut Image, limit: usize) -> Events {
        let Planned { program, plan } = &**planned;
        let source = |&ir::Source { signal, kind, .. }: &ir::Source| match kind {
            SourceKind::Alarm => Source::Alarm(Firing::of(plan, signal)),
            SourceKind::Timer { offset, period } => {
                Source::Timer(Timer::new(Firing::of(plan, signal), offset, period))
            }
            _ => Source::Action(Box::new(Action::new(program, plan, signal, kind))),
        };
        let mut events = Events {
            planned: planned.clone(),
            sources: program.sources.iter().map(source).collect(),
            queue: Queue::new(program.sources.len()),
            immediates: Immediates::new(plan),
            count: 0,
            limit,
            stop: None,
            outbox: Vec::new(),
            buffers: Buffers::default(),
            watchdogs: Watchdogs::new(program),
        };
        for (number, source) in program.sources.iter().enumerate() {
            match source.kind {
                SourceKind::Alarm => {
                    image[plan.address(source.signal)..][DUE..=QUEUED].fill(FOREVER as u64)
                }
                SourceKind::Timer { offset, .. } => {
                    events.add(image, number, Tag::at(offset), Payload::Nothing);
                }
                _ => events.requeue(image, number),
            }
        }
        events
    }

    #[inline(always)]
    pub fn stop(&self) -> Option<Tag> {
        self.stop
    }

    /// Makes `tag` the last instant, unless an earlier one already is.
    pub fn stop_at(&mut self, image: &mut Image, tag: Tag) {
        self.stop = Some(self.stop.map_or(tag, |stop| stop.min(tag)));
        image.request_check();
    }

    /// Forgets any other stop.
    pub fn replace_stop(&mut self, stop: Option<Tag>) {
        self.stop = stop;
    }

    /// When the queue or the stop first needs a look.
    #[inline(always)]
    pub fn time_of_first_entry(&self) -> Time {
        let time = |tag: Option<Tag>| tag.map_or(FOREVER, |tag| tag.time);
        time(self.queue.first_tag()).min(time(self.stop))
    }

    /// What has been scheduled on outlets since the last call.
    pub fn take_outbox(&mut self) -> Vec<(usize, Payload)> {
        std::mem::take(&mut self.outbox)
    }

    #[inline]
    pub fn payload_of_words(&mut self, words: &[u64]) -> Payload {
        self.buffers.payload(words)
    }

    /// How many heap operations the queue has done so far, and how many times a watchdog has been
    /// held against the clock.
    pub fn work(&self) -> u64 {
        self.queue.heap_operations() + self.watchdogs.visits()
    }

    /// `source` must be neither an alarm nor a timer.
    #[inline(always)]
    fn action(&mut self, source: usize) -> &mut Action {
        match &mut self.sources[source] {
            Source::Action(action) => action,
            _ => unreachable!("the source is an alarm or a timer"),
        }
    }

    /// Follows a change of the source's first event, or of whether it is paused.
    fn requeue(&mut self, image: &mut Image, source: usize) {
        let first = match &self.sources[source] {
            Source::Alarm(firing) => return self.queue_alarm(image, source, firing.address()),
            Source::Timer(timer) => timer.queued_tag(),
            Source::Action(action) => {
                let first = action.queued_tag();
                action.update_lane(image);
                if let Some(expiry) = first.filter(|_| action.is_watchdog()) {
                    self.watchdogs.check_by(source, expiry.time);
                }
                first
            }
        };
        self.enqueue(image, source, first);
    }

    #[inline(always)]
    fn enqueue(&mut self, image: &mut Image, source: usize, tag: Option<Tag>) {
        image.check_by(tag.map_or(FOREVER, |tag| tag.time));
        self.queue.set(source, tag);
    }

    /// Moves the entry of the alarm at `address` to the time at which the alarm is now due.
    ///
    /// Native code calls this only to bring an entry forward. Cancelling or postponing an alarm
    /// is a single store, and the stale entry is put right when it comes up.
    pub fn queue_alarm(&mut self, image: &mut Image, source: usize, address: usize) {
        let due = image[address + DUE] as Time;
        image[address + QUEUED] = due as u64;
        self.enqueue(image, source, (due != FOREVER).then_some(Tag::at(due)));
    }

    /// Adds an event at `tag`, or at the first later microstep that is free, and returns its tag.
    /// The event of a timer replaces any other.
    #[inline]
    pub fn add(
        &mut self,
        image: &mut Image,
        source: usize,
        mut tag: Tag,
        payload: Payload,
    ) -> Option<Tag> {
        let is_first = match &mut self.sources[source] {
            _ if tag.time == FOREVER => return None,
            Source::Alarm(_) => return None,
            Source::Timer(timer) => {
                self.count -= timer.event_count();
                timer.set_due(tag);
                true
            }
            Source::Action(action) => {
                tag = action.pending.insert(tag, payload);
                action.pending.first() == Some(tag)
            }
        };
        self.count += 1;
        if is_first {
            self.requeue(image, source);
        }
        Some(tag)
    }

    /// Discards an action's event at `tag`, if it has one.
    fn remove(&mut self, image: &mut Image, source: usize, tag: Tag) {
        if let Some(payload) = self.action(source).pending.remove(tag) {
            self.buffers.discard(payload);
            self.count -= 1;
            self.requeue(image, source);
        }
    }

    /// Discards all the events of a timer or an action.
    fn remove_all(&mut self, image: &mut Image, source: usize) {
        match &mut self.sources[source] {
            Source::Alarm(_) => return,
            Source::Timer(timer) => {
                self.count -= timer.event_count();
                timer.set_due(Tag::at(FOREVER));
            }
            Source::Action(action) => {
                while let Some(payload) = action.pending.pop() {
                    self.buffers.discard(payload);
                    self.count -= 1;
                }
            }
        }
        self.requeue(image, source);
    }
}
