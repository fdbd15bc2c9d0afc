//! The program that the engine runs: signals, and nodes that apply shared templates to them.

mod array;
mod body;
mod boxed;
mod builder;
mod force;
mod formula;
mod print;
#[cfg(test)]
pub(crate) mod sample;
mod scalar;
mod service;
mod uses;
mod validate;

pub use array::{ArrayInst, ArrayOp};
pub use body::*;
pub use builder::Builder;
pub(crate) use formula::{Knowledge, Operands};
pub use scalar::{BinaryOp, Folded, UnaryOp};
pub use service::{Service, ServiceCall};
pub use validate::Invalid;

use crate::shape::Shape;
use crate::span::Span;
use crate::time::Time;
use crate::types::Type;
use crate::value::Value;
use std::ops::Range;
use std::sync::Arc;

/// Declares a typed index.
#[macro_export]
macro_rules! index {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index!(SignalId, DeclarationId, ScopeId, NodeId, TemplateId, FunctionId, ModeId);

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub functions: Vec<Function>,
    pub templates: Vec<Template>,
    pub declarations: Vec<Declaration>,
    /// The instance tree. The first scope is the root.
    pub scopes: Vec<Scope>,
    pub signals: Vec<Signal>,
    /// Starting values that differ between instances, such as parameters.
    pub presets: Vec<(SignalId, Value)>,
    pub nodes: Vec<Node>,
    /// The operands of all nodes, one after another.
    pub operands: Vec<SignalId>,
    /// Pairs of nodes that must run in this order although no signal joins them.
    pub precedences: Vec<(NodeId, NodeId)>,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    pub sources: Vec<Source>,
    /// Continuous signals that this program and another both have, each with the index of the source
    /// that carries its changes.
    pub mirrors: Vec<(usize, SignalId)>,
    pub bundles: Vec<Bundle>,
    /// A mode comes after the mode that encloses it.
    pub modes: Vec<Mode>,
    /// Each fires when the instance that it lies in starts.
    pub startups: Vec<SignalId>,
    /// Fires in the last instant.
    pub shutdown: Option<SignalId>,
    /// Fires in every instant that takes the staged inputs, except the first.
    pub step: Option<SignalId>,
    /// How many routines the host has to bind.
    pub routines: u32,
    /// Whether the host may ask of any signal, and not only of an output, if it has fired.
    pub observed: bool,
    /// The declarations whose names the compiler made, and which the program's text does not have.
    pub generated: rustc_hash::FxHashMap<DeclarationId, Generated>,
}

#[derive(Clone, Debug, Default)]
pub struct Generated {
    /// The name in the text, if the signal only holds that one's value in another form.
    pub stands_for: Option<Arc<str>>,
}

#[derive(Clone, Debug)]
pub struct Scope {
    pub parent: Option<ScopeId>,
    pub name: Arc<str>,
    /// The position in a bank.
    pub member: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flow {
    /// Always has a value, and fires when it changes.
    Continuous,
    /// Has a value only in the instants in which it fires.
    Discrete,
}

/// What a signal holds before anything writes it.
#[derive(Clone, Debug)]
pub enum Start {
    /// The fault [`FRESH`], by which its writer knows to initialise it.
    Fresh,
    Value(Value),
    /// Undefined, for this reason.
    Undefined(Arc<str>),
    /// Likewise, with the [`UNSET`] bit in its fault.
    Unset(Arc<str>),
}

/// What the instances of one signal have in common.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: Arc<str>,
    pub ty: Type,
    pub shape: Shape,
    pub flow: Flow,
    pub start: Start,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Signal {
    pub scope: ScopeId,
    pub declaration: DeclarationId,
    /// The position in a multiport.
    pub channel: Option<u32>,
}

/// How a node depends on one of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    /// Neither ordered by it nor woken by it: an action that the node schedules, for one.
    Free,
    /// Runs before its writers, and so reads what it held when the instant began.
    Earlier,
    /// Runs after its writers.
    Sample,
    /// Runs after its writers, and is woken when it fires if an `Earlier` operand has fired since
    /// it last did. Otherwise the node is at rest and may be skipped.
    Tick,
    /// Runs after its writers, and is woken when it fires.
    Trigger,
    /// Writes it.
    Write,
}

impl Role {
    /// Whether the node may have to run when the operand fires.
    pub fn wakes(self) -> bool {
        matches!(self, Role::Trigger | Role::Tick)
    }
}

#[derive(Clone, Debug)]
pub struct Operand {
    pub role: Role,
    pub shape: Shape,
}

/// The code of a node. Running it when no `Trigger` or `Tick` has fired must change nothing.
#[derive(Clone, Debug)]
pub struct Template {
    pub name: Arc<str>,
    pub operands: Vec<Operand>,
    pub body: Body,
    /// Whether users can see when it runs. Such nodes keep the program's order where they can.
    pub observable: bool,
    /// Whether it is idle so often, at such cost, that asking first if it has to run pays.
    pub mostly_idle: bool,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: Arc<str>,
    pub params: Vec<Reg>,
    pub results: Vec<Kind>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub template: TemplateId,
    pub scope: ScopeId,
    /// A range of [`Program::operands`].
    pub operands: Range<u32>,
    pub mode: Option<ModeId>,
    /// Nodes with earlier deadlines, and all they depend on, run first.
    pub deadline: Option<Time>,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub name: Arc<str>,
    pub signal: SignalId,
    /// Where the host leaves a value for `node` to take.
    pub staging: SignalId,
    pub node: NodeId,
}

