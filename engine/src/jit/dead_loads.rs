//! Removes the loads that nothing needs. Cranelift keeps every load, whether or not it can trap.

use cranelift_codegen::ir::{BlockArg, Function, Inst, InstBuilder, Value, ValueDef, types};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn remove(function: &mut Function) {
    let dfg = &function.dfg;
    let layout = &function.layout;
    let insts = || layout.blocks().flat_map(|block| layout.block_insts(block));
    // What each parameter of a block is given.
    let mut given: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    let mut needed: Vec<Value> = Vec::new();
    for inst in insts() {
        let opcode = dfg.insts[inst].opcode();
        if opcode.can_store() || opcode.can_trap() || opcode.is_call() || opcode.is_terminator() {
            needed.extend(dfg.inst_args(inst));
        }
        for call in dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables) {
            for (param, arg) in dfg
                .block_params(call.block(&dfg.value_lists))
                .iter()
                .zip(call.args(&dfg.value_lists))
            {
                if let BlockArg::Value(value) = arg {
                    given.entry(*param).or_default().push(value);
                }
            }
        }
    }
    let mut live = FxHashSet::default();
    while let Some(value) = needed.pop().map(|value| dfg.resolve_aliases(value)) {
        match dfg.value_def(value) {
            _ if !live.insert(value) => {}
            ValueDef::Result(inst, _) => needed.extend(dfg.inst_args(inst)),
            _ => needed.extend(given.get(&value).into_iter().flatten()),
        }
    }
    let is_dead = |&inst: &Inst| {
        let opcode = dfg.insts[inst].opcode();
        opcode.can_load() && !opcode.is_call() && !live.contains(&dfg.first_result(inst))
    };
    for inst in insts().filter(is_dead).collect::<Vec<_>>() {
        match function.dfg.value_type(function.dfg.first_result(inst)) {
            types::F64 => function.replace(inst).f64const(0.0),
            ty => function.replace(inst).iconst(ty, 0),
        };
    }
}
