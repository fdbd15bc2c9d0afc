//! Reactions and methods: their headings, and what those allow their bodies to touch.

use super::Reactor;
use super::body::{Code, Grants};
use super::drivers::Driver;
use crate::check::{
    Access, Body, Expressions, Home, Member, Role, Statements, Written, check_method,
};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::ast::{self, Modifier, Reference};
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::IndexMap;

impl<'a> Reactor<'_, 'a> {
    pub fn check_methods(&mut self, members: &[Written<'a, ast::Member<'a>>]) {
        let methods = members.iter().filter_map(|&(home, member)| {
            if let ast::Member::Method(method) = member { Some((home, method)) } else { None }
        });
        // A subclass's method replaces one of the same name.
        let methods: IndexMap<_, _> = methods
            .map(|(home, method)| ((method.name.text, method.params.len()), (home, method)))
            .collect();
        if let Some(foreign) = &mut self.foreign {
            return methods
                .into_values()
                .for_each(|(_, method)| foreign.add_method(&self.rules.builder, method));
        }
        let mut declared = Vec::new();
        for (home, method) in methods.into_values() {
            let params = method
                .params
                .iter()
                .map(|param| self.rules.builder.member_type(home, param.ty))
                .collect();
            let result =
                method.result.map_or(Type::unit(), |ty| self.rules.builder.member_type(home, ty));
            let id = self.rules.builder.context.tree.add_function(Function {
                name: method.name.text.into(),
                params,
                result,
                kind: FunctionKind::ReactorMethod,
                span: method.name.span,
                ..Function::default()
            });
            self.rules.builder.add_method(method.name.text, id);
            declared.push((id, home, method));
        }
        for &(id, home, method) in &declared {
            let ast::Code::Native(statements) = method.body else { continue };
            let body = crate::syntax::ast::Body::Block(statements);
            let function = crate::syntax::ast::Function {
                name: method.name,
                owner: None,
                params: method.params,
                result: method.result,
                body,
                is_constant: false,
            };
            check_method(
                &mut Code::new(&mut self.rules, &mut self.ports, &Grants::default()),
                id,
                home,
                &function,
            );
        }
        self.rules.builder.collect_method_signals();
        for (id, _, method) in declared.into_iter().filter(|(_, _, method)| method.constant) {
            let Some(&state) = self.rules.builder.context.tree[id].assigns.first() else {
                continue;
            };
            let name = method.name;
            let state = &self.rules.builder[state].name;
            let error = Finding::new(
                Problem::ConstMethodAssigns,
                format!("`{name}` is `const`, but changes `{state}`"),
            );
            self.rules.builder.report(error.at(name.span, "this method, or one that it calls"));
        }
    }

    /// A watchdog's handler comes before the reactions, which it may affect.
    pub fn check_reactions(&mut self, members: &[Written<'a, ast::Member<'a>>]) {
        self.in_their_modes(members, |this, home, member| {
            let ast::Member::Watchdog { name, handler, .. } = member else { return };
            let Some((watchdog, _)) = this.rules.builder.signal_member(name.text) else { return };
            let expiry = match this.rules.builder.source_kind(watchdog) {
                Some(SourceKind::Watchdog { handler, .. }) => Some(*handler),
                _ => None,
            };
            this.reaction(home, format!("the handler of {name}"), handler, expiry);
        });
        let mut number = 0;
        self.in_their_modes(members, |this, home, member| {
            if let ast::Member::Run(run) = member {
                this.run(home, run);
            }
            let ast::Member::Reaction(reaction) = member else { return };
            number += 1;
            if reaction.triggers.is_empty() {
                this.rules.builder.report(
                    Finding::new(
                        Problem::UntriggeredReaction,
                        "this reaction has no trigger, so it never runs",
                    )
                    .at(reaction.span, "here"),
                );
            }
            this.reaction(home, format!("reaction {number}"), reaction, None);
        });
    }

    pub fn source_of_reaction(
        &mut self,
        home: Home,
        reference: &Reference<'a>,
    ) -> Option<SignalId> {
        let (signal, role) = self.referenced(home, reference, false)?;
        if role == Some(Role::Output) || reference.modifier.is_some() {
            let error = Finding::new(
                Problem::InvalidTrigger,
                format!("`{}` cannot trigger a reaction, or be among its uses", reference.name),
            )
            .at(reference.span, "here");
            self.rules
                .builder
                .report(error.help("outputs and modes are effects, listed after `->`"));
        }
        Some(signal)
    }

    /// Grants the effect, and returns the signal to write if it is a port.
    fn effect(
        &mut self,
        home: Home,
        grants: &mut Grants,
        reference: &Reference<'a>,
    ) -> Option<SignalId> {
        let Reference { name, span, .. } = *reference;
        if let (None, Some(Member::Mode(target))) =
            (reference.instance, self.rules.builder.member(name.text))
        {
            let reset = reference.modifier != Some(Modifier::History);
            grants.modes.entry(target).or_insert(reset);
            if reset {
                self.ports.note_reset(target, span);
            }
            let declared = self.rules.builder.component().modes[target.index()].span;
            self.rules.builder.context.index.record(name.span, declared, None);
            return None;
        }
        let (signal, role) = self.referenced(home, reference, true)?;
        let is_timer =
            matches!(self.rules.builder.source_kind(signal), Some(SourceKind::Timer { .. }));
        let Signal { flow, many, .. } = self.rules.builder[signal];
        let problem = match role {
            _ if reference.modifier.is_some() => "is not a mode".to_owned(),
            _ if Lifecycle::ALL.iter().any(|which| which.name() == name.text)
                && role == Some(Role::Derived) =>
            {
                "is an event that only the engine fires".to_owned()
            }
            _ if is_timer => "is a timer, which runs by itself".to_owned(),
            Some(_) if many && flow == Flow::Continuous => {
                "is a multiport of levels, which only a rule or a connection can set".to_owned()
            }
            _ if many && flow == Flow::Continuous => {
                "is a signal port of a bank, which only connections can set".to_owned()
            }
            None | Some(Role::Output | Role::Source) => {
                grants.effects.insert(signal);
                let writes = role != Some(Role::Source)
                    && self.ports.drive(
                        &mut self.rules,
                        signal,
                        Driver { is_reaction: true, mode: home.mode, span },
                    );
                return writes.then(|| self.ports.written_for(&mut self.rules.builder, signal));
            }
            Some(Role::Derived) if self.rules.builder.is_settled_copy(signal) => {
                "is state; assign it, without listing it".to_owned()
            }
            Some(role) => format!("is {}, so a reaction cannot set it", role.described()),
        };
        self.rules.builder.report(
            Finding::new(Problem::NotSettable, format!("`{name}` {problem}"))
                .at(span, "listed as an effect"),
        );
        grants.effects.insert(signal);
        None
    }

    fn reaction(
        &mut self,
        home: Home,
        name: String,
        reaction: &ast::Reaction<'a>,
        expiry: Option<SignalId>,
    ) {
        let [mut triggers, uses] = [reaction.triggers, reaction.uses].map(|references| {
            let sources =
                references.iter().filter_map(|reference| self.source_of_reaction(home, reference));
            sources.collect::<Vec<_>>()
        });
        triggers.extend(expiry);
        let mut grants = Grants::reading(&triggers, &uses);
        let effects = reaction
            .effects
            .iter()
            .filter_map(|effect| self.effect(home, &mut grants, effect))
            .collect();
        let time = reaction.deadline.map(|(time, _)| time);
        grants.deadline = self.rules.time_setting(home, time, "the deadline").map(|setting| {
            let component = self.rules.builder.component_mut();
            let signal = component.add_preset(
                &format!("{name} deadline"),
                Type::Time,
                Value::Time(0),
                setting.span,
            );
            component[signal].shared = true;
            component.settings.push((signal, setting));
            signal
        });
        let handler =
            reaction.deadline.map(|(_, code)| self.reaction_body(home, &grants, code, reaction));
        let body = self.reaction_body(home, &grants, reaction.body, reaction);
        if let Some((foreign, handler)) = self.foreign.as_mut().zip(handler.as_ref()) {
            foreign.note_handler(handler, &body);
        }
        self.rules.builder.component_mut().reactions.push(Reaction {
            name: name.into(),
            triggers,
            uses,
            effects,
            body,
            deadline: grants.deadline.zip(handler),
            mode: home.mode,
            is_apart: false,
            is_rproc: false,
            runs_on_reload: false,
            span: reaction.span,
        });
    }

    fn reaction_body(
        &mut self,
        home: Home,
        grants: &Grants,
        code: ast::Code<'a>,
        reaction: &ast::Reaction<'a>,
    ) -> Formula {
        let ast::Code::Native(statements) = code else {
            let Some(foreign) = &mut self.foreign else { return Expr::unit(reaction.span).into() };
            let uses =
                foreign.uses(&mut self.rules.builder, &mut self.ports, home, grants, reaction.span);
            return foreign.routine(code, uses, grants, reaction.span).into();
        };
        let mut body = Body::new(home, Access::Reaction).returning("a reaction", Type::unit());
        let inputs =
            reaction.triggers.iter().chain(reaction.uses).filter(|input| input.instance.is_none());
        let copies = inputs.filter_map(|input| self.private_copy(&mut body, input.name)).collect();
        let mut code = Code::new(&mut self.rules, &mut self.ports, grants);
        let block = Statements::new(&mut Expressions::new(&mut code, &mut body)).block(statements);
        body.into_formula(block.after(copies))
    }

    /// A mutable input is a variable of the reaction, which starts with the input's value.
    fn private_copy(&self, body: &mut Body<'a>, name: Name<'a>) -> Option<Expr> {
        let (signal, _) = self.rules.builder.signal_member(name.text)?;
        let Signal { ty, many, .. } = &self.rules.builder[signal];
        (!many && self.ports.is_mutable(signal)).then(|| {
            Expr::assign(
                body.typed_variable(name, ty.clone()),
                Expr::signal(signal, ty.clone(), name.span),
            )
        })
    }
}
