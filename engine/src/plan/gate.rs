//! Chooses the *gate*: the first block, which every step of the host runs without being woken.
//!
//! Staging one of its inputs is a single store. It has the inputs that cost less to test than to
//! track, and the nodes behind them that most steps would run anyway. Numbers from sensors change
//! all the time and the conditions computed from them seldom do, so in most steps it wakes nothing.

use super::clocks::Clock;
use super::{Context, Graph};
use crate::ir::{NodeId, Role, SignalId};
use crate::shape::Shape;

/// The most inputs that a step tests for a change.
const MOST_TESTED: usize = 32;
/// The most inputs that a step copies, because they wake nothing and are only sampled.
const MOST_SAMPLED: usize = 512;
/// The most instructions that a step spends on nodes which may be idle.
const MOST_IDLE: usize = 600;
/// The same in a dense program. A larger one has blocks that can come to rest.
const MOST_DENSE: usize = 20_000;

/// Moves the gate's nodes to the front of `order`, and returns how many they are.
pub fn gather(context: &Context, order: &mut [NodeId]) -> usize {
    let Context { graph, steady, clocks, regions, .. } = context;
    let program = graph.program;
    let in_step = |node: NodeId| matches!(clocks[node.index()], Clock::Step | Clock::Never);
    let cost: usize = order.iter().filter(|&&it| in_step(it)).map(|&it| steady.cost(it)).sum();
    let most = if regions.is_all_dense() { MOST_DENSE } else { MOST_IDLE };
    let takes_all = program.step.is_some() && cost <= most;

    let mut is_input = vec![false; order.len()];
    program.inputs.iter().for_each(|input| is_input[input.node.index()] = true);
    let mut inside = vec![false; order.len()];
    chosen_inputs(graph, takes_all).for_each(|node| inside[node.index()] = true);
    let takes_followers = program.inputs.len() <= MOST_TESTED && program.step.is_none();
    if takes_all || takes_followers {
        let wanted = if takes_all {
            order.iter().map(|_| true).collect()
        } else {
            followers(context, order)
        };
        let mut budget = if takes_all { usize::MAX } else { MOST_IDLE };
        let mut has_passed_ordered = false;
        for &node in order.iter().filter(|node| !is_input[node.index()]) {
            let joins = in_step(node)
                && wanted[node.index()]
                && steady.cost(node) <= budget
                && !(has_passed_ordered && context.is_ordered(node))
                && graph.predecessors(node).all(|(other, _)| inside[other.index()]);
            inside[node.index()] = joins;
            has_passed_ordered |= !joins && context.is_ordered(node);
            budget -= if joins { steady.cost(node) } else { 0 };
        }
    }
    if !order.iter().any(|&node| inside[node.index()] && steady.cost(node) > 0) {
        return 0;
    }
    order.sort_by_key(|node| !inside[node.index()]);
    inside.iter().filter(|&&inside| inside).count()
}

fn chosen_inputs<'g>(graph: &'g Graph, takes_all: bool) -> impl Iterator<Item = NodeId> + use<'g> {
    let inputs = &graph.program.inputs;
    let woken = graph.users(Role::wakes);
    let is_sampled: Vec<bool> = inputs.iter().map(|it| woken.get(it.signal.0).is_empty()).collect();
    let sampled = is_sampled.iter().filter(|&&it| it).count();
    let takes_sampled = takes_all || sampled <= MOST_SAMPLED;
    let takes_tested = takes_all || inputs.len() - sampled <= MOST_TESTED;
    (inputs.iter().zip(is_sampled))
        .filter(move |&(_, is_sampled)| if is_sampled { takes_sampled } else { takes_tested })
        .map(|(input, _)| input.node)
        .filter(|&node| graph.predecessors(node).next().is_none())
}

/// By node, whether it is worth running at every step: a plain formula, or what a formula of numbers needs.
fn followers(context: &Context, order: &[NodeId]) -> Vec<bool> {
    let Context { graph, steady, clocks, .. } = context;
    let program = graph.program;
    let mut is_plain = vec![false; order.len()];
    for &node in order {
        is_plain[node.index()] = matches!(clocks[node.index()], Clock::Step | Clock::Never)
            && steady.variant(node).is_none_or(|variant| variant.template.body.is_plain())
            && !program.template(node).observable
            && program.nodes[node.index()].mode.is_none()
            && graph.predecessors(node).all(|(other, _)| is_plain[other.index()]);
    }
    let is_number = |(role, signal): (Role, SignalId)| {
        let is_given = |&writer: &u32| !program.template(NodeId(writer)).mostly_idle;
        role.wakes()
            && !steady.fact(signal).is_still()
            && program.declaration(signal).shape != Shape::symbol()
            && graph.writers.get(signal.0).iter().all(is_given)
    };
    let mut is_needed = vec![false; order.len()];
    for &node in order.iter().rev().filter(|node| is_plain[node.index()]) {
        if is_needed[node.index()] || graph.uses(node).any(is_number) {
            is_needed[node.index()] = true;
            graph.predecessors(node).for_each(|(other, _)| is_needed[other.index()] = true);
        }
    }
    let is_wanted = |node: NodeId| is_needed[node.index()] || !program.template(node).mostly_idle;
    program.node_ids().map(|node| is_plain[node.index()] && is_wanted(node)).collect()
}
