//! Finds the signals that steady code keeps in registers and never stores.
//!
//! Such a *transient* is a plain formula of other signals, read only later in its own block, and
//! nothing asks whether it fired. Whoever wants it between instants computes it again.

use super::share::Pattern;
use crate::ir::{Knowledge, Operands, Program};

struct Slots<'a>(&'a Pattern, &'a [u32]);

impl Operands for Slots<'_> {
    fn word(&self, operand: usize, word: usize) -> Knowledge {
        let constant = self.0.slots[self.1[operand] as usize].constant.as_ref();
        constant.map_or(Knowledge::Varies, |words| Knowledge::Is(words[word]))
    }

    fn fault(&self, _: usize) -> u64 {
        0
    }
}

/// Narrows the slots that could be transient to those that are. Returns the positions of their writers.
pub fn choose(program: &Program, pattern: &mut Pattern) -> Vec<usize> {
    let (mut writers, mut chosen) = (Vec::new(), vec![false; pattern.slots.len()]);
    for (position, (template, slots)) in pattern.nodes(program).enumerate() {
        let Some(target) = template.sole_target().map(|operand| slots[operand] as usize) else {
            continue;
        };
        let always_runs = !template.observable && !template.mostly_idle;
        if pattern.slots[target].transient
            && always_runs
            && template.formula(&Slots(pattern, slots)).is_some()
        {
            chosen[target] = true;
            writers.push(position);
        }
    }
    pattern.slots.iter_mut().zip(chosen).for_each(|(slot, chosen)| slot.transient = chosen);
    writers
}
