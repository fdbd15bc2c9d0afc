//! Cuts the sorted nodes into blocks.
//!
//! Dispatching a block costs about as much as running a few cheap nodes, so a node joins the
//! blocks before it for as long as they feed it. Unconnected parts stay apart, which keeps the
//! cost of an instant proportional to what changed.

use super::graph::Graph;
use crate::ir::NodeId;

/// The most IR instructions in a fused block, and so the most work that one wake-up can waste.
const BLOCK_LIMIT: usize = 2000;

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
    // Each block's start and size.
    let mut blocks: Vec<(u32, usize)> = Vec::new();
    let mut feeders: Vec<u32> = Vec::new();
    for (position, &node) in order.iter().enumerate() {
        positions[node.index()] = position as u32;
        feeders.clear();
        feeders.extend(graph.predecessors(node).map(|(other, _)| positions[other.index()]));
        feeders.sort_unstable();
        let (mut start, mut size) = (position as u32, program.template(node).body.insts.len());
        while let Some(&(previous, previous_size)) = blocks.last() {
            feeders.truncate(feeders.partition_point(|&feeder| feeder < start));
            let feeds = feeders.last().is_some_and(|&feeder| feeder >= previous);
            let allowed = fusion == Fusion::AcrossInstances || scope(previous) == scope(start);
            if !feeds || !allowed || size + previous_size > BLOCK_LIMIT {
                break;
            }
            (start, size) = (previous, size + previous_size);
            blocks.pop();
        }
        blocks.push((start, size));
    }
    blocks.into_iter().map(|block| block.0).chain([order.len() as u32]).collect()
}
