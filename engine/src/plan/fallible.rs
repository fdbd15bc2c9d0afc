//! Finds the signals that can become undefined although every input is defined.
//!
//! The others need no fault checks once they all have values, and the JIT's steady code has none.

use super::graph::Graph;
use crate::ir::{NodeId, Role};

pub fn find(graph: &Graph) -> Vec<bool> {
    let program = graph.program;
    let raises: Vec<bool> = program.templates.iter().map(|t| t.body.raises()).collect();
    let mut tainted: Vec<bool> = program.nodes.iter().map(|n| raises[n.template.index()]).collect();
    let mut pending: Vec<NodeId> = program.node_ids().filter(|n| tainted[n.index()]).collect();
    let mut fallible = vec![false; program.signals.len()];
    if pending.is_empty() {
        return fallible;
    }
    let users = graph.users(|_| true);
    while let Some(node) = pending.pop() {
        // A free operand may be an action, whose events carry faults.
        for (_, signal) in
            graph.uses(node).filter(|(role, _)| matches!(role, Role::Write | Role::Free))
        {
            if !std::mem::replace(&mut fallible[signal.index()], true) {
                let users = users.get(signal.0).iter().map(|&user| NodeId(user));
                pending.extend(
                    users.filter(|user| !std::mem::replace(&mut tainted[user.index()], true)),
                );
            }
        }
    }
    fallible
}
