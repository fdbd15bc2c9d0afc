//! Describes a block for the code generator.
//!
//! A block's *pattern* says everything about it but where its signals lie and which blocks it wakes.
//! Those numbers are its *row*.

use crate::ir::{Declaration, Flow, Inst, NodeId, Role, SignalId, Template};
use crate::plan::{Clock, Questions};
use crate::run::Planned;
use crate::shape::Shape;
use crate::simplify::{Fact, Steady};
use crate::types::Type;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Version {
    /// Follows the original nodes to the letter.
    #[default]
    Careful,
    /// Follows the simplified nodes, and is only right while their presumptions hold.
    Steady,
}

/// The columns that say where a bundle keeps its channels.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BundleColumns {
    pub table: u32,
    pub width: u32,
}

/// The columns of a bundle that a signal is a channel of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Membership {
    pub bundle: BundleColumns,
    pub address: u32,
    pub index: u32,
}

/// What the code needs to know about one signal of its block.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Slot {
    /// Whether it may be undefined when the code runs.
    pub fallible: bool,
    /// It is presumed never to fire.
    pub still: bool,
    /// Only this block fires it, by code of its own, so a register can tell whether it fired.
    pub private: bool,
    /// Something outside the block asks whether it fired.
    pub stamped: bool,
    /// Some node asks whether it fired.
    pub asked: bool,
    /// Some node would go wrong if it were told so in vain.
    pub asked_exactly: bool,
    /// How many of the block's nodes would leave work to the interpreter that asks whether it fired.
    pub asked_after: u32,
    /// It may be reached through an address, so its words cannot be kept in registers.
    pub exposed: bool,
    /// It is a continuous boolean or symbol, in a program without ticks.
    pub is_condition: bool,
    /// Its one word is 0 or 1.
    pub is_boolean: bool,
    /// It is boxed, and may hold a view of a sequence.
    pub may_hold_view: bool,
    /// It is not stored.
    pub transient: bool,
    /// The columns of the blocks and subscribers that it wakes; `None` if the runtime fires it.
    pub wakes: Option<Vec<u32>>,
    pub memberships: Vec<Membership>,
    pub bundle: Option<BundleColumns>,
    /// Of a wide signal, the column of its header.
    pub array: Option<u32>,
}

impl Slot {
    /// Whether the end of the block has to know if it fired.
    pub fn is_announced(&self) -> bool {
        self.wakes.as_ref().is_some_and(|wakes| self.stamped && self.private || !wakes.is_empty())
    }
}

/// What a column after the slots is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    Block,
    Subscriber,
    /// The block itself, at the program's next step.
    Itself,
    /// A number that wakes nothing.
    Number,
}

/// The instants that steady code is written for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Occasion {
    #[default]
    Any,
    Step,
    /// Those in which this slot has fired.
    Event(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NodePattern {
    /// The number of its template or, in steady code, of its variant.
    template: u32,
    /// Its position among all the block's nodes, if the interpreter may have to take over there.
    position: Option<u32>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub version: Version,
    nodes: Vec<NodePattern>,
    /// The slot of every operand of every node. Slots are the first columns.
    operands: Vec<u32>,
    pub slots: Vec<Slot>,
    pub targets: Vec<Target>,
    pub occasion: Occasion,
    pub is_gate: bool,
    /// The slots that the code has to find defined before it starts.
    pub checked: Vec<u32>,
}

pub struct Node<'p> {
    pub template: &'p Template,
    /// By operand.
    pub slots: &'p [u32],
    pub position: Option<u32>,
    /// Whether it can break a presumption and still run to its end.
    pub may_fail: bool,
}

impl Node<'_> {
    fn in_role(&self, wanted: fn(Role) -> bool) -> impl Iterator<Item = u32> {
        let operands = self.template.operands.iter().zip(self.slots);
        operands.filter(move |(operand, _)| wanted(operand.role)).map(|(_, &slot)| slot)
    }

    pub fn wakers(&self) -> impl Iterator<Item = u32> {
        self.in_role(Role::wakes)
    }

    pub fn written(&self) -> impl Iterator<Item = u32> {
        self.in_role(|role| role == Role::Write)
    }
}

impl Pattern {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The same block for the runs in which all its fallible signals are defined, if that is much less code.
    ///
    /// The delays of a sub-clock are such signals, and they are defined from that clock's first ticks on.
    pub fn when_defined(&self, steady: &Steady) -> Option<Pattern> {
        let variant = |node: &NodePattern| &steady.variants[node.template as usize];
        let refine = |node: &NodePattern| NodePattern {
            template: steady.when_defined(node.template),
            ..*node
        };
        let nodes: Vec<NodePattern> = self.nodes.iter().map(refine).collect();
        let checked: Vec<u32> =
            (0..).zip(&self.slots).filter(|it| it.1.fallible).map(|it| it.0).collect();
        let [before, after] = [&self.nodes, &nodes]
            .map(|nodes| nodes.iter().map(|it| variant(it).cost).sum::<usize>());
        // A node that fails and runs on would leave the next ones with a fault that they do not expect.
        if 8 * (after + checked.len()) >= 7 * before
            || nodes.iter().any(|node| variant(node).may_fail)
        {
            return None;
        }
        let mut pattern = Pattern { nodes, checked, ..self.clone() };
        pattern.slots.iter_mut().for_each(|slot| slot.fallible = false);
        Some(pattern)
    }

