//! Cuts the sorted nodes into blocks.
//!
//! Dispatching a block costs about as much as running a few cheap nodes, so a node joins the
//! blocks before it for as long as they feed it. Unconnected parts stay apart, which keeps the
//! cost of an instant proportional to what changed.

use super::graph::Graph;
use crate::ir::{NodeId, Role};
use std::collections::BinaryHeap;

/// The most IR instructions in a fused block, and so the most work that one wake-up can waste.
const BLOCK_LIMIT: usize = 2000;
/// The same for the connected equations of one node, of which a tick tends to run most.
const CLOCKED_LIMIT: usize = 20_000;

struct Block {
    start: u32,
    size: usize,
    ticks: bool,
    /// The positions of the nodes that feed it.
    feeders: BinaryHeap<u32>,
}

impl Block {
    fn followed_by(mut self, mut next: Block) -> Block {
        self.feeders.append(&mut next.feeders);
        Block { size: self.size + next.size, ticks: self.ticks || next.ticks, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fusion {
    /// Every node is a block.
    None,
    /// Keeps the blocks of all instances of a component alike.
    WithinInstances,
    AcrossInstances,
}

/// The position in `order` at which each block starts, then the length of `order`.
pub fn cut(graph: &Graph, order: &[NodeId], fusion: Fusion) -> Vec<u32> {
    if fusion == Fusion::None {
        return (0..=order.len() as u32).collect();
    }
    let program = graph.program;
    let scope = |position: u32| program.nodes[order[position as usize].index()].scope;
    let mut positions = vec![0; order.len()];
    let mut blocks: Vec<Block> = Vec::new();
    for (position, &node) in order.iter().enumerate() {
        positions[node.index()] = position as u32;
        let template = program.template(node);
        let mut block = Block {
            start: position as u32,
            size: template.body.insts.len(),
            ticks: template.operands.iter().any(|operand| operand.role == Role::Tick),
            feeders: graph.predecessors(node).map(|(other, _)| positions[other.index()]).collect(),
        };
        while let Some(previous) = blocks.pop_if(|previous| {
            let is_inside = |feeder: &u32| *feeder >= block.start;
            while block.feeders.peek().is_some_and(is_inside) {
                block.feeders.pop();
            }
            let feeds = block.feeders.peek().is_some_and(|&feeder| feeder >= previous.start);
            let (together, ticks) =
                (scope(previous.start) == scope(block.start), previous.ticks || block.ticks);
            let limit = if together && ticks { CLOCKED_LIMIT } else { BLOCK_LIMIT };
            feeds
                && (together || fusion == Fusion::AcrossInstances)
                && block.size + previous.size <= limit
        }) {
            block = previous.followed_by(block);
        }
        blocks.push(block);
    }
    blocks.into_iter().map(|block| block.start).chain([order.len() as u32]).collect()
}
