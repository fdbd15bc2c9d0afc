//! Components: their signals, the rules that define them, and the instances inside them.

use super::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Component {
    pub name: Arc<str>,
    pub span: Span,
    pub signals: Vec<Signal>,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    /// The inputs that a call may give without their names, as indices.
    pub positional: Vec<usize>,
    /// The output that a call stands for, as an index.
    pub default_output: Option<usize>,
    pub rules: Vec<Rule>,
    pub instances: Vec<Instance>,
    pub methods: Vec<FunctionId>,
    pub kind: ComponentKind,
    pub parameters: Vec<Parameter>,
    /// Signals that hold a setting, such as a deadline.
    pub settings: Vec<(SignalId, Setting)>,
    /// Signals that hold where each member's channels start in a bank's multiport, with that port.
    pub offsets: Vec<(SignalId, SignalId)>,
    pub sources: Vec<Source>,
    pub reactions: Vec<Reaction>,
    pub connections: Vec<Connection>,
    pub modes: Vec<Mode>,
    /// State in it that would outlive the reset of a mode around it.
    pub neglected_state: Option<Span>,
    /// If it is written in a target language, with the signal that holds an instance's first routine.
    pub foreign: Option<(Arc<crate::foreign::Class>, SignalId)>,
    /// Whether its C or Python code can ask for the stop. In other code, the request is an operation.
    pub may_stop: bool,
    /// Of a node that counts ticks.
    pub clock: Option<ClockInputs>,
    /// For each output of a node that is on a slower clock, its signal and the stream behind that.
    pub sampled: Vec<(SignalId, SignalId)>,
    /// For each port of a node that is on a slower clock, the conditions of that, fastest first.
    pub slower: Vec<(SignalId, Vec<(SignalId, cellr_engine::value::Value)>)>,
    /// The signals that are true at the first tick of a clock.
    pub first_ticks: Vec<SignalId>,
    /// Its names for the lifecycle signals of whatever is around it.
    pub outer: rustc_hash::FxHashMap<Lifecycle, SignalId>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ComponentKind {
    #[default]
    Automaton,
    Reactor,
    Node,
}

#[derive(Clone)]
pub struct Port {
    pub name: Arc<str>,
    /// Of the same shape as the signal's own type.
    pub ty: Type,
    pub signal: SignalId,
}

#[derive(Clone)]
pub struct Signal {
    pub name: Arc<str>,
    /// Whether the compiler made the name, so that it is not in the program's text.
    pub generated: bool,
    /// The name in the text, if it only holds that signal's value in another form.
    pub stands_for: Option<Arc<str>>,
    pub ty: Type,
    pub flow: Flow,
    pub origin: Origin,
    /// Of a multiport.
    pub width: Option<Setting>,
    /// Whether it is a multiport or a port of a bank.
    pub many: bool,
    /// Whether only the component's reactions touch it, so that their own order is all it needs.
    pub shared: bool,
    /// Of a port or action in C.
    pub c_type: Option<crate::foreign::CType>,
    pub span: Span,
}

impl Signal {
    pub fn new(name: &str, ty: Type, flow: Flow, origin: Origin, span: Span) -> Signal {
        Signal {
            name: name.into(),
            generated: false,
            stands_for: None,
            ty,
            flow,
            origin,
            width: None,
            many: false,
            shared: false,
            c_type: None,
            span,
        }
    }

    pub fn generated(name: &str, ty: Type, flow: Flow, origin: Origin, span: Span) -> Signal {
        Signal { generated: true, ..Signal::new(name, ty, flow, origin, span) }
    }
}

#[derive(Clone)]
pub enum Origin {
    Own(Start),
    /// Another name for a signal of an instance.
    Inner(InstanceId, SignalId),
    /// A lifecycle signal of whatever is around the component.
    Outer(Lifecycle),
}

#[derive(Clone)]
pub struct Instance {
    pub name: Arc<str>,
    /// Whether it is a call inside an expression, which the compiler has named.
    pub generated: bool,
    pub component: ComponentId,
    /// Of a bank.
    pub width: Option<Setting>,
    /// By parameter. It may be shorter than they are.
    pub arguments: Vec<Option<Setting>>,
    /// The event that it sees as `reset`, in place of its mode's.
    pub restart: Option<SignalId>,
    pub mode: Option<ModeId>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Rule {
    pub target: SignalId,
    pub kind: RuleKind,
    /// For a state variable, the mode of its declaration.
    pub mode: Option<ModeId>,
    pub span: Span,
}

#[derive(Clone)]
pub enum RuleKind {
    /// A continuous signal that always equals the formula.
    Derived(Formula),
    /// All the rules of a state variable, which has an initial value, or of a discrete signal.
    Updates {
        initial: Option<Formula>,
        updates: Vec<Update>,
        /// Whether a reset of its mode restores the initial value.
        resets: bool,
    },
    /// Follows a signal that reactions write, once they have all run.
    Settled(SignalId),
    Timed(Box<Timed>),
    /// A stream equation. An undefined signal matters to it only where it is actually read.
    Equation {
        value: Formula,
        when: When,
    },
    /// When `tick` fires, takes what `memory` held as the instant began.
    Delay {
        memory: SignalId,
        tick: SignalId,
    },
    /// Tells the host when the condition is false. The target counts the ticks.
    Claim {
        condition: SignalId,
        heading: &'static str,
        when: When,
    },
}

#[derive(Clone)]
pub struct Update {
    pub trigger: Trigger,
    pub guard: Option<Formula>,
    pub value: Formula,
    /// Updates of one class have the same value expression, and so may fire together.
    pub class: usize,
    pub mode: Option<ModeId>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Trigger {
    /// A boolean signal turns true.
    Rises(SignalId),
    /// A boolean signal is true. The first such update that holds overrides all others.
    While(SignalId),
    /// The first signals all fire and none of the second does.
    Watch(Vec<SignalId>, Vec<SignalId>),
}

#[derive(Clone)]
pub struct Timed {
    pub since: Since,
    pub window: Window,
    pub period: Option<Formula>,
}

/// From when a timed signal counts.
#[derive(Clone)]
pub enum Since {
    /// A boolean signal turned true. It counts only while that stays so.
    True(SignalId),
    Change(SignalId),
    /// One of these fired or, if `from_start`, the component started.
    Event {
        signals: Vec<SignalId>,
        from_start: bool,
    },
}

#[derive(Clone)]
pub enum Window {
    AtLeast(Formula),
    Not(Box<Window>),
    And(Box<[Window; 2]>),
    Or(Box<[Window; 2]>),
}

impl Origin {
    /// Of a signal that a rule is about to define. A discrete one needs no first value, but is never
    /// undefined before it fires.
    pub fn defined(ty: &Type, flow: Flow) -> Origin {
        Origin::Own(match flow {
            Flow::Discrete => Start::Value(ty.zero().unwrap_or_default()),
            Flow::Continuous => Start::Fresh,
        })
    }
}

impl Trigger {
    pub fn at(event: SignalId) -> Trigger {
        Trigger::Watch(vec![event], Vec::new())
    }
}

impl Update {
    pub fn new(trigger: Trigger, value: Formula, mode: Option<ModeId>, span: Span) -> Update {
        Update { trigger, guard: None, value, class: 0, mode, span }
    }
}

impl Rule {
    /// The formulas that give the target its value, or that guard those.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let (updates, own) = match &self.kind {
            RuleKind::Derived(value) | RuleKind::Equation { value, .. } => (&[][..], Some(value)),
            RuleKind::Updates { initial, updates, .. } => (&updates[..], initial.as_ref()),
            _ => (&[][..], None),
        };
        updates.iter().flat_map(|update| update.guard.iter().chain([&update.value])).chain(own)
    }

    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        let (updates, own) = match &mut self.kind {
            RuleKind::Derived(value) | RuleKind::Equation { value, .. } => {
                (&mut [][..], Some(value))
            }
            RuleKind::Updates { initial, updates, .. } => (&mut updates[..], initial.as_mut()),
            _ => (&mut [][..], None),
        };
        updates
            .iter_mut()
            .flat_map(|update| update.guard.iter_mut().chain([&mut update.value]))
            .chain(own)
    }

    /// The signal that this rule merely copies, if that is all it does.
    pub fn copied(&self, component: &Component) -> Option<SignalId> {
        let source = |formula: &Formula| {
            if let Op::Signal(signal) = formula.expr.uncast().op { Some(signal) } else { None }
        };
        let copied = match &self.kind {
            RuleKind::Derived(formula) => source(formula)?,
            RuleKind::Equation { value, when } if *when == When::default() => source(value)?,
            RuleKind::Updates { initial: None, updates, .. } => match updates.as_slice() {
                [Update { trigger: Trigger::Watch(fired, silent), guard: None, value, .. }]
                    if silent.is_empty() =>
                {
                    source(value).filter(|signal| *fired == [*signal])?
                }
                _ => return None,
            },
            _ => return None,
        };
        // A mode's own signal fires only for the nodes that it wakes, so it cannot be an output.
        let is_mode = component.mode_of(copied).is_some();
        (!is_mode && component[copied].flow == component[self.target].flow).then_some(copied)
    }
}

impl std::ops::Index<SignalId> for Component {
    type Output = Signal;

    fn index(&self, id: SignalId) -> &Signal {
        &self.signals[id.index()]
    }
}

impl std::ops::IndexMut<SignalId> for Component {
    fn index_mut(&mut self, id: SignalId) -> &mut Signal {
        &mut self.signals[id.index()]
    }
}
