//! Rewrites one template for what is known about its operands.

use super::prune::prune;
use super::{Constants, Fact, Setting};
use crate::ir::*;
use rustc_hash::FxHashMap;

/// The most variables whose values are followed along a path. It keeps a body of many jumps linear.
const MOST_VARIABLES: usize = 48;

/// The most words of an array that is built without asking whether it has to be.
const MOST_REBUILT: usize = 256;

/// What is known at one place in the body.
#[derive(Clone, Default)]
struct Path {
    /// The registers that are constant here, though not everywhere.
    constants: Vec<(u32, u64)>,
    /// Whether the node may have changed something, and so can no longer bail out.
    has_effect: bool,
    /// Whether the node itself may have made a signal undefined.
    has_failed: bool,
}

impl Path {
    fn meet(mut self, other: &Path) -> Path {
        self.constants.retain(|constant| other.constants.contains(constant));
        self.has_effect |= other.has_effect;
        self.has_failed |= other.has_failed;
        self
    }

    fn set(&mut self, reg: Reg, bits: Option<u64>) {
        self.constants.retain(|constant| constant.0 != reg.index);
        if bits.is_some() && self.constants.len() == MOST_VARIABLES {
            self.constants.remove(0);
        }
        self.constants.extend(bits.map(|bits| (reg.index, bits)));
    }
}

/// A template for known operands.
pub struct Specialised {
    pub body: Body,
    /// Whether it can make a signal undefined that is presumed not to be, and still run to its end.
    pub may_fail: bool,
}

pub fn specialise(
    template: &Template,
    facts: &[Fact],
    constants: &Constants,
    setting: Setting,
) -> Specialised {
    let rewrite = |is_guarded| {
        let scalars = template.body.scalars as usize;
        let specialiser = Specialiser {
            original: &template.body,
            facts,
            constants,
            setting,
            is_guarded,
            known: vec![None; scalars],
            originals: vec![None; scalars],
            path: Some(Path::default()),
            waiting: FxHashMap::default(),
            insts: Vec::new(),
            may_fail: false,
        };
        specialiser.run()
    };
    let has_guard = template.body.insts.iter().any(|inst| matches!(inst, Inst::Changed { .. }));
    // Plain arithmetic costs less than finding out whether its operands have changed.
    let unguarded = (has_guard && is_repeatable(&template.body)).then(|| rewrite(false));
    let builds_much = |inst: &Inst| matches!(inst, Inst::Array(it) if matches!(it.op, ArrayOp::Join) && it.dst.kind.words() > MOST_REBUILT);
    // Asking whether an array has changed would cost as much as building another.
    let reads_array = template.operands.iter().any(|it| it.role.wakes() && it.shape.is_wide());
    unguarded
        .filter(|it| it.body.is_plain() && (reads_array || !it.body.insts.iter().any(builds_much)))
        .unwrap_or_else(|| rewrite(true))
}

/// Whether running the body again, on the same operands, goes unnoticed.
pub fn is_repeatable(body: &Body) -> bool {
    body.insts.iter().all(|inst| match inst {
        Inst::Service(call) => {
            !inst.has_effect() || matches!(call.service, Service::Store | Service::Replace)
        }
        other => !matches!(other, Inst::Call(_)),
    })
}

struct Specialiser<'a> {
    original: &'a Body,
    facts: &'a [Fact],
    constants: &'a Constants,
    setting: Setting,
    /// Whether [`Inst::Changed`] stays.
    is_guarded: bool,
    /// The value of each immutable register that is a constant.
    known: Vec<Option<u64>>,
    /// The register that each immutable one is a copy of.
    originals: Vec<Option<Reg>>,
    /// `None` where nothing can arrive.
    path: Option<Path>,
    /// What is known at the jumps to each label that is still to come.
    waiting: FxHashMap<Label, Path>,
    insts: Vec<Inst>,
    may_fail: bool,
}

