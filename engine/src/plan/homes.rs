//! Which block each signal belongs to, and which signals never change.

use super::graph::Graph;
use crate::ir::{Inst, Start};
use crate::shape::Shape;

/// That of its last writer, or of its only reader; otherwise `nowhere`.
pub fn find(graph: &Graph, block_of: &[u32], nowhere: u32) -> Vec<u32> {
    let program = graph.program;
    let mut readers = vec![None; program.signals.len()];
    for (node, &block) in program.node_ids().zip(block_of) {
        for (_, signal) in graph.uses(node) {
            let reader = &mut readers[signal.index()];
            *reader = Some(if reader.is_none_or(|other| other == block) { block } else { nowhere });
        }
    }
    let writer =
        |signal: u32| graph.writers.get(signal).iter().map(|&node| block_of[node as usize]).max();
    readers
        .into_iter()
        .zip(0..)
        .map(|(reader, signal)| writer(signal).or(reader).unwrap_or(nowhere))
        .collect()
}

/// Whether each signal keeps its first value, which is flat, and never fires.
pub fn constants(graph: &Graph) -> Vec<bool> {
    let program = graph.program;
    let is_constant = |signal: crate::ir::SignalId| {
        let declaration = program.declaration(signal);
        matches!(declaration.start, Start::Value(_))
            && declaration.shape != Shape::Boxed
            && graph.writers.get(signal.0).is_empty()
    };
    let mut constant: Vec<bool> = program.signal_ids().map(is_constant).collect();
    let addressed = |inst: &Inst| {
        if let Inst::Address { operand, .. } = inst { Some(*operand as usize) } else { None }
    };
    let addressed: Vec<Vec<usize>> = program
        .templates
        .iter()
        .map(|it| it.body.insts.iter().filter_map(addressed).collect())
        .collect();
    let exposed = program.node_ids().flat_map(|node| {
        addressed[program.nodes[node.index()].template.index()]
            .iter()
            .map(move |&operand| program.operands_of(node)[operand])
    });
    let of_runtime =
        (program.inputs.iter().map(|input| input.staging))
            .chain(program.sources.iter().map(|source| source.signal))
            .chain(program.bundles.iter().map(|bundle| bundle.signal))
            .chain(program.modes.iter().flat_map(|mode| {
                [mode.active, mode.paused, mode.startup, mode.reset, mode.shutdown]
            }))
            .chain(program.startups.iter().copied().chain(program.shutdown).chain(program.step));
    exposed.chain(of_runtime).for_each(|signal| constant[signal.index()] = false);
    constant
}
