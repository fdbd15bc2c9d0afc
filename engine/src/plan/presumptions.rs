//! Which blocks presume something about each signal.

use super::{Graph, Table};
use crate::ir::Role;
use crate::simplify::{Fact, Steady};

#[derive(Debug, Default)]
pub struct Presumptions {
    /// By block, the signals that its steady code takes to be defined, and maybe constant.
    pub of_block: Table,
    /// By block, those of them that it writes and that are presumed never to fire.
    pub still: Table,
    /// By signal.
    pub blocks: Table,
}

impl Presumptions {
    pub fn new(graph: &Graph, steady: &Steady, block_of: &[u32], blocks: usize) -> Presumptions {
        let program = graph.program;
        // A host has no reason to set an input that nothing reads, and copying no value does no harm.
        let readers = graph.users(|role| role != Role::Write);
        let mut is_idle = vec![false; program.nodes.len()];
        for input in &program.inputs {
            is_idle[input.node.index()] = readers.get(input.signal.0).is_empty();
        }
        let mut used = Vec::new();
        let mut still = Vec::new();
        for (node, &block) in program.node_ids().zip(block_of).filter(|it| !is_idle[it.0.index()]) {
            let signals = program.operands_of(node).iter();
            let presumed = signals.filter(|&&signal| steady.fact(signal) != Fact::Fallible);
            used.extend(presumed.map(|signal| (block, signal.0)));
            let written = graph.uses(node).filter(|used| used.0 == Role::Write).map(|used| used.1);
            still.extend(written.filter(|&it| steady.fact(it).is_still()).map(|it| (block, it.0)));
        }
        let users = used.iter().map(|&(block, signal)| (signal, block)).collect();
        Presumptions {
            blocks: Table::sorted(program.signals.len(), users),
            of_block: Table::sorted(blocks, used),
            still: Table::new(blocks, still),
        }
    }
}