impl Specialiser<'_> {
    fn run(mut self) -> Specialised {
        let loop_ends = self.original.loop_ends();
        for (position, inst) in self.original.insts.iter().enumerate() {
            if let Inst::Label(label) = *inst {
                let inside = loop_ends[label.index()].map_or(0..0, |end| position..end);
                self.arrive(label, &self.original.insts[inside]);
            } else if let Some(path) = self.path.take() {
                let mut inst = inst.clone();
                inst.each_read_mut(|reg| *reg = self.original_of(*reg));
                self.path = self.rewrite(inst, path);
            }
        }
        let labels = self.original.labels.clone();
        let mut body = Body { insts: self.insts, labels, ..*self.original };
        prune(&mut body);
        if self.setting == Setting::Steady {
            super::if_conversion::convert_branches(&mut body);
        }
        super::threading::thread_jumps(&mut body);
        Specialised { body, may_fail: self.may_fail }
    }

    /// `repeated` is the body of the loop that the label heads.
    fn arrive(&mut self, label: Label, repeated: &[Inst]) {
        self.path = match (self.path.take(), self.waiting.remove(&label)) {
            (Some(falling), Some(jumping)) => Some(falling.meet(&jumping)),
            (falling, jumping) => falling.or(jumping),
        };
        let Some(mut path) = self.path.take() else { return };
        for inst in repeated {
            let scalars = inst.results().filter(|reg| reg.kind != Kind::Boxed);
            scalars.for_each(|reg| path.set(reg, None));
            path.has_effect |= inst.has_effect();
            path.has_failed |= inst.passes_address();
        }
        // A fault that is not a plain zero comes from a failure.
        let zero =
            |inst: &Inst| matches!(inst, Inst::Const { bits: 0, .. }).then(|| inst.pure_result());
        let zeros: rustc_hash::FxHashSet<Reg> =
            repeated.iter().filter_map(zero).flatten().collect();
        path.has_failed |= repeated.iter().any(|inst| {
            matches!(inst, Inst::SetFault { fault, .. } if fault.mutable || !zeros.contains(fault))
        });
        self.insts.push(Inst::Label(label));
        self.path = Some(path);
    }

    fn original_of(&self, reg: Reg) -> Reg {
        if reg.kind == Kind::Boxed {
            reg
        } else {
            self.originals[reg.index as usize].unwrap_or(reg)
        }
    }

    fn value(&self, reg: Reg, path: &Path) -> Option<u64> {
        let here = || path.constants.iter().find(|it| it.0 == reg.index).map(|it| it.1);
        self.known[reg.index as usize].or_else(here)
    }

    fn fact(&self, inst: &Inst) -> Fact {
        inst.operand().map_or(Fact::Fallible, |operand| self.facts[operand])
    }

    fn can_bail(&self, path: &Path) -> bool {
        self.setting == Setting::Steady && !path.has_effect
    }

    /// Returns what is known after the instruction.
    fn rewrite(&mut self, inst: Inst, mut path: Path) -> Option<Path> {
        if let Some(dst) = inst.pure_result() {
            let inst = self.fold(dst, inst, &path);
            let bits = if let Inst::Const { bits, .. } = inst { Some(bits) } else { None };
            match inst {
                _ if dst.mutable => path.set(dst, bits),
                Inst::Copy { src, .. } if !src.mutable => {
                    self.originals[dst.index as usize] = Some(src)
                }
                _ => self.known[dst.index as usize] = bits,
            }
            self.insts.push(inst);
            return Some(path);
        }
        match inst {
            Inst::Jump(to) => self.jump(to, path),
            Inst::JumpIf { test, to } => match self.value(test, &path) {
                Some(0) => Some(path),
                Some(_) => self.jump(to, path),
                None => {
                    self.leave_for(to, path.clone());
                    self.insts.push(inst);
                    Some(path)
                }
            },
            other => self.effect(other, path),
        }
    }

    fn jump(&mut self, to: Label, path: Path) -> Option<Path> {
        self.leave_for(to, path);
        self.insts.push(Inst::Jump(to));
        None
    }

    fn leave_for(&mut self, to: Label, path: Path) {
        let met = match self.waiting.get(&to) {
            Some(earlier) => path.meet(earlier),
            None => path,
        };
        self.waiting.insert(to, met);
    }

    /// The simplest form of an instruction that only assigns `dst`.
    fn fold(&self, dst: Reg, inst: Inst, path: &Path) -> Inst {
        let value = |reg: Reg| self.value(reg, path);
        let constant = |bits: u64| Inst::Const { dst, bits };
        let copy = |src: Reg| value(src).map_or(Inst::Copy { dst, src }, constant);
        let fact = self.fact(&inst);
        match inst {
            Inst::Copy { src, .. } => copy(src),
            Inst::Unary { op, a, .. } => value(a).map_or(inst, |a| constant(op.apply(a))),
            Inst::Binary { op, a, b, .. } => match op.fold(value(a), value(b)) {
                Some(Folded::Constant(bits)) => constant(bits),
                Some(Folded::Left) => copy(a),
                Some(Folded::Right) => copy(b),
                None => inst,
            },
            Inst::Select { test, then, otherwise, .. } => match value(test) {
                Some(0) => copy(otherwise),
                Some(_) => copy(then),
                None if then == otherwise => copy(then),
                None if value(then).is_some() && value(then) == value(otherwise) => copy(then),
                None => inst,
            },
            Inst::Global { global: Global::Initialising | Global::Refreshing, .. }
                if self.setting == Setting::Steady =>
            {
                constant(0)
            }
            Inst::Fired { .. } if fact.is_still() => constant(0),
            Inst::Changed { .. } if !self.is_guarded => constant(1),
            Inst::Changed { .. } if fact.is_still() => constant(0),
            Inst::Fault { .. } if fact != Fact::Fallible && !path.has_failed => constant(0),
            Inst::Read { word, .. } => {
                self.constants.words(fact).map_or(inst, |words| constant(words[word as usize]))
            }
            other => other,
        }
    }

    fn effect(&mut self, inst: Inst, mut path: Path) -> Option<Path> {
        let fact = self.fact(&inst);
        let is_zero = |reg: Reg| self.value(reg, &path) == Some(0);
        match inst {
            Inst::Fire { test, .. } if is_zero(test) => return Some(path),
            Inst::Write { word, src, .. }
                if let Some(words) = self.constants.words(fact)
                    && self.value(src, &path) == Some(words[word as usize]) =>
            {
                return Some(path);
            }
            Inst::SetFault { fault, .. } if fact != Fact::Fallible && !path.has_failed => {
                if is_zero(fault) {
                    return Some(path);
                }
                if self.can_bail(&path) {
                    return self.bail_if(fault, path);
                }
                self.fail(&mut path);
            }
            Inst::SetFault { fault, place: Place::At(_) } if !is_zero(fault) => {
                self.fail(&mut path)
            }
            Inst::Call(_) if inst.passes_address() => self.fail(&mut path),
            _ => {}
        }
        path.has_effect |= inst.has_effect();
        let scalars = inst.results().filter(|reg| reg.kind != Kind::Boxed);
        scalars.for_each(|reg| path.set(reg, None));
        match &inst {
            Inst::Service(call)
                if self.can_bail(&path)
                    && let Some(fault) = call.fault =>
            {
                if let Service::Raise(_) | Service::Blame = call.service {
                    // The text of the cause is not needed either.
                    let is_idle = |it: &mut Inst| {
                        it.pure_result().is_some()
                            || (matches!(it, Inst::Service(_) | Inst::Bail { .. })
                                && !it.has_effect())
                    };
                    while self.insts.pop_if(is_idle).is_some() {}
                    self.insts.push(Inst::Const { dst: fault, bits: 1 });
                    path.set(fault, Some(1));
                } else {
                    self.insts.push(inst);
                }
                self.bail_if(fault, path)
            }
            _ => {
                self.insts.push(inst);
                Some(path)
            }
        }
    }

    fn fail(&mut self, path: &mut Path) {
        path.has_failed = true;
        self.may_fail = true;
    }

    fn bail_if(&mut self, test: Reg, mut path: Path) -> Option<Path> {
        self.insts.push(Inst::Bail { test });
        if self.value(test, &path).is_some() {
            return None;
        }
        path.set(test, Some(0));
        Some(path)
    }
}
