//! Tells the runtime where a boxed register's value dies.

use super::liveness::{Life, Point, boxed, successors};
use crate::ir::{Body, Inst, Kind, Reg, Service, ServiceCall};
use crate::span::Span;

fn notice(service: Service, args: Vec<Reg>) -> Inst {
    let results = Vec::new();
    let span = Span::default();
    Inst::Service(Box::new(ServiceCall { service, args, results, fault: None, span }))
}

/// Whether [`release_dead_values`] adds such instructions.
pub fn is_notice(inst: &Inst) -> bool {
    matches!(inst, Inst::Service(call) if matches!(call.service, Service::Release | Service::Lend))
}

/// For each scalar register, whether it is computed from a fault or from the step budget.
fn about_failure(body: &Body) -> Vec<bool> {
    let mut is_about = vec![false; body.scalars as usize];
    for inst in &body.insts {
        let any = |regs: &[Reg]| regs.iter().any(|reg| is_about[reg.index as usize]);
        let assigned = match *inst {
            Inst::Fault { dst, .. } | Inst::Spend { dst } => Some(dst),
            Inst::Service(ref call) => call.fault,
            Inst::Call(ref call) => Some(call.fault),
            Inst::Copy { dst, src: a } | Inst::Unary { dst, a, .. } if any(&[a]) => Some(dst),
            Inst::Binary { dst, a, b, .. } if any(&[a, b]) => Some(dst),
            Inst::Select { dst, then, otherwise, .. } if any(&[then, otherwise]) => Some(dst),
            _ => None,
        };
        assigned.into_iter().for_each(|reg| is_about[reg.index as usize] = true);
    }
    is_about
}

/// Adds [`Service::Release`] and [`Service::Lend`]. The labels have to be found again afterwards.
///
/// A value that dies of a failure stays in its register. That costs a later edit of it the copy
/// of one path, and saves tests wherever the paths of failure and success join.
pub fn release_dead_values(body: &mut Body, lives: &[Life]) {
    let about_failure = about_failure(body);
    // By the point that they follow. Those that die on a jump are released after its label.
    let mut dead: Vec<Vec<Reg>> = vec![Vec::new(); body.insts.len() + 1];
    let mut lent = dead.clone();
    for (index, life) in lives.iter().enumerate() {
        let reg = Reg { index: index as u32, kind: Kind::Boxed, mutable: true };
        let note = |regs: &mut Vec<Reg>| regs.extend((regs.last() != Some(&reg)).then_some(reg));
        for &point in life.assigned.iter().chain(&life.live_before) {
            let inst = point.checked_sub(1).map(|position| &body.insts[position]);
            let is_assigned = life.assigned.binary_search(&point).is_ok();
            let is_last_use = is_assigned || !life.live_after.contains(&point);
            match inst {
                Some(Inst::JumpIf { test, .. }) if about_failure[test.index as usize] => continue,
                Some(Inst::Service(call)) if matches!(call.service, Service::Replace) => continue,
                Some(Inst::Call(call))
                    if is_last_use && boxed(&call.args).any(|it| it == index) =>
                {
                    note(&mut lent[point - 1]);
                    if !is_assigned {
                        continue;
                    }
                }
                _ => {}
            }
            let is_dead = |next: &Point| !life.live_before.contains(next);
            for next in successors(body, point).filter(is_dead) {
                let falls_through = next == point + 1 && !matches!(inst, Some(Inst::Jump(_)));
                note(&mut dead[if falls_through { point } else { next }]);
            }
        }
    }
    let mut insts = std::mem::take(&mut body.insts).into_iter();
    for (dead, lent) in dead.into_iter().zip(lent) {
        let next = insts.next();
        // A function drops its frame when it returns.
        if !dead.is_empty() && !matches!(next, Some(Inst::Return { .. })) {
            body.insts.push(notice(Service::Release, dead));
        }
        if !lent.is_empty() {
            body.insts.push(notice(Service::Lend, lent));
        }
        body.insts.extend(next);
    }
}
