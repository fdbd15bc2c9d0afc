//! The computations of a function that have no effect, apart from any order.

use super::FinalLoads;
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, Function, Inst, InstructionData, Opcode, Value, ValueDef};
use cranelift_codegen::loop_analysis::LoopAnalysis;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A value, and whether it is other than zero.
pub type Condition = (Value, bool);

pub struct Node {
    pub inst: Inst,
    pub args: SmallVec<[Value; 3]>,
    /// Where it was first written.
    pub origin: Block,
    /// A constant, a load, or a load taken as a flag.
    is_leaf: bool,
    /// It costs less to repeat than to keep: a leaf, a comparison of two, or an offset from a parameter.
    pub is_cheap: bool,
    /// How many operands of live instructions it is.
    pub uses: u32,
    /// The longest chain of computations that it ends.
    pub depth: u32,
    /// The block that it goes into, if it is used at all.
    pub home: Option<Block>,
    /// Whether a block other than its home uses it.
    pub escapes: bool,
    /// Nothing needs it unless all these hold.
    pub guard: SmallVec<[Condition; 4]>,
    /// Of a choice or a connective: the operand that decides, and by operand when that is needed.
    pub choice: Option<(usize, [Option<bool>; 3])>,
}

pub struct Graph {
    /// Each comes after its operands.
    pub nodes: Vec<Node>,
    /// The last load of each base and offset.
    pub loads: FxHashMap<(Value, i32), usize>,
    numbers: SecondaryMap<Value, Option<u32>>,
}

impl Graph {
    pub fn number(&self, value: Value) -> Option<usize> {
        self.numbers[value].map(|number| number as usize)
    }

    /// Takes those computations out of the function's blocks.
    pub fn lift(
        function: &mut Function,
        loads: &FinalLoads,
        tree: &DominatorTree,
        loops: &LoopAnalysis,
    ) -> Graph {
        let mut graph =
            Graph { nodes: Vec::new(), loads: FxHashMap::default(), numbers: SecondaryMap::new() };
        let mut originals: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
        let mut known = FxHashMap::default();
        for &block in tree.cfg_rpo() {
            let insts: Vec<Inst> = function.layout.block_insts(block).collect();
            for inst in insts {
                let dfg = &mut function.dfg;
                dfg.map_inst_values(inst, |value| originals[value].unwrap_or(value));
                let opcode = dfg.insts[inst].opcode();
                let load = loads.get(&inst).filter(|_| opcode.can_load());
                if has_effect(opcode)
                    || (opcode.can_load() && load.is_none())
                    || dfg.inst_results(inst).len() != 1
                {
                    continue;
                }
                function.layout.remove_inst(inst);
                let dfg = &function.dfg;
                let value = dfg.first_result(inst);
                let is_constant = dfg.inst_args(inst).is_empty();
                let inside = loops.innermost_loop(block).filter(|_| !is_constant);
                let key = (dfg.insts[inst], dfg.value_type(value), load.copied(), inside);
                let original = *known.entry(key).or_insert(value);
                if original == value {
                    if let InstructionData::Load { opcode: Opcode::Load, arg, offset, .. } =
                        dfg.insts[inst]
                    {
                        graph.loads.insert((arg, offset.into()), graph.nodes.len());
                    }
                    graph.add(function, inst, block, load.is_some());
                } else {
                    originals[value] = Some(original);
                }
            }
        }
        graph
    }

    fn add(&mut self, function: &Function, inst: Inst, origin: Block, is_load: bool) {
        let dfg = &function.dfg;
        let value = dfg.first_result(inst);
        let args = dfg.inst_args(inst);
        let opcode = dfg.insts[inst].opcode();
        let is_on_leaves =
            args.iter().all(|&arg| self.number(arg).is_some_and(|it| self.nodes[it].is_leaf));
        let is_leaf = is_load || args.is_empty() || (opcode == Opcode::Ireduce && is_on_leaves);
        let is_parameter = |arg| matches!(dfg.value_def(arg), ValueDef::Param(block, _) if Some(block) == function.layout.entry_block());
        let is_constant = |arg| self.number(arg).is_some_and(|it| self.nodes[it].args.is_empty());
        let is_address = opcode == Opcode::Iadd && is_parameter(args[0]) && is_constant(args[1]);
        let is_cheap = is_leaf || is_address || (opcode == Opcode::Icmp && is_on_leaves);
        let depth = |&arg: &Value| self.number(arg).map_or(0, |it| self.nodes[it].depth);
        let depth = args.iter().map(depth).max().unwrap_or(0) + u32::from(!is_cheap);
        self.numbers[value] = Some(self.nodes.len() as u32);
        self.nodes.push(Node {
            inst,
            args: args.into(),
            origin,
            is_leaf,
            is_cheap,
            uses: 0,
            depth,
            home: None,
            escapes: false,
            guard: SmallVec::new(),
            choice: None,
        });
    }
}

fn has_effect(opcode: Opcode) -> bool {
    opcode.can_store()
        || opcode.can_trap()
        || opcode.is_call()
        || opcode.is_terminator()
        || opcode.other_side_effects()
}
