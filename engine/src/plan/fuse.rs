//! Cuts the sorted nodes into blocks.
//!
//! Dispatching a block costs about as much as running a few cheap nodes. So a node joins the blocks before
//! it for as long as they feed it, or lie in the same small instance or dense region. Other parts stay
//! apart, which keeps the cost of an instant proportional to what changed.

use super::Context;
use crate::ir::{NodeId, Role, ScopeId};
use std::collections::BinaryHeap;

/// The most instructions in a block, and so the most work that one wake-up can waste.
const BLOCK_LIMIT: usize = 1000;
/// The same in a dense region, where it only bounds the time that the code generator takes.
const DENSE_LIMIT: usize = 40_000;
/// The most instructions in an instance that is one block although its parts do not feed each other.
const UNIT_LIMIT: usize = 600;
/// Careful code has all the nodes of a block, also those that cost nothing in a steady program.
const MOST_NODES: usize = 5000;
/// A signal with more readers than this is a broadcast, which ties none of them to its writer.
const MOST_READERS: usize = 8;

struct Block {
    start: u32,
    cost: usize,
    /// The small instance and the dense region of its last node that has one.
    unit: Option<ScopeId>,
    region: Option<u32>,
    /// The positions of the nodes that feed it.
    feeders: BinaryHeap<u32>,
}

impl Block {
    fn followed_by(mut self, mut next: Block) -> Block {
        self.feeders.append(&mut next.feeders);
        Block {
            cost: self.cost + next.cost,
            unit: next.unit.or(self.unit),
            region: next.region.or(self.region),
            ..self
        }
    }

    fn is_fed_by(&mut self, previous: &Block) -> bool {
        while self.feeders.peek().is_some_and(|&feeder| feeder >= self.start) {
            self.feeders.pop();
        }
        self.feeders.peek().is_some_and(|&feeder| feeder >= previous.start)
    }

    fn joins(&mut self, previous: &Block, fusion: Fusion) -> bool {
        let cost = self.cost + previous.cost;
        let in_one_region = match (self.region, previous.region) {
            (Some(own), Some(other)) => own == other,
            (Some(_), None) => previous.cost == 0 && previous.unit.is_none(),
            (None, Some(_)) => self.cost == 0 && self.unit.is_none(),
            (None, None) => false,
        };
        if in_one_region {
            return cost <= DENSE_LIMIT;
        }
        let is_related = match (self.unit, previous.unit) {
            (Some(own), Some(other)) if own == other => true,
            (Some(_), Some(_)) => fusion == Fusion::AcrossInstances && self.is_fed_by(previous),
            _ => self.is_fed_by(previous),
        };
        is_related && cost <= BLOCK_LIMIT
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

/// By scope, the largest instance around it that is small.
fn units(context: &Context, order: &[NodeId]) -> Vec<Option<ScopeId>> {
    let program = context.graph.program;
    let mut costs = vec![0; program.scopes.len()];
    for &node in order {
        costs[program.nodes[node.index()].scope.index()] += context.steady.cost(node);
    }
    let parent =
        |scope: usize| program.scopes[scope].parent.map(ScopeId::index).filter(|&it| it < scope);
    for scope in (0..costs.len()).rev() {
        parent(scope).into_iter().for_each(|parent| costs[parent] += costs[scope]);
    }
    let mut units: Vec<Option<ScopeId>> = Vec::with_capacity(costs.len());
    for (scope, cost) in costs.into_iter().enumerate() {
        let own = (cost <= UNIT_LIMIT).then_some(ScopeId::new(scope));
        units.push(parent(scope).and_then(|parent| units[parent]).or(own));
    }
    units
}

/// The position in `order` at which each block starts.
pub fn cut(context: &Context, order: &[NodeId], fusion: Fusion) -> Vec<u32> {
    let Context { graph, steady, regions, .. } = context;
    let program = graph.program;
    let units = units(context, order);
    let readers = graph.users(|role| role != Role::Write);
    let mut positions = vec![None; program.nodes.len()];
    let mut blocks: Vec<Block> = Vec::new();
    for (position, &node) in (0..).zip(order) {
        positions[node.index()] = Some(position);
        let close = graph.predecessors(node).filter(|(_, signal)| {
            signal.is_none_or(|signal| readers.get(signal.0).len() <= MOST_READERS)
        });
        let mut block = Block {
            start: position,
            cost: steady.cost(node),
            unit: units.get(program.nodes[node.index()].scope.index()).copied().flatten(),
            region: regions.dense_region(node),
            feeders: close.filter_map(|(other, _)| positions[other.index()]).collect(),
        };
        while let Some(previous) = blocks.pop_if(|previous| {
            (position - previous.start) < MOST_NODES as u32 && block.joins(previous, fusion)
        }) {
            block = previous.followed_by(block);
        }
        blocks.push(block);
    }
    blocks.into_iter().map(|block| block.start).collect()
}
