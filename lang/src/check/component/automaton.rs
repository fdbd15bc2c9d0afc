//! The sections of a reactive automaton.

use super::{Member, Progress, Role, Written};
use crate::Diagnostic;
use crate::check::types::is_broken;
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::{self, Name, Section};
use crate::tree::{Port, SignalId};
use cellr_engine::ir::Flow;
use cellr_engine::shape::Shape;
use cellr_engine::types::Type;

fn flow(discrete: bool) -> Flow {
    if discrete { Flow::Discrete } else { Flow::Continuous }
}

impl<'a> Checker<'a> {
    pub(super) fn automaton(&mut self, decl: usize, automaton: &ast::Automaton<'a>) {
        let flat = self.flatten(decl);
        let (outputs, others): (Vec<_>, Vec<_>) =
            flat.members.iter().partition(|(_, member)| member.section == Section::Output);
        others.into_iter().for_each(|member| self.declare_member(member));
        flat.rules.iter().for_each(|&rule| self.declare_rule(rule));
        self.are_distinct(
            "the output",
            outputs.iter().map(|(_, output): &Written<ast::Member>| output.name),
        );
        let declare = |(home, output): Written<'a, ast::Member<'a>>| {
            let ty = output.ty.map_or(Type::Any, |ty| self.member_type(home, ty));
            (output.name, self.declare_output(home, output.name, output.discrete, &ty), ty)
        };
        let outputs: Vec<_> = outputs.into_iter().map(declare).collect();
        self.define_signals();
        for (name, signal, ty) in outputs {
            self.add_output(name, signal, ty);
        }
        self.connect_calls();
        self.close_streams();
        self.declare_call_syntax(automaton);
        self.check_methods(decl);
    }

    fn declare_member(&mut self, (home, member): Written<'a, ast::Member<'a>>) {
        let role = match member.section {
            Section::Input => Role::Input,
            Section::State => Role::State,
            Section::Static | Section::Output => Role::Constant,
        };
        let declared = member.ty.map(|ty| self.member_type(home, ty));
        let Some(signal) = self.declare_signal(member.name, role, flow(member.discrete), declared)
        else {
            return;
        };
        // An automaton cannot ask for its state to be reset, and holds nothing that a reset would lose.
        let definition = self.definition(signal);
        (definition.initial, definition.resets) =
            (member.value.as_ref().map(|value| (home, value)), true);
    }

    /// Finds the signal behind an output. One that only rules define takes the output's type.
    pub(super) fn declare_output(
        &mut self,
        home: Home,
        name: Name<'a>,
        discrete: bool,
        ty: &Type,
    ) -> Option<SignalId> {
        let Some(Member::Signal(signal)) = self.member(name.text) else {
            let mut error = Diagnostic::error(format!("the output `{name}` is never defined"))
                .at(name.span, "declared here");
            error = match crate::nearest(name.text, self.member_names()) {
                _ if self.member(name.text).is_some() => {
                    error.help(format!("`{name}` is an instance; choose one of its outputs"))
                }
                Some(near) => error.help(format!("add a rule for it; is `{near}` a slip for it?")),
                None => error.help(format!(
                    "add a rule `{name} {} ...;`",
                    if discrete { ":=" } else { "=" }
                )),
            };
            if !matches!(self.member(name.text), Some(Member::Instance(None))) {
                self.report_unknown(home.scope, name.text, error);
            }
            return None;
        };
        let defined = &self.built().component[signal];
        if defined.flow != flow(discrete) {
            let [is, was] =
                if discrete { ["discrete", "continuous"] } else { ["continuous", "discrete"] };
            let error = Diagnostic::error(format!(
                "the output `{name}` is declared {is} but defined {was}"
            ));
            let error = error
                .at(defined.span, format!("defined {was} here"))
                .at(name.span, format!("declared {is} here"));
            let kind = self.built().component.kind;
            self.report(error.help(match kind {
 crate::tree::ComponentKind::Automaton => "a discrete signal is declared with `*` after its name and defined with `:=`",
 _ => "`output signal` is continuous and defined with `=`; a plain `output` is discrete and defined with `:=`",
 }));
            return None;
        }
        let definition = self.definition(signal);
        if definition.declared.is_none() && definition.progress == Progress::Waiting {
            definition.declared = Some(ty.clone());
        }
        Some(signal)
    }

    pub(super) fn add_output(&mut self, name: Name<'a>, signal: Option<SignalId>, ty: Type) {
        let own = signal.map(|signal| (signal, self.built().component[signal].clone()));
        let signal = match own {
            Some((signal, own))
                if own.ty.is_subtype(&ty) && Shape::of(&own.ty) == Shape::of(&ty) =>
            {
                signal
            }
            Some((signal, own)) if own.ty.is_subtype(&ty) => {
                self.converted(signal, &format!("{name} as output"), &ty)
            }
            _ => {
                if let Some((_, own)) = own.as_ref().filter(|_| !is_broken(&ty)) {
                    let error = Diagnostic::error(format!(
                        "the output `{name}` must be {ty}, but the signal is {}",
                        own.ty
                    ));
                    self.report(
                        error
                            .at(name.span, format!("declared as {ty}"))
                            .at(own.span, format!("this is {}", own.ty)),
                    );
                }
                self.unwritten(
                    name.text,
                    ty.clone(),
                    own.map_or(Flow::Continuous, |(_, own)| own.flow),
                    name.span,
                )
            }
        };
        self.built().add_port(false, Port { name: name.text.into(), ty, signal });
    }

    fn declare_call_syntax(&mut self, automaton: &ast::Automaton<'a>) {
        self.are_distinct("the positional input", automaton.positional.iter().copied());
        let positional = automaton
            .positional
            .iter()
            .filter_map(|&name| self.find_port(None, true, name))
            .collect();
        let default_output =
            automaton.default_output.and_then(|name| self.find_port(None, false, name));
        let component = &mut self.built().component;
        (component.positional, component.default_output) = (positional, default_output);
    }
}
