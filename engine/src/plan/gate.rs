//! Splits the *gate* off a program that is small enough to be one block.
//!
//! Numbers from sensors change all the time, and the conditions computed from them seldom do. The
//! gate takes the inputs and does that arithmetic. It runs in exactly the instants that take
//! inputs, so staging need not wake it, and in most of them it wakes nothing.

use super::graph::Graph;
use crate::ir::{NodeId, Role};
use crate::shape::Shape;

/// Moves the gate's nodes to the front of `order`, and returns how many they are.
pub fn gather(graph: &Graph, order: &mut [NodeId]) -> usize {
    let program = graph.program;
    let mut inside = vec![false; order.len()];
    for input in &program.inputs {
        if graph.predecessors(input.node).next().is_some() {
            return 0;
        }
        inside[input.node.index()] = true;
    }
    for &node in order.iter() {
        let (template, mut reads_number) = (program.template(node), false);
        let is_fed_by_gate = graph.uses(node).all(|(role, signal)| match role {
            Role::Trigger => {
                reads_number |= program.declaration(signal).shape != Shape::symbol();
                !graph.writers.get(signal.0).is_empty()
            }
            Role::Sample | Role::Write => true,
            Role::Free | Role::Earlier | Role::Tick => false,
        }) && graph.predecessors(node).all(|(other, _)| inside[other.index()]);
        let is_plain = !template.observable && !template.mostly_idle;
        let is_modal = program.nodes[node.index()].mode.is_some();
        inside[node.index()] |= is_fed_by_gate && reads_number && is_plain && !is_modal;
    }
    order.sort_by_key(|node| !inside[node.index()]);
    inside.iter().filter(|&&inside| inside).count()
}
