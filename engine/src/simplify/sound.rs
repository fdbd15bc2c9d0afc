//! The program that stands for another in every instant of a new machine.

use super::constants::changed_indirectly;
use super::steady::Eventful;
use super::variants::Variants;
use super::{Constants, Fact, Setting, read_signals};
use crate::ir::*;
use crate::plan::{Cycle, Graph, sort};
use indexmap::IndexSet;

impl Program {
    /// The same program without the constants that can be folded, the tests for faults that cannot occur,
    /// and the nodes on which no output, notice or effect depends.
    ///
    /// It gives the same outputs from the start, provided that every continuous input is set before the
    /// first instant and stays defined. Signals keep their numbers. It is not for a reload or a restore.
    pub fn simplified(&self) -> Result<Program, Vec<Cycle>> {
        let graph = Graph::new(self);
        let mut rewriting = Rewriting::new(&graph);
        sort(&graph)?.into_iter().for_each(|node| rewriting.visit(node));
        Ok(without_unread(rewriting.finish()))
    }
}

struct Rewriting<'a> {
    graph: &'a Graph<'a>,
    constants: Constants,
    /// By signal, what holds after its writers have run.
    facts: Vec<Fact>,
    is_changed_indirectly: Vec<bool>,
    variants: Variants,
    /// By node.
    variant_of: Vec<u32>,
}

impl<'a> Rewriting<'a> {
    fn new(graph: &'a Graph<'a>) -> Self {
        let program = graph.program;
        let mut is_changed_indirectly = changed_indirectly(program);
        let once = program.modes.iter().map(|mode| mode.shutdown).chain(program.shutdown);
        for signal in once.chain(program.startups.iter().copied()) {
            is_changed_indirectly[signal.index()] = true;
        }
        let mut constants = Constants::default();
        let mut facts = constants.first_facts(graph, &is_changed_indirectly, Fact::Fallible);
        let timers = program
            .sources
            .iter()
            .filter(|source| matches!(source.kind, SourceKind::Timer { .. } | SourceKind::Alarm));
        (program.inputs.iter().map(|input| input.staging))
            .chain(timers.map(|source| source.signal))
            .chain(program.startups.iter().copied())
            .chain(program.step)
            .for_each(|signal| facts[signal.index()] = Fact::Varying);
        Rewriting {
            graph,
            constants,
            facts,
            is_changed_indirectly,
            variants: Variants::new(program, Setting::Always),
            variant_of: vec![0; program.nodes.len()],
        }
    }

    fn visit(&mut self, node: NodeId) {
        let program = self.graph.program;
        let signals = program.operands_of(node);
        // Without an order among its nodes, a mode may read a signal before its writer has run.
        let is_modal = program.nodes[node.index()].mode.is_some();
        let fact = |(operand, signal): (&Operand, &SignalId)| {
            let is_after = matches!(operand.role, Role::Trigger | Role::Tick | Role::Sample);
            let is_unwritten = self.graph.writers.get(signal.0).is_empty();
            if is_unwritten || (is_after && !is_modal) {
                self.facts[signal.index()]
            } else {
                Fact::Fallible
            }
        };
        let facts: Vec<Fact> =
            program.template(node).operands.iter().zip(signals).map(fact).collect();
        let id = program.nodes[node.index()].template;
        let number = self.variants.find(program, id, &facts, &self.constants);
        self.variant_of[node.index()] = number;
        for (target, &signal) in signals.iter().enumerate() {
            let is_own = self.graph.writers.get(signal.0) == [node.0]
                && program.template(node).operands[target].role == Role::Write
                && !self.is_changed_indirectly[signal.index()];
            if is_own && !program.template(node).observable {
                self.facts[signal.index()] = self.result(node, number, target, &facts);
            }
        }
    }

    /// What holds of an operand after the node, both at initialisation and in any later instant.
    fn result(&mut self, node: NodeId, variant: u32, target: usize, facts: &[Fact]) -> Fact {
        let program = self.graph.program;
        let template = &self.variants.all[variant as usize].template;
        let declaration = program.declaration(program.operands_of(node)[target]);
        let outcome = |own: Knowledge, is_first: bool| {
            let fault = |operand: usize| if operand == target { own } else { Knowledge::Varies };
            let signals = program.operands_of(node);
            let eventful = Eventful {
                program,
                constants: &self.constants,
                signals,
                facts,
                fault: &fault,
                assumes_success: false,
            };
            template.evaluate(target, &AnyInstant { eventful, is_first })
        };
        let at_first = match declaration.start {
            Start::Value(_) => Knowledge::Is(0),
            Start::Fresh => Knowledge::Is(FRESH),
            Start::Undefined(_) | Start::Unset(_) => Knowledge::Varies,
        };
        let (Some(first), Some(later)) =
            (outcome(at_first, true), outcome(Knowledge::Is(0), false))
        else {
            return Fact::Fallible;
        };
        if [first.fault, later.fault] != [Knowledge::Is(0); 2] {
            return Fact::Fallible;
        }
        let is_level = declaration.flow == Flow::Continuous && declaration.shape.is_in_registers();
        let is_constant = is_level && !template.mostly_idle && first.words == later.words;
        let words = first.words.into_iter().map(Knowledge::bits).collect::<Option<Vec<u64>>>();
        words.filter(|_| is_constant).map_or(Fact::Varying, |words| self.constants.fact(words))
    }

