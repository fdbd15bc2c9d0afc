//! Mode transitions, which take effect between instants.

use super::State;
use crate::ir::{Mode, ModeId, Program, SignalId, SourceKind};
use crate::plan::layout::VALUE;
use crate::plan::{Plan, Table};
use crate::time::Time;

#[derive(Clone, Default)]
pub(super) struct Status {
    /// Of an initial mode: which of its reactor's modes is current, if not itself.
    pub(super) current: Option<usize>,
    pub(super) active: bool,
    pub(super) entered: bool,
    pub(super) owes_reset: bool,
    pub(super) left_at: Time,
    /// Of an initial mode: the mode that its reactor is about to enter, and whether by reset.
    request: Option<(usize, bool)>,
}

/// What a transition needs to know of a mode, copied from the program and the plan.
#[derive(Clone, Copy)]
struct Wiring {
    initial: u32,
    /// The addresses of the values of `active` and `paused`.
    active_word: u32,
    paused_word: u32,
    /// Each cue, if it wakes anything. An instant that woke nothing would still put off a starving
    /// program's shutdown.
    active: Option<SignalId>,
    startup: Option<SignalId>,
    reset: Option<SignalId>,
}

impl Wiring {
    fn new(mode: &Mode, plan: &Plan) -> Wiring {
        let heard = |cue: SignalId| (!plan.wakes.blocks.get(cue.0).is_empty()).then_some(cue);
        Wiring {
            initial: mode.initial.0,
            active_word: (plan.address(mode.active) + VALUE) as u32,
            paused_word: (plan.address(mode.paused) + VALUE) as u32,
            active: heard(mode.active),
            startup: heard(mode.startup),
            reset: heard(mode.reset),
        }
    }
}

pub struct Modes {
    pub(super) status: Vec<Status>,
    wiring: Vec<Wiring>,
    /// The initial modes of the reactors directly inside each mode.
    inner: Table,
    sources: Table,
    /// The initial modes of the reactors with a request.
    pub requested: Vec<usize>,
    /// The signals that fire one microstep after a transition.
    pub announcements: Vec<SignalId>,
}

impl Modes {
    pub fn new(program: &Program) -> Modes {
        let count = program.modes.len();
        let initial = (0..).zip(&program.modes).filter(|(id, mode)| mode.initial.0 == *id);
        let inner = initial.filter_map(|(id, mode)| Some((mode.parent?.0, id)));
        // Alarms are left out: the rules that own them keep local time themselves.
        let sources =
            (0..).zip(&program.sources).filter(|(_, source)| source.kind != SourceKind::Alarm);
        Modes {
            status: vec![Status::default(); count],
            wiring: Vec::new(),
            inner: Table::new(count, inner.collect()),
            sources: Table::new(
                count,
                sources.filter_map(|(id, s)| Some((s.mode?.0, id))).collect(),
            ),
            requested: Vec::with_capacity(count),
            announcements: Vec::with_capacity(3 * count),
        }
    }

    pub(super) fn current(&self, initial: usize) -> usize {
        self.status[initial].current.unwrap_or(initial)
    }
}

impl State {
    pub(super) fn start_modes(&mut self) {
        let modes = self.planned.program.modes.iter();
        self.modes.wiring = modes.map(|mode| Wiring::new(mode, &self.planned.plan)).collect();
        for mode in 0..self.modes.status.len() {
            let program = &self.planned.program;
            let active = program
                .lineage(Some(ModeId::new(mode)))
                .all(|m| program.modes[m.index()].initial == m);
            (self.modes.status[mode].active, self.modes.status[mode].entered) = (active, active);
            self.image[self.planned.plan.address(program.modes[mode].active) + VALUE] =
                active.into();
            if active {
                self.modes.announcements.push(program.modes[mode].startup);
            } else {
                self.each_source(mode, State::park);
            }
        }
    }

    /// [`crate::ir::Service::SetMode`] for native code, with the mode's `active` signal at `address`.
    #[inline]
    pub fn serve_set_mode(&mut self, address: usize, reset: bool) {
        self.charge(super::STEPS_PER_SERVICE);
        self.request_mode(self.owner_at(address), reset);
    }

