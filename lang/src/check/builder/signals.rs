//! Declaring the component's signals, and finding them by name.

use super::{Builder, Definition, Member, Role};
use crate::Dialect;
use crate::check::Home;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

impl<'a> Builder<'_, 'a> {
    /// `None` for a signal that has no name in the text.
    pub fn definition(&self, signal: SignalId) -> Option<&Definition<'a>> {
        self.definitions.get(&signal)
    }

    /// Only for a signal that has a name in the text.
    pub fn definition_mut(&mut self, signal: SignalId) -> &mut Definition<'a> {
        &mut self.definitions[&signal]
    }

    pub fn definitions(&self) -> impl Iterator<Item = (SignalId, &Definition<'a>)> {
        self.definitions.iter().map(|(&signal, definition)| (signal, definition))
    }

    pub fn role(&self, signal: SignalId) -> Option<Role> {
        self.definition(signal).map(|definition| definition.role)
    }

    /// Adds a signal with a name from the text, which a rule or an equation is about to define.
    pub fn add_named(&mut self, name: &str, ty: Type, flow: Flow, span: Span) -> SignalId {
        let origin = Origin::defined(&ty, flow);
        self.component.add_signal(Signal::new(name, ty, flow, origin, span))
    }

    /// Adds a signal that stays undefined unless something outside drives it.
    pub fn add_unwritten(&mut self, name: &str, ty: Type, flow: Flow, span: Span) -> SignalId {
        let signal = self.add_named(name, ty, flow, span);
        if flow == Flow::Continuous {
            let cause = format!("the input {name} was never set");
            self[signal].origin = Origin::Own(Start::Undefined(cause.into()));
        }
        signal
    }

    /// Declares a name whose signal gets its definition as given. `None` if the name is taken.
    fn declare(&mut self, definition: Definition<'a>, flow: Flow) -> Option<SignalId> {
        let Definition { name, role, .. } = definition;
        let signal = SignalId::new(self.component.signals.len());
        if !self.add_member(name, Member::Signal(signal)) {
            return None;
        }
        let ty = definition.declared.clone().unwrap_or_else(Type::never);
        if role == Role::Input {
            self.add_unwritten(name.text, ty.clone(), flow, name.span);
            self.add_port(true, Port { name: name.text.into(), ty, signal });
        } else {
            self.add_named(self.full_name(name.text), ty, flow, name.span);
        }
        self.define(signal, definition);
        Some(signal)
    }

    pub fn define(&mut self, signal: SignalId, definition: Definition<'a>) {
        self.definitions.insert(signal, definition);
    }

    /// Declares a signal whose rules and first value are still to be checked.
    pub fn declare_signal(
        &mut self,
        name: Name<'a>,
        role: Role,
        flow: Flow,
        declared: Option<Type>,
    ) -> Option<SignalId> {
        self.declare(Definition::new(name, role, declared), flow)
    }

    /// Declares a signal that no rule defines.
    pub fn declare_external(
        &mut self,
        name: Name<'a>,
        role: Role,
        flow: Flow,
        ty: Type,
    ) -> Option<SignalId> {
        self.declare(Definition::done(name, role, ty), flow)
    }

    pub fn declare_parameter(
        &mut self,
        name: Name<'a>,
        ty: Type,
        default: Option<Setting>,
    ) -> Option<SignalId> {
        let signal = self.declare_external(name, Role::Constant, Flow::Continuous, ty.clone())?;
        self[signal].origin = Origin::Own(Start::Value(ty.zero().unwrap_or_default()));
        let parameters = &mut self.component.parameters;
        self.interface.add_parameter(name.text.into(), parameters.len());
        parameters.push(Parameter {
            name: name.text.into(),
            accepts: ty.clone(),
            ty,
            signal,
            default,
            fixed: None,
            is_open: false,
        });
        Some(signal)
    }

    /// Gives the state that no rule updates to the reactions.
    pub fn share_state(&mut self) {
        for (&signal, state) in &self.definitions {
            if state.role == Role::State && state.rules.is_empty() {
                self.component[signal].shared = true;
                self.settled.insert(signal, None);
            }
        }
    }

    /// The signal as anything but a reaction sees it. Reactions may change their state several
    /// times in an instant; only where it ends up counts as a change.
    pub fn settled(&mut self, signal: SignalId) -> SignalId {
        let Some(copy) = self.settled.get_mut(&signal) else { return signal };
        *copy.get_or_insert_with(|| {
            let Signal { name, ty, span, .. } = self.component[signal].clone();
            let copy = self.component.add_form(&name, "settled", ty, Flow::Continuous, span);
            self.component.add_rule(copy, RuleKind::Settled(signal), None, span);
            copy
        })
    }

    /// The copy that [`Builder::settled`] has made of a state variable, if it has.
    pub fn settled_copy(&self, state: SignalId) -> Option<SignalId> {
        *self.settled.get(&state)?
    }

    pub fn is_settled_copy(&self, signal: SignalId) -> bool {
        self.settled.values().any(|copy| *copy == Some(signal))
    }

    /// `startup`, `shutdown` or `reset`, as a reactor's member that is written at `home` sees it.
    pub fn lifecycle_event(&mut self, home: Home, name: Name) -> Option<SignalId> {
        let events = [Lifecycle::Startup, Lifecycle::Reset, Lifecycle::Shutdown];
        let event = events.into_iter().find(|event| event.name() == name.text)?;
        let is_reactor = self.component.kind == ComponentKind::Reactor;
        is_reactor.then(|| self.component.lifecycle_signal(event, home.mode, name.span))
    }

    /// A signal that every reactor has without declaring it.
    pub fn implicit_signal(&mut self, home: Home, name: Name<'a>) -> Option<SignalId> {
        match name.text {
            BANK_INDEX if self.component.kind == ComponentKind::Reactor => {
                self.declare_parameter(name, Type::NAT, None)
            }
            _ => self.lifecycle_event(home, name),
        }
    }

    /// The signal that a watch list or `@` names.
    pub fn find_signal(&mut self, home: Home, name: Name<'a>) -> Option<SignalId> {
        let outer = self.look_from(home.mode);
        let member = self.member(name.text);
        self.look_from(outer);
        let error = match member {
            Some(Member::Signal(signal)) => {
                let ty = self.definition(signal).and_then(|definition| definition.known_type());
                self.context.index.record(name.span, self.component[signal].span, ty);
                return Some(self.settled(signal));
            }
            Some(Member::Mode(mode)) if home.dialect != Dialect::LinguaFranca => {
                let mode = &self.component.modes[mode.index()];
                self.context.index.record(name.span, mode.span, Some(Type::bool()));
                return Some(mode.active());
            }
            Some(Member::Mode(_)) => {
                Finding::new(Problem::NotAValue, format!("`{name}` is a mode, not a signal"))
                    .at(name.span, "here")
            }
            Some(Member::Instance(instance)) => {
                self.report(self.instance_as_value(instance?, name));
                return None;
            }
            None => match self.implicit_signal(home, name) {
                Some(signal) => return Some(signal),
                None => Finding::new(Problem::UnknownName, format!("there is no signal `{name}`"))
                    .at(name.span, "unknown signal"),
            },
        };
        let error = error.suggest(name.text, self.member_names());
        self.context.report_unknown(home.scope, name.text, error);
        None
    }

    /// The discrete signals that the formula reads, each once.
    pub fn events_in(&self, formula: &Formula) -> Vec<(SignalId, Span)> {
        let component = &self.component;
        let mut events = indexmap::IndexMap::new();
        for (signal, span) in
            formula.expr.signals().filter(|(signal, _)| component[*signal].flow == Flow::Discrete)
        {
            events.entry(signal).or_insert(span);
        }
        events.into_iter().collect()
    }

    /// Reports the discrete signals in a formula that must always have a value.
    pub fn require_continuous(&mut self, formula: &Formula, what: &str) {
        for (signal, span) in self.events_in(formula) {
            let name = &self[signal].name;
            let error = Finding::new(
                Problem::FlowMismatch,
                format!("{what} is continuous, but `{name}` is discrete"),
            )
            .at(span, "has a value only when it fires");
            self.report(error.help(
                "use `:=` to define a discrete signal, or keep the last value in a state variable",
            ));
        }
    }
}
