//! Mode transitions, which take effect between instants.

use super::events::Events;
use super::image::Image;
use super::invariants::{Checked, ensure};
use super::{Planned, SavedMode};
use crate::ir::{Program, SignalId, SourceKind};
use crate::plan::Table;
use crate::plan::layout::VALUE;
use crate::time::Time;

#[derive(Clone, Copy)]
struct Request {
    target: u32,
    resets: bool,
}

/// The modes of one reactor share a *group*, which has the number of the initial one.
struct Group {
    current: u32,
    /// The transition that the reactor is about to make.
    request: Option<Request>,
}

struct Mode {
    is_active: bool,
    was_entered: bool,
    owes_reset: bool,
    left_at: Time,
    // The other fields are copies from the program and the plan.
    group: u32,
    /// Where the values of `active` and `paused` are in the image.
    active_word: u32,
    paused_word: u32,
    /// Each of these signals, if it wakes anything. An instant that woke nothing would still put off
    /// a starving program's shutdown.
    active: Option<SignalId>,
    startup: Option<SignalId>,
    reset: Option<SignalId>,
    /// Its timers, actions and watchdogs.
    sources: Box<[u32]>,
    /// The groups of the reactors directly inside it.
    inner: Box<[u32]>,
}

/// Modes are numbered as in the program.
pub struct Modes {
    modes: Box<[Mode]>,
    /// Only those at the numbers of initial modes are used.
    groups: Box<[Group]>,
    /// The groups that have a request.
    requested: Vec<u32>,
    /// The signals that fire one microstep after a transition.
    announcements: Vec<SignalId>,
}

#[inline(always)]
fn announce(announcements: &mut Vec<SignalId>, signal: Option<SignalId>) {
    if let Some(signal) = signal {
        announcements.push(signal);
    }
}

impl Mode {
    #[inline(always)]
    fn set_active(&mut self, image: &mut Image, is_active: bool) {
        self.is_active = is_active;
        image[self.active_word as usize] = is_active.into();
    }

    /// Stops counting the mode's pause, and announces the `startup` and `reset` that it is owed.
    #[inline(always)]
    fn end_pause(&mut self, image: &mut Image, announcements: &mut Vec<SignalId>) {
        let pause = image.now().time.wrapping_sub(self.left_at) as u64;
        let paused = &mut image[self.paused_word as usize];
        *paused = paused.wrapping_add(pause);
        if !std::mem::replace(&mut self.was_entered, true) {
            announce(announcements, self.startup);
        }
        if std::mem::take(&mut self.owes_reset) {
            announce(announcements, self.reset);
        }
    }
}

impl Modes {
    /// Each reactor is in its initial mode, and the sources of all other modes are paused.
    pub fn new(
        Planned { program, plan }: &Planned,
        image: &mut Image,
        events: &mut Events,
    ) -> Modes {
        let count = program.modes.len();
        let initial = (0..).zip(&program.modes).filter(|(id, mode)| mode.initial.0 == *id);
        let inner = initial.filter_map(|(id, mode)| Some((mode.parent?.0, id)));
        let inner = Table::new(count, inner.collect());
        let sources = (0..).zip(&program.sources).filter(|(_, it)| it.kind != SourceKind::Alarm);
        let sources = sources.filter_map(|(id, source)| Some((source.mode?.0, id)));
        let sources = Table::new(count, sources.collect());
        let if_heard = |it: SignalId| (!plan.wakes.blocks.get(it.0).is_empty()).then_some(it);
        let mut modes: Vec<Mode> = Vec::with_capacity(count);
        let mut announcements = Vec::with_capacity(3 * count);
        for (id, declared) in (0..).zip(&program.modes) {
            let is_active = declared.initial.0 == id
                && declared.parent.is_none_or(|parent| modes[parent.index()].is_active);
            let mut mode = Mode {
                is_active,
                was_entered: is_active,
                owes_reset: false,
                left_at: 0,
                group: declared.initial.0,
                active_word: (plan.address(declared.active) + VALUE) as u32,
                paused_word: (plan.address(declared.paused) + VALUE) as u32,
                active: if_heard(declared.active),
                startup: if_heard(declared.startup),
                reset: if_heard(declared.reset),
                sources: sources.get(id).into(),
                inner: inner.get(id).into(),
            };
            mode.set_active(image, is_active);
            if is_active {
                announcements.push(declared.startup);
            } else {
                mode.sources.iter().for_each(|&source| events.pause(image, source as usize));
            }
            modes.push(mode);
        }
        Modes {
            modes: modes.into(),
            groups: (0..count as u32).map(|current| Group { current, request: None }).collect(),
            requested: Vec::with_capacity(count),
            announcements,
        }
    }

