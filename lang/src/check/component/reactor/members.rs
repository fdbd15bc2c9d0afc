//! Ports, state, timers, actions and watchdogs.

use crate::check::component::{Member, Progress, Role, Written};
use crate::check::env::Access;
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::Name;
use crate::dialects::reactor::ast;
use crate::tree::*;
use crate::{Diagnostic, Dialect};
use cellr_engine::ir::{Flow, Start};
use cellr_engine::types::Type;

/// An output's name, the signal behind it if there is one, and its type.
type Declared<'a> = (Name<'a>, Option<SignalId>, Type);

impl<'a> Checker<'a> {
    /// A port or action without a type carries pure events.
    fn payload_type(
        &mut self,
        home: Home,
        ty: Option<crate::dialects::cell::ast::Type<'a>>,
    ) -> Type {
        match ty {
            _ if home.dialect == Dialect::LinguaFranca => {
                self.c_type(ty).map_or(Type::Any, |ty| ty.engine_type())
            }
            Some(ty) => self.member_type(home, ty),
            None => Type::unit(),
        }
    }

    pub(super) fn declare_reactor_member(&mut self, (home, member): Written<'a, ast::Member<'a>>) {
        match *member {
            ast::Member::Port(port) if port.is_input => _ = self.declare_port(home, &port),
            ast::Member::State { ref variable, resets }
                if home.dialect == Dialect::LinguaFranca =>
            {
                self.declare_foreign_state(home, variable, resets);
            }
            ast::Member::State { ref variable, resets } => {
                let ty = self.variable_type(home, variable, Access::Constants);
                if let Some(signal) =
                    self.declare_signal(variable.name, Role::State, Flow::Continuous, Some(ty))
                {
                    let definition = self.definition(signal);
                    (definition.initial, definition.resets, definition.mode) =
                        (variable.value.as_ref().map(|value| (home, value)), resets, home.mode);
                }
            }
            ast::Member::Timer { name, offset, period } => {
                let (offset, period) = (
                    self.time_setting(home, offset, "the offset"),
                    self.time_setting(home, period, "the period"),
                );
                self.declare_source(home, name, Type::unit(), SourceKind::Timer { offset, period });
            }
            ast::Member::Action(ast::Action { name, physical, delay, spacing, policy, ty }) => {
                let (delay, spacing) = (
                    self.time_setting(home, delay, "the delay"),
                    self.time_setting(home, spacing, "the spacing"),
                );
                // A foreign action may also be scheduled without its payload.
                let is_foreign = home.dialect == Dialect::LinguaFranca;
                let payload = if is_foreign { Type::Any } else { self.payload_type(home, ty) };
                let kind = SourceKind::Action { delay, spacing, policy, physical };
                if let Some(signal) = self.declare_source(home, name, payload, kind) {
                    self.built().component[signal].c_type = self.c_type(ty);
                }
            }
            ast::Member::Watchdog { name, timeout, .. } => {
                let handler = self.new_signal(
                    &format!("{name} expiry"),
                    Type::unit(),
                    Flow::Discrete,
                    name.span,
                );
                let expiry = SourceKind::Action {
                    delay: None,
                    spacing: None,
                    policy: cellr_engine::ir::Policy::Defer,
                    physical: false,
                };
                self.built().add_source(Source { signal: handler, kind: expiry, mode: home.mode });
                if let Some(timeout) = self.time_setting(home, Some(timeout), "the timeout") {
                    self.declare_source(
                        home,
                        name,
                        Type::unit(),
                        SourceKind::Watchdog { timeout, handler },
                    );
                }
            }
            ast::Member::Signal(signal) => self.declare_emitted(home, signal),
            ast::Member::Instance(ref instance) => self.declare_instance(home, instance),
            _ => {}
        }
    }

    /// Declares a signal that no rule defines.
    pub(super) fn declare_external(
        &mut self,
        name: Name<'a>,
        role: Role,
        flow: Flow,
        ty: Type,
    ) -> Option<SignalId> {
        let signal = self.declare_signal(name, role, flow, Some(ty.clone()))?;
        self.definition(signal).progress = Progress::Done(ty);
        Some(signal)
    }

