//! The program as it runs once it has got going.
//!
//! A signal is presumed constant if its node, given every event, would make it so, and would then
//! leave it alone. A wrong guess costs speed and nothing else, because the runtime checks.

use super::constants::{MOST_VALUES, changed_indirectly};
use super::variants::Variants;
use super::{Constants, Fact, Setting, Variant, undefined};
use crate::ir::*;
use crate::plan::Graph;
use rustc_hash::FxHashMap;

/// The most rounds of the search. Each follows constants through one more delay.
const MOST_ROUNDS: usize = 8;

#[derive(Debug, Default)]
pub struct Steady {
    /// By signal.
    pub facts: Vec<Fact>,
    pub(super) constants: Constants,
    pub variants: Vec<Variant>,
    /// By node. One that has nothing left to do has none.
    pub variant_of: Vec<Option<u32>>,
    /// For each variant of a node that has fallible operands, the one for when they are all defined.
    defined_variants: FxHashMap<u32, u32>,
}

impl Steady {
    /// `order` is that in which the nodes run.
    pub fn new(graph: &Graph, order: &[NodeId]) -> Steady {
        let mut search = Search::new(graph);
        let first = search.steady.facts.clone();
        search.run(order);
        let fallible = undefined::find(graph, order, &search.steady);
        if !fallible.is_empty() {
            search.steady.facts = first;
            fallible.iter().for_each(|signal| search.steady.facts[signal.index()] = Fact::Fallible);
            search.run(order);
        }
        let defined_variants = search.defined_variants();
        Steady { variants: search.variants.all, defined_variants, ..search.steady }
    }

    /// The variant that stands for this one while all its operands are defined.
    pub fn when_defined(&self, variant: u32) -> u32 {
        self.defined_variants.get(&variant).copied().unwrap_or(variant)
    }

    pub fn variant(&self, node: NodeId) -> Option<&Variant> {
        Some(&self.variants[self.variant_of[node.index()]? as usize])
    }

    pub fn cost(&self, node: NodeId) -> usize {
        self.variant(node).map_or(0, |variant| variant.cost)
    }

    pub fn fact(&self, signal: SignalId) -> Fact {
        self.facts[signal.index()]
    }

    /// The words that the signal is presumed to have.
    pub fn words(&self, signal: SignalId) -> Option<&[u64]> {
        self.constants.words(self.fact(signal))
    }
}

/// A node's operands in an instant that has all its events.
pub(super) struct Eventful<'a> {
    pub program: &'a Program,
    pub constants: &'a Constants,
    pub signals: &'a [SignalId],
    pub facts: &'a [Fact],
    pub fault: &'a dyn Fn(usize) -> Knowledge,
    pub assumes_success: bool,
}

impl Operands for Eventful<'_> {
    fn word(&self, operand: usize, word: usize) -> Knowledge {
        let words = self.constants.words(self.facts[operand]);
        words.map_or(Knowledge::Varies, |words| Knowledge::Is(words[word]))
    }

    fn fault(&self, operand: usize) -> Knowledge {
        (self.fault)(operand)
    }

    fn assumes_success(&self) -> bool {
        self.assumes_success
    }

    fn fired(&self, operand: usize) -> Knowledge {
        match self.program.declaration(self.signals[operand]).flow {
            _ if self.facts[operand].is_still() => Knowledge::Is(0),
            Flow::Discrete => Knowledge::Is(1),
            Flow::Continuous => Knowledge::Varies,
        }
    }

    fn global(&self, global: Global) -> Knowledge {
        match global {
            Global::Initialising | Global::Refreshing => Knowledge::Is(0),
            Global::TakesLevels | Global::TakesEvents => Knowledge::Is(1),
            Global::Time | Global::Microstep => Knowledge::Varies,
        }
    }
}

/// Operands, each with the fact that it would have.
type Guesses = Vec<(usize, Option<Fact>)>;

