//! If-conversion: a branch that only decides what a variable is assigned becomes a choice between values.
//!
//! Choices can be merged with each other and with those of other nodes, which jumps cannot. Native code
//! branches again wherever that skips enough.

use super::prune::prune;
use crate::ir::{BinaryOp, Body, Inst, Kind, Label, Place, Reg, UnaryOp};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most instructions between the two ends of a branch. Each is rewritten once for every branch around it.
const LONGEST: usize = 3000;
/// The most variables that a branch may decide. Each choice tests the condition again.
const MOST_VARIABLES: usize = 2;

/// The value that one side of a branch leaves in each variable that it assigns.
type Assigned = FxHashMap<Reg, Reg>;

struct Converter {
    insts: Vec<Inst>,
    /// The positions of the instructions that must not run in vain, with the jumps and the labels.
    barriers: Vec<usize>,
    /// By label, how many jumps lead to it.
    jumps: Vec<u32>,
    /// By variable, the last position in the original body at which it is read.
    last_reads: FxHashMap<Reg, usize>,
    constants: FxHashSet<Reg>,
    scalars: u32,
}

/// The body must have been pruned, and is so again afterwards.
pub fn convert_branches(body: &mut Body) {
    if body.insts.iter().all(|inst| inst.target().is_none())
        || body.loop_ends().iter().any(Option::is_some)
    {
        return;
    }
    let mut converter = Converter::new(body);
    for (position, inst) in std::mem::take(&mut body.insts).into_iter().enumerate() {
        if let Inst::Label(label) = inst {
            while converter.close_branch(label, position) {}
            if converter.jumps[label.index()] == 0 {
                continue;
            }
        }
        converter.push(inst);
    }
    body.insts = converter.insts;
    body.scalars = converter.scalars;
    prune(body);
}

impl Converter {
    fn new(body: &mut Body) -> Converter {
        let mut jumps = vec![0; body.labels.len()];
        body.insts.iter().filter_map(Inst::target).for_each(|label| jumps[label.index()] += 1);
        let mut last_reads = FxHashMap::default();
        for (position, inst) in body.insts.iter_mut().enumerate() {
            inst.each_read_mut(|reg| last_reads.extend(reg.mutable.then_some((*reg, position))));
        }
        Converter {
            insts: Vec::new(),
            barriers: Vec::new(),
            jumps,
            last_reads,
            constants: FxHashSet::default(),
            scalars: body.scalars,
        }
    }

    fn push(&mut self, inst: Inst) {
        if let Inst::Const { dst: dst @ Reg { mutable: false, .. }, .. } = inst {
            self.constants.insert(dst);
        }
        if !self.may_run_in_vain(&inst) {
            self.barriers.push(self.insts.len());
        }
        self.insts.push(inst);
    }

    /// Whether native code drops the instruction where its result is not needed.
    fn may_run_in_vain(&self, inst: &Inst) -> bool {
        use {BinaryOp::*, UnaryOp::*};
        match *inst {
            Inst::Bail { .. } => true,
            Inst::Unary { op: Round | Sin | Cos | Tan | Asin | Acos | Atan | Exp | Ln, .. }
            | Inst::Binary { op: FPow, .. }
            | Inst::Array(_) => false,
            Inst::Binary { op: Div | Rem | DivEuclid | RemEuclid, b, .. } => {
                self.constants.contains(&b)
            }
            _ => {
                inst.pure_result().is_some_and(|dst| matches!(dst.kind, Kind::Int | Kind::Float))
                    && !matches!(inst.place(), Some(Place::At(_)))
            }
        }
    }

