//! Finds the connected regions of the graph, and tells the dense ones from the sparse.
//!
//! A region is *dense* if a change of one input reaches much of it. Asking what has changed would then cost
//! more than it saves, so it runs as straight-line code.

use super::Graph;
use crate::ir::{NodeId, Role, SignalId};
use crate::simplify::Steady;
use rustc_hash::FxHashSet;

/// The least share of a dense region that one input reaches, on average.
const DENSE_SHARE: f64 = 1.0 / 12.0;
/// The rounds in which changes spread. Each follows a change through one more delay.
const ROUNDS: usize = 3;
/// The most instructions that straight-line code may have beyond twice those of shared code.
const MOST_REPEATED: usize = 4000;

#[derive(Clone, Copy, Default)]
struct Region {
    cost: usize,
    /// The cost with each variant counted once.
    distinct_cost: usize,
    /// How many of its nodes take an input or an event.
    origins: usize,
    /// The sum of the costs that each of its first 64 origins reaches.
    reached: usize,
}

impl Region {
    /// The cost that a change of one origin reaches.
    fn mean_reach(&self) -> f64 {
        if self.origins == 0 {
            self.cost as f64
        } else {
            self.reached as f64 / self.origins.min(64) as f64
        }
    }
}

pub struct Regions {
    /// By node, a node that stands for its region.
    leaders: Vec<u32>,
    /// By leader.
    regions: Vec<Region>,
}

fn leader(leaders: &mut [u32], mut node: u32) -> u32 {
    while leaders[node as usize] != node {
        leaders[node as usize] = leaders[leaders[node as usize] as usize];
        node = leaders[node as usize];
    }
    node
}

impl Regions {
    pub fn new(graph: &Graph, order: &[NodeId], steady: &Steady) -> Regions {
        let program = graph.program;
        // A tick reaches every delay, but moves only those whose memories have changed.
        let carries = |&(role, signal): &(Role, SignalId)| {
            role != Role::Tick && !steady.fact(signal).is_still() && program.step != Some(signal)
        };
        let live: Vec<NodeId> = order.iter().copied().filter(|&it| steady.cost(it) > 0).collect();
        let mut leaders: Vec<u32> = (0..order.len() as u32).collect();
        let mut first_users = vec![None; program.signals.len()];
        for &node in &live {
            for (_, signal) in graph.uses(node).filter(carries) {
                let first =
                    leader(&mut leaders, *first_users[signal.index()].get_or_insert(node.0));
                let own = leader(&mut leaders, node.0);
                leaders[own as usize] = first;
            }
        }
        (0..order.len() as u32)
            .for_each(|node| leaders[node as usize] = leader(&mut leaders, node));

        let mut regions = vec![Region::default(); order.len()];
        let mut variants = FxHashSet::default();
        // By node and by signal, a bit for each origin that reaches it.
        let mut of_node = vec![0u64; order.len()];
        let mut of_signal = vec![0u64; program.signals.len()];
        for &node in &live {
            let leader = leaders[node.index()];
            let region = &mut regions[leader as usize];
            region.cost += steady.cost(node);
            if variants.insert((leader, steady.variant_of[node.index()])) {
                region.distinct_cost += steady.cost(node);
            }
            if graph.uses(node).filter(carries).any(|used| graph.writers.get(used.1.0).is_empty()) {
                of_node[node.index()] = 1u64.checked_shl(region.origins as u32).unwrap_or(0);
                region.origins += 1;
            }
        }
        for node in live.iter().cycle().take(ROUNDS * live.len()) {
            let uses = || graph.uses(*node).filter(carries);
            let bits =
                uses().fold(of_node[node.index()], |bits, it| bits | of_signal[it.1.index()]);
            of_node[node.index()] = bits;
            uses().filter(|it| it.0 == Role::Write).for_each(|it| of_signal[it.1.index()] |= bits);
        }
        for &node in &live {
            let origins = of_node[node.index()].count_ones() as usize;
            let region = &mut regions[leaders[node.index()] as usize];
            // What no origin reaches runs by itself, as a counter of ticks does.
            let origins =
                if origins == 0 && region.origins <= 64 { region.origins } else { origins };
            region.reached += origins * steady.cost(node);
        }
        Regions { leaders, regions }
    }

    /// The node's region, if that is dense and not made of many copies of the same code.
    pub fn dense_region(&self, node: NodeId) -> Option<u32> {
        let leader = self.leaders[node.index()];
        let region = &self.regions[leader as usize];
        let is_dense = region.cost > 0 && region.mean_reach() >= DENSE_SHARE * region.cost as f64;
        (is_dense && region.cost <= 2 * region.distinct_cost + MOST_REPEATED).then_some(leader)
    }

    /// Whether all regions together are dense.
    pub fn is_all_dense(&self) -> bool {
        let origins: usize = self.regions.iter().map(|region| region.origins).sum();
        let share = |region: &Region| match region.origins {
            0 => 1.0,
            own => own as f64 / origins as f64,
        };
        let reach: f64 =
            self.regions.iter().map(|region| share(region) * region.mean_reach()).sum();
        reach >= DENSE_SHARE * self.regions.iter().map(|region| region.cost).sum::<usize>() as f64
    }
}