struct Search<'a> {
    graph: &'a Graph<'a>,
    steady: Steady,
    variants: Variants,
    /// By signal.
    is_changed_indirectly: Vec<bool>,
    /// By node.
    is_input: Vec<bool>,
    /// The constants that each operand of each template has been given.
    seen: FxHashMap<(TemplateId, usize), Vec<Fact>>,
    /// By template: what an operand would become, given the facts of all.
    guesses: Vec<FxHashMap<Box<[Fact]>, Guesses>>,
    /// By signal, the last round in which more became known of it.
    improved: Vec<usize>,
    round: usize,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph<'a>) -> Self {
        let program = graph.program;
        let is_changed_indirectly = changed_indirectly(program);
        let mut constants = Constants::default();
        let facts = constants.first_facts(graph, &is_changed_indirectly, Fact::Varying);
        let variant_of = vec![None; program.nodes.len()];
        let mut is_input = vec![false; program.nodes.len()];
        program.inputs.iter().for_each(|input| is_input[input.node.index()] = true);
        Search {
            graph,
            steady: Steady { facts, constants, variant_of, ..Steady::default() },
            variants: Variants::new(program, Setting::Steady),
            is_changed_indirectly,
            is_input,
            seen: FxHashMap::default(),
            guesses: vec![Default::default(); program.templates.len()],
            improved: vec![0; program.signals.len()],
            round: 0,
        }
    }

    fn run(&mut self, order: &[NodeId]) {
        let program = self.graph.program;
        let mut facts = Vec::new();
        // A node that has not been looked at may change anything.
        let mut is_seen = vec![false; order.len()];
        self.improved.fill(0);
        for round in 1..=MOST_ROUNDS {
            self.round = round;
            for &node in order {
                let is_new = |signal: &SignalId| self.improved[signal.index()] + 1 >= round;
                if round == 1 || program.operands_of(node).iter().any(is_new) {
                    self.visit(node, &mut facts);
                    is_seen[node.index()] = true;
                    self.fix_unchanged(node, &is_seen);
                }
            }
            if !self.improved.contains(&round) {
                break;
            }
        }
    }

    fn defined_variants(&mut self) -> FxHashMap<u32, u32> {
        let mut defined = FxHashMap::default();
        for &number in self.steady.variant_of.iter().flatten() {
            let Variant { origin, ref facts, .. } = self.variants.all[number as usize];
            if facts.contains(&Fact::Fallible) && !defined.contains_key(&number) {
                let define =
                    |&fact: &Fact| if fact == Fact::Fallible { Fact::Varying } else { fact };
                let facts: Vec<Fact> = facts.iter().map(define).collect();
                defined.insert(
                    number,
                    self.variants.find(self.graph.program, origin, &facts, &self.steady.constants),
                );
            }
        }
        defined
    }

    fn improve(&mut self, signal: SignalId, fact: Fact) {
        self.steady.facts[signal.index()] = fact;
        self.improved[signal.index()] = self.round;
    }

    /// The fact to rewrite an operand for. An operand that has had many constants takes no new ones.
    fn shared_fact(&mut self, template: TemplateId, operand: usize, fact: Fact) -> Fact {
        let Fact::Known(_) = fact else { return fact };
        let seen = self.seen.entry((template, operand)).or_default();
        if !seen.contains(&fact) && seen.len() < MOST_VALUES {
            seen.push(fact);
        }
        if seen.contains(&fact) { fact } else { Fact::Fixed }
    }

    fn visit(&mut self, node: NodeId, facts: &mut Vec<Fact>) {
        let program = self.graph.program;
        let id = program.nodes[node.index()].template;
        let template = program.template(node);
        let signals = program.operands_of(node);
        let mut can_wake = self.is_input[node.index()];
        facts.clear();
        for (index, (operand, &signal)) in template.operands.iter().zip(signals).enumerate() {
            let fact = self.steady.fact(signal);
            can_wake |= operand.role.wakes() && !fact.is_still();
            let is_written = operand.role == Role::Write;
            facts.push(if is_written { fact } else { self.shared_fact(id, index, fact) });
        }
        for (index, &signal) in signals.iter().enumerate() {
            let Some(guess) = self.guess(node, index, facts) else { continue };
            let before = std::mem::replace(&mut facts[index], guess);
            let holds = !can_wake || {
                let variant = self.variants.find(program, id, facts, &self.steady.constants);
                !self.variants.all[variant as usize].changes[index]
            };
            if holds { self.improve(signal, guess) } else { facts[index] = before }
        }
        let variant =
            can_wake.then(|| self.variants.find(program, id, facts, &self.steady.constants));
        let has_work =
            |&variant: &u32| !self.variants.all[variant as usize].template.body.insts.is_empty();
        self.steady.variant_of[node.index()] = variant.filter(has_work);
    }

    /// The constant that the node would give an operand which only it writes.
    fn guess(&mut self, node: NodeId, target: usize, facts: &[Fact]) -> Option<Fact> {
        let program = self.graph.program;
        let template = program.template(node);
        let signals = program.operands_of(node);
        let signal = signals[target];
        let is_open = template.operands[target].role == Role::Write
            && matches!(facts[target], Fact::Varying | Fact::Fixed)
            && !template.observable
            && !self.is_changed_indirectly[signal.index()]
            && self.graph.writers.get(signal.0).len() == 1;
        let declaration = Some(signal).filter(|_| is_open).map(|it| program.declaration(it))?;
        if declaration.flow == Flow::Discrete || !declaration.shape.is_in_registers() {
            return None;
        }
        let guesses = &mut self.guesses[program.nodes[node.index()].template.index()];
        let earlier = guesses.get(facts).into_iter().flatten().find(|guess| guess.0 == target);
        if let Some(earlier) = earlier {
            return earlier.1;
        }
        let fault = |operand: usize| match facts[operand] {
            _ if operand == target && matches!(declaration.start, Start::Fresh) => {
                Knowledge::Is(FRESH)
            }
            Fact::Fallible => Knowledge::Varies,
            _ => Knowledge::Is(0),
        };
        let constants = &self.steady.constants;
        let operands =
            Eventful { program, constants, signals, facts, fault: &fault, assumes_success: false };
        let outcome = template.evaluate(target, &operands);
        let words = outcome.and_then(|it| it.words.into_iter().map(Knowledge::bits).collect());
        let guess = words.map(|words| self.steady.constants.fact(words));
        guesses.entry(facts.into()).or_default().push((target, guess));
        guess
    }

    /// Fixes the node's targets that no writer changes any longer.
    fn fix_unchanged(&mut self, node: NodeId, is_seen: &[bool]) {
        let program = self.graph.program;
        for (operand, &signal) in
            program.template(node).operands.iter().zip(program.operands_of(node))
        {
            if operand.role != Role::Write
                || self.steady.fact(signal) != Fact::Varying
                || self.is_changed_indirectly[signal.index()]
            {
                continue;
            }
            let changes = |writer: NodeId| {
                let Some(variant) = self.steady.variant_of[writer.index()] else {
                    return !is_seen[writer.index()];
                };
                let changes = &self.variants.all[variant as usize].changes;
                let mut changed =
                    program.operands_of(writer).iter().zip(changes).filter(|it| *it.1);
                changed.any(|(&other, _)| other == signal || self.graph.is_bundle(other))
            };
            let writers = self.graph.writers.get(signal.0);
            if !changes(node) && !writers.iter().rev().any(|&writer| changes(NodeId(writer))) {
                self.improve(signal, Fact::Fixed);
            }
        }
    }
}
