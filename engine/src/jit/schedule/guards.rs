//! Finds the block that each computation goes into, and the conditions without which nothing needs it.

use super::graph::{Condition, Graph};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::{Block, Function, Opcode, Value, types::I8};
use cranelift_codegen::loop_analysis::LoopAnalysis;

/// A guard keeps at most this many conditions: the outermost and the innermost.
const MOST_CONDITIONS: usize = 16;

pub fn find(graph: &mut Graph, function: &Function, tree: &DominatorTree, loops: &LoopAnalysis) {
    for block in function.layout.blocks() {
        for inst in function.layout.block_insts(block) {
            function
                .dfg
                .inst_values(inst)
                .for_each(|value| note_use(graph, tree, value, block, &[]));
        }
    }
    let sizes = own_sizes(graph);
    for number in (0..graph.nodes.len()).rev() {
        let Some(used_in) = graph.nodes[number].home else { continue };
        let choice = choice(graph, function, &sizes, number);
        let node = &mut graph.nodes[number];
        let mut home = used_in;
        // It must not move into a loop that it was written before.
        while !node.is_cheap
            && loops.loop_level(home) > loops.loop_level(node.origin)
            && tree.block_dominates(node.origin, home)
        {
            home = tree.idom(home).unwrap_or(node.origin);
        }
        node.home = Some(home);
        node.escapes |= home != used_in;
        if node.escapes {
            node.guard.clear();
        }
        node.choice = choice;
        let is_repeated_elsewhere = node.is_cheap && node.escapes;
        let args = node.args.clone();
        // A load may be repeated where its guard does not hold, so its address has to be right everywhere.
        let mut guard = if node.is_cheap { Default::default() } else { node.guard.clone() };
        if choice.is_some() && guard.len() == MOST_CONDITIONS {
            guard.remove(MOST_CONDITIONS / 2);
        }
        let own = guard.len();
        for (position, &arg) in args.iter().enumerate() {
            let condition = choice.and_then(|(test, sides)| Some((args[test], sides[position]?)));
            guard.extend(condition);
            note_use(graph, tree, arg, home, &guard);
            guard.truncate(own);
            if let Some(arg) = graph.number(arg).filter(|_| is_repeated_elsewhere) {
                graph.nodes[arg].escapes = true;
            }
        }
    }
}

fn note_use(
    graph: &mut Graph,
    tree: &DominatorTree,
    value: Value,
    block: Block,
    guard: &[Condition],
) {
    let Some(number) = graph.number(value) else { return };
    let node = &mut graph.nodes[number];
    node.uses += 1;
    let Some(mut home) = node.home else {
        node.home = Some(block);
        return node.guard.extend_from_slice(guard);
    };
    node.escapes |= home != block;
    // A constant is repeated wherever it is needed, so it has no use for a home.
    while !node.args.is_empty() && !tree.block_dominates(home, block) {
        let Some(above) = tree.idom(home) else { break };
        home = above;
    }
    node.home = Some(home);
    node.guard.retain(|condition| guard.contains(condition));
}

/// By node, how many computations serve it alone.
fn own_sizes(graph: &Graph) -> Vec<u32> {
    let mut uses: Vec<u32> = graph.nodes.iter().map(|node| node.uses).collect();
    for (number, node) in graph.nodes.iter().enumerate().rev() {
        if uses[number] > 0 {
            node.args.iter().filter_map(|&arg| graph.number(arg)).for_each(|arg| uses[arg] += 1);
        }
    }
    let mut sizes: Vec<u32> = Vec::with_capacity(uses.len());
    for (number, node) in graph.nodes.iter().enumerate() {
        let below: u32 =
            node.args.iter().filter_map(|&arg| graph.number(arg)).map(|arg| sizes[arg]).sum();
        sizes.push(if uses[number] == 1 { below + u32::from(!node.is_cheap) } else { 0 });
    }
    sizes
}

/// Of a connective, the smaller side decides whether the other is needed.
fn choice(
    graph: &Graph,
    function: &Function,
    sizes: &[u32],
    number: usize,
) -> Option<(usize, [Option<bool>; 3])> {
    let node = &graph.nodes[number];
    let is_needed_if = match function.dfg.insts[node.inst].opcode() {
        Opcode::Select => return Some((0, [None, Some(true), Some(false)])),
        Opcode::Band => true,
        Opcode::Bor => false,
        _ => return None,
    };
    // Only the results of comparisons, which are 0 or 1, have eight bits.
    if function.dfg.value_type(node.args[0]) != I8 {
        return None;
    }
    let size = |position: usize| graph.number(node.args[position]).map_or(0, |it| sizes[it]);
    let test = usize::from(size(1) < size(0));
    let mut sides = [None; 3];
    sides[1 - test] = Some(is_needed_if);
    Some((test, sides))
}
