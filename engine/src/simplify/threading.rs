//! Jump threading: a path that has just set a variable goes straight past the tests of that variable.

use super::prune::prune;
use crate::ir::{Body, Inst, Label, Reg};
use rustc_hash::FxHashMap;

/// The most instructions that are looked through from one place. It keeps the pass linear.
const LONGEST_LOOK: usize = 128;
/// The most variables whose values are remembered along straight code.
const MOST_VARIABLES: usize = 4;

/// Registers and their values, the latest last.
type Values = Vec<(u32, u64)>;

struct Threader<'a> {
    body: &'a Body,
    is_loop_head: Vec<bool>,
    /// By register, its value if it is immutable and constant, and the last place where it is read.
    constants: Vec<Option<u64>>,
    last_reads: Vec<usize>,
}

impl<'a> Threader<'a> {
    fn new(body: &'a mut Body) -> Self {
        let mut constants = vec![None; body.scalars as usize];
        let mut last_reads = vec![0; body.scalars.max(body.boxed) as usize];
        for (position, inst) in body.insts.iter_mut().enumerate() {
            inst.each_read_mut(|reg| last_reads[reg.index as usize] = position);
            if let Inst::Const { dst: Reg { index, mutable: false, .. }, bits } = *inst {
                constants[index as usize] = Some(bits);
            }
        }
        let is_loop_head = body.loop_ends().iter().map(Option::is_some).collect();
        Threader { body, is_loop_head, constants, last_reads }
    }

    fn value(&self, reg: Reg, values: &Values) -> Option<u64> {
        let found = || values.iter().rev().find(|known| known.0 == reg.index).map(|known| known.1);
        self.constants[reg.index as usize].or_else(found)
    }

    /// What the instruction assigns, if that is all it does and follows from `values`.
    fn result(&self, inst: &Inst, values: &Values) -> Option<(Reg, u64)> {
        let value = |reg| self.value(reg, values);
        match *inst {
            Inst::Const { dst, bits } => Some((dst, bits)),
            Inst::Copy { dst, src } => Some((dst, value(src)?)),
            Inst::Unary { dst, op, a } => Some((dst, op.apply(value(a)?))),
            Inst::Binary { dst, op, a, b } => Some((dst, op.apply(value(a)?, value(b)?))),
            _ => None,
        }
    }

    /// The position of a label that can be reached by a forward jump alone.
    fn position(&self, label: Label) -> Option<usize> {
        (!self.is_loop_head[label.index()]).then(|| self.body.labels[label.index()] as usize)
    }

    /// The furthest place to which `variables` lead from `label`, past a test at least, with nothing
    /// on the way that is needed later.
    fn destination(&self, label: Label, variables: &Values) -> Option<usize> {
        let mut position = self.position(label).filter(|_| !variables.is_empty())?;
        let mut values = variables.clone();
        let mut needed_until = 0;
        let mut furthest = None;
        for _ in 0..LONGEST_LOOK {
            let Some(inst) = self.body.insts.get(position) else { break };
            let next = match *inst {
                Inst::Label(label) => self.position(label).map(|_| position + 1),
                Inst::Jump(to) => self.position(to),
                Inst::JumpIf { test, to } => self.value(test, &values).and_then(|test| {
                    if test == 0 { Some(position + 1) } else { self.position(to) }
                }),
                _ => self.result(inst, &values).filter(|it| !it.0.mutable).map(|(dst, bits)| {
                    values.push((dst.index, bits));
                    needed_until = needed_until.max(self.last_reads[dst.index as usize]);
                    position + 1
                }),
            };
            let Some(next) = next else { break };
            position = next;
            if matches!(inst, Inst::JumpIf { .. }) && needed_until < position {
                furthest = Some(position);
            }
        }
        furthest
    }

    /// Where each jump, and each fall into a label, can go instead. Both are positions.
    fn shortcuts(&self) -> FxHashMap<usize, usize> {
        let mut shortcuts = FxHashMap::default();
        let mut variables = Values::new();
        for (position, inst) in self.body.insts.iter().enumerate() {
            if let Inst::Label(to) | Inst::Jump(to) | Inst::JumpIf { to, .. } = *inst {
                shortcuts.extend(self.destination(to, &variables).map(|to| (position, to)));
            }
            if let Inst::Label(_) | Inst::Jump(_) | Inst::Return { .. } = inst {
                variables.clear();
            }
            let result = self.result(inst, &variables).filter(|(dst, _)| dst.mutable);
            variables.retain(|known| inst.results().all(|dst| dst.index != known.0));
            variables.extend(result.map(|(dst, bits)| (dst.index, bits)));
            variables.drain(..variables.len().saturating_sub(MOST_VARIABLES));
        }
        shortcuts
    }
}

/// The body must have been pruned, and is so again afterwards.
pub fn thread_jumps(body: &mut Body) {
    let shortcuts = Threader::new(body).shortcuts();
    if shortcuts.is_empty() {
        return;
    }
    let mut new_labels: FxHashMap<usize, Label> = FxHashMap::default();
    let old = std::mem::take(&mut body.insts);
    let end = old.len();
    for (position, mut inst) in old.into_iter().enumerate() {
        if let Some(&destination) = shortcuts.get(&position) {
            let label = *new_labels.entry(destination).or_insert_with(|| {
                body.labels.push(0);
                Label::new(body.labels.len() - 1)
            });
            match &mut inst {
                Inst::Jump(to) | Inst::JumpIf { to, .. } => *to = label,
                _ => body.insts.push(Inst::Jump(label)),
            }
        }
        body.insts.extend(new_labels.remove(&position).map(Inst::Label));
        body.insts.push(inst);
    }
    body.insts.extend(new_labels.remove(&end).map(Inst::Label));
    drop_unreachable(body);
    prune(body);
}

fn drop_unreachable(body: &mut Body) {
    let mut is_target = vec![false; body.labels.len()];
    let mut is_reached = true;
    body.insts.retain(|inst| {
        is_reached |= matches!(inst, Inst::Label(label) if is_target[label.index()]);
        let is_kept = is_reached;
        if let Some(label) = inst.target().filter(|_| is_reached) {
            is_target[label.index()] = true;
        }
        is_reached &= !matches!(inst, Inst::Jump(_) | Inst::Return { .. });
        is_kept
    });
}
