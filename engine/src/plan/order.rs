//! Sorts the nodes topologically, or finds the loops that prevent it.

use super::graph::Graph;
use crate::ir::{NodeId, Program, Role, SignalId};
use crate::time::FOREVER;

/// One step of a causality loop: `node` must wait for the node of the next step.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub node: NodeId,
    /// The signal that it waits for; `None` for a declared precedence.
    pub awaits: Option<SignalId>,
}

/// The last step waits for the first.
pub type Cycle = Vec<Link>;

/// Loops that share no node; empty exactly if the program can be ordered.
pub fn find_cycles(program: &Program) -> Vec<Cycle> {
    sort(&Graph::new(program)).err().unwrap_or_default()
}

/// Whether the node gives state that others write its first value, and never runs again. Such
/// nodes go first, so as not to stand between reactions that could be fused.
fn only_initialises(graph: &Graph, node: NodeId) -> bool {
    let is_shared = |(role, signal): (Role, SignalId)| {
        role == Role::Write && graph.writers.get(signal.0).len() > 1
    };
    !graph.program.template(node).observable
        && graph.uses(node).all(is_shared)
        && graph.predecessors(node).next().is_none()
}

/// Where the search starts, most urgent first.
///
/// Searching back from the consumers places a node's private inputs directly before it, which is
/// what lets fusion work on neighbours, and lets a deadline's upstream nodes inherit it.
fn roots(graph: &Graph) -> Vec<NodeId> {
    let program = graph.program;
    let mut needed = vec![false; program.nodes.len()];
    for node in program.node_ids() {
        graph.predecessors(node).for_each(|(other, _)| needed[other.index()] = true);
    }
    let mut roots: Vec<NodeId> = program.node_ids().collect();
    roots.sort_by_cached_key(|&node| {
        let deadline = program.nodes[node.index()].deadline;
        (
            !only_initialises(graph, node),
            deadline.is_none(),
            deadline,
            needed[node.index()] && !program.template(node).observable,
        )
    });
    roots
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    /// At this depth of the path.
    Open(usize),
    Done,
}

pub fn sort(graph: &Graph) -> Result<Vec<NodeId>, Vec<Cycle>> {
    let mut visits = vec![Visit::New; graph.program.nodes.len()];
    let mut order = Vec::with_capacity(visits.len());
    let mut cycles = Vec::new();
    // The path from the root, each node with the start of its unvisited predecessors in `pending`.
    let mut path: Vec<(Link, usize)> = Vec::new();
    let mut pending: Vec<(NodeId, Option<SignalId>)> = Vec::new();
    // No new loop may include the path below this depth.
    let mut reported = 0;
    for root in roots(graph) {
        pending.push((root, None));
        loop {
            if let Some(&(link, _)) = path.last().filter(|(_, start)| *start == pending.len()) {
                visits[link.node.index()] = Visit::Done;
                order.push(link.node);
                path.pop();
                reported = reported.min(path.len());
                continue;
            }
            let Some((node, awaits)) = pending.pop() else { break };
            if let Some((link, _)) = path.last_mut() {
                link.awaits = awaits;
            }
            match visits[node.index()] {
                Visit::New => {
                    visits[node.index()] = Visit::Open(path.len());
                    let start = pending.len();
                    path.push((Link { node, awaits: None }, start));
                    pending.extend(graph.predecessors(node));
                    pending[start..].reverse();
                }
                Visit::Open(depth) if depth >= reported => {
                    cycles.push(path[depth..].iter().map(|step| step.0).collect());
                    reported = path.len();
                }
                Visit::Open(_) | Visit::Done => {}
            }
        }
    }
    if !cycles.is_empty() {
        return Err(cycles);
    }
    if graph.program.routines > 0 {
        sort_by_depth(graph, &mut order);
    }
    Ok(order)
}

/// Foreign bodies can share globals, and so come to rely on the order that Lingua Franca's own
/// scheduler takes: by inherited deadline, then by the number of reactions before.
fn sort_by_depth(graph: &Graph, order: &mut [NodeId]) {
    let program = graph.program;
    let mut keys: Vec<_> =
        program.nodes.iter().map(|node| (node.deadline.unwrap_or(FOREVER), 0)).collect();
    for &node in order.iter() {
        let depth = |(other, _): (NodeId, _)| {
            keys[other.index()].1 + u32::from(program.template(other).observable)
        };
        keys[node.index()].1 = graph.predecessors(node).map(depth).max().unwrap_or(0);
    }
    for &node in order.iter().rev() {
        for (other, _) in graph.predecessors(node) {
            keys[other.index()].0 = keys[other.index()].0.min(keys[node.index()].0);
        }
    }
    order.sort_by_key(|node| keys[node.index()]);
}

/// Whether `order` respects every dependency. Written apart from [`sort`], to check it.
pub fn respects(graph: &Graph, order: &[NodeId]) -> bool {
    let mut ran = vec![false; graph.program.nodes.len()];
    order.len() == ran.len()
        && order.iter().all(|&node| {
            let ready = graph.predecessors(node).all(|(other, _)| ran[other.index()]);
            !std::mem::replace(&mut ran[node.index()], true) && ready
        })
}
