//! Reactions and methods: their headings, and what those allow their bodies to touch.

use super::Driver;
use crate::Diagnostic;
use crate::check::component::{Member, Role, Written};
use crate::check::env::{Access, Subject};
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::Name;
use crate::dialects::reactor::ast::{self, Code, Modifier, Reference};
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::types::Type;
use indexmap::{IndexMap, IndexSet};

#[derive(Default)]
pub struct Grants {
    pub reads: IndexSet<SignalId>,
    /// How many of those, from the first, are triggers.
    pub triggers: usize,
    /// Ports, actions and watchdogs.
    pub effects: IndexSet<SignalId>,
    /// Each mode, and whether it is entered by reset.
    pub modes: IndexMap<ModeId, bool>,
    pub deadline: Option<SignalId>,
}

impl Grants {
    pub fn reading(triggers: &[SignalId], uses: &[SignalId]) -> Grants {
        let mut reads: IndexSet<_> = triggers.iter().copied().collect();
        let triggers = reads.len();
        reads.extend(uses);
        Grants { reads, triggers, ..Grants::default() }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn check_reactor_methods(&mut self, members: &[Written<'a, ast::Member<'a>>]) {
        let methods = members.iter().filter_map(|&(home, member)| {
            if let ast::Member::Method(method) = member { Some((home, method)) } else { None }
        });
        // A subclass's method replaces one of the same name.
        let methods: IndexMap<_, _> = methods
            .map(|(home, method)| ((method.name.text, method.params.len()), (home, method)))
            .collect();
        if self.reacting().class.is_some() {
            return methods.into_values().for_each(|(_, method)| self.add_foreign_method(method));
        }
        let mut declared = Vec::new();
        for (home, method) in methods.into_values() {
            let params =
                method.params.iter().map(|param| self.member_type(home, param.ty)).collect();
            let (name, span, result) = (
                method.name.text.into(),
                method.name.span,
                method.result.map_or(Type::unit(), |ty| self.member_type(home, ty)),
            );
            let id = self.add_function(Function {
                name,
                params,
                result,
                kind: FunctionKind::ReactorMethod,
                span,
                ..Function::default()
            });
            self.built().add_method(method.name.text, id);
            declared.push((id, home, method));
        }
        for &(id, home, method) in &declared {
            let Code::Native(statements) = method.body else { continue };
            let body = crate::dialects::cell::ast::Body::Block(statements);
            let function = crate::dialects::cell::ast::Function {
                name: method.name,
                owner: None,
                params: method.params,
                result: method.result,
                body,
            };
            self.check_body(id, home, Access::Method, &function);
        }
        self.collect_method_signals();
        for (id, _, method) in declared.into_iter().filter(|(_, _, method)| method.constant) {
            let Some(&state) = self.tree[id].assigns.first() else { continue };
            let (name, state) = (method.name, self.built().component[state].name.clone());
            let error = Diagnostic::error(format!("`{name}` is `const`, but changes `{state}`"));
            self.report(error.at(name.span, "this method, or one that it calls"));
        }
    }

    /// A watchdog's handler comes before the reactions, which it may affect.
    pub(super) fn check_reactions(&mut self, members: &[Written<'a, ast::Member<'a>>]) {
        for &(home, member) in members {
            let ast::Member::Watchdog { name, handler, .. } = member else { continue };
            let Some(Member::Signal(watchdog)) = self.member(name.text) else { continue };
            let expiry = match self.source_kind(watchdog) {
                Some(SourceKind::Watchdog { handler, .. }) => Some(*handler),
                _ => None,
            };
            self.at_home(home, |checker| {
                checker.reaction(format!("the handler of {name}"), handler, expiry)
            });
        }
        let mut number = 0;
        for &(home, member) in members {
            if let ast::Member::Run(run) = member {
                self.at_home(home, |checker| checker.run(run));
            }
            let ast::Member::Reaction(reaction) = member else { continue };
            number += 1;
            if reaction.triggers.is_empty() {
                self.report(
                    Diagnostic::warning("this reaction has no trigger, so it never runs")
                        .at(reaction.span, "here"),
                );
            }
            self.at_home(home, |checker| {
                checker.reaction(format!("reaction {number}"), reaction, None)
            });
        }
    }

    pub(super) fn source_kind(&mut self, signal: SignalId) -> Option<&SourceKind> {
        self.built().source(signal).map(|source| &source.kind)
    }

    fn reaction(&mut self, name: String, reaction: &ast::Reaction<'a>, expiry: Option<SignalId>) {
        let home = self.body.home;
        let mut sources = |references: &[Reference<'a>]| {
            references
                .iter()
                .filter_map(|reference| self.source_of_reaction(reference))
                .collect::<Vec<_>>()
        };
        let (mut triggers, uses) = (sources(reaction.triggers), sources(reaction.uses));
        triggers.extend(expiry);
        self.reacting().grants = Grants::reading(&triggers, &uses);
        let effects = reaction.effects.iter().filter_map(|effect| self.effect(effect)).collect();
        let deadline = reaction
            .deadline
            .and_then(|(time, _)| self.time_setting(home, Some(time), "the deadline"))
            .map(|setting| {
                let signal = self.new_signal(
                    &format!("{name} deadline"),
                    Type::Time,
                    Flow::Continuous,
                    setting.span,
                );
                let component = &mut self.built().component;
                (component[signal].origin, component[signal].shared) =
                    (Origin::Own(Start::Value(cellr_engine::value::Value::Time(0))), true);
                component.settings.push((signal, setting));
                signal
            });
        self.reacting().grants.deadline = deadline;
        let handler = reaction.deadline.map(|(_, code)| self.reaction_body(home, code, reaction));
        let body = self.reaction_body(home, reaction.body, reaction);
        self.note_foreign_handler(handler.as_ref(), &body);
        let deadline = deadline.zip(handler);
        self.built().component.reactions.push(Reaction {
            name: name.into(),
            triggers,
            uses,
            effects,
            body,
            deadline,
            mode: home.mode,
            is_apart: false,
            span: reaction.span,
        });
    }

    pub(super) fn source_of_reaction(&mut self, reference: &Reference<'a>) -> Option<SignalId> {
        let (signal, role) = self.referenced(reference, false)?;
        if role == Some(Role::Output) || reference.modifier.is_some() {
            let error = Diagnostic::error(format!(
                "`{}` cannot trigger a reaction, or be among its uses",
                reference.name
            ))
            .at(reference.span, "here");
            self.report(error.help("outputs and modes are effects, listed after `->`"));
        }
        Some(signal)
    }

    /// Grants the effect, and returns the signal to write if it is a port.
    fn effect(&mut self, reference: &Reference<'a>) -> Option<SignalId> {
        let (name, span, mode) = (reference.name, reference.span, self.body.home.mode);
        if let (None, Some(Member::Mode(target))) = (reference.instance, self.member(name.text)) {
            let reset = reference.modifier != Some(Modifier::History);
            self.reacting().grants.modes.entry(target).or_insert(reset);
            self.reacting().reset_modes.extend(reset.then_some((target, span)));
            return None;
        }
        let (signal, role) = self.referenced(reference, true)?;
        let is_timer = matches!(self.source_kind(signal), Some(SourceKind::Timer { .. }));
        let Signal { flow, many, .. } = self.built().component[signal];
        let problem = match role {
            _ if reference.modifier.is_some() => "is not a mode".to_owned(),
            _ if Cue::ALL.iter().any(|cue| cue.name() == name.text)
                && role == Some(Role::Derived) =>
            {
                "is an event that only the engine fires".to_owned()
            }
            _ if is_timer => "is a timer, which runs by itself".to_owned(),
            _ if many && flow == Flow::Continuous => {
                "is a signal port of a bank, which only connections can set".to_owned()
            }
            None | Some(Role::Output | Role::Source) => {
                self.reacting().grants.effects.insert(signal);
                let writes = role != Some(Role::Source)
                    && self.drive(signal, Driver { is_reaction: true, mode, span });
                return writes.then(|| self.written_for(signal));
            }
            Some(Role::Derived)
                if self.built().reacting.published.values().any(|copy| *copy == Some(signal)) =>
            {
                "is state; assign it, without listing it".to_owned()
            }
            Some(role) => format!("is {}, so a reaction cannot set it", role.described()),
        };
        self.report(
            Diagnostic::error(format!("`{name}` {problem}")).at(span, "listed as an effect"),
        );
        self.reacting().grants.effects.insert(signal);
        None
    }

    /// The signal that setting `port` writes. A continuous port follows it once all reactions are done.
    pub(super) fn written_for(&mut self, port: SignalId) -> SignalId {
        let Signal { name, ty, flow, span, .. } = self.built().component[port].clone();
        if let Some(known) =
            self.reacting().drafts.get(&port).copied().or((flow == Flow::Discrete).then_some(port))
        {
            return known;
        }
        let draft = self.new_signal(&format!("{name} as set"), ty, flow, span);
        self.built().component[draft].origin =
            Origin::Own(Start::Undefined(format!("{name} has not been set").into()));
        self.add_rule(port, RuleKind::Settled(draft), None, span);
        self.reacting().drafts.insert(port, draft);
        draft
    }

    fn reaction_body(
        &mut self,
        home: Home,
        code: Code<'a>,
        reaction: &ast::Reaction<'a>,
    ) -> Formula {
        let Code::Native(statements) = code else {
            return self.foreign_body(code, reaction).into();
        };
        self.formula(home, Access::Reaction, |checker| {
            checker.body.result = Some(("a reaction", Type::unit()));
            let inputs = reaction
                .triggers
                .iter()
                .chain(reaction.uses)
                .filter(|reference| reference.instance.is_none());
            let copies =
                inputs.filter_map(|reference| checker.private_copy(reference.name)).collect();
            checker.statements(statements).after(copies)
        })
    }

    /// A mutable input is a variable of the reaction, which starts with the input's value.
    fn private_copy(&mut self, name: Name<'a>) -> Option<Expr> {
        let Some(Member::Signal(signal)) = self.member(name.text) else { return None };
        let Signal { ty, many, .. } = self.built().component[signal].clone();
        if many || !self.reacting().mutable.contains(&signal) {
            return None;
        }
        let local = self.body.local(ty.clone());
        self.body.variables.insert(name.text, local);
        self.body.declared.insert(local, ty.clone());
        self.body.env.types.insert(Subject::Local(local), ty.clone());
        Some(Expr::effect(Op::Assign(local), vec![Expr::signal(signal, ty, name.span)], name.span))
    }
}
