//! Lists the instances of foreign classes, with the signals behind their ports.

use super::Expansion;
use super::channels::Channel;
use super::instance::Placed;
use crate::foreign::{Instance, Wires};
use crate::tree::{Component, Origin, SignalId};
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Where a foreign instance gets its parameters from.
pub enum Given {
    /// The instance around it, of which it is this child.
    ByParent(usize, usize),
    /// Whether each parameter has a value from outside its language.
    Values(Vec<bool>),
}

impl Expansion<'_> {
    /// Adds the instance, if it is foreign, before those inside it. Returns its index.
    pub(super) fn open_foreign(
        &mut self,
        component: &Component,
        placed: &Placed,
        given: Given,
    ) -> Option<usize> {
        let (class, first) = component.foreign.as_ref()?;
        if let Some(split) = self.split.as_mut().filter(|_| component.may_stop) {
            split.note_foreign_stop();
        }
        let first = self.only(placed, *first);
        let program = &mut self.program;
        program.presets.push((first, Value::Int(program.routines.into())));
        program.routines += class.routines.len() as u32;
        let classes = &mut self.bodies.classes;
        let index = *self.foreign_classes.entry(Arc::as_ptr(class).addr()).or_insert_with(|| {
            classes.push(class.clone());
            classes.len() - 1
        });
        let (parent, given) = match given {
            Given::ByParent(parent, child) => (Some((parent, child)), Vec::new()),
            Given::Values(which) => {
                let values = which.iter().zip(placed.params.parameters());
                (None, values.map(|(is_given, value)| is_given.then(|| value.clone())).collect())
            }
        };
        self.bodies.instances.push(Instance {
            class: index,
            path: program.prefix(placed.scope),
            member: program.scopes[placed.scope.index()].member.unwrap_or(0),
            parent,
            given,
            in_mode: placed.mode(None).is_some(),
            ports: Vec::new(),
        });
        Some(self.bodies.instances.len() - 1)
    }

    pub(super) fn wire_foreign(
        &mut self,
        component: &Component,
        placed: &Placed,
        bundles: &FxHashMap<SignalId, Channel>,
    ) {
        let Some(((class, _), index)) = component.foreign.as_ref().zip(placed.foreign) else {
            return;
        };
        let wires = |signal: SignalId| Wires {
            channels: self.list(placed.slots[signal.index()]).to_vec(),
            bundle: bundles.get(&signal).copied(),
            widths: match component[signal].origin {
                Origin::Inner(child, port) => {
                    let members = placed.members[child.index()].iter();
                    members.map(|member| self.list(member[port.index()]).len()).collect()
                }
                _ => vec![self.list(placed.slots[signal.index()]).len()],
            },
        };
        self.bodies.instances[index].ports =
            class.ports.iter().map(|port| wires(port.signal)).collect();
    }
}