    #[inline]
    pub(super) fn request_mode(&mut self, mode: usize, reset: bool) {
        let initial = self.modes.wiring[mode].initial as usize;
        if self.modes.status[initial].request.replace((mode, reset)).is_none() {
            self.modes.requested.push(initial);
        }
        self.needs_attention();
    }

    /// Applies the requested transitions, outer reactors first.
    pub(super) fn switch_modes(&mut self) {
        self.queue_soon();
        let mut requested = std::mem::take(&mut self.modes.requested);
        requested.sort_unstable();
        for initial in requested.drain(..) {
            let Some((target, reset)) = self.modes.status[initial].request.take() else { continue };
            let old = self.modes.current(initial);
            if old == target && !reset {
                continue;
            }
            let running = self.modes.status[old].active;
            if running {
                self.leave(old);
            }
            self.modes.status[initial].current = Some(target);
            if reset {
                self.reset(target);
            }
            if running {
                self.enter(target);
            }
        }
        self.modes.requested = requested;
    }

    #[inline(always)]
    fn each_source(&mut self, mode: usize, act: impl Fn(&mut State, usize)) {
        for index in 0..self.modes.sources.get(mode as u32).len() {
            act(self, self.modes.sources.get(mode as u32)[index] as usize);
        }
    }

    #[inline(always)]
    fn each_inner(&mut self, mode: usize, act: fn(&mut State, usize)) {
        for index in 0..self.modes.inner.get(mode as u32).len() {
            self.descend(self.modes.inner.get(mode as u32)[index] as usize, act);
        }
    }

    #[inline(never)]
    fn descend(&mut self, initial: usize, act: fn(&mut State, usize)) {
        crate::stack::deep(|| act(self, initial));
    }

    #[inline(always)]
    fn announce(&mut self, cue: Option<SignalId>) {
        if let Some(signal) = cue {
            self.modes.announcements.push(signal);
        }
    }

    #[inline(always)]
    fn set_active(&mut self, mode: usize, active: bool) {
        let wiring = &self.modes.wiring[mode];
        self.modes.status[mode].active = active;
        self.image[wiring.active_word as usize] = active.into();
        self.announce(wiring.active);
    }

    #[inline(always)]
    fn leave(&mut self, mode: usize) {
        self.modes.status[mode].left_at = self.now().time;
        self.set_active(mode, false);
        self.each_source(mode, State::park);
        self.each_inner(mode, |state, initial| state.leave(state.modes.current(initial)));
    }

    #[inline(always)]
    fn reset(&mut self, mode: usize) {
        self.modes.status[mode].owes_reset = true;
        self.each_source(mode, State::restart);
        self.each_inner(mode, |state, initial| {
            let status = &mut state.modes.status[initial];
            status.current = None;
            status.request = None;
            state.reset(initial);
        });
    }

    #[inline(always)]
    fn enter(&mut self, mode: usize) {
        self.set_active(mode, true);
        self.greet(mode);
        self.each_source(mode, State::resume);
        self.each_inner(mode, |state, initial| state.enter(state.modes.current(initial)));
    }

    /// Stops counting the mode's pause, and announces the `startup` and `reset` that it is owed.
    #[inline(always)]
    pub(super) fn greet(&mut self, mode: usize) {
        let Wiring { paused_word, startup, reset, .. } = self.modes.wiring[mode];
        let now = self.now().time;
        let status = &mut self.modes.status[mode];
        self.image[paused_word as usize] += (now - status.left_at) as u64;
        let is_first_entry = !std::mem::replace(&mut status.entered, true);
        let owes_reset = std::mem::take(&mut status.owes_reset);
        self.announce(startup.filter(|_| is_first_entry));
        self.announce(reset.filter(|_| owes_reset));
    }

    /// Fires `shutdown` in every mode that was ever active.
    pub(super) fn shut_modes_down(&mut self) {
        for mode in 0..self.modes.status.len() {
            if self.modes.status[mode].entered {
                self.fire(self.planned.program.modes[mode].shutdown);
            }
        }
    }
}
