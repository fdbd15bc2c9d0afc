//! Decides where in a function each computation goes.
//!
//! Nodes are written in the program's order, and every choice computes both its sides. This pass lifts all
//! computations without an effect out of that order, merges those that are alike, and puts each back just
//! before its first use. One that only a side of a choice needs goes behind a branch, if that skips enough.
//! Cranelift's own optimiser would take longer, keep loads in registers, and never add a branch.

mod graph;
mod guards;
mod peephole;
mod place;

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Function, Inst};
use cranelift_codegen::loop_analysis::LoopAnalysis;
use rustc_hash::FxHashMap;

/// The loads of words that stay as they are for all their uses. Two of one address and with one number are alike.
pub type FinalLoads = FxHashMap<Inst, u32>;

pub fn run(function: &mut Function, loads: &FinalLoads) {
    function.dfg.resolve_all_aliases();
    let flow = ControlFlowGraph::with_function(function);
    let tree = DominatorTree::with_function(function, &flow);
    let mut loops = LoopAnalysis::new();
    loops.compute(function, &flow, &tree);
    let unreachable: Vec<_> =
        function.layout.blocks().filter(|&it| !tree.is_reachable(it)).collect();
    unreachable.into_iter().for_each(|block| function.layout.remove_block_and_insts(block));

    let mut graph = graph::Graph::lift(function, loads, &tree, &loops);
    guards::find(&mut graph, function, &tree, &loops);
    place::all(function, &graph, &tree);
    peephole::run(function);
}