    pub fn is_active(&self, mode: usize) -> bool {
        self.modes[mode].is_active
    }

    pub fn was_entered(&self, mode: usize) -> bool {
        self.modes[mode].was_entered
    }

    fn is_current(&self, mode: usize) -> bool {
        self.groups[self.modes[mode].group as usize].current as usize == mode
    }

    #[inline(always)]
    pub fn has_requests(&self) -> bool {
        !self.requested.is_empty()
    }

    /// The signals that fire at the next microstep.
    #[inline(always)]
    pub fn announcements(&self) -> &[SignalId] {
        &self.announcements
    }

    #[inline(always)]
    pub fn take_announcements(&mut self) -> impl Iterator<Item = SignalId> {
        self.announcements.drain(..)
    }

    pub fn announce(&mut self, signals: impl Iterator<Item = SignalId>) {
        self.announcements.extend(signals);
    }

    /// Has the mode's reactor enter it when the instant ends. The last request wins.
    #[inline(always)]
    pub fn request(&mut self, image: &mut Image, mode: usize, resets: bool) {
        image.request_check();
        let group = self.modes[mode].group;
        let request = Request { target: mode as u32, resets };
        if self.groups[group as usize].request.replace(request).is_none() {
            self.requested.push(group);
        }
    }

    /// Applies the requested transitions, outer reactors first. No event may be immediate.
    #[inline(always)]
    pub fn switch(&mut self, image: &mut Image, events: &mut Events) {
        let mut requested = std::mem::take(&mut self.requested);
        requested.sort_unstable();
        for &group in &requested {
            let group = &mut self.groups[group as usize];
            let Some(Request { target, resets }) = group.request.take() else { continue };
            let old = std::mem::replace(&mut group.current, target) as usize;
            let target = target as usize;
            match (self.modes[old].is_active, resets) {
                (true, true) => {
                    self.leave(image, events, old);
                    self.reset(image, events, target, true);
                }
                (true, false) if old != target => {
                    self.leave(image, events, old);
                    self.resume(image, events, target);
                }
                (false, true) => self.reset_inactive(image, events, target),
                (_, false) => {}
            }
        }
        requested.clear();
        self.requested = requested;
    }

    /// Passes the number of each group that lies directly inside `mode`.
    #[inline(never)]
    fn each_inner(&mut self, mode: usize, mut act: impl FnMut(&mut Modes, usize)) {
        for index in 0..self.modes[mode].inner.len() {
            crate::stack::deep(|| act(self, self.modes[mode].inner[index] as usize));
        }
    }

    #[inline(always)]
    fn leave(&mut self, image: &mut Image, events: &mut Events, number: usize) {
        let mode = &mut self.modes[number];
        mode.left_at = image.now().time;
        mode.set_active(image, false);
        announce(&mut self.announcements, mode.active);
        for &source in &mode.sources {
            events.pause(image, source as usize);
        }
        if !mode.inner.is_empty() {
            self.leave_inner(image, events, number);
        }
    }

    #[inline(never)]
    fn leave_inner(&mut self, image: &mut Image, events: &mut Events, mode: usize) {
        self.each_inner(mode, |modes, group| {
            modes.leave(image, events, modes.groups[group].current as usize)
        });
    }

    /// Enters the mode as it was left.
    fn resume(&mut self, image: &mut Image, events: &mut Events, number: usize) {
        let mode = &mut self.modes[number];
        mode.set_active(image, true);
        announce(&mut self.announcements, mode.active);
        mode.end_pause(image, &mut self.announcements);
        for &source in &mode.sources {
            events.resume(image, source as usize);
        }
        if !mode.inner.is_empty() {
            self.each_inner(number, |modes, group| {
                modes.resume(image, events, modes.groups[group].current as usize)
            });
        }
    }

