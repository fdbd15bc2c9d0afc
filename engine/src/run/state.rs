//! Everything that changes while a program runs, and the work that takes several of its parts.

use super::events::Events;
use super::host::GuardedHost;
use super::image::Image;
use super::modes::Modes;
use super::panics::Panic;
use super::scheduler::Scheduler;
use super::services::Random;
use super::store::Store;
use super::{Fault, Host, Limits, Planned, Routines};
use crate::interp;
use crate::ir::Role;
use crate::plan::layout::{BUDGET, DEPTH, EVENTS, FUEL, LEVELS, STEP};
use crate::time::{FOREVER, Tag, Time};
use crate::value::Value;
use std::mem::offset_of;
use std::sync::Arc;

pub struct State {
    pub planned: Arc<Planned>,
    pub store: Store,
    pub scheduler: Scheduler,
    pub events: Events,
    pub modes: Modes,
    pub(super) routines: Routines,
    pub(super) host: GuardedHost,
    pub(super) random: Random,
    /// Whether the first instant has taken the inputs of the step in progress, which so has ticked.
    pub(super) has_stepped: bool,
    /// The panic that has ended the run, if one has.
    pub(super) panic: Option<Box<Panic>>,
    /// How many words of arrays the runtime has gone through in bulk for native code.
    pub array_work: u64,
}

/// Where native code finds those words of the state that are not in the image, in bytes.
impl State {
    pub const NEXT_CHECK: usize = offset_of!(State, store.image) + Image::NEXT_CHECK;
    pub const UNSETTLED: usize = offset_of!(State, scheduler) + Scheduler::UNSETTLED;
    pub const FIRST_WAKEABLE: usize = offset_of!(State, scheduler) + Scheduler::FIRST_WAKEABLE;
    pub const RAN: usize = offset_of!(State, scheduler) + Scheduler::RAN;
    pub const DUE_AT_TICK: usize = offset_of!(State, scheduler) + Scheduler::DUE_AT_TICK;
    pub const IMMEDIATE: usize = offset_of!(State, events) + Events::IMMEDIATE;
    pub const PENDING: usize = offset_of!(State, events) + Events::PENDING;
    pub const MOST_PENDING: usize = offset_of!(State, events) + Events::MOST_PENDING;
    pub const ROUTINES: usize = offset_of!(State, routines) + Routines::TABLE;
}

impl State {
    pub fn new(planned: Arc<Planned>, host: Box<dyn Host>, limits: Limits) -> State {
        let mut store = Store::new(planned.clone(), limits.steps);
        let scheduler = Scheduler::new(planned.clone(), &mut store.image);
        let mut events = Events::new(&planned, &mut store.image, limits.pending_events);
        let modes = Modes::new(&planned, &mut store.image, &mut events);
        State {
            store,
            scheduler,
            events,
            modes,
            routines: Routines::new(&planned.program),
            host: GuardedHost::new(host),
            random: Random::default(),
            has_stepped: false,
            panic: None,
            array_work: 0,
            planned,
        }
    }

    #[inline(always)]
    pub fn now(&self) -> Tag {
        self.store.image.now()
    }

    /// The host's clock, or logical time if it has none.
    pub(super) fn physical_time(&mut self) -> Time {
        self.events.read_clock(&mut self.store.image, &mut self.host)
    }

    /// Makes the next microstep the last instant.
    pub(super) fn request_stop(&mut self) {
        let tag = self.now().next_microstep();
        self.events.stop_at(&mut self.store.image, tag);
    }

    /// The work between instants, which native code leaves undone until something requests it.
    #[inline(always)]
    pub(super) fn finish_instant(&mut self) {
        if self.modes.has_requests() {
            self.switch_modes();
        }
        self.store.sweep_faults();
        let is_urgent = self.store.image.is_before_first_instant()
            || !self.modes.announcements().is_empty()
            || self.has_stepped
            || self.events.watches_clock()
            || self.panic.is_some();
        let next_check = if is_urgent { Time::MIN } else { self.events.time_of_first_entry() };
        self.store.image.set_next_check(next_check);
    }