    /// The branch that ends at `end` with nothing but values on its sides: the position of its test, and that
    /// of the jump over its second side, if it has one.
    fn branch_to(&self, end: Label) -> Option<(usize, Option<usize>)> {
        let inst = |position: usize| &self.insts[position];
        match self.barriers[..] {
            [.., test] if matches!(*inst(test), Inst::JumpIf { to, .. } if to == end) => {
                Some((test, None))
            }
            [.., test, jump, label] => match (inst(test), inst(jump), inst(label)) {
                (&Inst::JumpIf { to, .. }, &Inst::Jump(over), &Inst::Label(second)) => {
                    let is_own = to == second && self.jumps[second.index()] == 1;
                    (is_own && over == end && label == jump + 1).then_some((test, Some(jump)))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Converts the innermost branch that ends at a label, which lay at `position`. Returns whether it could.
    fn close_branch(&mut self, end: Label, position: usize) -> bool {
        let Some((start, jump)) =
            self.branch_to(end).filter(|it| self.insts.len() - it.0 <= LONGEST)
        else {
            return false;
        };
        let Inst::JumpIf { test, .. } = self.insts[start] else { return false };
        let is_live = |reg: &Reg| self.last_reads.get(reg).is_some_and(|&last| last > position);
        let mut variables: Vec<Reg> =
            self.insts[start..].iter().filter_map(Inst::pure_result).filter(is_live).collect();
        variables.sort_by_key(|reg| reg.index);
        variables.dedup();
        if variables.len() > MOST_VARIABLES {
            return false;
        }

        let mut if_not = self.insts.split_off(start + 1);
        let if_so = jump.map_or_else(Vec::new, |jump| if_not.split_off(jump + 1 - start));
        if_not.truncate(jump.map_or(usize::MAX, |jump| jump - start - 1));
        self.insts.pop();
        self.barriers.truncate(self.barriers.partition_point(|&at| at < start));
        self.jumps[end.index()] -= 1;

        let test = self.define(Kind::Int, |dst| Inst::Copy { dst, src: test });
        let sides = [self.append_side(if_so, test, true), self.append_side(if_not, test, false)];
        for dst in variables {
            let [then, otherwise] =
                sides.each_ref().map(|side| side.get(&dst).copied().unwrap_or(dst));
            self.insts.push(Inst::Select { dst, test, then, otherwise });
        }
        true
    }

    fn new_register(&mut self, kind: Kind) -> Reg {
        self.scalars += 1;
        Reg { index: self.scalars - 1, kind, mutable: false }
    }

    fn define(&mut self, kind: Kind, inst: impl FnOnce(Reg) -> Inst) -> Reg {
        let dst = self.new_register(kind);
        self.insts.push(inst(dst));
        dst
    }

    /// Appends the side that ran where `condition` was `truth`, with new registers in place of its variables.
    fn append_side(&mut self, side: Vec<Inst>, condition: Reg, truth: bool) -> Assigned {
        let mut assigned = Assigned::default();
        for mut inst in side {
            inst.each_read_mut(|reg| *reg = assigned.get(reg).copied().unwrap_or(*reg));
            if let Inst::Bail { test } = &mut inst {
                let zero = self.define(Kind::Int, |dst| Inst::Const { dst, bits: 0 });
                let (then, otherwise) = if truth { (*test, zero) } else { (zero, *test) };
                *test = self.define(Kind::Int, |dst| Inst::Select {
                    dst,
                    test: condition,
                    then,
                    otherwise,
                });
            } else if let Some(dst) = scalar_result(&mut inst).filter(|dst| dst.mutable) {
                let fresh = self.new_register(dst.kind);
                assigned.insert(std::mem::replace(dst, fresh), fresh);
            }
            self.insts.push(inst);
        }
        assigned
    }
}

fn scalar_result(inst: &mut Inst) -> Option<&mut Reg> {
    match inst {
        Inst::Const { dst, .. }
        | Inst::Copy { dst, .. }
        | Inst::Unary { dst, .. }
        | Inst::Binary { dst, .. }
        | Inst::Select { dst, .. }
        | Inst::Global { dst, .. }
        | Inst::Fired { dst, .. }
        | Inst::Changed { dst, .. }
        | Inst::Fault { dst, .. }
        | Inst::Read { dst, .. } => Some(dst),
        _ => None,
    }
}
