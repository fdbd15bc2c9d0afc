//! Removes from a body what has no bearing on its effects.

use crate::ir::{BinaryOp, Body, Inst, Kind, Reg};

pub fn prune(body: &mut Body) {
    drop_unread_results(body);
    straighten_bails(body);
    while drop_idle_jumps(body) {
        drop_unread_results(body);
    }
    if !body.insts.iter().any(|inst| matches!(inst, Inst::Spend { .. } | Inst::Call(_))) {
        body.insts.retain(|inst| !matches!(inst, Inst::Refuel));
    }
    body.labels.fill(0);
    for (position, inst) in (0..).zip(&body.insts) {
        if let Inst::Label(label) = inst {
            body.labels[label.index()] = position;
        }
    }
}

fn drop_unread_results(body: &mut Body) {
    let mut is_read = vec![false; body.scalars as usize];
    let is_needed = |inst: &Inst, is_read: &[bool]| {
        inst.pure_result().is_none_or(|dst| is_read[dst.index as usize])
    };
    // A variable can be read before the place that assigns it, in a loop's next turn.
    let mut has_new_variable = true;
    while std::mem::take(&mut has_new_variable) {
        for inst in body.insts.iter_mut().rev() {
            if !is_needed(inst, &is_read) {
                continue;
            }
            inst.each_read_mut(|reg| {
                if reg.kind != Kind::Boxed {
                    let was_read = std::mem::replace(&mut is_read[reg.index as usize], true);
                    has_new_variable |= reg.mutable && !was_read;
                }
            });
        }
    }
    body.insts.retain(|inst| is_needed(inst, &is_read));
}

/// Drops the jumps that skip nothing, and the labels that no jump leads to. Returns whether a test has gone.
fn drop_idle_jumps(body: &mut Body) -> bool {
    let mut kept: Vec<Inst> = Vec::with_capacity(body.insts.len());
    let mut has_lost_test = false;
    for inst in body.insts.drain(..) {
        while let Inst::Label(label) = inst
            && let Some(last) = kept.iter().rposition(|inst| !matches!(inst, Inst::Label(_)))
            && kept[last].target() == Some(label)
        {
            has_lost_test |= matches!(kept.remove(last), Inst::JumpIf { .. });
        }
        kept.push(inst);
    }
    let mut is_used = vec![false; body.labels.len()];
    kept.iter().filter_map(Inst::target).for_each(|label| is_used[label.index()] = true);
    kept.retain(|inst| !matches!(inst, Inst::Label(label) if !is_used[label.index()]));
    body.insts = kept;
    has_lost_test
}

/// Turns a jump over a certain bail into a bail on the opposite condition.
fn straighten_bails(body: &mut Body) {
    for end in 4..=body.insts.len() {
        let [
            Inst::JumpIf { test, to },
            Inst::Const { dst, bits: 1 },
            Inst::Bail { test: certain },
            Inst::Label(label),
        ] = body.insts[end - 4..end]
        else {
            continue;
        };
        if to == label && dst == certain && !dst.mutable {
            let zero = Reg { index: body.scalars, kind: Kind::Int, mutable: false };
            body.scalars += 1;
            body.insts[end - 4] = Inst::Const { dst: zero, bits: 0 };
            body.insts[end - 3] = Inst::Binary { dst, op: BinaryOp::Eq, a: test, b: zero };
        }
    }
}