    pub fn nodes<'p>(&'p self, planned: &'p Planned) -> impl Iterator<Item = Node<'p>> {
        let mut operands = self.operands.as_slice();
        self.nodes.iter().map_while(move |node| {
            let (template, may_fail) = match self.version {
                Version::Careful => (&planned.program.templates[node.template as usize], false),
                Version::Steady => {
                    let variant = &planned.plan.steady.variants[node.template as usize];
                    (&variant.template, variant.may_fail)
                }
            };
            let slots = operands.split_off(..template.operands.len())?;
            Some(Node { template, slots, position: node.position, may_fail })
        })
    }
}

fn may_be_sequence(ty: &Type) -> bool {
    match ty {
        Type::Alias(_, meaning) => may_be_sequence(meaning),
        Type::Union(members) => members.iter().any(may_be_sequence),
        other => matches!(other, Type::Seq(..) | Type::Tuple(_) | Type::Any | Type::Var(_)),
    }
}

pub struct Describer<'a> {
    planned: &'a Planned,
    version: Version,
    questions: Questions,
    /// By variant, whether the interpreter may have to take over from it.
    may_leave: Vec<bool>,
    /// By declaration.
    is_boolean: Vec<bool>,
    may_hold_view: Vec<bool>,
    signals: IndexSet<SignalId, FxBuildHasher>,
    targets: IndexSet<(Target, u32), FxBuildHasher>,
    /// The columns after the slots. Numbers that happen to be equal in one block still have one each.
    columns: Vec<(Target, u32)>,
    /// The column of each of `targets`.
    target_columns: Vec<u32>,
}

impl<'a> Describer<'a> {
    pub fn new(planned: &'a Planned, version: Version) -> Self {
        let steady = &planned.plan.steady;
        let bails = |template: &Template| {
            template.body.insts.iter().any(|it| matches!(it, Inst::Bail { .. }))
        };
        let may_leave = |number: u32| {
            let variants =
                [number, steady.when_defined(number)].map(|it| &steady.variants[it as usize]);
            variants.iter().any(|variant| variant.may_fail || bails(&variant.template))
        };
        let boolean = Type::bool();
        let is_boolean =
            |it: &Declaration| it.shape == Shape::symbol() && it.ty.is_subtype(&boolean);
        Describer {
            planned,
            version,
            questions: Questions::new(&planned.program.templates, steady),
            may_leave: (0..steady.variants.len() as u32).map(may_leave).collect(),
            is_boolean: planned.program.declarations.iter().map(is_boolean).collect(),
            may_hold_view: (planned.program.declarations.iter())
                .map(|it| it.shape == Shape::Boxed && may_be_sequence(&it.ty))
                .collect(),
            signals: IndexSet::default(),
            targets: IndexSet::default(),
            columns: Vec::new(),
            target_columns: Vec::new(),
        }
    }

    fn node(&self, node: NodeId, position: u32) -> Option<NodePattern> {
        let Planned { program, plan } = self.planned;
        if self.version == Version::Careful {
            return Some(NodePattern {
                template: program.nodes[node.index()].template.0,
                position: None,
            });
        }
        let template = plan.steady.variant_of[node.index()]?;
        Some(NodePattern {
            template,
            position: self.may_leave[template as usize].then_some(position),
        })
    }

    /// Returns the block's pattern, and appends its row to `rows`.
    pub fn describe(&mut self, block: u32, rows: &mut Vec<u32>) -> Pattern {
        let Planned { program, plan } = self.planned;
        let is_gate = plan.gated && block == 0;
        let mut pattern = Pattern { version: self.version, is_gate, ..Pattern::default() };
        self.signals.clear();
        self.targets.clear();
        self.columns.clear();
        self.target_columns.clear();
        for (position, &node) in (0..).zip(plan.nodes_of(block)) {
            let Some(described) = self.node(node, position) else { continue };
            pattern.nodes.push(described);
            let signals = program.operands_of(node).iter();
            pattern
                .operands
                .extend(signals.map(|&signal| self.signals.insert_full(signal).0 as u32));
        }
        pattern.slots =
            (0..self.signals.len()).map(|slot| self.slot(self.signals[slot], block)).collect();
        if self.version == Version::Steady {
            pattern.occasion = self.occasion(block, &pattern.slots);
            self.note_questions(block, &mut pattern);
        }
        pattern.targets = self.columns.iter().map(|column| column.0).collect();
        rows.extend(self.signals.iter().map(|&signal| plan.address(signal) as u32));
        rows.extend(self.columns.iter().map(|column| column.1));
        pattern
    }

