//! The slots of a component: the signals that its templates can take as operands.

use super::LoweredComponent;
use crate::foreign::Class;
use crate::tree::{Component, InstanceId, Lifecycle, ModeId, Origin, SignalId};
use cellr_engine::ir::{Declaration, DeclarationId, Flow, Generated, Program, Start};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Where one of a component's signals comes from.
#[derive(Clone, Copy)]
pub enum Slot {
    Own(DeclarationId),
    Inner(InstanceId, SignalId),
    Outer(Lifecycle),
    /// Whoever places the node supplies it.
    Given,
}

pub fn declare(name: &str, ty: Type, flow: Flow, start: Start, span: Span) -> Declaration {
    Declaration { name: name.into(), shape: Shape::of(&ty), ty, flow, start, span }
}

/// The tree's signals come first and keep their numbers. Lowering adds more as it needs them.
#[derive(Default)]
pub struct SlotTable {
    slots: Vec<Slot>,
    /// The declaration of each slot.
    declarations: Vec<Declaration>,
    /// The declarations that the program gains, and the number that the first will have there.
    added: Vec<Declaration>,
    first_added: usize,
    generated: Vec<(DeclarationId, Generated)>,
    /// The slots with several channels, which nodes reach through a bundle.
    bundled: FxHashMap<SignalId, DeclarationId>,
    /// For each signal that is read with `@`, the slot that holds its previous value.
    previous: IndexMap<SignalId, SignalId>,
    /// The slots that the engine fires when a timed rule is due.
    alarms: Vec<SignalId>,
    /// Whether the whole component is inside a mode.
    in_mode: bool,
    /// The status signals of each of the component's own modes.
    modes: Vec<[SignalId; 5]>,
    /// The status signals of the enclosing mode that have been needed so far.
    outer: FxHashMap<Lifecycle, SignalId>,
    /// The component's foreign class, and the slot that holds an instance's first routine.
    foreign: Option<(Arc<Class>, SignalId)>,
}

impl SlotTable {
    pub fn of(component: &Component, in_mode: bool, program: &Program) -> Self {
        let mut table = SlotTable {
            first_added: program.declarations.len(),
            in_mode,
            modes: component.modes.iter().map(|mode| mode.lifecycle).collect(),
            foreign: component.foreign.clone(),
            ..SlotTable::default()
        };
        for signal in &component.signals {
            let start = match &signal.origin {
                Origin::Own(start) => start.clone(),
                Origin::Inner(..) if signal.flow == Flow::Discrete => {
                    Start::Value(signal.ty.zero().unwrap_or_default())
                }
                Origin::Inner(..) | Origin::Outer(_) => Start::Fresh,
            };
            let declaration =
                declare(&signal.name, signal.ty.clone(), signal.flow, start, signal.span);
            let generated =
                signal.generated.then(|| Generated { stands_for: signal.stands_for.clone() });
            let id = table.add_to_program(&declaration, generated);
            let slot = if let Origin::Outer(which) = signal.origin {
                Slot::Outer(which)
            } else {
                Slot::Own(id)
            };
            let slot = table.add(slot, declaration);
            table.bundled.extend(signal.many.then_some((slot, id)));
        }
        table
    }

    /// The slots of a single node that belongs to no component.
    pub fn given(declarations: Vec<Declaration>, in_mode: bool) -> Self {
        let slots = vec![Slot::Given; declarations.len()];
        SlotTable { slots, declarations, in_mode, ..SlotTable::default() }
    }

    /// Adds the new declarations to the program, and the slots to `lowered`.
    pub fn finish(self, program: &mut Program, lowered: LoweredComponent) -> LoweredComponent {
        program.declarations.extend(self.added);
        program.generated.extend(self.generated);
        LoweredComponent {
            slots: self.slots,
            bundled: self.bundled,
            alarms: self.alarms,
            ..lowered
        }
    }

    fn add_to_program(
        &mut self,
        declaration: &Declaration,
        generated: Option<Generated>,
    ) -> DeclarationId {
        let id = DeclarationId::new(self.first_added + self.added.len());
        self.added.push(declaration.clone());
        self.generated.extend(generated.map(|generated| (id, generated)));
        id
    }

    pub fn add(&mut self, slot: Slot, declaration: Declaration) -> SignalId {
        self.slots.push(slot);
        self.declarations.push(declaration);
        SignalId::new(self.slots.len() - 1)
    }

    pub fn replace(&mut self, id: SignalId, slot: Slot) {
        self.slots[id.index()] = slot;
    }

    pub fn declaration(&self, slot: SignalId) -> &Declaration {
        &self.declarations[slot.index()]
    }

    pub fn shape(&self, slot: SignalId) -> Shape {
        self.declaration(slot).shape.clone()
    }

    pub fn is_bundled(&self, slot: SignalId) -> bool {
        self.bundled.contains_key(&slot)
    }

    pub fn add_alarm(&mut self, slot: SignalId) {
        self.alarms.push(slot);
    }

    pub fn foreign(&self) -> Option<(Arc<Class>, SignalId)> {
        self.foreign.clone()
    }

    /// Adds a slot in which the rule for `owner` remembers something between instants.
    pub fn add_memory(
        &mut self,
        owner: SignalId,
        purpose: &str,
        ty: Type,
        start: Start,
    ) -> SignalId {
        let Declaration { name, span, .. } = self.declaration(owner);
        let declaration = declare(&format!("{name} {purpose}"), ty, Flow::Continuous, start, *span);
        let id = self.add_to_program(&declaration, Some(Generated::default()));
        self.add(Slot::Own(id), declaration)
    }

    /// The slot that holds the value which `signal` had before this instant.
    pub fn previous(&mut self, signal: SignalId) -> SignalId {
        if let Some(&slot) = self.previous.get(&signal) {
            return slot;
        }
        let ty = self.declaration(signal).ty.clone();
        let slot = self.add_memory(signal, "before", ty, Start::Fresh);
        self.previous.insert(signal, slot);
        slot
    }

    /// Each signal whose previous value has been asked for, with the slot of that value.
    pub fn take_previous(&mut self) -> IndexMap<SignalId, SignalId> {
        std::mem::take(&mut self.previous)
    }

    /// Whether what is written in `mode`, or outside the component's own modes, can be suspended.
    pub fn is_modal(&self, mode: Option<ModeId>) -> bool {
        mode.is_some() || self.in_mode
    }

    /// A status signal of `mode`, or else of whatever encloses the component.
    pub fn lifecycle_signal(&mut self, mode: Option<ModeId>, which: Lifecycle) -> SignalId {
        if let Some(mode) = mode {
            return self.modes[mode.index()][which as usize];
        }
        if let Some(&slot) = self.outer.get(&which) {
            return slot;
        }
        let declaration =
            declare(which.name(), which.ty(), which.flow(), Start::Fresh, Span::default());
        let slot = self.add(Slot::Outer(which), declaration);
        self.outer.insert(which, slot);
        slot
    }
}
