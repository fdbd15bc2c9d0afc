//! What native code has to keep of each signal: its value, its stamp, or neither.

use super::Graph;
use crate::ir::{
    Flow, Inst, Kind, Knowledge, NodeId, Operands, Reg, Role, Service, SignalId, Template,
};
use crate::shape::Shape;
use crate::simplify::{Fact, Steady, is_repeatable};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Storage {
    /// It may be reached through an address, so its words cannot be kept in registers.
    pub is_exposed: bool,
    /// Some node has to know whether it fired.
    pub is_asked: bool,
    /// Some node would go wrong if it were told so in vain.
    pub is_asked_exactly: bool,
    /// The host has to know whether it fired, or a block that did not fire it has to.
    pub is_stamped: bool,
    /// It is a plain formula that only its own block reads, so steady code does not store it. Whoever wants
    /// it between instants computes it again.
    pub is_transient: bool,
}

/// The operands on which the template has an instruction that `pick` chooses.
fn operands_where(template: &Template, pick: fn(&Inst) -> bool) -> Vec<usize> {
    template.body.insts.iter().filter(|inst| pick(inst)).filter_map(Inst::operand).collect()
}

/// The operands whose addresses serve for more than reading or writing their boxed values.
fn exposed_operands(template: &Template) -> Vec<usize> {
    let insts = &template.body.insts;
    let mut escaping: FxHashSet<Reg> = FxHashSet::default();
    for inst in insts {
        match inst {
            Inst::Service(call)
                if matches!(call.service, Service::Load | Service::Store | Service::Replace) => {}
            other => other
                .clone()
                .each_read_mut(|reg| escaping.extend((reg.kind == Kind::Signal).then_some(*reg))),
        }
    }
    let exposed = |inst: &Inst| match *inst {
        Inst::Address { dst, operand } if dst.mutable || escaping.contains(&dst) => {
            Some(operand as usize)
        }
        _ => None,
    };
    insts.iter().filter_map(exposed).collect()
}

/// For each node, the operands of which it has to know exactly whether they fired.
pub struct Questions {
    /// By template, and by variant.
    original: Vec<Vec<usize>>,
    steady: Vec<Vec<usize>>,
}

impl Questions {
    pub fn new(templates: &[Template], steady: &Steady) -> Questions {
        let exact = |template: &Template| match is_repeatable(&template.body) {
            true => operands_where(template, |it| matches!(it, Inst::Fired { .. })),
            false => operands_where(template, |it| {
                matches!(it, Inst::Fired { .. } | Inst::Changed { .. })
            }),
        };
        let guards = |template: &Template| {
            let mut asked = operands_where(template, |inst| matches!(inst, Inst::Changed { .. }));
            // The block itself asks whether such a node has been woken.
            if template.mostly_idle || template.observable {
                asked.extend(
                    (0..template.operands.len()).filter(|&it| template.operands[it].role.wakes()),
                );
            }
            asked
        };
        Questions {
            original: templates.iter().map(exact).collect(),
            steady: steady.variants.iter().map(|variant| guards(&variant.template)).collect(),
        }
    }

    pub fn of(&self, template: usize, variant: Option<u32>) -> impl Iterator<Item = usize> {
        let guards = variant.into_iter().flat_map(|variant| &self.steady[variant as usize]);
        self.original[template].iter().chain(guards).copied()
    }
}

/// Operands whose values are unknown. If `goes_well` is set, they are defined, no guard skips the
/// node, and every call succeeds.
struct Unknown {
    goes_well: bool,
}

impl Operands for Unknown {
    fn word(&self, _: usize, _: usize) -> Knowledge {
        Knowledge::Varies
    }

    fn fault(&self, _: usize) -> Knowledge {
        if self.goes_well { Knowledge::Is(0) } else { Knowledge::Varies }
    }

    fn changed(&self) -> Knowledge {
        if self.goes_well { Knowledge::Is(1) } else { Knowledge::Varies }
    }

    fn assumes_success(&self) -> bool {
        self.goes_well
    }
}

/// The operand that the template computes from the present values of the others, if that is all it does.
fn formula_target(template: &Template, operands: Unknown) -> Option<usize> {
    let target =
        template.sole_target().filter(|_| !template.observable && !template.mostly_idle)?;
    let outcome = template.evaluate(target, &operands)?;
    (!outcome.words.contains(&Knowledge::Stale)).then_some(target)
}

