//! Mode transitions, which take effect between instants.

use super::{Planned, State};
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
    request: Option<(u32, bool)>,
    wiring: Wiring,
}

/// What a transition needs to know of a mode, copied from the program and the plan.
#[derive(Clone, Copy, Default)]
struct Wiring {
    initial: u32,
    /// Where the values of `active` and `paused` are in the image.
    active_word: u32,
    paused_word: u32,
    /// Each cue, if it wakes anything. An instant that woke nothing would still put off a starving
    /// program's shutdown.
    active: Option<SignalId>,
    startup: Option<SignalId>,
    reset: Option<SignalId>,
    /// The bounds of its part of [`Modes::sources`].
    sources: (u32, u32),
    has_inner: bool,
}

pub struct Modes {
    pub(super) status: Vec<Status>,
    /// The initial modes of the reactors directly inside each mode.
    inner: Table,
    /// The sources of one mode after another.
    sources: Vec<u32>,
    /// The initial modes of the reactors with a request.
    pub requested: Vec<u32>,
    /// The signals that fire one microstep after a transition.
    pub announcements: Vec<SignalId>,
}

impl Modes {
    pub fn new(program: &Program) -> Modes {
        let count = program.modes.len();
        let initial = (0..).zip(&program.modes).filter(|(id, mode)| mode.initial.0 == *id);
        let inner = initial.filter_map(|(id, mode)| Some((mode.parent?.0, id)));
        Modes {
            status: vec![Status::default(); count],
            inner: Table::new(count, inner.collect()),
            sources: Vec::new(),
            requested: Vec::with_capacity(count),
            announcements: Vec::with_capacity(3 * count),
        }
    }

    fn wire(&mut self, Planned { program, plan }: &Planned) {
        // Alarms are left out: the rules that own them keep local time themselves.
        let sources = (0..).zip(&program.sources).filter(|(_, it)| it.kind != SourceKind::Alarm);
        let sources = sources.filter_map(|(id, source)| Some((source.mode?.0, id)));
        let sources = Table::new(program.modes.len(), sources.collect());
        let heard = |cue: SignalId| (!plan.wakes.blocks.get(cue.0).is_empty()).then_some(cue);
        for (id, mode) in (0..).zip(&program.modes) {
            let first = self.sources.len() as u32;
            self.sources.extend(sources.get(id));
            self.status[id as usize].wiring = Wiring {
                initial: mode.initial.0,
                active_word: (plan.address(mode.active) + VALUE) as u32,
                paused_word: (plan.address(mode.paused) + VALUE) as u32,
                active: heard(mode.active),
                startup: heard(mode.startup),
                reset: heard(mode.reset),
                sources: (first, self.sources.len() as u32),
                has_inner: !self.inner.get(id).is_empty(),
            };
        }
    }

    #[inline]
    pub(super) fn current(&self, initial: usize) -> usize {
        self.status[initial].current.unwrap_or(initial)
    }
}

