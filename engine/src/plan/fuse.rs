//! Cuts the sorted nodes into blocks.
//!
//! Dispatching a block costs about as much as running a few cheap nodes. So a node joins the blocks before
//! it for as long as they feed it, or lie in the same small instance or dense region. Other parts stay
//! apart, which keeps the cost of an instant proportional to what changed.

use super::Context;
use crate::ir::{NodeId, Role, ScopeId};
use std::collections::BinaryHeap;

/// The largest block, and so the most work that one wake-up can waste.
const BLOCK_LIMIT: Size = Size { steady: 1000, careful: 10_000 };
/// The same in a dense region, where it only bounds the time for register allocation, which grows faster
/// than the block.
const DENSE_LIMIT: Size = Size { steady: 10_000, careful: 30_000 };
/// The most instructions in an instance that is one block although its parts do not feed each other.
const UNIT_LIMIT: usize = 600;
/// A signal with more readers than this is a broadcast, which ties none of them to its writer.
const MOST_NEIGHBOURS: usize = 8;

/// The instructions in each version of a block. The careful one also has the nodes that cost nothing in the other.
#[derive(Clone, Copy)]
struct Size {
    steady: usize,
    careful: usize,
}

impl Size {
    fn plus(self, other: Size) -> Size {
        Size { steady: self.steady + other.steady, careful: self.careful + other.careful }
    }

    fn is_within(self, limit: Size) -> bool {
        self.steady <= limit.steady && self.careful <= limit.careful
    }
}

struct Block {
    start: u32,
    size: Size,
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
            size: self.size.plus(next.size),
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
        let size = self.size.plus(previous.size);
        let in_one_region = match (self.region, previous.region) {
            (Some(own), Some(other)) => own == other,
            (Some(_), None) => previous.size.steady == 0 && previous.unit.is_none(),
            (None, Some(_)) => self.size.steady == 0 && self.unit.is_none(),
            (None, None) => false,
        };
        if in_one_region {
            return size.is_within(DENSE_LIMIT);
        }
        let is_related = match (self.unit, previous.unit) {
            (Some(own), Some(other)) if own == other => true,
            (Some(_), Some(_)) => fusion == Fusion::AcrossInstances && self.is_fed_by(previous),
            _ => self.is_fed_by(previous),
        };
        is_related && size.is_within(BLOCK_LIMIT)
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
        // A node that gathers from many runs whenever one of them does, and should not drag the others along.
        let gathers = graph.predecessors(node).nth(MOST_NEIGHBOURS).is_some();
        let close = graph.predecessors(node).take(if gathers { 0 } else { usize::MAX }).filter(
            |(_, signal)| {
                signal.is_none_or(|signal| readers.get(signal.0).len() <= MOST_NEIGHBOURS)
            },
        );
        let mut block = Block {
            start: position,
            size: Size {
                steady: steady.cost(node),
                careful: program.template(node).body.insts.len(),
            },
            unit: units.get(program.nodes[node.index()].scope.index()).copied().flatten(),
            region: regions.dense_region(node),
            feeders: close.filter_map(|(other, _)| positions[other.index()]).collect(),
        };
        while let Some(previous) = blocks.pop_if(|previous| block.joins(previous, fusion)) {
            block = previous.followed_by(block);
        }
        blocks.push(block);
    }
    blocks.into_iter().map(|block| block.start).collect()
}
