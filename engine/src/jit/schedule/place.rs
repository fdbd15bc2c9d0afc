//! Puts the computations back into the function, each just before its first use.

use super::graph::{Condition, Graph, Node};
use crate::stack::deep;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{
    Block, BlockArg, Function, Inst, InstBuilder, InstructionData, Opcode, Type, Value, types,
};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// The fewest computations that a branch has to skip. It costs two, and many more when it is mispredicted.
const WORTH_A_BRANCH: usize = 5;
/// A constant or a load is repeated unless one of this many last instructions has had its value.
const RECENT: u32 = 40;
/// Up to this many loads fit in registers, and are placed at once instead of at their uses.
const MOST_EARLY: usize = 12;

#[derive(Clone, Copy)]
struct Placed {
    value: Value,
    block: Block,
    /// How many instructions came before its last use.
    at: u32,
}

struct Placer<'a> {
    function: &'a mut Function,
    graph: &'a Graph,
    /// The block that is being filled.
    block: Block,
    /// The blocks that dominate it, back to the one that was there before any branch was added.
    available: Vec<Block>,
    count: u32,
    /// By node.
    placed: Vec<Option<Placed>>,
    /// By node, how many of its uses are still to come.
    pending: Vec<u32>,
    /// The nodes that have been placed, in order.
    history: Vec<usize>,
    /// By node, the last walk that met it.
    visits: Vec<u32>,
    walks: u32,
    /// The other loads since the last effect, which wait for their first use or the next effect.
    waiting: IndexMap<Value, Inst, FxBuildHasher>,
}

pub fn all(function: &mut Function, graph: &Graph, tree: &DominatorTree) {
    let Some(entry) = function.layout.entry_block() else { return };
    let mut escaping: SecondaryMap<Block, Vec<Value>> = SecondaryMap::new();
    for node in graph.nodes.iter().filter(|node| node.escapes && !node.is_cheap) {
        node.home
            .into_iter()
            .for_each(|home| escaping[home].push(function.dfg.first_result(node.inst)));
    }
    let mut placer = Placer {
        function,
        graph,
        block: entry,
        available: Vec::new(),
        count: 0,
        placed: vec![None; graph.nodes.len()],
        pending: graph.nodes.iter().map(|node| node.uses).collect(),
        history: Vec::new(),
        visits: vec![0; graph.nodes.len()],
        walks: 0,
        waiting: IndexMap::default(),
    };
    tree.cfg_rpo().for_each(|&block| placer.fill(block, &escaping[block]));
}

