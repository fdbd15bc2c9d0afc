//! Where each boxed register holds a value that may still be read.

use crate::ir::{Body, Inst, Kind, Reg, Service};
use rustc_hash::FxHashSet;

/// A *point* is an instruction, numbered from one. Point zero assigns the parameters.
pub type Point = usize;

/// The analysis gives up after this many steps for each instruction, so that it takes linear time.
const STEPS_PER_INSTRUCTION: usize = 256;

#[derive(Clone, Default)]
pub struct Life {
    pub assigned: Vec<Point>,
    pub live_before: FxHashSet<Point>,
    pub live_after: FxHashSet<Point>,
}

pub fn boxed(regs: &[Reg]) -> impl Iterator<Item = usize> {
    regs.iter().filter(|reg| reg.kind == Kind::Boxed).map(|reg| reg.index as usize)
}

/// The registers that an instruction reads and those that it assigns, if some can be boxed.
pub fn registers(inst: &Inst) -> (&[Reg], &[Reg]) {
    match inst {
        // It leaves its operand empty, so no other value may be live in that register.
        Inst::Service(call) if matches!(call.service, Service::Replace) => (&call.args, &call.args),
        Inst::Service(call) => (&call.args, &call.results),
        Inst::Call(call) => (&call.args, &call.results),
        Inst::Return { results, .. } => (results, &[]),
        _ => (&[], &[]),
    }
}

/// The points that can follow `point`. The one after the last instruction is the end of the body.
pub fn successors(body: &Body, point: Point) -> impl Iterator<Item = Point> + use<> {
    let inst = point.checked_sub(1).map(|position| &body.insts[position]);
    let target = match inst {
        Some(Inst::Jump(to) | Inst::JumpIf { to, .. }) => {
            Some(body.labels[to.index()] as Point + 1)
        }
        _ => None,
    };
    let continues = !matches!(inst, Some(Inst::Jump(_) | Inst::Return { .. }));
    continues.then_some(point + 1).into_iter().chain(target)
}

/// For each point, a bound below which nothing that runs after it lies.
fn lowest_reachable(body: &Body) -> Vec<Point> {
    let mut lowest: Vec<Point> = (0..=body.insts.len()).collect();
    let mut least_target = Point::MAX;
    for point in (0..lowest.len()).rev() {
        least_target = successors(body, point).fold(least_target, Point::min);
        lowest[point] = point.min(least_target);
    }
    for point in 0..lowest.len() {
        lowest[point] = lowest[lowest[point]];
    }
    lowest
}

/// The life of each boxed register. `None` if finding them would take too long.
pub fn lives(body: &Body, params: &[Reg]) -> Option<Vec<Life>> {
    let mut lives = vec![Life::default(); body.boxed as usize];
    let mut reads = vec![Vec::new(); lives.len()];
    boxed(params).for_each(|param| lives[param].assigned.push(0));
    for (point, inst) in (1..).zip(&body.insts) {
        let (args, results) = registers(inst);
        boxed(args).for_each(|arg| reads[arg].push(point));
        boxed(results).for_each(|result| lives[result].assigned.push(point));
    }
    let mut predecessors = vec![Vec::new(); body.insts.len() + 2];
    for point in 0..=body.insts.len() {
        successors(body, point).for_each(|next| predecessors[next].push(point));
    }
    let lowest = lowest_reachable(body);
    let mut steps = STEPS_PER_INSTRUCTION * body.insts.len();
    for (life, mut pending) in lives.iter_mut().zip(reads) {
        // A rule's value is read only if it was computed, but on a path that joins the others.
        // It is not live on those before it can have been assigned.
        let Some(floor) = life.assigned.first().map(|&first| lowest[first]) else { continue };
        while let Some(point) = pending.pop() {
            steps = steps.checked_sub(1)?;
            if !life.live_before.insert(point) {
                continue;
            }
            for &earlier in predecessors[point].iter().filter(|&&earlier| earlier >= floor) {
                life.live_after.insert(earlier);
                if life.assigned.binary_search(&earlier).is_err() {
                    pending.push(earlier);
                }
            }
        }
    }
    Some(lives)
}
