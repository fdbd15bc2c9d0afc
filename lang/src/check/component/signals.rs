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
        self.built().component.add_signal(Signal::new(name, ty, flow, Origin::Own(start), span))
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
                mode: None,
                resets: false,
            },
        );
        if role == Role::Input {
            built.add_port(true, Port { name: name.text.into(), ty, signal });
        }
        Some(signal)
    }

    pub(super) fn add_rule(
        &mut self,
        target: SignalId,
        kind: RuleKind,
        mode: Option<ModeId>,
        span: Span,
    ) {
        self.built().component.rules.push(Rule { target, kind, mode, span });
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
                    mode: None,
                    span,
                };
                RuleKind::Updates { initial: None, updates: vec![update], resets: false }
            }
        };
        self.add_rule(target, kind, None, span);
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
        self.built().defining.push(signal);
        let (root, name) = (self.own_root(), self.definition(signal).name.text);
        let inferred = deep(|| self.under_root(root, name, |checker| checker.check_rules(signal)));
        self.built().defining.pop();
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

    pub(super) fn narrowed(&self, signal: SignalId) -> Option<Type> {
        self.body.env.types.get(&Subject::Signal(signal)).cloned()
    }

    pub(super) fn signal_type(&mut self, signal: SignalId) -> Type {
        if !self.built().definitions.contains_key(&signal) {
            return self.built().component[signal].ty.clone();
        }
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
        let signal = match self.member(name.text) {
            Some(Member::Signal(signal)) => signal,
            Some(_) => return self.find_signal(name).is_none().then(|| stand_in(name.span)),
            None => self.implicit_signal(name)?,
        };
        if self.in_reactor_code() {
            return Some(self.read_member(signal, name.span));
        }
        let is_constant = self
            .built()
            .definitions
            .get(&signal)
            .is_some_and(|definition| definition.role == Role::Constant);
        let many = self.built().component[signal].many;
        let problem = match self.body.access {
            Access::Setting => format!("only parameters can be used here, and `{name}` is not one"),
            Access::Constants if !is_constant => {
                format!("a constant cannot depend on the signal `{name}`")
            }
            _ if many => format!("`{name}` has several channels, which only a reaction can read"),
            _ => {
                let (ty, signal) = (self.signal_type(signal), self.published(signal));
                let value = self
                    .built()
                    .definitions
                    .get(&signal)
                    .and_then(|definition| definition.constant.clone());
                return Some(Expr::new(
                    value.map_or(Op::Signal(signal), Op::Const),
                    Vec::new(),
                    self.narrowed(signal).unwrap_or(ty),
                    name.span,
                ));
            }
        };
        Some(self.reject(Diagnostic::error(problem).at(name.span, "read here")))
    }

    /// A signal that every reactor has without declaring it.
    fn implicit_signal(&mut self, name: Name<'a>) -> Option<SignalId> {
        let in_reactor = self
            .building
            .as_ref()
            .is_some_and(|built| built.component.kind == ComponentKind::Reactor);
        match name.text {
            _ if !in_reactor => None,
            BANK_INDEX => self.declare_parameter(name, Type::NAT, None),
            _ => self.cue_named(name),
        }
    }

    /// The signal that a watch list or `@` names.
    pub(super) fn find_signal(&mut self, name: Name<'a>) -> Option<SignalId> {
        let error = match self.member(name.text) {
            Some(Member::Signal(signal)) => return Some(self.published(signal)),
            Some(Member::Mode(_)) => {
                Diagnostic::error(format!("`{name}` is a mode, not a signal")).at(name.span, "here")
            }
            None if self.implicit_signal(name).is_some() => {
                return self.cue_named(name).or_else(|| self.find_signal(name));
            }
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
