//! Scheduling and cancelling the events of actions and watchdogs.

use super::events::Payload;
use super::{STEPS_PER_SERVICE, State};
use crate::ir::{Kind, Policy, ServiceCall, SourceKind};
use crate::time::{Tag, Time};

impl State {
    pub(super) fn serve_schedule(&mut self, call: &ServiceCall) -> Result<(), String> {
        let words = &self.image[self.planned.plan.layout.scratch..];
        let source = self.owner_at(words[0] as usize);
        let delay = words[1] as Time;
        let payload = match call.args.get(3) {
            _ if words[2] != 0 => self.undefined(words[2]),
            Some(&arg) if arg.kind == Kind::Boxed => Payload::Boxed(self.frames.get(arg).clone()),
            _ => self.events.buffers.payload(&words[3..call.args.len().max(3)]),
        };
        self.schedule(source, delay, payload)
    }

    /// The same service for native code, with a payload of at most one word. Returns the fault, or zero.
    #[inline]
    pub fn serve_schedule_word(
        &mut self,
        call: &ServiceCall,
        address: usize,
        delay: Time,
        fault: u64,
        word: u64,
    ) -> u64 {
        self.charge(STEPS_PER_SERVICE);
        let payload = match call.args.get(3) {
            _ if fault != 0 => self.undefined(fault),
            Some(_) => Payload::Word(word),
            None => Payload::Nothing,
        };
        let outcome = self.schedule(self.owner_at(address), delay, payload);
        outcome.map_or_else(|cause| self.raise(cause.into(), call.span), |()| 0)
    }

    #[cold]
    fn undefined(&self, fault: u64) -> Payload {
        Payload::Undefined(Box::new(self.faults.get(fault).clone()))
    }

    #[inline]
    pub fn schedule(&mut self, source: usize, extra: Time, payload: Payload) -> Result<(), String> {
        self.schedule_since(source, 0, extra, payload)
    }

    /// A physical action counts from `age` ago.
    #[inline]
    pub fn schedule_since(
        &mut self,
        source: usize,
        age: Time,
        extra: Time,
        payload: Payload,
    ) -> Result<(), String> {
        if !self.has_room_for_event() {
            return Err(self.overflow());
        }
        if self.events.lines[source].lane != 0 {
            if extra <= 0 && self.may_list(source) && !matches!(payload, Payload::Undefined(_)) {
                self.list(source, payload);
                return Ok(());
            }
            self.queue_soon();
        }
        self.schedule_in_queue(source, age, extra, payload)
    }

    #[inline(always)]
    pub(super) fn has_room_for_event(&self) -> bool {
        self.events.count + self.soon < self.limits.pending_events
    }

    #[cold]
    fn overflow(&self) -> String {
        format!("more than {} events are pending", self.limits.pending_events)
    }

    fn schedule_in_queue(
        &mut self,
        source: usize,
        age: Time,
        extra: Time,
        payload: Payload,
    ) -> Result<(), String> {
        match self.events.lines[source].kind {
            SourceKind::Action { delay, spacing, physical } => {
                let base = match physical {
                    true => self.physical_time().saturating_sub(age),
                    false => self.now().time,
                };
                // While its mode is inactive, an action's own time stands still.
                let base = self.events.lines[source].parked.unwrap_or(base);
                let time = base.saturating_add(delay).saturating_add(extra.max(0));
                match spacing {
                    Some(spacing) => self.schedule_spaced(source, time, spacing, payload),
                    None => _ = self.add_at(source, time, payload),
                }
            }
            SourceKind::Watchdog { timeout, handler } => {
                self.start_watchdog(source, handler, timeout.saturating_add(extra.max(0)))
            }
            SourceKind::Outlet => self.events.outbox.push((source, payload)),
            SourceKind::Alarm | SourceKind::Timer { .. } => {
                return Err("only actions can be scheduled".into());
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn add_at(&mut self, source: usize, time: Time, payload: Payload) -> Option<Tag> {
        let is_parked = self.events.lines[source].parked.is_some();
        self.add(source, if is_parked { Tag::at(time) } else { self.now().then(time) }, payload)
    }

    #[inline(never)]
    fn schedule_spaced(
        &mut self,
        source: usize,
        mut time: Time,
        (gap, policy): (Time, Policy),
        payload: Payload,
    ) {
        let line = &mut self.events.lines[source];
        if let Some(latest) = line.latest {
            let earliest = latest.time.saturating_add(gap);
            let early = if gap == 0 { time == latest.time } else { time < earliest };
            match (policy, line.pending.payload_at(latest)) {
                _ if !early => {}
                (Policy::Drop, _) => return self.events.buffers.discard(payload),
                (Policy::Replace, Some(old)) => {
                    return self.events.buffers.discard(std::mem::replace(old, payload));
                }
                (Policy::Defer | Policy::Replace, _) => time = earliest,
                (Policy::Update, _) => _ = self.remove(source, latest),
            }
        }
        if let Some(tag) = self.add_at(source, time, payload) {
            self.events.lines[source].latest = Some(tag);
        }
    }

    /// Stops a watchdog, unless it has already expired, or discards the events of an action.
    pub fn cancel(&mut self, source: usize) {
        match self.events.lines[source].kind {
            SourceKind::Watchdog { handler, .. } => self.stop_watchdog(source, handler),
            SourceKind::Alarm => {}
            _ => {
                self.queue_soon();
                self.remove_all(source);
            }
        }
    }
}
