//! Arranges for a boxed value to have as few holders as it can, so that it is edited in place.
//!
//! An operand that is not read again shares its register with the result, which tells the runtime
//! to move it. Any other register is released as soon as its value is dead.

mod coalesce;
mod liveness;
mod release;

use super::{Body, Inst, Kind, Reg, Service};
use crate::value::Primitive;
use liveness::{boxed, lives, registers};
use rustc_hash::FxHashMap;

impl Body {
    /// Merges boxed registers, and releases dead values. `params` are those of a function.
    pub fn share_boxed_registers(&mut self, params: &mut [Reg]) {
        if self.boxed == 0 {
            return;
        }
        self.insts.retain(|inst| !release::is_notice(inst));
        self.find_labels();
        let Some(apart) = lives(self, params) else { return };
        let (renamed, count) = coalesce::coalesce(self, apart);
        self.boxed = count;
        self.rename_boxed(params, &renamed);
        self.insts.retain(|inst| coalesce::copied(inst).is_none_or(|(from, to)| from != to));
        self.reuse_sizes();
        self.find_labels();
        if let Some(merged) = lives(self, params) {
            release::release_dead_values(self, &merged);
            self.find_labels();
        }
    }

    fn find_labels(&mut self) {
        for (position, inst) in (0..).zip(&self.insts) {
            if let Inst::Label(label) = inst {
                self.labels[label.index()] = position;
            }
        }
    }

    fn rename_boxed(&mut self, params: &mut [Reg], renamed: &[Reg]) {
        let rename = |regs: &mut [Reg]| {
            let boxed = regs.iter_mut().filter(|reg| reg.kind == Kind::Boxed);
            boxed.for_each(|reg| *reg = renamed[reg.index as usize]);
        };
        rename(params);
        for inst in &mut self.insts {
            match inst {
                Inst::Service(call) => [&mut call.args[..], &mut call.results].map(rename),
                Inst::Call(call) => [&mut call.args[..], &mut call.results].map(rename),
                Inst::Return { results, .. } => [&mut results[..], &mut []].map(rename),
                _ => continue,
            };
        }
    }

    /// Asks for the size of a value once in each straight run of code.
    fn reuse_sizes(&mut self) {
        let mut sizes: FxHashMap<usize, Reg> = FxHashMap::default();
        for inst in &mut self.insts {
            if let Inst::Label(_) = inst {
                sizes.clear();
            }
            boxed(registers(inst).1).for_each(|result| _ = sizes.remove(&result));
            if let Inst::Service(call) = inst
                && let (Service::Primitive(Primitive::Size), &[whole], &[dst]) =
                    (&call.service, &call.args[..], &call.results[..])
                && whole.kind == Kind::Boxed
                && dst.kind == Kind::Int
                && !dst.mutable
            {
                let src = *sizes.entry(whole.index as usize).or_insert(dst);
                if src != dst {
                    *inst = Inst::Copy { dst, src };
                }
            }
        }
    }
}
