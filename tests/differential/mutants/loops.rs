//! The validator does not promise that a loop ends, so a mutant gets a counter that ends it.

use super::bodies::find_labels;
use cellr_engine::ir::*;

const MOST_TURNS: u64 = 300;

pub fn bound_all(program: &mut Program) {
    program.templates.iter_mut().for_each(|template| bound(&mut template.body, false));
    program.functions.iter_mut().for_each(|function| bound(&mut function.body, true));
}

fn bound(body: &mut Body, is_function: bool) {
    let heads = body.loop_ends();
    if heads.iter().all(Option::is_none) {
        return;
    }
    let [one, left, is_over] = [0, 1, 2].map(|offset| Reg {
        index: body.scalars + offset,
        kind: Kind::Int,
        mutable: offset > 0,
    });
    body.scalars += 3;
    let exit = Label::new(body.labels.len());
    body.labels.push(0);
    let mut insts =
        vec![Inst::Const { dst: one, bits: 1 }, Inst::Const { dst: left, bits: MOST_TURNS }];
    for inst in std::mem::take(&mut body.insts) {
        let is_head = matches!(inst, Inst::Label(label) if heads[label.index()].is_some());
        insts.push(inst);
        if is_head {
            insts.push(Inst::Binary { dst: left, op: BinaryOp::Sub, a: left, b: one });
            insts.push(Inst::Binary { dst: is_over, op: BinaryOp::Lt, a: left, b: one });
            insts.push(Inst::JumpIf { test: is_over, to: exit });
        }
    }
    insts.push(Inst::Label(exit));
    insts.extend(is_function.then(|| Inst::Return { fault: one, results: Vec::new() }));
    body.insts = insts;
    find_labels(body);
}
