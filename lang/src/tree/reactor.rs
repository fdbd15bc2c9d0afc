//! What reactors add to components: parameters, event sources, reactions, connections and modes.

use super::{Formula, FunctionId, ModeId, SignalId};
use cellr_engine::ir::Policy;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use std::sync::Arc;

/// A value that is fixed when an instance is made.
#[derive(Clone)]
pub struct Setting {
    pub kind: SettingKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum SettingKind {
    Value(Value),
    /// A width that depends on a size which has no value, in a reactor that is checked on its own.
    Open,
    /// Takes the position in the bank, then the first of the component's parameters.
    Function(FunctionId),
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Arc<str>,
    pub ty: Type,
    /// What may be given from outside a target language, inside which `ty` is `Any`.
    pub accepts: Type,
    pub signal: SignalId,
    pub default: Option<Setting>,
    /// The only value that it can have, if a size was computed from it.
    pub fixed: Option<i64>,
    /// Whether a size names it and the component was checked without its value, so that it cannot run.
    pub is_open: bool,
}

/// The parameter that holds an instance's position in its bank, unless it is given.
pub const BANK_INDEX: &str = "bank_index";

#[derive(Clone)]
pub struct Source {
    pub signal: SignalId,
    pub kind: SourceKind,
    pub mode: Option<ModeId>,
}

impl Source {
    /// An action of the compiler's own, without a delay or a spacing.
    pub fn hidden_action(signal: SignalId, mode: Option<ModeId>) -> Source {
        let kind = SourceKind::Action {
            delay: None,
            spacing: None,
            policy: Policy::Defer,
            physical: false,
        };
        Source { signal, kind, mode }
    }
}

/// A time that is left out is zero.
#[derive(Clone)]
pub enum SourceKind {
    Timer { offset: Option<Setting>, period: Option<Setting> },
    Action { delay: Option<Setting>, spacing: Option<Setting>, policy: Policy, physical: bool },
    Watchdog { timeout: Setting, handler: SignalId },
}

/// The signals by which a mode, or else the whole program, tells its members whether they are active,
/// for how long they have been paused, and when they start, are reset and shut down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lifecycle {
    Active,
    Paused,
    Startup,
    Reset,
    Shutdown,
}

impl Lifecycle {
    pub const ALL: [Lifecycle; 5] = [
        Lifecycle::Active,
        Lifecycle::Paused,
        Lifecycle::Startup,
        Lifecycle::Reset,
        Lifecycle::Shutdown,
    ];

    pub fn name(self) -> &'static str {
        ["active", "paused", "startup", "reset", "shutdown"][self as usize]
    }

    pub fn ty(self) -> Type {
        match self {
            Lifecycle::Active => Type::bool(),
            Lifecycle::Paused => Type::Time,
            Lifecycle::Startup | Lifecycle::Reset | Lifecycle::Shutdown => Type::unit(),
        }
    }

    pub fn flow(self) -> cellr_engine::ir::Flow {
        if self.ty() == Type::unit() {
            cellr_engine::ir::Flow::Discrete
        } else {
            cellr_engine::ir::Flow::Continuous
        }
    }
}

#[derive(Clone)]
pub struct Mode {
    pub name: Arc<str>,
    pub initial: bool,
    /// In the order of [`Lifecycle::ALL`].
    pub lifecycle: [SignalId; 5],
    pub span: Span,
}

impl Mode {
    pub fn active(&self) -> SignalId {
        self.lifecycle[Lifecycle::Active as usize]
    }
}

#[derive(Clone, Default)]
pub struct Reaction {
    pub name: Arc<str>,
    pub triggers: Vec<SignalId>,
    pub uses: Vec<SignalId>,
    /// The ports that it may set.
    pub effects: Vec<SignalId>,
    pub body: Formula,
    /// The signal that holds the deadline, and the handler.
    pub deadline: Option<(SignalId, Formula)>,
    pub mode: Option<ModeId>,
    /// Whether it shares nothing but ports with the others, and so need not keep its place among them.
    pub is_apart: bool,
    /// Whether it runs an rproc, and is not written as a reaction.
    pub is_rproc: bool,
    /// Whether it also runs in the instant of a reload.
    pub runs_on_reload: bool,
    pub span: Span,
}

/// What a reaction can do with a signal. On a multiport or bank, the first operand is the channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortOp {
    Read,
    IsPresent,
    /// Value. Also assigns a state variable.
    Set,
    /// Text of the cause. Fires the signal, undefined.
    Spoil,
    /// Extra delay, payload. Also starts a watchdog.
    Schedule,
    Cancel,
    /// On a mode's `active` signal.
    Enter {
        reset: bool,
    },
    // These three are about all channels together.
    Width,
    PresentCount,
    /// The rank of a present channel, to its index.
    PresentAt,
}

#[derive(Clone)]
pub struct Connection {
    pub from: Vec<End>,
    /// Whether the sources are used over and over until the destinations are full.
    pub repeats: bool,
    pub to: Vec<End>,
    pub delay: Option<Setting>,
    pub physical: bool,
    pub mode: Option<ModeId>,
    /// Whether it must stop carrying anything while its mode is inactive, so that the destination
    /// cannot simply be another name for the source.
    pub gated: bool,
    pub span: Span,
}

impl Connection {
    /// A plain connection of one signal to another.
    pub fn between(from: SignalId, to: SignalId, mode: Option<ModeId>, span: Span) -> Connection {
        let [from, to] = [from, to].map(|signal| vec![End { signal, interleaved: false, span }]);
        Connection {
            from,
            repeats: false,
            to,
            delay: None,
            physical: false,
            mode,
            gated: false,
            span,
        }
    }
}

#[derive(Clone, Copy)]
pub struct End {
    pub signal: SignalId,
    /// Whether a bank's channels are listed channel by channel, and not member by member.
    pub interleaved: bool,
    pub span: Span,
}
