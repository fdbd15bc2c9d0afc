//! The operands of one template, and the role that a signal gets when a formula reads it.

use super::slots::SlotTable;
use crate::tree::SignalId;
use cellr_engine::ir::{self, Flow, Place, Role};
use cellr_engine::shape::Shape;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Holds the component's slots for as long as the template is being written.
pub struct Operands {
    slots: SlotTable,
    /// The role of each operand. Reads of a slot share one operand, which has the strongest of
    /// their roles. Any other role is part of the key, and so gets an operand of its own.
    roles: IndexMap<(SignalId, Option<Role>), Role>,
}

impl Operands {
    pub fn new(slots: SlotTable) -> Self {
        Operands { slots, roles: IndexMap::new() }
    }

    /// Gives the slots back, with each operand and its slot.
    pub fn finish(self) -> (SlotTable, Vec<(ir::Operand, SignalId)>) {
        let operand =
            |(&(slot, _), &role)| (ir::Operand { role, shape: self.slots.shape(slot) }, slot);
        let operands = self.roles.iter().map(operand).collect();
        (self.slots, operands)
    }

    pub fn slots(&mut self) -> &mut SlotTable {
        &mut self.slots
    }

    /// Makes the slot an operand of the template.
    pub fn add(&mut self, slot: SignalId, role: Role) -> Place {
        let apart = matches!(role, Role::Write | Role::Earlier | Role::Free).then_some(role);
        let entry = self.roles.entry((slot, apart));
        let index = entry.index();
        entry.and_modify(|old| *old = role.max(*old)).or_insert(role);
        Place::Operand(index as u32)
    }

    /// The operands so far that are read, but do not wake the node.
    pub fn sampled(&self) -> Vec<u32> {
        let roles = self.roles.values().zip(0..);
        roles.filter(|(role, _)| **role == Role::Sample).map(|(_, index)| index).collect()
    }
}

/// How a formula depends on the signals in it.
#[derive(Clone, Default)]
pub struct Reading {
    /// Whether they wake the node when they fire.
    pub wakes: bool,
    /// The state variable being updated, whose name means its old value.
    pub own: Option<SignalId>,
    /// The discrete signals that are known to have fired.
    pub present: Vec<SignalId>,
    /// Whether an undefined signal matters only where it is actually read.
    pub lazy: bool,
    /// In a reaction, the roles of the signals that it declares and of those that reactions share.
    pub roles: FxHashMap<SignalId, Role>,
}

/// A template's signals as one formula or reaction sees them.
pub struct SignalReader<'a> {
    operands: &'a mut Operands,
    reading: &'a Reading,
}

impl<'a> SignalReader<'a> {
    pub fn new(operands: &'a mut Operands, reading: &'a Reading) -> Self {
        SignalReader { operands, reading }
    }

    pub fn slots(&self) -> &SlotTable {
        &self.operands.slots
    }

    pub fn is_lazy(&self) -> bool {
        self.reading.lazy
    }

    /// Whether this is a reaction, which may write a signal after it has read it.
    pub fn may_write(&self) -> bool {
        !self.reading.roles.is_empty()
    }

    /// Whether reading the signal cannot fail once its fault has been checked.
    pub fn is_readable(&self, signal: SignalId) -> bool {
        self.slots().declaration(signal).flow == Flow::Continuous
            || self.reading.present.contains(&signal)
    }

    pub fn place_of(&mut self, signal: SignalId) -> Place {
        let role = match self.reading.roles.get(&signal) {
            Some(&role) => role,
            None if self.reading.own == Some(signal) => Role::Write,
            None if self.reading.wakes => Role::Trigger,
            None => Role::Sample,
        };
        self.operands.add(signal, role)
    }

    /// Where a signal is, and its shape. `role` overrides the usual one.
    pub fn locate(&mut self, signal: SignalId, role: Option<Role>) -> (Place, Shape) {
        let place = match role {
            Some(role) => self.operands.add(signal, role),
            None => self.place_of(signal),
        };
        (place, self.slots().shape(signal))
    }

    /// Where the value is that the signal had before this instant.
    pub fn locate_previous(&mut self, signal: SignalId) -> (Place, Shape) {
        let slot = self.operands.slots.previous(signal);
        self.locate(slot, Some(Role::Earlier))
    }
}
