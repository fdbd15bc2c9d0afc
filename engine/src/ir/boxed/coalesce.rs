//! Gives one register to values that are made from each other and never needed at the same time.

use super::liveness::{Life, Point, boxed};
use crate::ir::{Body, Inst, Kind, Reg, Service};

struct Classes<'a> {
    body: &'a Body,
    /// A forest, whose roots stand for the classes.
    parents: Vec<usize>,
    /// At each root, the life of its whole class.
    lives: Vec<Life>,
}

/// The source and the target of a copy between boxed registers.
pub fn copied(inst: &Inst) -> Option<(usize, usize)> {
    let Inst::Service(call) = inst else { return None };
    let ends = boxed(&call.args).zip(boxed(&call.results)).next();
    ends.filter(|_| matches!(call.service, Service::Copy))
}

impl Classes<'_> {
    fn root(&self, mut reg: usize) -> usize {
        while self.parents[reg] != reg {
            reg = self.parents[reg];
        }
        reg
    }

    /// Whether the class `a` is given a value, other than that of `b`, while `b` is live.
    fn overwrites(&self, a: usize, b: usize) -> bool {
        let copies_b = |point: Point| {
            let copy = point.checked_sub(1).and_then(|position| copied(&self.body.insts[position]));
            copy.is_some_and(|(source, _)| self.root(source) == b)
        };
        let live = &self.lives[b].live_after;
        self.lives[a].assigned.iter().any(|&point| live.contains(&point) && !copies_b(point))
    }

    fn join_if_possible(&mut self, a: usize, b: usize) {
        let mut roots = [self.root(a), self.root(b)];
        roots.sort_by_key(|&root| self.lives[root].live_after.len());
        let [small, large] = roots;
        if small == large || self.overwrites(small, large) || self.overwrites(large, small) {
            return;
        }
        self.parents[small] = large;
        let Life { assigned, live_after, .. } = std::mem::take(&mut self.lives[small]);
        self.lives[large].assigned.extend(assigned);
        self.lives[large].live_after.extend(live_after);
    }
}

/// The register that each boxed register becomes, and how many remain.
pub fn coalesce(body: &Body, lives: Vec<Life>) -> (Vec<Reg>, u32) {
    let count = lives.len();
    let mut classes = Classes { body, parents: (0..count).collect(), lives };
    // Edits come first: one that cannot be made in place costs more than a copy that remains.
    let (copies, others): (Vec<_>, Vec<_>) = body.insts.iter().partition(|it| copied(it).is_some());
    for inst in others.into_iter().chain(copies) {
        let Inst::Service(call) = inst else { continue };
        let first = &call.args[..call.args.len().min(1)];
        for (arg, result) in boxed(first).zip(boxed(&call.results)) {
            classes.join_if_possible(arg, result);
        }
    }
    let roots: Vec<usize> = (0..count).filter(|&reg| classes.parents[reg] == reg).collect();
    let renamed = |reg: usize| {
        let root = classes.root(reg);
        let index = roots.partition_point(|&other| other < root) as u32;
        Reg { index, kind: Kind::Boxed, mutable: true }
    };
    ((0..count).map(renamed).collect(), roots.len() as u32)
}
