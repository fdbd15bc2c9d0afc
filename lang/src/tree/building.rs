//! The ways in which the checker and the passes add signals and rules to a component.

use super::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::value::Value;

impl Component {
    pub fn add_signal(&mut self, signal: Signal) -> SignalId {
        self.signals.push(signal);
        SignalId::new(self.signals.len() - 1)
    }

    /// Adds a signal with a name of the compiler's, which a rule is about to define.
    pub fn add_hidden(&mut self, name: &str, ty: Type, flow: Flow, span: Span) -> SignalId {
        let origin = Origin::defined(&ty, flow);
        self.add_signal(Signal::generated(name, ty, flow, origin, span))
    }

    /// Adds a signal for another form of the value of `name`, such as the value "as settled".
    pub fn add_form(
        &mut self,
        name: &str,
        form: &str,
        ty: Type,
        flow: Flow,
        span: Span,
    ) -> SignalId {
        let signal = self.add_hidden(&format!("{name} as {form}"), ty, flow, span);
        self[signal].stands_for = Some(name.into());
        signal
    }

    pub fn add_level(&mut self, name: &str, ty: Type, span: Span) -> SignalId {
        self.add_hidden(name, ty, Flow::Continuous, span)
    }

    pub fn add_event(&mut self, name: &str, span: Span) -> SignalId {
        self.add_hidden(name, Type::unit(), Flow::Discrete, span)
    }

    /// Adds a hidden, continuous signal that is `start` until something writes it.
    pub fn add_started(&mut self, name: &str, ty: Type, start: Start, span: Span) -> SignalId {
        self.add_signal(Signal::generated(name, ty, Flow::Continuous, Origin::Own(start), span))
    }

    pub fn add_preset(&mut self, name: &str, ty: Type, value: Value, span: Span) -> SignalId {
        self.add_started(name, ty, Start::Value(value), span)
    }

    pub fn add_rule(&mut self, target: SignalId, kind: RuleKind, mode: Option<ModeId>, span: Span) {
        self.rules.push(Rule { target, kind, mode, span });
    }

    /// Makes `target` follow `source`, which is of the same flow.
    pub fn add_copy(&mut self, source: SignalId, target: SignalId, span: Span) {
        let value = Expr::signal(source, self[source].ty.clone(), span).into();
        let kind = match self[source].flow {
            Flow::Continuous => RuleKind::Derived(value),
            Flow::Discrete => {
                let updates = vec![Update::new(Trigger::at(source), value, None, span)];
                RuleKind::Updates { initial: None, updates, resets: false }
            }
        };
        self.add_rule(target, kind, None, span);
    }

    /// Adds the signal whose value `output` takes at each `tick`. It starts as `output` does.
    pub fn add_memory(&mut self, output: SignalId, tick: SignalId, span: Span) -> SignalId {
        let name = format!("{} next", self[output].name).into();
        let memory = self.add_signal(Signal { name, generated: true, ..self[output].clone() });
        self.add_rule(output, RuleKind::Delay { memory, tick }, None, span);
        memory
    }

    /// The mode that is active exactly while `signal` is true.
    pub fn mode_of(&self, signal: SignalId) -> Option<ModeId> {
        self.modes.binary_search_by_key(&signal, Mode::active).ok().map(ModeId::new)
    }

    /// The lifecycle signal that something in `mode` sees.
    pub fn lifecycle_signal(
        &mut self,
        which: Lifecycle,
        mode: Option<ModeId>,
        span: Span,
    ) -> SignalId {
        if let Some(mode) = mode {
            return self.modes[mode.index()].lifecycle[which as usize];
        }
        if let Some(&known) = self.outer.get(&which) {
            return known;
        }
        let signal =
            Signal::new(which.name(), which.ty(), which.flow(), Origin::Outer(which), span);
        let signal = self.add_signal(signal);
        self.outer.insert(which, signal);
        signal
    }
}
