//! Forcing a signal: its readers see a constant, while its own rule goes on underneath.

use super::{Declaration, DeclarationId, Program, Role, Signal, SignalId, Start};
use crate::value::Value;

impl Program {
    /// `value` must belong to the signal's type. The signal's writers, and its name, pass to a new one.
    pub fn force(&mut self, signal: SignalId, value: &Value) {
        let place = self.signals[signal.index()];
        let hidden = SignalId::new(self.signals.len());
        let declaration = self.declaration(signal).clone();
        let forced = Declaration {
            name: format!("{} forced", declaration.name).into(),
            start: Start::Value(value.clone()),
            ..declaration
        };
        self.signals[signal.index()] =
            Signal { declaration: DeclarationId::new(self.declarations.len()), ..place };
        self.declarations.push(forced);
        self.signals.push(place);
        for node in &self.nodes {
            let operands =
                &mut self.operands[node.operands.start as usize..node.operands.end as usize];
            for (operand, used) in
                self.templates[node.template.index()].operands.iter().zip(operands)
            {
                if operand.role == Role::Write && *used == signal {
                    *used = hidden;
                }
            }
        }
        let others = self
            .inputs
            .iter_mut()
            .map(|input| &mut input.signal)
            .chain(self.presets.iter_mut().map(|preset| &mut preset.0));
        others.filter(|other| **other == signal).for_each(|other| *other = hidden);
    }
}
