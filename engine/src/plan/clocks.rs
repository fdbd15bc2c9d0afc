//! Finds the event without which a node has nothing to do.
//!
//! A block whose nodes all have the same one is compiled for the instants in which that has fired,
//! so its delays need not ask.

use super::Graph;
use crate::ir::{Flow, Global, Knowledge, NodeId, Operands, Role, SignalId};
use crate::simplify::Steady;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Clock {
    /// Nothing wakes the node in a steady program.
    Never,
    /// A step of the host, which takes the inputs and ticks.
    Step,
    Event(SignalId),
    /// Several things can wake the node.
    Mixed,
}

impl Clock {
    /// The clock of something that either can wake.
    pub fn join(self, other: Clock) -> Clock {
        match (self, other) {
            (Clock::Never, clock) | (clock, Clock::Never) => clock,
            _ if self == other => self,
            _ => Clock::Mixed,
        }
    }
}

/// An instant in which every event fires.
struct Ticking;

impl Operands for Ticking {
    fn word(&self, _: usize, _: usize) -> Knowledge {
        Knowledge::Varies
    }

    fn fired(&self, _: usize) -> Knowledge {
        Knowledge::Is(1)
    }

    fn global(&self, _: Global) -> Knowledge {
        Knowledge::Varies
    }
}

/// By node.
pub fn find(graph: &Graph, order: &[NodeId], steady: &Steady) -> Vec<Clock> {
    let program = graph.program;
    let own = |signal: SignalId| match program.declaration(signal).flow {
        _ if steady.fact(signal).is_still() => Clock::Never,
        _ if program.step == Some(signal) => Clock::Step,
        Flow::Discrete => Clock::Event(signal),
        Flow::Continuous => Clock::Mixed,
    };
    let mut of_signal: Vec<Clock> = program.signal_ids().map(own).collect();
    let mut of_node = vec![Clock::Never; order.len()];
    program.inputs.iter().for_each(|input| of_node[input.node.index()] = Clock::Step);
    // By variant, whether it fires its sole target whenever its triggers fire.
    let mut relays = vec![None; steady.variants.len()];
    for &node in order {
        let wakers = || graph.uses(node).filter(|used| used.0.wakes()).map(|used| used.1);
        let clock = wakers().fold(of_node[node.index()], |all, it| all.join(of_signal[it.index()]));
        of_node[node.index()] = clock;
        let is_event_driven = || {
            wakers().all(|it| {
                steady.fact(it).is_still() || program.declaration(it).flow == Flow::Discrete
            })
        };
        let template = program.template(node);
        for (target, &signal) in program.operands_of(node).iter().enumerate() {
            let is_own = template.operands[target].role == Role::Write
                && graph.writers.get(signal.0) == [node.0]
                && of_signal[signal.index()] != Clock::Never;
            let mut passes_on = || {
                let Some(variant) = steady.variant_of[node.index()] else { return false };
                let always_fires = || {
                    let outcome =
                        steady.variants[variant as usize].template.evaluate(target, &Ticking);
                    outcome.is_some_and(|outcome| outcome.fires == Knowledge::Is(1))
                };
                !template.observable
                    && matches!(clock, Clock::Step | Clock::Event(_))
                    && is_event_driven()
                    && *relays[variant as usize].get_or_insert_with(always_fires)
            };
            if is_own && (program.declaration(signal).flow == Flow::Continuous || passes_on()) {
                of_signal[signal.index()] = clock;
            }
        }
    }
    of_node
}
