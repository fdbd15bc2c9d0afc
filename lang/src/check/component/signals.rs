//! Declaring and reading the signals of the component being checked.

use super::{Definition, Member, Progress, Role};
use crate::Diagnostic;
use crate::check::env::{Access, Subject};
use crate::check::{Checker, stand_in};
use crate::dialects::cell::ast::Name;
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;

/// A discrete signal needs no first value, but is never undefined before it fires.
fn resting(ty: &Type) -> Start {
    Start::Value(ty.zero().unwrap_or_default())
}

impl<'a> Checker<'a> {
    pub(super) fn definition(&mut self, signal: SignalId) -> &mut Definition<'a> {
        &mut self.built().definitions[&signal]
    }

    /// Adds a signal that a rule is about to define.
    pub(super) fn new_signal(&mut self, name: &str, ty: Type, flow: Flow, span: Span) -> SignalId {
        let start = if flow == Flow::Discrete { resting(&ty) } else { Start::Fresh };
        self.built().component.add_signal(Signal {
            name: name.into(),
            ty,
            flow,
            origin: Origin::Own(start),
            span,
        })
    }

    /// Adds a signal that stays undefined unless something outside drives it.
    pub(super) fn unwritten(&mut self, name: &str, ty: Type, flow: Flow, span: Span) -> SignalId {
        let signal = self.new_signal(name, ty, flow, span);
        if flow == Flow::Continuous {
            self.built().component[signal].origin =
                Origin::Own(Start::Undefined(format!("the input {name} was never set").into()));
        }
        signal
    }

    pub(super) fn declare_signal(
        &mut self,
        name: Name<'a>,
        role: Role,
        flow: Flow,
        declared: Option<Type>,
    ) -> Option<SignalId> {
        let next = SignalId::new(self.built().component.signals.len());
        if !self.add_member(name, Member::Signal(next)) {
            return None;
        }
        let ty = declared.clone().unwrap_or_else(Type::never);
        let (signal, progress) = match role {
            Role::Input => {
                (self.unwritten(name.text, ty.clone(), flow, name.span), Progress::Done(ty.clone()))
            }
            _ => (self.new_signal(name.text, ty.clone(), flow, name.span), Progress::Waiting),
        };
        let built = self.built();
        built.definitions.insert(
            signal,
            Definition {
                name,
                role,
                declared,
                initial: None,
                rules: Vec::new(),
                progress,
                constant: None,
            },
        );
        if role == Role::Input {
            built.component.inputs.push(Port { name: name.text.into(), ty, signal });
        }
        Some(signal)
    }

    pub(super) fn add_rule(&mut self, target: SignalId, kind: RuleKind, span: Span) {
        self.built().component.rules.push(Rule { target, kind, span });
    }

    /// Makes `target` follow `source`, which is of the same flow.
    pub(super) fn copy_signal(&mut self, source: SignalId, target: SignalId, span: Span) {
        let Signal { ty, flow, .. } = self.built().component[source].clone();
        let value = Expr::signal(source, ty, span).into();
        let kind = match flow {
            Flow::Continuous => RuleKind::Derived(value),
            Flow::Discrete => {
                let update = Update {
                    trigger: Trigger::Watch(vec![source], Vec::new()),
                    guard: None,
                    value,
                    class: 0,
                    span,
                };
                RuleKind::Updates { initial: None, updates: vec![update] }
            }
        };
        self.add_rule(target, kind, span);
    }

    /// A copy of `source` with a wider type.
    pub(super) fn converted(&mut self, source: SignalId, name: &str, ty: &Type) -> SignalId {
        let Signal { flow, span, .. } = self.built().component[source];
        let copy = self.new_signal(name, ty.clone(), flow, span);
        self.copy_signal(source, copy, span);
        copy
    }

    pub(super) fn define_signals(&mut self) {
        for signal in self.built().definitions.keys().copied().collect::<Vec<_>>() {
            self.define_signal(signal);
        }
    }

    fn define_signal(&mut self, signal: SignalId) {
        if self.definition(signal).progress != Progress::Waiting {
            return;
        }
        self.definition(signal).progress = Progress::Started;
        let inferred = deep(|| self.check_rules(signal));
        let definition = self.definition(signal);
        let ty = definition.declared.clone().unwrap_or_else(|| inferred.clone());
        // After an error, the declared type still lets readers be checked.
        definition.progress =
            Progress::Done(if inferred.is_never() { ty.clone() } else { inferred });
        let constant = definition.constant.clone();
        let stored = &mut self.built().component[signal];
        if stored.flow == Flow::Discrete || constant.is_some() {
            stored.origin = Origin::Own(constant.map_or_else(|| resting(&ty), Start::Value));
        }
        stored.ty = ty;
    }

    fn signal_type(&mut self, signal: SignalId) -> Type {
        // A state variable's rules may lead back here, and cannot narrow its type anyway.
        if self.definition(signal).role != Role::State {
            self.define_signal(signal);
        }
        match self.definition(signal) {
            Definition { progress: Progress::Done(ty), .. } => ty.clone(),
            // A loop, which the causality analysis will report.
            Definition { declared, .. } => declared.clone().unwrap_or_else(Type::never),
        }
    }

    /// Whether `name(...)` could index a signal although a function has the same name.
    pub(in crate::check) fn is_collection_signal(&mut self, name: &str) -> bool {
        matches!(self.member(name), Some(Member::Signal(signal)) if !self.signal_type(signal).is_never())
    }

    pub(in crate::check) fn signal_named(&mut self, name: Name<'a>) -> Option<Expr> {
        let signal = match self.member(name.text)? {
            Member::Signal(signal) => signal,
            Member::Instance(None) => return Some(stand_in(name.span)),
            Member::Instance(Some(instance)) => {
                return Some(self.instance_as_value(instance, name));
            }
        };
        if self.body.access == Access::Constants && self.definition(signal).role != Role::Constant {
            let error =
                Diagnostic::error(format!("a constant cannot depend on the signal `{name}`"))
                    .at(name.span, "this can change");
            return Some(self.reject(error));
        }
        let ty = self.signal_type(signal);
        let ty = self.body.env.types.get(&Subject::Signal(signal)).cloned().unwrap_or(ty);
        Some(match self.definition(signal).constant.clone() {
            Some(value) => Expr::new(Op::Const(value), Vec::new(), ty, name.span),
            None => Expr::signal(signal, ty, name.span),
        })
    }

    /// The signal that a watch list or `@` names.
    pub(super) fn find_signal(&mut self, name: Name<'a>) -> Option<SignalId> {
        let error = match self.member(name.text) {
            Some(Member::Signal(signal)) => return Some(signal),
            Some(Member::Instance(instance)) => {
                instance.map(|instance| self.instance_as_value(instance, name));
                return None;
            }
            None => Diagnostic::error(format!("there is no signal `{name}`"))
                .at(name.span, "unknown signal"),
        };
        self.report_unknown(
            self.body.home.scope,
            name.text,
            error.suggest(name.text, self.member_names()),
        );
        None
    }

    /// `@name`
    pub(in crate::check) fn previous(&mut self, name: Name<'a>, span: Span) -> Expr {
        if self.body.access != Access::Previous {
            let error = Diagnostic::error(format!("`@{name}` cannot be used here"))
                .at(span, "the value before this instant");
            return self.reject(
                error.help("`@` belongs in the value of a state update, or in a rule with `:=`"),
            );
        }
        let Some(signal) = self.find_signal(name) else { return stand_in(span) };
        if self.flow(signal) == Flow::Discrete {
            let error =
                Diagnostic::error(format!("`{name}` is discrete, so it has no earlier value"))
                    .at(span, "here");
            return self.reject(error.help("keep its value in a state variable"));
        }
        Expr::new(Op::Previous(signal), Vec::new(), self.signal_type(signal), span)
    }

    pub(super) fn flow(&mut self, signal: SignalId) -> Flow {
        self.built().component[signal].flow
    }

    /// The discrete signals that the formula reads, each once.
    pub(super) fn events_in(&mut self, formula: &Formula) -> Vec<(SignalId, Span)> {
        let component = &self.built().component;
        let mut events = indexmap::IndexMap::new();
        for (signal, span) in
            formula.expr.signals().filter(|(signal, _)| component[*signal].flow == Flow::Discrete)
        {
            events.entry(signal).or_insert(span);
        }
        events.into_iter().collect()
    }

    /// Reports the discrete signals in a formula that must always have a value.
    pub(super) fn require_continuous(&mut self, formula: &Formula, what: &str) {
        for (signal, span) in self.events_in(formula) {
            let name = &self.built().component[signal].name;
            let error =
                Diagnostic::error(format!("{what} is continuous, but `{name}` is discrete"))
                    .at(span, "has a value only when it fires");
            self.report(error.help(
                "use `:=` to define a discrete signal, or keep the last value in a state variable",
            ));
        }
    }
}
