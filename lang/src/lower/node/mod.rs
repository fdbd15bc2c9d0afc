//! The template of one node while it is written, and what it can do with whole signals.

mod modes;
mod publish;

use super::emitter::{Emit, Emitter, Outcome};
use super::expr::{ExprLowerer, Inlining};
use super::functions::FunctionTable;
use super::operands::{Operands, Reading, SignalReader};
use super::slots::SlotTable;
use crate::tree::{Formula, SignalId};
use cellr_engine::ir::{self, BinaryOp, FRESH, Inst, Place, Reg, Role, Start};
use cellr_engine::types::Type;
use cellr_engine::value::Value;

pub struct NodeBuilder<'a, 't> {
    emit: Emitter,
    operands: Operands,
    functions: &'a mut FunctionTable<'t>,
    inlining: Inlining,
}

impl Emit for NodeBuilder<'_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        &mut self.emit
    }
}

impl<'a, 't> NodeBuilder<'a, 't> {
    pub fn new(slots: SlotTable, functions: &'a mut FunctionTable<'t>) -> Self {
        NodeBuilder {
            emit: Emitter::new(),
            operands: Operands::new(slots),
            functions,
            inlining: Inlining::default(),
        }
    }

    pub fn finish(self) -> (ir::Body, Operands) {
        (self.emit.finish(&mut []), self.operands)
    }

    /// A lowerer for expressions in this node, whose local variables have the types `locals`.
    pub fn expressions<'e>(
        &'e mut self,
        reading: &'e Reading,
        locals: &'t [Type],
    ) -> ExprLowerer<'e, 't> {
        let signals = SignalReader::new(&mut self.operands, reading);
        ExprLowerer::new(&mut self.emit, self.functions, &mut self.inlining)
            .in_template(signals, locals)
    }

    pub fn slots(&mut self) -> &mut SlotTable {
        self.operands.slots()
    }

    /// Makes the slot an operand of the template.
    pub fn operand(&mut self, slot: SignalId, role: Role) -> Place {
        self.operands.add(slot, role)
    }

    pub fn sampled_operands(&self) -> Vec<u32> {
        self.operands.sampled()
    }

    /// Whether the signal has never had a value.
    pub fn is_fresh(&mut self, place: Place) -> Reg {
        let fault = self.emit.fault(place);
        self.emit.with_constant(BinaryOp::Eq, fault, FRESH as i64)
    }

    /// The value and the fault that the signal has now.
    pub fn current(&mut self, signal: SignalId, role: Role) -> Outcome {
        let place = self.operand(signal, role);
        let shape = self.slots().shape(signal);
        Outcome { value: self.emit.load(place, &shape), fault: self.emit.fault(place) }
    }

    /// Whether a boolean signal is defined and true.
    pub fn holds(&mut self, signal: SignalId, role: Role) -> Reg {
        let current = self.current(signal, role);
        let defined = self.emit().is_zero(current.fault);
        self.emit().and(defined, current.value.regs[0])
    }

    /// Whether a signal in the formula has fired, or has a cause of failure to pass on.
    pub fn inputs_changed(&mut self, formula: &Formula, anyway: Reg) -> Reg {
        let signals: indexmap::IndexSet<SignalId> =
            formula.expr.signals().map(|mention| mention.0).collect();
        signals.into_iter().fold(anyway, |any, signal| {
            let place = self.operand(signal, Role::Trigger);
            let fired = self.emit.changed(place);
            let fault = self.emit.fault(place);
            let undefined = self.emit.is_set(fault);
            self.emit.any([any, fired, undefined])
        })
    }

    /// Stores `fault`, and returns the one that the node stored when it last ran.
    pub fn exchange_fault(&mut self, target: SignalId, purpose: &str, fault: Reg) -> Reg {
        let memory =
            self.slots().add_memory(target, purpose, Type::unit(), Start::Value(Value::unit()));
        let place = self.operand(memory, Role::Write);
        let earlier = self.emit.fault(place);
        self.emit.push(Inst::SetFault { place, fault });
        earlier
    }
}