    /// The program with its variants as templates. An operand that a variant has no use for is left out.
    fn finish(self) -> Program {
        let original = self.graph.program;
        let mut program =
            Program { templates: Vec::new(), operands: Vec::new(), ..original.clone() };
        let mut kept_of_variant = Vec::new();
        for variant in self.variants.all {
            let mut template = variant.template;
            let is_kept = |&operand: &usize| {
                let may_wake =
                    template.operands[operand].role.wakes() && !variant.facts[operand].is_still();
                variant.uses[operand] || may_wake
            };
            let kept: Vec<usize> = (0..template.operands.len()).filter(is_kept).collect();
            template.operands =
                kept.iter().map(|&operand| template.operands[operand].clone()).collect();
            for operand in template.body.insts.iter_mut().filter_map(Inst::operand_mut) {
                *operand = kept.partition_point(|&other| other < *operand as usize) as u32;
            }
            program.templates.push(template);
            kept_of_variant.push(kept);
        }
        for (node, variant) in original.node_ids().zip(self.variant_of) {
            let start = program.operands.len() as u32;
            let kept = kept_of_variant[variant as usize].iter();
            program.operands.extend(kept.map(|&operand| original.operands_of(node)[operand]));
            program.nodes[node.index()].template = TemplateId(variant);
            program.nodes[node.index()].operands = start..program.operands.len() as u32;
        }
        program
    }
}

/// A node's operands at initialisation, or in any instant after it.
struct AnyInstant<'a> {
    eventful: Eventful<'a>,
    is_first: bool,
}

impl Operands for AnyInstant<'_> {
    fn word(&self, operand: usize, word: usize) -> Knowledge {
        self.eventful.word(operand, word)
    }

    fn fault(&self, operand: usize) -> Knowledge {
        self.eventful.fault(operand)
    }

    fn global(&self, global: Global) -> Knowledge {
        match global {
            Global::Initialising | Global::Refreshing => Knowledge::Is(self.is_first.into()),
            Global::TakesLevels if self.is_first => Knowledge::Is(1),
            _ => Knowledge::Varies,
        }
    }
}

/// Empties the nodes that nothing depends on, which keeps the order among the others, and drops unused templates.
fn without_unread(mut program: Program) -> Program {
    let graph = Graph::new(&program);
    let notifies = |template: &Template| {
        let is_notice = |inst: &Inst| matches!(inst, Inst::Service(call) if matches!(call.service, Service::Notify(_)));
        template.body.insts.iter().any(is_notice)
    };
    let notifies: Vec<bool> = program.templates.iter().map(notifies).collect();
    let does_io = program.templates_with_io();
    let has_effect = |node: NodeId| {
        let template = program.nodes[node.index()].template.index();
        notifies[template] || does_io[template]
    };
    let is_read = read_signals(&graph, has_effect);
    let mut is_needed: Vec<bool> = (program.node_ids())
        .map(|node| {
            let is_given = |(role, signal): (Role, SignalId)| {
                matches!(role, Role::Write | Role::Free) && is_read[signal.index()]
            };
            has_effect(node) || graph.uses(node).any(is_given)
        })
        .collect();
    program.inputs.iter().for_each(|input| is_needed[input.node.index()] = true);

    let mut used = IndexSet::new();
    for (node, is_needed) in program.nodes.iter_mut().zip(is_needed) {
        node.template = TemplateId::new(used.insert_full(is_needed.then_some(node.template)).0);
        node.operands.end = if is_needed { node.operands.end } else { node.operands.start };
    }
    let nothing = Template {
        name: "nothing".into(),
        operands: Vec::new(),
        body: Body::default(),
        observable: false,
        mostly_idle: false,
        span: Default::default(),
    };
    let template =
        |id: Option<TemplateId>| id.map_or(&nothing, |id| &program.templates[id.index()]).clone();
    program.templates = used.into_iter().map(template).collect();
    program
}
