//! A generated reactor. Times are in ticks, and every port and action carries one number.

use cellr_host::time::Time;
use std::rc::Rc;

/// One millisecond.
pub const TICK: Time = 1_000_000;

/// Reactions set the first input of a child and the first output; connections feed the second.
pub const INPUTS: [&str; 2] = ["i0", "i1"];
pub const OUTPUTS: [&str; 2] = ["o0", "o1"];

/// From this microstep on reactions have no effects, so that time always moves on.
pub const QUIET_MICROSTEP: u32 = 3;
pub const MODULUS: i64 = 1009;

/// A mode, or `None` for what stands outside the modes.
pub type Scope = Option<usize>;

#[derive(Default)]
pub struct Reactor {
    pub name: String,
    pub modes: usize,
    pub initial: usize,
    pub sources: Vec<Source>,
    /// A child depends, within an instant, only on those before it.
    pub children: Vec<Child>,
    pub wires: Vec<Wire>,
    /// In the order of the text.
    pub reactions: Vec<Reaction>,
}

impl Reactor {
    pub fn scopes(&self) -> impl Iterator<Item = Scope> + use<> {
        [None].into_iter().chain((0..self.modes).map(Some))
    }
}

pub struct Source {
    pub name: String,
    pub scope: Scope,
    pub kind: SourceKind,
}

#[derive(Clone, Copy)]
pub enum SourceKind {
    Timer { offset: i64, period: i64 },
    Action { delay: i64, spacing: Option<(i64, Policy)>, wrapping: Wrapping },
    Watchdog { timeout: i64 },
}

/// How an action carries its number: in one word, in several, or boxed.
#[derive(Clone, Copy, Debug)]
pub enum Wrapping {
    Bare,
    Record,
    Sequence,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Policy {
    Defer,
    Drop,
    Replace,
    Update,
}

pub struct Child {
    pub name: String,
    pub scope: Scope,
    pub class: Rc<Reactor>,
}

pub struct Wire {
    pub from: String,
    pub to: String,
    pub scope: Scope,
    pub delay: Option<i64>,
}

/// Mixes what it hears into the reactor's state, prints that, and passes it to its effects.
pub struct Reaction {
    pub scope: Scope,
    /// An early reaction may feed the children; a late one may hear them.
    pub late: bool,
    pub triggers: Vec<String>,
    pub uses: Vec<String>,
    /// Each happens when the state is a multiple of its number.
    pub effects: Vec<(i64, Effect)>,
}

impl Reaction {
    /// Timers, watchdogs and triggers such as `startup` have no value.
    pub fn heard_values(&self) -> impl Iterator<Item = &String> {
        self.triggers.iter().chain(&self.uses).filter(|name| name.starts_with(['i', 'a', 'c']))
    }
}

#[derive(Clone)]
pub enum Effect {
    Set(String),
    Schedule {
        action: String,
        extra: i64,
    },
    /// Starts the watchdog again or, with no extra time given, stops it.
    Kick {
        watchdog: String,
        extra: Option<i64>,
    },
    Enter {
        mode: usize,
        reset: bool,
    },
}