    #[cold]
    fn reset_inactive(&mut self, image: &mut Image, events: &mut Events, mode: usize) {
        self.reset(image, events, mode, false);
    }

    /// Starts the mode afresh, with the initial modes inside it. If it `runs`, it is entered too.
    #[inline(always)]
    fn reset(&mut self, image: &mut Image, events: &mut Events, number: usize, runs: bool) {
        let mode = &mut self.modes[number];
        mode.owes_reset = true;
        if runs {
            mode.set_active(image, true);
            announce(&mut self.announcements, mode.active);
            mode.end_pause(image, &mut self.announcements);
        }
        for &source in &mode.sources {
            events.restart(image, source as usize, runs);
        }
        if !mode.inner.is_empty() {
            self.reset_inner(image, events, number, runs);
        }
    }

    #[inline(never)]
    fn reset_inner(&mut self, image: &mut Image, events: &mut Events, mode: usize, runs: bool) {
        self.each_inner(mode, |modes, group| {
            modes.groups[group] = Group { current: group as u32, request: None };
            modes.reset(image, events, group, runs);
        });
    }

    pub fn save(&self, image: &Image, number: usize) -> SavedMode {
        let mode = &self.modes[number];
        SavedMode {
            current: self.is_current(number),
            active: mode.is_active,
            entered: mode.was_entered,
            owes_reset: mode.owes_reset,
            left_at: mode.left_at,
            paused: image[mode.paused_word as usize] as Time,
        }
    }

    /// Takes what was `saved` of each mode, and leaves the sources alone. A reactor whose current mode
    /// is gone enters its initial one.
    pub fn restore(&mut self, program: &Program, image: &mut Image, saved: &[Option<SavedMode>]) {
        let now = image.now().time;
        self.announcements.clear();
        for (number, (mode, saved)) in (0..).zip(self.modes.iter().zip(saved)) {
            if saved.is_some_and(|saved| saved.current) {
                self.groups[mode.group as usize].current = number;
            }
        }
        for (number, saved) in saved.iter().enumerate() {
            let saved = saved.unwrap_or(SavedMode { left_at: now, ..SavedMode::default() });
            let is_active = self.should_be_active(program, number);
            let mode = &mut self.modes[number];
            mode.set_active(image, is_active);
            mode.was_entered = saved.entered;
            mode.owes_reset = saved.owes_reset;
            mode.left_at =
                if saved.active && !is_active { now } else { saved.left_at.clamp(0, now) };
            image[mode.paused_word as usize] = saved.paused.clamp(0, now) as u64;
            if is_active && !saved.active {
                mode.end_pause(image, &mut self.announcements);
            }
        }
    }

    fn should_be_active(&self, program: &Program, mode: usize) -> bool {
        let parent = program.modes[mode].parent;
        self.is_current(mode) && parent.is_none_or(|parent| self.is_active(parent.index()))
    }

    /// A mode is active, and its sources run, exactly while it and the modes around it are current.
    pub fn check(&self, program: &Program, image: &Image, events: &Events) -> Checked {
        for (number, mode) in self.modes.iter().enumerate() {
            let name = &program.modes[number].name;
            let is_active = self.should_be_active(program, number);
            let is_shown = image[mode.active_word as usize] == u64::from(is_active);
            ensure!(
                mode.is_active == is_active && is_shown,
                "mode {name} is wrongly active or not"
            );
            let runs = |&source: &u32| events.history(source as usize).paused_at.is_none();
            let follow = mode.sources.iter().all(|source| runs(source) == is_active);
            ensure!(follow, "a source of mode {name} does not pause with it");
        }
        let requests = self.groups.iter().filter(|group| group.request.is_some()).count();
        ensure!(requests == self.requested.len(), "a transition is not listed");
        let is_in_time = requests == 0 || image.is_check_requested();
        ensure!(is_in_time, "native code would run past a transition");
        Ok(())
    }
}
