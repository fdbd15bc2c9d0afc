//! Computes, between instants, the signals that native code has not stored.

use super::{Machine, Planned, State};
use crate::ir::{Knowledge, NodeId, Operands, SignalId};
use crate::plan::layout::{INSTANT, VALUE};
use crate::value::Value;
use rustc_hash::FxHashMap;

type Computed = FxHashMap<SignalId, Vec<u64>>;

struct Current<'a> {
    state: &'a State,
    computed: &'a Computed,
    operands: &'a [SignalId],
}

impl Operands for Current<'_> {
    fn word(&self, operand: usize, word: usize) -> Knowledge {
        let signal = self.operands[operand];
        let stored = || self.state.image[self.state.planned.plan.address(signal) + VALUE + word];
        Knowledge::Is(self.computed.get(&signal).map_or_else(stored, |words| words[word]))
    }

    fn fault(&self, operand: usize) -> u64 {
        self.state.fault_of(self.operands[operand])
    }
}

impl Machine {
    fn is_owed(&self, node: NodeId) -> bool {
        self.completed_at != self.state.image[INSTANT]
            && self.native.as_ref().is_some_and(|native| native.code.writes_transient(node))
    }

    fn transients_of(&self, block: u32) -> Computed {
        let (Planned { program, plan }, mut computed) = (&*self.state.planned, Computed::default());
        for &node in plan.nodes_of(block).iter().filter(|&&node| self.is_owed(node)) {
            let (template, operands) = (program.template(node), program.operands_of(node));
            let words =
                template.formula(&Current { state: &self.state, computed: &computed, operands });
            let words = words.and_then(|words| words.into_iter().map(Knowledge::bits).collect());
            computed.extend(template.sole_target().map(|target| operands[target]).zip(words));
        }
        computed
    }

    /// As [`State::load`], for any signal.
    pub(super) fn value_of(&self, signal: SignalId) -> Value {
        let Planned { program, plan } = &*self.state.planned;
        if let &[writer] = plan.writers.get(signal.0)
            && self.is_owed(NodeId(writer))
            && let Some(words) = self.transients_of(plan.block_of[writer as usize]).get(&signal)
        {
            return program.declaration(signal).shape.decode(words);
        }
        self.state.load(signal)
    }

    /// Stores them all, before everything is read.
    pub(super) fn complete_image(&mut self) {
        for block in 0..self.state.planned.plan.blocks() {
            for (signal, words) in self.transients_of(block) {
                let address = self.state.planned.plan.address(signal) + VALUE;
                self.state.image[address..][..words.len()].copy_from_slice(&words);
            }
        }
        self.completed_at = self.state.image[INSTANT];
    }
}
