//! Finds the signals that something reads, directly or through others, on the way to an output or an effect.

use crate::ir::{Body, Inst, NodeId, Program, Role, Service, SignalId, SourceKind, Template};
use crate::plan::Graph;

/// Whether the host, or another program, can tell that the body has run. Calls are left aside.
fn does_io(body: &Body) -> bool {
    use Service::*;
    body.insts.iter().any(|inst| {
        let Inst::Service(call) = inst else { return false };
        matches!(
            call.service,
            Print
                | Random
                | Extern(_)
                | Routine { .. }
                | SetMode { .. }
                | RequestStop
                | MissDeadline
        )
    })
}

impl Program {
    /// By template, whether its nodes act on more than signals, so that their order can be seen.
    pub(crate) fn templates_with_io(&self) -> Vec<bool> {
        let functions_do_io = self.functions.iter().any(|function| does_io(&function.body));
        let calls = |body: &Body| body.insts.iter().any(|inst| matches!(inst, Inst::Call(_)));
        let does_io = |template: &Template| {
            does_io(&template.body) || (functions_do_io && calls(&template.body))
        };
        self.templates.iter().map(does_io).collect()
    }
}

/// By signal, whether it is read. The nodes that `is_wanted` chooses count as effects, as do those that do input or output.
pub fn read_signals(graph: &Graph, is_wanted: impl Fn(NodeId) -> bool) -> Vec<bool> {
    let program = graph.program;
    let does_io = program.templates_with_io();
    // A node may schedule an action that is a free operand.
    let mut is_source = vec![false; program.signals.len()];
    program.sources.iter().for_each(|source| is_source[source.signal.index()] = true);
    let schedulers = graph.users(|role| role == Role::Free);
    let mut is_read = vec![false; program.signals.len()];
    let mut is_needed = vec![false; program.nodes.len()];

    let is_sent =
        |kind: SourceKind| matches!(kind, SourceKind::Outlet | SourceKind::Watchdog { .. });
    let sent = program.sources.iter().filter(|source| is_sent(source.kind));
    let mut signals: Vec<SignalId> = (program.outputs.iter().map(|output| output.signal))
        .chain(program.mirrors.iter().map(|mirror| mirror.1))
        .chain(sent.map(|source| source.signal))
        .collect();
    let has_effect =
        |&node: &NodeId| does_io[program.nodes[node.index()].template.index()] || is_wanted(node);
    let mut nodes: Vec<NodeId> = program.node_ids().filter(has_effect).collect();
    while !(nodes.is_empty() && signals.is_empty()) {
        for node in nodes.drain(..) {
            if !std::mem::replace(&mut is_needed[node.index()], true) {
                signals.extend(graph.uses(node).map(|used| used.1));
            }
        }
        for signal in signals.drain(..) {
            if !std::mem::replace(&mut is_read[signal.index()], true) {
                let schedulers =
                    schedulers.get(signal.0).iter().filter(|_| is_source[signal.index()]);
                let causes = graph.writers.get(signal.0).iter().chain(schedulers);
                nodes.extend(causes.map(|&node| NodeId(node)));
            }
        }
    }
    is_read
}
