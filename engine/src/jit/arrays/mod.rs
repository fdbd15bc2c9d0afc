//! Machine code for arrays.
//!
//! No operation copies unless it has to. An array is a [`View`]: words in memory, and a few *patches* in
//! registers that stand in for some of them. Changing an item adds a patch, a transient passes its view on,
//! and only a signal that is stored receives the words, by way of [`history`].

mod history;
mod store;
mod view;

pub use view::View;

use super::body::Translator;
use super::emit::{Word, pointer};
use super::signals::Signals;
use crate::ir::{ArrayInst, ArrayOp, Body, Inst, Kind, Reg, Service, ServiceCall};
use crate::plan::layout::array::MOST_CHANGES;
use rustc_hash::FxHashMap;
use view::{Part, ViewVariable};

/// The array registers of one body.
#[derive(Default)]
pub struct Views {
    values: FxHashMap<u32, View>,
    variables: FxHashMap<u32, ViewVariable>,
}

/// The most patches that each array register can have, given those of the operands.
fn patch_counts(body: &Body, of_operand: impl Fn(usize) -> usize) -> FxHashMap<Reg, usize> {
    let mut counts: FxHashMap<Reg, usize> = FxHashMap::default();
    for inst in &body.insts {
        let count =
            |reg: &Reg| if reg.kind.is_array() { counts.get(reg).copied().unwrap_or(0) } else { 1 };
        let Some(dst) = inst.results().find(|reg| reg.kind.is_array()) else { continue };
        let most = match inst {
            Inst::LoadArray { .. } => inst.operand().map_or(0, &of_operand),
            Inst::Copy { src, .. } => count(src),
            Inst::Select { then, otherwise, .. } => count(then) + count(otherwise),
            Inst::Array(array) => match array.op {
                ArrayOp::Get => count(&array.args[0]),
                ArrayOp::Set => count(&array.args[0]) + count(&array.args[2]),
                ArrayOp::Join if array.args.len() <= MOST_CHANGES => {
                    array.args.iter().map(count).sum()
                }
                _ => 0,
            },
            _ => 0,
        };
        let known = counts.entry(dst).or_default();
        *known = most.min(MOST_CHANGES).max(*known);
    }
    counts
}

impl Translator<'_, '_> {
    /// Declares the variables that hold arrays.
    pub fn open_arrays(&mut self, body: &Body, signals: Option<&Signals>) {
        let counts = patch_counts(body, |operand| signals.map_or(0, |it| it.patches_of(operand)));
        for dst in
            body.insts.iter().flat_map(Inst::results).filter(|it| it.mutable && it.kind.is_array())
        {
            let variable = || ViewVariable::new(self.emitter, dst.kind.words(), counts[&dst]);
            self.views.variables.entry(dst.index).or_insert_with(variable);
        }
    }

    fn view(&mut self, reg: Reg) -> View {
        match self.views.variables.get(&reg.index).filter(|_| reg.mutable) {
            Some(variable) => variable.get(self.emitter, self.run),
            None => {
                let known = self.views.values.get(&reg.index).cloned();
                known.unwrap_or_else(|| View::unassigned(self.emitter, reg.kind.words()))
            }
        }
    }

    fn set_view(&mut self, reg: Reg, view: View) {
        match self.views.variables.get_mut(&reg.index).filter(|_| reg.mutable) {
            Some(variable) => variable.set(self.emitter, self.run, view),
            None => _ = self.views.values.insert(reg.index, view),
        }
    }

    fn part(&mut self, reg: Reg) -> Part {
        if reg.kind.is_array() {
            Part::Array(self.view(reg))
        } else {
            Part::Word(self.get(reg), reg.kind)
        }
    }

    /// Translates `inst` if it is about arrays.
    pub fn array_inst(&mut self, inst: &Inst, signals: Option<&mut Signals>) -> bool {
        match *inst {
            Inst::Copy { dst, src } if dst.kind.is_array() => {
                let view = self.view(src);
                self.set_view(dst, view);
            }
            Inst::Select { dst, test, then, otherwise } if dst.kind.is_array() => {
                let test = self.get(test);
                let [then, otherwise] = [then, otherwise].map(|side| self.view(side));
                let view = View::select(self.emitter, test, then, otherwise);
                self.set_view(dst, view);
            }
            Inst::Array(ref array) => self.operation(array),
            Inst::LoadArray { dst, place } => {
                let view = self.load_array(place, dst.kind.words(), signals.as_deref());
                self.set_view(dst, view);
            }
            Inst::StoreArray { dst, place, src } => {
                let view = self.view(src);
                let has_changed = self.store_array(place, view, signals);
                self.set(dst, has_changed);
            }
            Inst::Service(ref call) => return self.conversion(call),
            _ => return false,
        }
        true
    }

    fn operation(&mut self, ArrayInst { dst, op, args }: &ArrayInst) {
        let length = dst.kind.words();
        let view = match op {
            ArrayOp::Constant(words) => View::constant(words),
            ArrayOp::Get => {
                let whole = self.view(args[0]);
                let position = self.get(args[1]);
                if !dst.kind.is_array() {
                    let word = whole.get(self.emitter, position, dst.kind);
                    return self.set(*dst, word);
                }
                whole.slice(self.emitter, position, length)
            }
            ArrayOp::Set => {
                let whole = self.view(args[0]);
                let position = self.get(args[1]);
                let part = self.part(args[2]);
                whole.with(self.emitter, position, part)
            }
            ArrayOp::Join => {
                let parts = args.iter().map(|&arg| self.part(arg)).collect();
                View::join(self.emitter, parts, length)
            }
            ArrayOp::Equal(shape) => {
                let [a, b] = [0, 1].map(|side| self.view(args[side]).in_memory(self.emitter).base);
                let is_equal =
                    self.emitter.helper(history::are_equal as _, &[pointer(shape), a, b]);
                return self.set(*dst, is_equal);
            }
        };
        self.set_view(*dst, view);
    }

    /// Translates `call` if it boxes or unboxes an array, whose words pass through the scratch area.
    fn conversion(&mut self, call: &ServiceCall) -> bool {
        let serve = |t: &mut Self| t.emitter.helper(super::helpers::serve as _, &[pointer(call)]);
        let scratch = self.emitter.planned.plan.layout.scratch;
        match (&call.service, &call.args[..], &call.results[..]) {
            (Service::Pack(_), &[src @ Reg { kind: Kind::Array(_), .. }], _) => {
                let to = self.emitter.address_of(Word::Known(scratch as u64));
                self.view(src).copy_to(self.emitter, to);
                serve(self);
            }
            (Service::Unpack(_), _, &[dst @ Reg { kind: Kind::Array(_), .. }]) => {
                serve(self);
                let from = self.emitter.address_of(Word::Known(scratch as u64));
                let view = View::of_memory(from, dst.kind.words()).copied(self.emitter);
                self.set_view(dst, view);
            }
            _ => return false,
        }
        true
    }
}