#[derive(Clone, Debug)]
pub struct Output {
    pub name: Arc<str>,
    /// As declared; the signal may be that of an inner component, with a narrower type.
    pub ty: Type,
    pub signal: SignalId,
}

/// A signal that the event queue fires.
#[derive(Clone, Debug)]
pub struct Source {
    pub signal: SignalId,
    pub kind: SourceKind,
    /// Its events wait while this mode is inactive.
    pub mode: Option<ModeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceKind {
    /// Set and cancelled by [`Inst::Arm`]. Its signal is a pair of times.
    Alarm,
    /// A period of zero means once.
    Timer {
        offset: Time,
        period: Time,
    },
    Action {
        delay: Time,
        spacing: Option<(Time, Policy)>,
        physical: bool,
    },
    /// Never fires: what is scheduled on it goes to the host, for another program.
    Outlet,
    /// Scheduling it starts it again. `handler` is an action that fires when it expires.
    Watchdog {
        timeout: Time,
        handler: SignalId,
    },
}

impl SourceKind {
    /// Whether it is a logical action without delay or spacing.
    pub(crate) fn is_immediate(self) -> bool {
        self == SourceKind::Action { delay: 0, spacing: None, physical: false }
    }
}

/// What becomes of an event that would follow its predecessor too closely.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Defer,
    Drop,
    Replace,
    Update,
}

/// A signal that stands for many, addressed by index. It fires when any of them does.
#[derive(Clone, Debug)]
pub struct Bundle {
    pub signal: SignalId,
    pub channels: Vec<SignalId>,
}

#[derive(Clone, Debug)]
pub struct Mode {
    pub name: Arc<str>,
    pub parent: Option<ModeId>,
    /// The mode in which its reactor starts. Modes that share it exclude each other.
    pub initial: ModeId,
    /// True while this mode and all that enclose it are current.
    pub active: SignalId,
    /// How long the mode has been inactive in all, up to its last entry.
    pub paused: SignalId,
    pub startup: SignalId,
    pub reset: SignalId,
    pub shutdown: SignalId,
}

impl Program {
    pub fn declaration(&self, signal: SignalId) -> &Declaration {
        &self.declarations[self.signals[signal.index()].declaration.index()]
    }

    pub fn generated(&self, signal: SignalId) -> Option<&Generated> {
        self.generated.get(&self.signals[signal.index()].declaration)
    }

    pub fn template(&self, node: NodeId) -> &Template {
        &self.templates[self.nodes[node.index()].template.index()]
    }

    pub fn operands_of(&self, node: NodeId) -> &[SignalId] {
        let range = &self.nodes[node.index()].operands;
        &self.operands[range.start as usize..range.end as usize]
    }

    pub fn node_ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }

    pub fn signal_ids(&self) -> impl Iterator<Item = SignalId> + use<> {
        (0..self.signals.len()).map(SignalId::new)
    }

    /// Visits every mention of a signal in the program's tables.
    pub fn each_signal_mut(&mut self, visit: impl FnMut(&mut SignalId)) {
        (self.operands.iter_mut())
            .chain(self.presets.iter_mut().map(|preset| &mut preset.0))
            .chain(self.mirrors.iter_mut().map(|mirror| &mut mirror.1))
            .chain(self.inputs.iter_mut().flat_map(|input| [&mut input.signal, &mut input.staging]))
            .chain(self.outputs.iter_mut().map(|output| &mut output.signal))
            .chain(self.sources.iter_mut().flat_map(|Source { signal, kind, .. }| {
                let handler = if let SourceKind::Watchdog { handler, .. } = kind {
                    Some(handler)
                } else {
                    None
                };
                handler.into_iter().chain([signal])
            }))
            .chain(
                self.bundles.iter_mut().flat_map(|b| b.channels.iter_mut().chain([&mut b.signal])),
            )
            .chain(self.modes.iter_mut().flat_map(|m| {
                [&mut m.active, &mut m.paused, &mut m.startup, &mut m.reset, &mut m.shutdown]
            }))
            .chain(&mut self.startups)
            .chain([&mut self.shutdown, &mut self.step].into_iter().flatten())
            .for_each(visit);
    }

    /// The instance path of a scope with a final dot, such as `line[2].pump.`; empty for the root.
    pub fn prefix(&self, scope: ScopeId) -> String {
        let lineage = std::iter::successors(Some(&self.scopes[scope.index()]), |scope| {
            scope.parent.map(|parent| &self.scopes[parent.index()])
        });
        let mut parts: Vec<String> = lineage
            .filter(|scope| scope.parent.is_some())
            .map(|scope| format!("{}.", indexed(&scope.name, scope.member)))
            .collect();
        parts.reverse();
        parts.concat()
    }

    /// The stable name of a state slot: its instance path, then its own name.
    pub fn name_of(&self, signal: SignalId) -> String {
        let Signal { scope, channel, .. } = self.signals[signal.index()];
        self.prefix(scope) + &indexed(&self.declaration(signal).name, channel)
    }
}

/// `name`, or `name[index]`.
pub fn indexed(name: &str, index: Option<u32>) -> String {
    index.map_or_else(|| name.to_owned(), |index| format!("{name}[{index}]"))
}
