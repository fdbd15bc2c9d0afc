//! Everything that changes while a program runs.

use super::calls::Frames;
use super::events::Events;
use super::faults::Faults;
use super::firing::Firing;
use super::image::Image;
use super::modes::Modes;
use super::queue::Queue;
use super::settling::Settling;
use super::{Host, Limits, Planned, Routine};
use crate::ir::{FRESH, SignalId, Start, UNSET};
use crate::plan::layout::*;
use crate::shape::Shape;
use crate::time::{Tag, Time};
use std::mem::offset_of;
use std::sync::Arc;

pub struct State {
    pub planned: Arc<Planned>,
    pub image: Image,
    /// The values of boxed signals and registers.
    pub frames: Frames,
    pub faults: Faults,
    pub settling: Settling,
    /// By signal.
    pub firings: Vec<Firing>,
    /// The block after the one that is running. Only a node of an inactive mode can be woken from
    /// further down the order, and it has nothing to do.
    pub first_wakeable: usize,
    /// How many blocks the last instant ran. The image lists them.
    pub ran: usize,
    pub queue: Queue,
    pub events: Events,
    /// How many actions the image lists for the next microstep.
    pub soon: usize,
    pub modes: Modes,
    /// The channels that were last listed for a foreign body.
    pub present: Vec<u32>,
    /// The sleepers that each clock's next tick wakes, and whether each sleeper is among them.
    pub restless: Vec<Vec<u32>>,
    pub is_restless: Vec<bool>,
    pub restless_count: usize,
    /// The outputs that the runtime fired in the instant that has the stamp `announced_at`.
    announced: Vec<u32>,
    announced_at: u64,
    /// Whether the first instant has taken the inputs of the step in progress, which so has ticked.
    pub has_stepped: bool,
    pub stop: Option<Tag>,
    /// Nothing is due, and nothing needs attention, before this time.
    pub horizon: Time,
    pub random: u64,
    /// How many words of arrays the runtime has gone through in bulk for native code.
    pub array_work: u64,
    pub limits: Limits,
    pub host: Box<dyn Host>,
}

/// Where native code finds those words of the state that are not in the image, in bytes.
impl State {
    pub const HORIZON: usize = offset_of!(State, horizon);
    pub const UNSETTLED: usize = offset_of!(State, settling.unsettled);
    pub const FIRST_WAKEABLE: usize = offset_of!(State, first_wakeable);
    pub const RAN: usize = offset_of!(State, ran);
    pub const SOON: usize = offset_of!(State, soon);
    pub const RESTLESS: usize = offset_of!(State, restless_count);
    pub const PENDING: usize = offset_of!(State, events.count);
    pub const MOST_PENDING: usize = offset_of!(State, limits.pending_events);
}

impl State {
    pub fn new(planned: Arc<Planned>, host: Box<dyn Host>, limits: Limits) -> State {
        let Planned { program, plan } = &*planned;
        let mut restless = vec![Vec::new(); plan.wakes.clocks];
        for (sleeper, &(clock, _)) in (0..).zip(&plan.wakes.subscribers) {
            restless[clock as usize].push(sleeper);
        }
        let mut state = State {
            planned: planned.clone(),
            image: Image::new(plan.layout.words),
            frames: Frames::new(program),
            faults: Faults::new(program.signals.len()),
            settling: Settling::new(plan),
            firings: Firing::all(&planned),
            first_wakeable: 0,
            ran: 0,
            queue: Queue::new(program.sources.len()),
            events: Events::new(&planned),
            soon: 0,
            modes: Modes::new(program),
            present: Vec::new(),
            restless,
            is_restless: vec![true; plan.wakes.subscribers.len()],
            announced: Vec::with_capacity(program.outputs.len()),
            announced_at: 0,
            restless_count: plan.wakes.subscribers.len(),
            has_stepped: false,
            stop: None,
            horizon: Time::MIN,
            random: 0x9e37_79b9_7f4a_7c15,
            array_work: 0,
            limits,
            host,
        };
        state.bind(std::iter::repeat(Routine::IDLE));
        state.image[BUDGET] = limits.steps.min(i64::MAX as u64);
        state.fill_signals();
        state.fill_bundles();
        state.start_carefully();
        state.start_sources();
        state.start_modes();
        state
    }

    fn fill_signals(&mut self) {
        let planned = self.planned.clone();
        let Planned { program, plan } = &*planned;
        let faults: Vec<u64> = (program.declarations.iter())
            .map(|declaration| match &declaration.start {
                Start::Fresh => FRESH,
                Start::Value(_) => 0,
                Start::Undefined(cause) => self.raise(cause.clone(), declaration.span),
                Start::Unset(cause) => self.raise(cause.clone(), declaration.span) | UNSET,
            })
            .collect();
        for (id, signal) in program.signal_ids().zip(&program.signals) {
            let (address, declaration) = (plan.address(id), program.declaration(id));
            let fault = faults[signal.declaration.index()];
            self.image[address + ID] = id.0.into();
            self.image[address + FAULT] = fault;
            if declaration.shape == Shape::Boxed {
                self.image[address + VALUE] = self.frames.add_cell() as u64;
            }
            if let Start::Value(value) = &declaration.start {
                self.store(id, value);
            }
        }
        for (signal, value) in &program.presets {
            self.store(*signal, value);
        }
    }

    #[inline]
    pub fn now(&self) -> Tag {
        Tag {
            time: self.image.head()[TIME] as Time,
            microstep: self.image.head()[MICROSTEP] as u32,
        }
    }

    pub fn announced(&self) -> &[u32] {
        if self.announced_at == self.image[INSTANT] { &self.announced } else { &[] }
    }

    pub fn announce_output(&mut self, output: u32) {
        if std::mem::replace(&mut self.announced_at, self.image[INSTANT]) != self.image[INSTANT] {
            self.announced.clear();
        }
        self.announced.push(output);
    }

    /// Keeps the next `react` off its fast path.
    pub fn needs_attention(&mut self) {
        self.horizon = Time::MIN;
    }

    /// The host's clock, or logical time if it has none.
    pub fn physical_time(&mut self) -> Time {
        let logical = self.now().time;
        let reading = self.with_host(|host| host.physical_time()).flatten();
        self.expect_clock(reading.is_some());
        reading.unwrap_or(logical)
    }

    /// `None` if the host panicked, which must not unwind through native code.
    pub fn with_host<R>(&mut self, call: impl FnOnce(&mut dyn Host) -> R) -> Option<R> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| call(&mut *self.host))).ok()
    }

    #[inline]
    pub fn signal_at(&self, address: usize) -> SignalId {
        SignalId(self.image[address + ID] as u32)
    }
}

impl AsMut<[u64]> for State {
    #[inline]
    fn as_mut(&mut self) -> &mut [u64] {
        &mut self.image
    }
}
