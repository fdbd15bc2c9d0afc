//! Rewrites the uses of flags into the forms from which Cranelift makes the shortest code.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{
    Function, Inst, InstBuilder, InstructionData, Opcode, Value, types::I8,
};

pub fn run(function: &mut Function) {
    let layout = &function.layout;
    let insts: Vec<Inst> = layout.blocks().flat_map(|block| layout.block_insts(block)).collect();
    let mut uses: SecondaryMap<Value, u32> = SecondaryMap::new();
    insts
        .iter()
        .flat_map(|&inst| function.dfg.inst_values(inst))
        .for_each(|value| uses[value] += 1);
    for inst in insts {
        match function.dfg.insts[inst].opcode() {
            Opcode::Band => absorb_negation(function, inst),
            Opcode::Select | Opcode::Brif => mask_test(function, inst, &uses),
            _ => {}
        }
    }
}

fn definition(function: &Function, value: Value) -> Option<InstructionData> {
    function.dfg.value_def(value).inst().map(|inst| function.dfg.insts[inst])
}

/// The flag that `value` is the negation of.
fn negated(function: &Function, value: Value) -> Option<Value> {
    let InstructionData::Binary { opcode: Opcode::Bxor, args: [flag, mask] } =
        definition(function, value)?
    else {
        return None;
    };
    let InstructionData::UnaryImm { imm, .. } = definition(function, mask)? else { return None };
    (imm.bits() == 1 && function.dfg.value_type(flag) == I8).then_some(flag)
}

/// `a and not b` is one instruction if all the bits of `b` are inverted, and `a` clears the upper ones.
fn absorb_negation(function: &mut Function, conjunction: Inst) {
    let args = function.dfg.inst_args(conjunction);
    let found = (0..2).find_map(|position| Some((position, negated(function, args[position])?)));
    if let Some((position, flag)) = found {
        let inverted = FuncCursor::new(function).at_inst(conjunction).ins().bnot(flag);
        function.dfg.inst_args_mut(conjunction)[position] = inverted;
    }
}

/// Tests a flag that is kept for several uses against the constant 1. Cranelift would otherwise test it against
/// itself, and reload it twice for that, or repeat the conjunction that it is and keep both operands.
fn mask_test(function: &mut Function, user: Inst, uses: &SecondaryMap<Value, u32>) {
    let flag = function.dfg.inst_args(user)[0];
    let opcode = definition(function, flag).map(|data| data.opcode());
    let is_comparison = matches!(opcode, Some(Opcode::Icmp | Opcode::Fcmp));
    if function.dfg.value_type(flag) == I8 && uses[flag] > 1 && !is_comparison {
        let mut cursor = FuncCursor::new(function).at_inst(user);
        let one = cursor.ins().iconst(I8, 1);
        let masked = cursor.ins().band(flag, one);
        function.dfg.inst_args_mut(user)[0] = masked;
    }
}
