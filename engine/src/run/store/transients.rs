//! Computes the signals that steady code has not stored.

use super::Store;
use crate::ir::{Knowledge, Operands, SignalId};
use crate::plan::layout::VALUE;
use crate::run::Planned;
use crate::run::scheduler::has_run_carefully;
use crate::value::Value;
use rustc_hash::FxHashMap;
use std::sync::Arc;

type Computed = FxHashMap<SignalId, Vec<u64>>;

struct Current<'a> {
    store: &'a Store,
    computed: &'a Computed,
    operands: &'a [SignalId],
}

impl Operands for Current<'_> {
    fn word(&self, operand: usize, word: usize) -> Knowledge {
        let signal = self.operands[operand];
        let stored = || self.store.image[self.store.planned.plan.address(signal) + VALUE + word];
        Knowledge::Is(self.computed.get(&signal).map_or_else(stored, |words| words[word]))
    }

    fn array(&self, operand: usize) -> Option<Arc<[u64]>> {
        let signal = self.operands[operand];
        self.computed.get(&signal).map(Vec::as_slice).or(self.store.array(signal)).map(Arc::from)
    }

    fn fault(&self, operand: usize) -> Knowledge {
        Knowledge::Is(self.store.fault_of(self.operands[operand]))
    }
}

impl Store {
    /// The transients that the first `count` nodes of the block write, unless the image has them.
    fn transients_of(&self, block: u32, count: usize) -> Computed {
        let Planned { program, plan } = &*self.planned;
        let mut computed = Computed::default();
        if has_run_carefully(plan, &self.image, block) {
            return computed;
        }
        for &node in plan.nodes_of(block).iter().take(count) {
            let operands = program.operands_of(node);
            let Some(template) = plan.steady.variant(node).map(|it| &it.template) else { continue };
            let Some(target) = template.sole_target().filter(|&it| plan.is_transient(operands[it]))
            else {
                continue;
            };
            let outcome =
                template.evaluate(target, &Current { store: self, computed: &computed, operands });
            let words = outcome.and_then(|it| it.words.into_iter().map(Knowledge::bits).collect());
            computed.extend(words.map(|words| (operands[target], words)));
        }
        computed
    }

    /// As [`Store::get`], for any signal.
    pub fn value_of(&self, signal: SignalId) -> Value {
        let Planned { program, plan } = &*self.planned;
        if plan.is_transient(signal)
            && let &[writer] = plan.writers.get(signal.0)
            && let Some(words) =
                self.transients_of(plan.block_of[writer as usize], usize::MAX).get(&signal)
        {
            return program.declaration(signal).shape.decode(words);
        }
        self.get(signal)
    }

    pub fn store_transients(&mut self, block: u32, count: usize) {
        for (signal, words) in self.transients_of(block, count) {
            let address = self.planned.plan.address(signal) + VALUE;
            match self.array_mut(signal) {
                Some(buffer) => buffer.copy_from_slice(&words),
                None => self.image[address..][..words.len()].copy_from_slice(&words),
            }
        }
    }

    /// Stores every transient, so that any signal can be read from the image.
    pub fn complete_image(&mut self) {
        (0..self.planned.plan.blocks()).for_each(|block| self.store_transients(block, usize::MAX));
    }
}