impl State {
    pub(super) fn start_modes(&mut self) {
        self.modes.wire(&self.planned);
        for mode in 0..self.modes.status.len() {
            let program = &self.planned.program;
            let active = program
                .lineage(Some(ModeId::new(mode)))
                .all(|m| program.modes[m.index()].initial == m);
            let status = &mut self.modes.status[mode];
            status.active = active;
            status.entered = active;
            let wiring = status.wiring;
            self.image[wiring.active_word as usize] = active.into();
            if active {
                self.modes.announcements.push(program.modes[mode].startup);
            } else {
                self.each_source(wiring, State::park);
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
        self.needs_attention();
        let initial = self.modes.status[mode].wiring.initial;
        if self.modes.status[initial as usize].request.replace((mode as u32, reset)).is_none() {
            self.modes.requested.push(initial);
        }
    }

    /// Applies the requested transitions, outer reactors first.
    #[inline(never)]
    pub(super) fn switch_modes(&mut self) {
        self.queue_soon();
        let mut requested = std::mem::take(&mut self.modes.requested);
        requested.sort_unstable();
        for initial in requested.drain(..) {
            let status = &mut self.modes.status[initial as usize];
            let Some((target, reset)) = status.request.take() else { continue };
            let target = target as usize;
            let old = status.current.replace(target).unwrap_or(initial as usize);
            match (self.modes.status[old].active, reset) {
                (true, true) => {
                    self.leave(old);
                    self.reset(target, true);
                }
                (true, false) if old != target => {
                    self.leave(old);
                    self.go_on_in(target);
                }
                (false, true) => self.reset_while_inactive(target),
                (_, false) => {}
            }
        }
        self.modes.requested = requested;
    }

    #[inline(always)]
    fn each_source(&mut self, wiring: Wiring, mut act: impl FnMut(&mut State, usize)) {
        for index in wiring.sources.0..wiring.sources.1 {
            act(self, self.modes.sources[index as usize] as usize);
        }
    }

    /// Passes the initial mode of each reactor that lies directly inside `mode`.
    #[inline(never)]
    fn each_inner(&mut self, mode: usize, act: &dyn Fn(&mut State, usize)) {
        for index in 0..self.modes.inner.get(mode as u32).len() {
            crate::stack::deep(|| act(self, self.modes.inner.get(mode as u32)[index] as usize));
        }
    }

    #[inline(always)]
    fn announce(&mut self, cue: Option<SignalId>) {
        if let Some(signal) = cue {
            self.modes.announcements.push(signal);
        }
    }

    #[inline(always)]
    fn set_active(&mut self, mode: usize, active: bool) {
        let status = &mut self.modes.status[mode];
        status.active = active;
        let Wiring { active_word, active: cue, .. } = status.wiring;
        self.image[active_word as usize] = active.into();
        self.announce(cue);
    }

    #[inline(always)]
    fn leave(&mut self, mode: usize) {
        self.modes.status[mode].left_at = self.now().time;
        let wiring = self.modes.status[mode].wiring;
        self.set_active(mode, false);
        self.each_source(
            wiring,
            #[inline(always)]
            |state, source| state.park(source),
        );
        if wiring.has_inner {
            self.each_inner(mode, &|state, initial| state.leave(state.modes.current(initial)));
        }
    }

    /// Enters the mode as it was left.
    fn go_on_in(&mut self, mode: usize) {
        let wiring = self.modes.status[mode].wiring;
        self.set_active(mode, true);
        self.greet(mode);
        self.each_source(wiring, State::resume);
        if wiring.has_inner {
            self.each_inner(mode, &|state, initial| state.go_on_in(state.modes.current(initial)));
        }
    }

    #[cold]
    fn reset_while_inactive(&mut self, mode: usize) {
        self.reset(mode, false);
    }

    /// Starts the mode afresh, with the initial modes inside it. If it `runs`, it is entered too.
    #[inline(always)]
    fn reset(&mut self, mode: usize, runs: bool) {
        self.modes.status[mode].owes_reset = true;
        let wiring = self.modes.status[mode].wiring;
        if runs {
            self.set_active(mode, true);
            self.greet(mode);
        }
        self.each_source(
            wiring,
            #[inline(always)]
            |state, source| state.restart(source, runs),
        );
        if wiring.has_inner {
            self.each_inner(mode, &|state, initial| {
                let status = &mut state.modes.status[initial];
                status.current = None;
                status.request = None;
                state.reset(initial, runs);
            });
        }
    }

    /// Stops counting the mode's pause, and announces the `startup` and `reset` that it is owed.
    #[inline(always)]
    pub(super) fn greet(&mut self, mode: usize) {
        let now = self.now().time;
        let status = &mut self.modes.status[mode];
        let Wiring { paused_word, startup, reset, .. } = status.wiring;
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
