//! Scheduling and cancelling the events of actions and watchdogs.

use super::action::Purpose;
use super::{Events, Payload, Source};
use crate::ir::Policy;
use crate::run::host::GuardedHost;
use crate::run::image::Image;
use crate::time::{Tag, Time};

impl Events {
    /// Whether the limit leaves room for one more event.
    #[inline(always)]
    pub(super) fn has_room(&self) -> bool {
        self.count + self.immediates.count() < self.limit
    }

    #[cold]
    fn overflow(&self) -> String {
        format!("more than {} events are pending", self.limit)
    }

    /// Schedules an action, or starts a watchdog, with an `extra` delay. A physical action counts
    /// from `age` ago on the host's clock.
    #[inline]
    pub fn schedule(
        &mut self,
        image: &mut Image,
        host: &mut GuardedHost,
        source: usize,
        age: Time,
        extra: Time,
        mut payload: Payload,
    ) -> Result<(), String> {
        if !self.has_room() {
            return Err(self.overflow());
        }
        let Source::Action(action) = &self.sources[source] else {
            return Err("only actions can be scheduled".into());
        };
        let purpose = action.purpose;
        let paused_at = action.paused_at;
        if action.has_lane() {
            if extra <= 0 {
                let Some(refused) = self.try_immediate(image, source, payload) else {
                    return Ok(());
                };
                payload = refused;
            }
            self.queue_immediates(image);
        }
        match purpose {
            Purpose::Action { delay, spacing, physical } => {
                let base = match physical {
                    true => self.read_clock(image, host).saturating_sub(age),
                    false => image.now().time,
                };
                // While its mode is inactive, an action's own time stands still.
                let base = paused_at.unwrap_or(base);
                let time = base.saturating_add(delay).saturating_add(extra.max(0));
                match spacing {
                    Some(spacing) => self.add_spaced(image, source, time, spacing, payload),
                    None => _ = self.add(image, source, tag_at(image, time, paused_at), payload),
                }
            }
            Purpose::Watchdog { timeout, handler } => {
                self.start_watchdog(image, source, handler, timeout.saturating_add(extra.max(0)))
            }
            Purpose::Outlet => self.outbox.push((source, payload)),
        }
        Ok(())
    }

    #[inline(never)]
    fn add_spaced(
        &mut self,
        image: &mut Image,
        source: usize,
        mut time: Time,
        (gap, policy): (Time, Policy),
        payload: Payload,
    ) {
        let action = self.action(source);
        let paused_at = action.paused_at;
        if let Some(latest) = action.latest {
            let earliest = latest.time.saturating_add(gap);
            let is_early = if gap == 0 { time == latest.time } else { time < earliest };
            match (policy, action.pending.payload_at(latest)) {
                _ if !is_early => {}
                (Policy::Drop, _) => return self.buffers.discard(payload),
                (Policy::Replace, Some(old)) => {
                    let old = std::mem::replace(old, payload);
                    return self.buffers.discard(old);
                }
                (Policy::Defer | Policy::Replace, _) => time = earliest,
                (Policy::Update, _) => self.remove(image, source, latest),
            }
        }
        if let Some(tag) = self.add(image, source, tag_at(image, time, paused_at), payload) {
            self.action(source).latest = Some(tag);
        }
    }

    /// Stops a watchdog, unless it has already expired, or discards the events of an action or a timer.
    pub fn cancel(&mut self, image: &mut Image, source: usize) {
        self.queue_immediates(image);
        match &self.sources[source] {
            Source::Action(action) if let Purpose::Watchdog { handler, .. } = action.purpose => {
                self.stop_watchdog(image, source, handler)
            }
            _ => self.remove_all(image, source),
        }
    }
}

/// The tag of an event at `time`. It comes after the current instant, unless its action is paused.
#[inline(always)]
fn tag_at(image: &Image, time: Time, paused_at: Option<Time>) -> Tag {
    if paused_at.is_some() { Tag::at(time) } else { image.now().then(time) }
}