    fn declare_source(
        &mut self,
        home: Home,
        name: Name<'a>,
        ty: Type,
        kind: SourceKind,
    ) -> Option<SignalId> {
        let signal = self.declare_external(name, Role::Source, Flow::Discrete, ty)?;
        self.built().add_source(Source { signal, kind, mode: home.mode });
        Some(signal)
    }

    fn declare_port(&mut self, home: Home, port: &ast::Port<'a>) -> Option<SignalId> {
        let (name, ty) = (port.name, self.payload_type(home, port.ty));
        if port.continuous && (port.width.is_some() || port.ty.is_none()) {
            let error = Diagnostic::error(format!(
                "the signal port `{name}` must have a type and no width"
            ))
            .at(name.span, "declared here");
            self.report(
                error.help("for several values, give it a tuple or sequence type, or use a bank"),
            );
        }
        let flow = if port.continuous { Flow::Continuous } else { Flow::Discrete };
        let width = port
            .width
            .filter(|_| !port.continuous)
            .map(|width| self.setting(home, width, &Type::INT, "a width"));
        let signal = self.declare_external(
            name,
            if port.is_input { Role::Input } else { Role::Output },
            flow,
            ty,
        )?;
        let c_type = self.c_type(port.ty);
        let stored = &mut self.built().component[signal];
        stored.c_type = c_type;
        (stored.many, stored.width) = (width.is_some(), width);
        if port.continuous && !port.is_input {
            stored.origin =
                Origin::Own(Start::Undefined(format!("the output {name} has not been set").into()));
        }
        self.reacting().mutable.extend(port.mutable.then_some(signal));
        Some(signal)
    }

    /// State that no rule updates belongs to the reactions.
    pub(super) fn share_state(&mut self) {
        let built = self.built();
        for (&signal, _) in built
            .definitions
            .iter()
            .filter(|(_, state)| state.role == Role::State && state.rules.is_empty())
        {
            built.component[signal].shared = true;
            built.reacting.published.insert(signal, None);
        }
    }

    /// The signal as anything but a reaction sees it. Reactions may change their state several
    /// times in an instant; only where it ends up counts as a change.
    pub(in crate::check::component) fn published(&mut self, signal: SignalId) -> SignalId {
        match self.reacting().published.get(&signal) {
            None => signal,
            Some(&Some(copy)) => copy,
            Some(None) => {
                let Signal { name, ty, span, .. } = self.built().component[signal].clone();
                let copy =
                    self.new_signal(&format!("{name} as settled"), ty, Flow::Continuous, span);
                self.add_rule(copy, RuleKind::Settled(signal), None, span);
                self.reacting().published.insert(signal, Some(copy));
                copy
            }
        }
    }

    /// An output named like a state variable, or like a signal that rules define, shows that.
    pub(super) fn declare_reactor_outputs(
        &mut self,
        members: &[Written<'a, ast::Member<'a>>],
    ) -> Vec<Declared<'a>> {
        let ports = members.iter().filter_map(|&(home, member)| match member {
            ast::Member::Port(port) if !port.is_input => Some((home, port)),
            _ => None,
        });
        let mut seen = rustc_hash::FxHashSet::default();
        let declare = |(home, port): (Home, &ast::Port<'a>)| {
            let shows = matches!(self.member(port.name.text), Some(Member::Signal(signal)) if matches!(self.definition(signal).role, Role::State | Role::Derived));
            let ty = self.payload_type(home, port.ty);
            if !seen.insert(port.name.text)
                || !shows
                || port.width.is_some()
                || home.dialect == Dialect::LinguaFranca
            {
                return (port.name, self.declare_port(home, port), ty);
            }
            (port.name, self.declare_output(home, port.name, !port.continuous, &ty), ty)
        };
        ports.map(declare).collect()
    }

    pub(super) fn add_reactor_outputs(&mut self, outputs: Vec<Declared<'a>>) {
        for (name, signal, ty) in outputs {
            let signal = signal.map(|signal| self.published(signal));
            self.add_output(name, signal, ty);
        }
    }
}
