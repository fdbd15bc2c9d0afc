//! Finds the signals that a correct program may leave undefined for as long as it likes, such as a
//! delay whose clock has not ticked. Presuming them defined would keep their blocks from settling.

use super::steady::Eventful;
use super::{Fact, Steady};
use crate::ir::{FRESH, Knowledge, NodeId, Role, SignalId, Start, UNSET};
use crate::plan::Graph;
use rustc_hash::FxHashMap;

/// The most rounds of the search. Each follows the lack of a value through one more delay.
const MOST_ROUNDS: usize = 6;

/// A stand-in for the fault that the signal starts with.
fn first_fault(start: &Start) -> u64 {
    match start {
        Start::Value(_) => 0,
        Start::Fresh => FRESH,
        Start::Undefined(_) => FRESH + 1,
        Start::Unset(_) => (FRESH + 1) | UNSET,
    }
}

pub fn find(graph: &Graph, order: &[NodeId], steady: &Steady) -> Vec<SignalId> {
    let program = graph.program;
    let mut found: Vec<SignalId> = Vec::new();
    // By signal, the fault that it may be left with.
    let mut faults = vec![0; program.signals.len()];
    for signal in program.signal_ids().filter(|&it| steady.fact(it) == Fact::Fallible) {
        faults[signal.index()] = FRESH + 1;
    }
    let mut answers = FxHashMap::default();
    let mut key: Vec<(Fact, u64)> = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let before = found.len();
        for &node in order {
            let template = program.template(node);
            let signals = program.operands_of(node);
            for (target, &signal) in signals.iter().enumerate() {
                let is_open = template.operands[target].role == Role::Write
                    && steady.fact(signal) == Fact::Varying
                    && faults[signal.index()] == 0
                    && !template.observable
                    && graph.writers.get(signal.0).len() == 1;
                let first =
                    if is_open { first_fault(&program.declaration(signal).start) } else { 0 };
                if first == 0 {
                    continue;
                }
                key.clear();
                key.extend(signals.iter().map(|&it| (steady.fact(it), faults[it.index()])));
                key[target].1 = first;
                let answers: &mut FxHashMap<Box<[(Fact, u64)]>, bool> =
                    answers.entry((program.nodes[node.index()].template, target)).or_default();
                let stays = answers.get(&key[..]).copied().unwrap_or_else(|| {
                    let stays = may_stay_undefined(graph, steady, node, target, &key);
                    answers.insert(key[..].into(), stays);
                    stays
                });
                if stays {
                    faults[signal.index()] = first.max(FRESH + 1);
                    found.push(signal);
                }
            }
        }
        if found.len() == before {
            break;
        }
    }
    found
}

/// Whether the node passes on the fault of an operand for certain, or may leave its target as it is.
fn may_stay_undefined(
    graph: &Graph,
    steady: &Steady,
    node: NodeId,
    target: usize,
    operands: &[(Fact, u64)],
) -> bool {
    let program = graph.program;
    let facts: Vec<Fact> = operands.iter().map(|operand| operand.0).collect();
    let fault_with = |own: Knowledge| {
        let fault =
            |index: usize| if index == target { own } else { Knowledge::Is(operands[index].1) };
        let signals = program.operands_of(node);
        let constants = &steady.constants;
        let operands = Eventful {
            program,
            constants,
            signals,
            facts: &facts,
            fault: &fault,
            assumes_success: true,
        };
        program.template(node).evaluate(target, &operands).map(|outcome| outcome.fault)
    };
    match fault_with(Knowledge::Is(operands[target].1)) {
        None => operands[target].1 != FRESH,
        Some(Knowledge::Is(fault)) => fault != 0,
        Some(_) => fault_with(Knowledge::Stale) == Some(Knowledge::Stale),
    }
}
