//! Everything that changes while a program runs.

use super::actions::Events;
use super::calls::Frames;
use super::faults::Faults;
use super::image::Image;
use super::modes::Modes;
use super::queue::Queue;
use super::{Host, Limits, Planned, Routine};
use crate::ir::{FRESH, SignalId, Start, UNSET};
use crate::plan::layout::*;
use crate::shape::Shape;
use crate::time::{Tag, Time};
use crate::value::Value;
use std::sync::Arc;

pub struct State {
    pub planned: Arc<Planned>,
    pub image: Image,
    /// The values of boxed signals.
    pub cells: Vec<Value>,
    pub frames: Frames,
    pub faults: Faults,
    /// How many signals are undefined that steady code takes to be defined.
    pub unsettled: usize,
    /// The block after the one that is running. Only a node of an inactive mode can be woken from
    /// further down the order, and it has nothing to do.
    pub first_wakeable: u32,
    /// The blocks that the last instant ran. It has room for all.
    pub ran: Vec<u32>,
    pub queue: Queue,
    pub events: Events,
    /// Sources that fire at the next microstep, each with its payload.
    pub soon: Vec<(u32, Option<u64>)>,
    pub modes: Modes,
    /// The channels of each bundle that fired in the instant of the bundle's stamp.
    pub present: Vec<Vec<u32>>,
    /// The sleepers that each clock's next tick wakes, and whether each sleeper is among them.
    pub restless: Vec<Vec<u32>>,
    pub is_restless: Vec<bool>,
    /// The outputs that the runtime fired in this instant.
    pub announced: Vec<u32>,
    pub stop: Option<Tag>,
    /// Nothing is due, and nothing needs attention, before this time.
    pub horizon: Time,
    pub random: u64,
    pub limits: Limits,
    pub host: Box<dyn Host>,
    /// One more than the program has: the last does nothing, and stands for any wrong number.
    pub routines: Vec<Routine>,
}

impl State {
    pub fn new(planned: Arc<Planned>, host: Box<dyn Host>, limits: Limits) -> State {
        let Planned { program, plan } = &*planned;
        let mut restless = vec![Vec::new(); plan.wakes.clocks];
        for (sleeper, &(clock, _)) in (0..).zip(&plan.wakes.sleepers) {
            restless[clock as usize].push(sleeper);
        }
        let mut state = State {
            planned: planned.clone(),
            image: Image::new(plan.layout.words),
            cells: Vec::new(),
            frames: Frames::new(program),
            faults: Faults::new(program.signals.len()),
            unsettled: 0,
            first_wakeable: 0,
            ran: Vec::with_capacity(plan.blocks() as usize),
            queue: Queue::new(program.sources.len()),
            events: Events::new(&planned),
            soon: Vec::with_capacity(program.sources.len()),
            modes: Modes::new(program),
            present: vec![Vec::new(); program.bundles.len()],
            restless,
            is_restless: vec![true; plan.wakes.sleepers.len()],
            announced: Vec::with_capacity(program.outputs.len()),
            stop: None,
            horizon: Time::MIN,
            random: 0x9e37_79b9_7f4a_7c15,
            limits,
            host,
            routines: vec![Routine::IDLE; program.routines as usize + 1],
        };
        state.image[ROUTINES] = state.routines.as_ptr() as u64;
        state.image[BUDGET] = limits.steps.min(i64::MAX as u64);
        state.fill_signals();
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
            self.unsettled += usize::from(fault != 0 && !plan.fallible[id.index()]);
            if declaration.shape == Shape::Boxed {
                self.image[address + VALUE] = self.cells.len() as u64;
                self.cells.push(Value::default());
            }
            if let Start::Value(value) = &declaration.start {
                self.store(id, value);
            }
        }
        for (signal, value) in &program.presets {
            self.store(*signal, value);
        }
        // The input that takes a staged fault is counted in its place.
        for input in &program.inputs {
            let counted =
                self.fault_of(input.staging) != 0 && !plan.fallible[input.staging.index()];
            self.unsettled -= usize::from(counted);
        }
    }

    #[inline]
    pub fn now(&self) -> Tag {
        Tag {
            time: self.image.head()[TIME] as Time,
            microstep: self.image.head()[MICROSTEP] as u32,
        }
    }

    /// Keeps the next `react` off its fast path.
    pub fn needs_attention(&mut self) {
        self.horizon = Time::MIN;
    }

    /// The host's clock, or logical time if it has none.
    pub fn physical_time(&mut self) -> Time {
        let logical = self.now().time;
        self.with_host(|host| host.physical_time()).flatten().unwrap_or(logical)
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