impl Placer<'_> {
    fn fill(&mut self, block: Block, escaping: &[Value]) {
        let insts: Vec<Inst> = self.function.layout.block_insts(block).collect();
        insts.iter().for_each(|&inst| self.function.layout.remove_inst(inst));
        self.block = block;
        self.available = vec![block];
        for inst in insts {
            let data = self.function.dfg.insts[inst];
            if let InstructionData::Load { .. } = data {
                self.waiting.insert(self.function.dfg.first_result(inst), inst);
                continue;
            }
            if self.waiting.len() <= MOST_EARLY {
                self.place_waiting();
            }
            if data.opcode().is_terminator() {
                escaping.iter().for_each(|&value| _ = self.value(value));
            }
            let args: SmallVec<[Value; 4]> = self.function.dfg.inst_values(inst).collect();
            self.place_operands(&args);
            self.place_waiting();
            self.append(inst, &args, true);
            if let InstructionData::Store {
                opcode: Opcode::Store, args: [_, base], offset, ..
            } = data
            {
                self.forward(self.function.dfg.inst_args(inst)[0], base, offset.into());
            }
        }
    }

    /// Lets a load that comes soon after a store take the value from its register.
    fn forward(&mut self, stored: Value, base: Value, offset: i32) {
        let Some(&load) = self.graph.loads.get(&(base, offset)) else { return };
        let loaded = self.function.dfg.first_result(self.graph.nodes[load].inst);
        if self.type_of(stored) == self.type_of(loaded) {
            self.keep(load, stored);
        } else {
            self.placed[load] = None;
        }
    }

    /// Places the missing operands, the one with the longest chain first.
    fn place_operands(&mut self, args: &[Value]) {
        let mut deepest: SmallVec<[usize; 4]> =
            args.iter().filter_map(|&it| self.missing(it)).collect();
        deepest.sort_by_key(|&number| std::cmp::Reverse(self.graph.nodes[number].depth));
        deepest.into_iter().for_each(|number| self.place(number));
    }

    fn place_waiting(&mut self) {
        while let Some((&value, _)) = self.waiting.last() {
            self.value(value);
        }
    }

    /// Places the operands, and then the instruction.
    fn append(&mut self, inst: Inst, args: &[Value], is_once: bool) {
        self.place_operands(args);
        let values: SmallVec<[Value; 4]> = args.iter().map(|&arg| self.value(arg)).collect();
        if is_once {
            args.iter().for_each(|&arg| self.note_use(arg));
        }
        self.function.dfg.overwrite_inst_values(inst, values.into_iter());
        self.function.layout.append_inst(inst, self.block);
        self.count += 1;
    }

    fn note_use(&mut self, value: Value) {
        self.graph.number(value).into_iter().for_each(|number| self.pending[number] -= 1);
    }

    /// The node of a value that has to be computed, and has not been.
    fn missing(&self, value: Value) -> Option<usize> {
        self.graph
            .number(value)
            .filter(|&it| !self.graph.nodes[it].is_cheap && self.placed[it].is_none())
    }

    /// The value as it can be used here.
    fn value(&mut self, value: Value) -> Value {
        if let Some(load) = self.waiting.swap_remove(&value) {
            let address = self.function.dfg.inst_args(load)[0];
            deep(|| self.append(load, &[address], true));
        }
        let Some(number) = self.graph.number(value) else { return value };
        let is_stale = |it: Placed| {
            it.at + RECENT < self.count
                || !self
                    .available
                    .iter()
                    .rev()
                    .take(RECENT as usize)
                    .any(|&block| block == it.block)
        };
        if self.graph.nodes[number].is_cheap && self.placed[number].is_none_or(is_stale) {
            let Node { inst, args, .. } = &self.graph.nodes[number];
            let copy = self.function.dfg.clone_inst(*inst);
            self.append(copy, args, false);
            self.keep(number, self.function.dfg.first_result(copy));
        }
        self.place(number);
        let Some(placed) = &mut self.placed[number] else { return value };
        placed.at = self.count;
        placed.value
    }

    fn keep(&mut self, number: usize, value: Value) {
        self.placed[number] = Some(Placed { value, block: self.block, at: self.count });
    }

    fn place(&mut self, number: usize) {
        if self.placed[number].is_some() {
            return;
        }
        let node = &self.graph.nodes[number];
        let value = deep(|| {
            self.behind_branch(node).unwrap_or_else(|| {
                self.append(node.inst, &node.args, true);
                self.function.dfg.first_result(node.inst)
            })
        });
        self.keep(number, value);
        self.history.push(number);
    }

    /// How many missing computations only `condition` makes `value` need, and the others that it needs.
    fn cone(&mut self, value: Value, condition: Condition, others: &mut Vec<usize>) -> usize {
        self.walks += 1;
        let mut size = 0;
        // Each comes with whether its user is computed once, and only under the condition.
        let mut open = vec![(value, true)];
        while let Some((value, is_user_inside)) = open.pop() {
            let Some(number) = self.graph.number(value) else { continue };
            let node = &self.graph.nodes[number];
            let is_done = !node.is_cheap && self.placed[number].is_some();
            if is_done || std::mem::replace(&mut self.visits[number], self.walks) == self.walks {
                continue;
            }
            if node.is_cheap
                || (is_user_inside && node.uses == 1)
                || node.guard.contains(&condition)
            {
                size += usize::from(!node.is_cheap);
                open.extend(node.args.iter().map(|&arg| (arg, !node.is_cheap)));
            } else {
                others.push(number);
            }
        }
        size
    }

    fn tests_for_nan(&self, test: Value) -> bool {
        let definition =
            self.graph.number(test).map(|it| self.function.dfg.insts[self.graph.nodes[it].inst]);
        matches!(definition, Some(InstructionData::FloatCompare { cond: FloatCC::Unordered, .. }))
    }

    /// Places a choice or a connective as a branch, if that is worth it.
    fn behind_branch(&mut self, node: &Node) -> Option<Value> {
        // A load that came to lie on one side would be missing on the other.
        let (test, sides) = node.choice.filter(|_| self.waiting.is_empty())?;
        let mut others = Vec::new();
        let mut sizes = [0; 3];
        for (position, side) in sides.into_iter().enumerate() {
            let Some(side) = side else { continue };
            sizes[position] = self.cone(node.args[position], (node.args[test], side), &mut others);
        }
        let is_rare = self.tests_for_nan(node.args[test]);
        if sizes.into_iter().max()? < WORTH_A_BRANCH && !is_rare {
            return None;
        }
        others.sort_unstable();
        others.into_iter().for_each(|number| self.place(number));
        let condition = self.value(node.args[test]);

        let [if_so, if_not, after] = [(); 3].map(|()| self.function.dfg.make_block());
        let is_cold = self.function.layout.is_cold(self.block);
        self.cursor().ins().brif(condition, if_so, &[], if_not, &[]);
        let outside = self.available.len();
        let mut ends = Vec::new();
        let mut shared = Vec::new();
        for (block, side) in [(if_so, true), (if_not, false)] {
            self.continue_in(block, is_cold || (is_rare && side));
            let first = self.history.len();
            self.available.push(block);
            let result = match sides.iter().position(|&it| it == Some(side)) {
                Some(position) => self.value(node.args[position]),
                None => self.cursor().ins().iconst(types::I8, i64::from(side)),
            };
            ends.push((self.block, vec![result]));
            self.available.truncate(outside);
            shared.extend(self.history.drain(first..).map(|number| (number, side)));
        }
        node.args.iter().for_each(|&arg| self.note_use(arg));
        self.continue_in(after, is_cold);
        self.available.push(after);
        let ty = self.type_of(ends[0].1[0]);
        let result = self.function.dfg.append_block_param(after, ty);
        self.pass_on(shared, &mut ends);
        for (block, values) in ends {
            let values: Vec<BlockArg> = values.into_iter().map(BlockArg::Value).collect();
            FuncCursor::new(self.function).at_bottom(block).ins().jump(after, &values);
        }
        Some(result)
    }

    /// Hands what one side has computed to its later uses. They are all under that side's condition, so the
    /// other side may hand on anything.
    fn pass_on(&mut self, computed: Vec<(usize, bool)>, ends: &mut [(Block, Vec<Value>)]) {
        for (number, side) in computed {
            let Some(Placed { value, .. }) =
                self.placed[number].filter(|_| self.pending[number] > 0)
            else {
                continue;
            };
            let ty = self.type_of(value);
            let (own, other) = if side { (0, 1) } else { (1, 0) };
            let nothing = zero(&mut FuncCursor::new(self.function).at_bottom(ends[other].0), ty);
            ends[own].1.push(value);
            ends[other].1.push(nothing);
            let joined = self.function.dfg.append_block_param(self.block, ty);
            self.keep(number, joined);
            self.history.push(number);
        }
    }

    fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(self.function).at_bottom(self.block)
    }

    fn continue_in(&mut self, block: Block, is_cold: bool) {
        self.function.layout.insert_block_after(block, self.block);
        if is_cold {
            self.function.layout.set_cold(block);
        }
        self.block = block;
    }
}

fn zero(cursor: &mut FuncCursor, ty: Type) -> Value {
    let lane = match ty.lane_type() {
        types::F64 => cursor.ins().f64const(0.0),
        lane => cursor.ins().iconst(lane, 0),
    };
    if ty.is_vector() { cursor.ins().splat(ty, lane) } else { lane }
}