/// By signal.
pub fn choose(graph: &Graph, steady: &Steady, block_of: &[u32]) -> Vec<Storage> {
    let program = graph.program;
    let questions = Questions::new(&program.templates, steady);
    let addressed: Vec<_> = program.templates.iter().map(exposed_operands).collect();
    // By signal, the block of all its writers, and whether they have several.
    let home = |signal: SignalId| {
        let mut blocks = graph.writers.get(signal.0).iter().map(|&node| block_of[node as usize]);
        blocks.next().map(|first| blocks.all(|other| other == first).then_some(first))
    };
    let homes: Vec<Option<Option<u32>>> = program.signal_ids().map(home).collect();

    let first = Storage { is_stamped: program.observed, ..Storage::default() };
    let mut storage = vec![first; program.signals.len()];
    let mut outlives = vec![false; program.signals.len()];
    for node in program.node_ids() {
        let template = program.nodes[node.index()].template.index();
        let signals = program.operands_of(node);
        let is_elsewhere = |signal: SignalId| {
            homes[signal.index()].is_some_and(|home| home != Some(block_of[node.index()]))
        };
        let asked = questions.of(template, steady.variant_of[node.index()]);
        for signal in asked.map(|operand| signals[operand]) {
            storage[signal.index()].is_asked = true;
            storage[signal.index()].is_stamped |= is_elsewhere(signal);
        }
        for operand in questions.of(template, None) {
            storage[signals[operand].index()].is_asked_exactly = true;
        }
        addressed[template].iter().for_each(|&it| storage[signals[it].index()].is_exposed = true);
        for (operand, &signal) in program.template(node).operands.iter().zip(signals) {
            outlives[signal.index()] |= is_elsewhere(signal)
                || matches!(operand.role, Role::Earlier | Role::Free)
                || program.nodes[node.index()].mode.is_some();
        }
    }
    program.outputs.iter().for_each(|output| storage[output.signal.index()].is_stamped = true);
    for channel in program.bundles.iter().flat_map(|bundle| &bundle.channels) {
        storage[channel.index()].is_exposed = true;
    }

    let targets =
        steady.variants.iter().map(|it| formula_target(&it.template, Unknown { goes_well: false }));
    let targets: Vec<Option<usize>> = targets.collect();
    // An array passes on as a view, which no branch may go around.
    let has_branch = |node: NodeId| {
        let mut insts = steady.variant(node).into_iter().flat_map(|it| &it.template.body.insts);
        insts.any(|inst| inst.target().is_some())
    };
    // Careful code must not look at the old value either.
    let is_formula = |template| formula_target(template, Unknown { goes_well: true }).is_some();
    let is_formula: Vec<bool> = program.templates.iter().map(is_formula).collect();
    for node in
        program.node_ids().filter(|node| is_formula[program.nodes[node.index()].template.index()])
    {
        let target = steady.variant_of[node.index()].and_then(|variant| targets[variant as usize]);
        let Some(signal) = target.map(|target| program.operands_of(node)[target]) else { continue };
        let declaration = program.declaration(signal);
        storage[signal.index()].is_transient = storage[signal.index()] == Storage::default()
            && !outlives[signal.index()]
            && steady.fact(signal) == Fact::Varying
            && graph.writers.get(signal.0).len() == 1
            && declaration.flow == Flow::Continuous
            && declaration.shape != Shape::Boxed
            && !(declaration.shape.is_wide() && has_branch(node));
    }
    storage
}

/// By signal, the group of signals that it lies with in the image.
///
/// Each block has two groups: the signals that its steady code touches, and the others. The last group
/// has the signals that belong to no block.
pub fn layout_groups(
    graph: &Graph,
    block_of: &[u32],
    blocks: u32,
    is_touched: impl Fn(SignalId) -> bool,
) -> Vec<u32> {
    let program = graph.program;
    let nowhere = 2 * blocks;
    let mut readers = vec![None; program.signals.len()];
    for (node, &block) in program.node_ids().zip(block_of) {
        for &signal in program.operands_of(node) {
            let reader = &mut readers[signal.index()];
            *reader = Some(if reader.is_none_or(|other| other == block) { block } else { nowhere });
        }
    }
    let group = |(reader, signal): (Option<u32>, SignalId)| {
        let writers = graph.writers.get(signal.0).iter();
        match writers.map(|&node| block_of[NodeId(node).index()]).max().or(reader) {
            Some(block) if block < blocks && !is_touched(signal) => blocks + block,
            block => block.unwrap_or(nowhere),
        }
    };
    readers.into_iter().zip(program.signal_ids()).map(group).collect()
}