    #[inline(never)]
    fn switch_modes(&mut self) {
        self.events.queue_immediates(&mut self.store.image);
        self.modes.switch(&mut self.store.image, &mut self.events);
    }

    /// False if it is known without a look at the queue that no instant is due up to `time`.
    #[inline(always)]
    pub(super) fn may_have_events_by(&self, time: Time) -> bool {
        self.store.image.next_check() <= time || self.events.has_immediates()
    }

    /// The tag of the next event, leaving aside the stop. It is exact up to the time `limit`.
    #[inline(always)]
    pub(super) fn next_event(&mut self, limit: Time) -> Option<Tag> {
        if self.events.has_immediates() || !self.modes.announcements().is_empty() {
            return Some(self.now().next_microstep());
        }
        self.events.first_queued(&mut self.store.image, limit)
    }

    /// For a native step at `time`, which lies ahead: opens its instant and fires the events of that.
    /// False, and nothing happens, if anything is due sooner or a check has been requested.
    #[inline]
    pub fn open_step_with_events(&mut self, time: Time) -> bool {
        let image = &mut self.store.image;
        let is_unusual = image.is_check_requested()
            || time == FOREVER
            || self.events.stop().is_some_and(|stop| stop.time <= time);
        if is_unusual || self.events.first_queued(image, time - 1).is_some_and(|it| it.time < time)
        {
            return false;
        }
        image.open_instant(Tag::at(time), LEVELS | EVENTS | STEP);
        self.events.deliver_due(&mut self.store, &mut self.scheduler);
        // An undefined payload may have requested a check.
        if !self.store.image.is_check_requested() {
            self.store.image.set_next_check(self.events.time_of_first_entry());
        }
        true
    }

    /// Interprets the dirty blocks in order.
    #[inline(never)]
    pub(super) fn interpret_dirty(&mut self) {
        let dirty = self.scheduler.start_pass();
        self.contain((), |state| {
            dirty.drain(state, &mut |state, block| {
                state.scheduler.start_block(&mut state.store.image, block);
                interp::run_block(state, block, 0);
                false
            })
        });
        self.scheduler.end_pass();
    }

    /// Interprets the nodes from `position` on, which steady code has left.
    pub fn resume_block(&mut self, block: u32, position: usize) {
        let planned = self.planned.clone();
        let Planned { program, plan } = &*planned;
        self.store.store_transients(block, position);
        self.scheduler.settling_mut().before_careful_run(&mut self.store.image, block);
        // Steady code wakes other blocks only at its end, so the nodes that have run have woken none.
        for &node in &plan.nodes_of(block)[..position] {
            let operands = program.template(node).operands.iter();
            for (operand, &signal) in operands.zip(program.operands_of(node)) {
                if operand.role == Role::Write {
                    self.scheduler.wake_readers(&mut self.store.image, signal);
                }
            }
        }
        interp::run_block(self, block, position);
        let settling = self.scheduler.settling_mut();
        settling.back_off(block);
        settling.after_careful_run(&mut self.store.image, block);
    }

    /// Calls a function from outside. It must take and return nothing but boxed values.
    pub(super) fn call_with_values(
        &mut self,
        args: &[Value],
        run: impl FnOnce(&mut State) -> u64,
    ) -> Result<Value, Fault> {
        self.store.frames.pass_values(args);
        let header = self.store.image.head_mut();
        header[FUEL] = header[BUDGET];
        header[DEPTH] = 0;
        let outcome = match crate::stack::deep(|| run(self)) {
            0 => Ok(self.store.frames.receive_value().unwrap_or_else(Value::unit)),
            fault => Err(self.store.fault(fault).clone()),
        };
        self.store.sweep_faults();
        outcome
    }
}

impl AsMut<[u64]> for State {
    #[inline]
    fn as_mut(&mut self) -> &mut [u64] {
        &mut self.store.image
    }
}
