//! Mode transitions, which take effect between instants.

use super::State;
use crate::ir::{ModeId, Program, SignalId, SourceKind};
use crate::plan::Table;
use crate::plan::layout::VALUE;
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

pub struct Modes {
    pub(super) status: Vec<Status>,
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
            inner: Table::new(count, inner.collect()),
            sources: Table::new(
                count,
                sources.filter_map(|(id, s)| Some((s.mode?.0, id))).collect(),
            ),
            requested: Vec::new(),
            announcements: Vec::new(),
        }
    }

    pub(super) fn current(&self, initial: usize) -> usize {
        self.status[initial].current.unwrap_or(initial)
    }
}

impl State {
    pub(super) fn start_modes(&mut self) {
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

    pub(super) fn request_mode(&mut self, mode: usize, reset: bool) {
        let initial = self.planned.program.modes[mode].initial.index();
        if self.modes.status[initial].request.replace((mode, reset)).is_none() {
            self.modes.requested.push(initial);
        }
        self.needs_attention();
    }

    /// Applies the requested transitions, outer reactors first.
    pub(super) fn switch_modes(&mut self) {
        self.modes.requested.sort_unstable_by(|a, b| b.cmp(a));
        while let Some(initial) = self.modes.requested.pop() {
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
    }

    fn each_source(&mut self, mode: usize, act: fn(&mut State, usize)) {
        for index in 0..self.modes.sources.get(mode as u32).len() {
            act(self, self.modes.sources.get(mode as u32)[index] as usize);
        }
    }

    fn each_inner(&mut self, mode: usize, act: fn(&mut State, usize)) {
        for index in 0..self.modes.inner.get(mode as u32).len() {
            crate::stack::deep(|| act(self, self.modes.inner.get(mode as u32)[index] as usize));
        }
    }

    fn announce(&mut self, signal: SignalId) {
        // An instant that wakes nothing would still put off a starving program's shutdown.
        let wakes = &self.planned.plan.wakes;
        if !wakes.blocks.get(signal.0).is_empty() {
            self.modes.announcements.push(signal);
        }
    }

    fn set_active(&mut self, mode: usize, active: bool) {
        let signal = self.planned.program.modes[mode].active;
        self.modes.status[mode].active = active;
        self.image[self.planned.plan.address(signal) + VALUE] = active.into();
        self.announce(signal);
    }

    fn leave(&mut self, mode: usize) {
        self.set_active(mode, false);
        self.modes.status[mode].left_at = self.now().time;
        self.each_source(mode, State::park);
        self.each_inner(mode, |state, initial| state.leave(state.modes.current(initial)));
    }

    fn reset(&mut self, mode: usize) {
        self.modes.status[mode].owes_reset = true;
        self.each_source(mode, State::restart);
        self.each_inner(mode, |state, initial| {
            let status = &mut state.modes.status[initial];
            (status.current, status.request) = (None, None);
            state.reset(initial);
        });
    }

    fn enter(&mut self, mode: usize) {
        self.set_active(mode, true);
        self.greet(mode);
        self.each_source(mode, State::resume);
        self.each_inner(mode, |state, initial| state.enter(state.modes.current(initial)));
    }

    /// Stops counting the mode's pause, and announces the `startup` and `reset` that it is owed.
    pub(super) fn greet(&mut self, mode: usize) {
        let crate::ir::Mode { paused, startup, reset, .. } = self.planned.program.modes[mode];
        let pause = self.now().time - self.modes.status[mode].left_at;
        self.image[self.planned.plan.address(paused) + VALUE] += pause as u64;
        if !std::mem::replace(&mut self.modes.status[mode].entered, true) {
            self.announce(startup);
        }
        if std::mem::take(&mut self.modes.status[mode].owes_reset) {
            self.announce(reset);
        }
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
