//! Turns the tree into engine IR: functions on demand, and templates for each component.
//!
//! Each layer uses only those above it in this table.
//!
//! | Type | Job |
//! |---|---|
//! | `Emitter` | Instructions for values, conversions and failures |
//! | `SlotTable`, `Operands` | A component's signals, and those that one template uses |
//! | `PrimitiveLowerer` | Operations on compound values |
//! | `ExprLowerer`, `FunctionTable` | Expressions, and the functions that they call |
//! | `NodeBuilder` | One template, and its reads and writes of whole signals |
//! | The lowerers in `rules`, `reactions` and `connections` | The body of each kind of node |
//! | `ComponentLowerer` | The nodes of a component, their wires and their order |

mod component;
mod connections;
mod constants;
mod emitter;
mod expr;
mod functions;
mod node;
mod operands;
mod primitives;
mod reactions;
mod rules;
mod slots;

pub use connections::Link;
pub use constants::fold_constants;
pub use functions::FunctionTable;
pub use slots::{Slot, declare};

use crate::tree::{ComponentId, FunctionId, ModeId, SignalId, Tree};
use cellr_engine::ir::{self, Declaration, DeclarationId, Program, TemplateId};
use cellr_engine::shape::Shape;
use cellr_engine::value::Symbol;
use component::ComponentLowerer;
use connections::ConnectionLowerer;
use rustc_hash::FxHashMap;
use slots::SlotTable;

/// The shape that each type variable of a generic function stands for.
type Shapes = Vec<(Symbol, Shape)>;

pub struct LoweredNode {
    pub template: TemplateId,
    pub operands: Vec<SignalId>,
    pub mode: Option<ModeId>,
    /// The signal that a rule defines.
    pub target: Option<SignalId>,
    /// The signal that holds a reaction's deadline.
    pub deadline: Option<SignalId>,
}

/// What a template came from, for explaining a causality loop through it.
#[derive(Clone, PartialEq, Eq)]
pub enum NodeKind {
    /// It lists the operands that are only read for their values, and so could be read with `@`.
    Update(Vec<u32>),
    Timed,
    Equation,
    Claim,
    Reaction,
    Connection,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wiring {
    /// A rule that only copies a signal becomes a second name for it.
    Direct,
    /// Every rule is a node, so that a loop can be shown step by step.
    Stepwise,
}

/// What all instances of a component share: slots, templates and how they fit together.
#[derive(Default)]
pub struct LoweredComponent {
    pub slots: Vec<Slot>,
    pub nodes: Vec<LoweredNode>,
    /// Pairs of a source and a slot that is the same signal.
    pub wires: Vec<(SignalId, SignalId)>,
    pub alarms: Vec<SignalId>,
    /// Pairs of nodes that run in this order.
    pub precedences: Vec<(usize, usize)>,
    /// The slots with several channels, which nodes reach through a bundle.
    pub bundled: FxHashMap<SignalId, DeclarationId>,
}

/// The slots of a node that stands alone between two signals.
const SOURCE: SignalId = SignalId(0);
const TARGET: SignalId = SignalId(1);

/// Adds templates and their declarations to one program, and collects the functions they call.
pub struct Lowerer<'t> {
    functions: FunctionTable<'t>,
    /// The kind of each template.
    kinds: Vec<NodeKind>,
}

impl<'t> Lowerer<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        Lowerer { functions: FunctionTable::new(tree), kinds: Vec::new() }
    }

    pub fn functions(&mut self) -> &mut FunctionTable<'t> {
        &mut self.functions
    }

    pub fn kinds(&self) -> &[NodeKind] {
        &self.kinds
    }

    /// The functions of the program.
    pub fn finish(self) -> Vec<ir::Function> {
        self.functions.finish()
    }

    pub fn component(
        &mut self,
        program: &mut Program,
        id: ComponentId,
        in_mode: bool,
        wiring: Wiring,
    ) -> LoweredComponent {
        let component = &self.functions.tree()[id];
        let slots = SlotTable::of(component, in_mode, program);
        ComponentLowerer::new(self, program, slots).lower(component, wiring)
    }

    /// The one node of a connection. Its first two slots stand for the source and the target.
    pub fn link(
        &mut self,
        program: &mut Program,
        source: &Declaration,
        target: &Declaration,
        link: Link,
    ) -> LoweredComponent {
        let slots = SlotTable::given(vec![source.clone(), target.clone()], link.in_mode);
        let mut lowerer = ComponentLowerer::new(self, program, slots);
        lowerer.add_node(target.name.clone(), None, link.span, |node| {
            ConnectionLowerer::new(node, SOURCE, TARGET).link(link);
            NodeKind::Connection
        });
        lowerer.finish()
    }

    /// Takes what the host stages for an input. The operands are the staging and the input.
    pub fn input_template(&mut self, program: &mut Program, input: &Declaration) -> TemplateId {
        let slots = SlotTable::given(vec![input.clone(); 2], false);
        let mut lowerer = ComponentLowerer::new(self, program, slots);
        let node = lowerer.add_node("input".into(), None, input.span, |node| {
            ConnectionLowerer::new(node, SOURCE, TARGET).take_input();
            NodeKind::Other
        });
        node.template
    }
}

/// A program without nodes, and its entry, which calls `procedure` with boxed arguments.
pub fn lower_procedure(tree: &Tree, procedure: FunctionId) -> (Program, ir::FunctionId) {
    let mut functions = FunctionTable::new(tree);
    let entry = functions.entry(procedure);
    (Program { functions: functions.finish(), ..Program::default() }, entry)
}
