//! Changes to the instructions of a template or a function.

use crate::dice::Dice;
use cellr_engine::ir::*;

pub fn find_labels(body: &mut Body) {
    for (position, inst) in (0..).zip(&body.insts) {
        if let Inst::Label(label) = inst {
            body.labels[label.index()] = position;
        }
    }
}

/// Makes one change, and describes it.
pub fn mutate(program: &mut Program, dice: &mut Dice) -> String {
    let services: Vec<Service> = (program.templates.iter().flat_map(|it| &it.body.insts))
        .filter_map(
            |inst| if let Inst::Service(call) = inst { Some(call.service.clone()) } else { None },
        )
        .chain([Service::Load, Service::Cancel, Service::Width, Service::SetMode { reset: true }])
        .collect();
    let (name, body) = if program.functions.is_empty() || dice.chance(80) {
        let index = dice.below(program.templates.len());
        (format!("template {index}"), &mut program.templates[index].body)
    } else {
        let index = dice.below(program.functions.len());
        (format!("function {index}"), &mut program.functions[index].body)
    };
    // Most changes suit only some instructions.
    for _ in 0..if body.insts.is_empty() { 0 } else { 100 } {
        let at = dice.below(body.insts.len());
        let before = body.insts[at].to_string();
        if let Some(change) = change(body, at, &services, dice) {
            find_labels(body);
            return format!("{name} at {at}, `{before}` {change}");
        }
    }
    "nothing".into()
}

fn change(body: &mut Body, at: usize, services: &[Service], dice: &mut Dice) -> Option<String> {
    let other = dice.below(body.insts.len());
    let registers: Vec<Reg> = body.insts.iter().flat_map(Inst::results).collect();
    let labels = body.labels.len();
    let inst = &mut body.insts[at];
    match (dice.below(16), inst) {
        (0, _) => {
            body.insts.remove(at);
            return Some("is removed".into());
        }
        (1, inst) => {
            let copy = inst.clone();
            body.insts.insert(other, copy);
            return Some(format!("is repeated at {other}"));
        }
        (2, _) => {
            let moved = body.insts.remove(at);
            body.insts.insert(other, moved);
            return Some(format!("moves to {other}"));
        }
        (3, inst) => replace_read(inst, dice, |_, _| true, &registers)?,
        (4 | 5, inst) => replace_read(inst, dice, |old, new| old.kind == new.kind, &registers)?,
        (6 | 7, inst) => *inst.operand_mut()? = dice.below(8) as u32,
        (_, Inst::Const { bits, .. }) if dice.chance(30) => {
            *bits = dice.pick(&[0, 1, 2, 1 << 32, 1 << 62, i64::MAX as u64, 1 << 63, u64::MAX])
        }
        (_, Inst::Read { word, .. } | Inst::Write { word, .. }) => {
            *word = dice.pick(&[0, 1, 2, 31, 72])
        }
        (_, Inst::Jump(to) | Inst::JumpIf { to, .. }) => *to = Label::new(dice.below(labels + 1)),
        (_, Inst::Call(call)) => call.function.0 = dice.below(call.function.index() + 3) as u32,
        (8..12, Inst::Service(call)) => call.service = dice.pick(services),
        (12, Inst::Service(call)) => _ = call.args.pop()?,
        (13, Inst::Service(call)) => call.args.push(*dice.pick_any(registers.iter())?),
        (14, Inst::Service(call)) => _ = call.results.pop()?,
        _ => return None,
    }
    Some(format!("becomes `{}`", body.insts[at]))
}

/// Has the instruction read another register, one that `suits` the old one.
fn replace_read(
    inst: &mut Inst,
    dice: &mut Dice,
    suits: fn(&Reg, &Reg) -> bool,
    registers: &[Reg],
) -> Option<()> {
    let mut reads = Vec::new();
    inst.each_read(|&reg| reads.push(reg));
    let old = *dice.pick_any(reads.iter())?;
    let new = *dice.pick_any(registers.iter().filter(|new| suits(&old, new)))?;
    inst.each_read_mut(|reg| *reg = if *reg == old { new } else { *reg });
    Some(())
}