    fn occasion(&self, block: u32, slots: &[Slot]) -> Occasion {
        let plan = &self.planned.plan;
        match plan.clocks[block as usize] {
            Clock::Step => Occasion::Step,
            Clock::Event(event) => {
                let is_told = |&slot: &usize| slots[slot].wakes.is_none() && slots[slot].asked;
                let slot = self.signals.get_index_of(&event).filter(is_told);
                slot.map_or(Occasion::Any, |slot| Occasion::Event(slot as u32))
            }
            Clock::Never | Clock::Mixed => Occasion::Any,
        }
    }

    fn note_questions(&self, block: u32, pattern: &mut Pattern) {
        let Planned { program, plan } = self.planned;
        if pattern.nodes.iter().all(|node| node.position.is_none()) {
            return;
        }
        let mut described = 0;
        for &node in plan.nodes_of(block) {
            let variant = plan.steady.variant_of[node.index()];
            described += u32::from(variant.is_some());
            let template = program.nodes[node.index()].template.index();
            for operand in self.questions.of(template, variant) {
                let slot = self.signals.get_index_of(&program.operands_of(node)[operand]);
                slot.into_iter().for_each(|slot| pattern.slots[slot].asked_after = described);
            }
        }
    }

    fn number(&mut self, value: usize) -> u32 {
        self.columns.push((Target::Number, value as u32));
        (self.signals.len() + self.columns.len() - 1) as u32
    }

    fn target(&mut self, target: (Target, u32)) -> u32 {
        let (index, is_new) = self.targets.insert_full(target);
        if is_new {
            self.target_columns.push((self.signals.len() + self.columns.len()) as u32);
            self.columns.push(target);
        }
        self.target_columns[index]
    }

    fn bundle(&mut self, bundle: usize) -> BundleColumns {
        let Planned { program, plan } = self.planned;
        BundleColumns {
            table: self.number(plan.layout.bundles[bundle] as usize),
            width: self.number(program.bundles[bundle].channels.len()),
        }
    }

    fn wakes(&mut self, signal: SignalId, block: u32) -> Vec<u32> {
        let Planned { program, plan } = self.planned;
        let step = program.step.and_then(|step| plan.wakes.clock.get(step.0).first());
        let subscriber = |&subscriber: &u32| match plan.wakes.subscribers[subscriber as usize] {
            (clock, own) if Some(&clock) == step && own == block => (Target::Itself, 0),
            _ => (Target::Subscriber, subscriber),
        };
        let later = plan.wakes.blocks.get(signal.0).iter().filter(|&&other| other > block);
        let subscribers = plan.wakes.deferred.get(signal.0).iter().map(subscriber);
        later
            .map(|&other| (Target::Block, other))
            .chain(subscribers)
            .map(|it| self.target(it))
            .collect()
    }

    fn membership(&mut self, member: u32) -> Membership {
        let Planned { program, plan } = self.planned;
        let (bundle, index) = plan.wakes.members[member as usize];
        Membership {
            bundle: self.bundle(bundle as usize),
            address: self.number(plan.address(program.bundles[bundle as usize].signal)),
            index: self.number(index as usize),
        }
    }

    fn slot(&mut self, signal: SignalId, block: u32) -> Slot {
        let Planned { program, plan } = self.planned;
        let storage = plan.storage[signal.index()];
        let is_steady = self.version == Version::Steady;
        let declaration = program.signals[signal.index()].declaration.index();
        let is_boolean = self.is_boolean[declaration];
        let may_hold_view = self.may_hold_view[declaration];
        let array = plan.layout.arrays.get(&signal).map(|&header| self.number(header as usize));
        if is_steady && plan.is_still(signal) {
            return Slot { still: true, is_boolean, may_hold_view, array, ..Slot::default() };
        }
        let writers = plan.writers.get(signal.0);
        let is_here = |writer: &u32| plan.block_of[*writer as usize] == block;
        let is_direct = writers.iter().any(is_here) && !plan.wakes.needs_runtime(signal);
        let private = is_direct && writers.iter().all(is_here) && !storage.is_exposed;
        let members = plan.wakes.memberships.get(signal.0).iter().filter(|_| is_direct);
        let bundle = plan.owner(signal);
        let is_bundle = program.bundles.get(bundle).is_some_and(|bundle| bundle.signal == signal);
        Slot {
            fallible: !is_steady || plan.steady.fact(signal) == Fact::Fallible,
            still: false,
            private,
            // The runtime looks at the stamp of a signal that steady code takes never to fire.
            stamped: storage.is_stamped
                || storage.is_exposed
                || (storage.is_asked && !private)
                || plan.is_still(signal),
            asked: storage.is_asked,
            asked_exactly: storage.is_asked_exactly,
            asked_after: 0,
            exposed: storage.is_exposed,
            is_condition: program.step.is_none()
                && program.declaration(signal).flow == Flow::Continuous
                && program.declaration(signal).shape == Shape::symbol(),
            is_boolean,
            may_hold_view,
            transient: is_steady && storage.is_transient,
            wakes: is_direct.then(|| self.wakes(signal, block)),
            memberships: members.map(|&member| self.membership(member)).collect(),
            array,
            bundle: is_bundle.then(|| self.bundle(bundle)),
        }
    }
}
