//! An action, a watchdog or an outlet: a source that may have any number of pending events.

use super::Payload;
use super::immediate::open_lane;
use super::pending::Pending;
use crate::ir::{Policy, Program, SignalId, SourceKind};
use crate::plan::Plan;
use crate::plan::layout::ID;
use crate::run::image::Image;
use crate::run::scheduler::Firing;
use crate::shape::Shape;
use crate::time::{FOREVER, Tag, Time};

/// What scheduling the source does.
#[derive(Clone, Copy)]
pub enum Purpose {
    Action {
        delay: Time,
        spacing: Option<(Time, Policy)>,
        physical: bool,
    },
    /// `handler` is the number of the action that runs its body.
    Watchdog {
        timeout: Time,
        handler: usize,
    },
    Outlet,
}

pub struct Action {
    pub(super) firing: Firing,
    pub(super) purpose: Purpose,
    /// Only the first is in the queue.
    pub(super) pending: Pending,
    /// Of an action with spacing, the most recently accepted event, pending or past. Of a watchdog,
    /// its expiry.
    pub(super) latest: Option<Tag>,
    /// Since when its mode has been inactive.
    pub(super) paused_at: Option<Time>,
    /// The payload of its immediate event, if one word does not hold that.
    pub(super) immediate: Option<Payload>,
    signal: SignalId,
    /// What its `ID` word holds beside its number while its lane is open. Zero if it has no lane.
    lane: u64,
    /// What the word of an immediate event stands for.
    payload_of_word: fn(u64) -> Payload,
}

impl Action {
    pub fn new(program: &Program, plan: &Plan, signal: SignalId, kind: SourceKind) -> Action {
        let purpose = match kind {
            SourceKind::Action { delay, spacing, physical } => {
                Purpose::Action { delay, spacing, physical }
            }
            SourceKind::Watchdog { timeout, handler } => {
                Purpose::Watchdog { timeout, handler: plan.owner(handler) }
            }
            _ => Purpose::Outlet,
        };
        let payload_of_word: fn(u64) -> Payload = match &program.declaration(signal).shape {
            Shape::Boxed => |_| Payload::Unit,
            shape if shape.words() == 0 => |_| Payload::Nothing,
            _ => Payload::Word,
        };
        Action {
            firing: Firing::of(plan, signal),
            purpose,
            pending: Pending::new(),
            latest: None,
            paused_at: None,
            immediate: None,
            signal,
            lane: if kind.is_immediate() { open_lane(plan, signal) } else { 0 },
            payload_of_word,
        }
    }

    #[inline(always)]
    pub fn is_watchdog(&self) -> bool {
        matches!(self.purpose, Purpose::Watchdog { .. })
    }

    #[inline(always)]
    pub fn has_lane(&self) -> bool {
        self.lane != 0
    }

    /// The tag that it has in the queue, if it belongs there.
    #[inline(always)]
    pub fn queued_tag(&self) -> Option<Tag> {
        self.pending.first().filter(|_| self.paused_at.is_none())
    }

    /// Its `ID` word while it has no immediate event.
    #[inline(always)]
    pub fn id_word(&self) -> u64 {
        let is_open = self.paused_at.is_none() && self.pending.first().is_none();
        u64::from(self.signal.0) | if is_open { self.lane } else { 0 }
    }

    /// Opens or closes its lane, if it has one. It must have no immediate event.
    #[inline(always)]
    pub fn update_lane(&self, image: &mut Image) {
        if self.has_lane() {
            image[self.firing.address() + ID] = self.id_word();
        }
    }

    /// The payload of its immediate event, which was listed with `word`.
    pub fn take_immediate(&mut self, word: u64) -> Payload {
        self.immediate.take().unwrap_or_else(|| (self.payload_of_word)(word))
    }

    /// Gives each event the time that it had left. Returns how many were put off for ever, and so dropped.
    pub fn resume(&mut self, now: Tag) -> usize {
        let pause = now.time.saturating_sub(self.paused_at.take().unwrap_or(now.time));
        let latest = self.latest;
        self.latest = latest.map(|tag| Tag::at(tag.time.saturating_add(pause)));
        let mut previous = now;
        self.pending.retime(|old| {
            previous = previous.then(old.time.saturating_add(pause));
            if latest == Some(old) && previous.time != FOREVER {
                self.latest = Some(previous);
            }
            previous
        })
    }
}
