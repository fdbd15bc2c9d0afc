//! Components that a rule calls, such as `pump = Switch(on, off);`.

use super::rules::is_update;
use super::{Member, Progress, Role};
use crate::Diagnostic;
use crate::check::env::Access;
use crate::check::{Checker, Home, stand_in};
use crate::dialects::cell::ast::{self, ExprKind, Name};
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;

impl<'a> Checker<'a> {
    /// Declares the instance, if the rule's whole value is a call of a component.
    pub(super) fn declare_call(&mut self, home: Home, rule: &ast::Rule<'a>) -> bool {
        let ast::RuleKind::Value { value, .. } = rule.kind else { return false };
        let ExprKind::Apply(ast::Expr { kind: &ExprKind::Name(text), span }, args) =
            *value.expr.kind
        else {
            return false;
        };
        let (callee, name) = (Name { text, span }, rule.target);
        if !callee.is_capitalised() || is_update(rule) {
            return false;
        }
        let Some(component) =
            self.find_component(home.scope, callee).and_then(|decl| self.component(decl, span))
        else {
            return self.add_member(name, Member::Instance(None));
        };
        let built = self.built();
        let instance = InstanceId::new(built.component.instances.len());
        built.component.instances.push(Instance {
            name: name.text.into(),
            component,
            span: value.expr.span,
        });
        built.calls.push((instance, home, args));
        let Some(output) = self.tree[component]
            .default_output
            .map(|index| self.tree[component].outputs[index].clone())
        else {
            return self.add_member(name, Member::Instance(Some(instance)));
        };
        let source = self.inner_signal(instance, &output);
        let flow = self.flow(source);
        if let Some(signal) =
            self.declare_signal(name, Role::Derived, flow, Some(output.ty.clone()))
        {
            self.definition(signal).progress = Progress::Done(output.ty);
            self.copy_signal(source, signal, rule.span);
        }
        true
    }

    pub(super) fn component_of(&mut self, instance: InstanceId) -> ComponentId {
        self.built().component.instances[instance.index()].component
    }

    /// This component's name for a signal of one of its instances.
    pub(super) fn inner_signal(&mut self, instance: InstanceId, port: &Port) -> SignalId {
        let inner = self.component_of(instance);
        let flow = self.tree[inner][port.signal].flow;
        let built = self.built();
        *built.inner.entry((instance, port.signal)).or_insert_with(|| {
            let Instance { name, span, .. } = &built.component.instances[instance.index()];
            let (name, origin) =
                (format!("{name}.{}", port.name).into(), Origin::Inner(instance, port.signal));
            built.component.add_signal(Signal {
                name,
                ty: port.ty.clone(),
                flow,
                origin,
                span: *span,
            })
        })
    }

    pub(super) fn find_port(
        &mut self,
        component: &Component,
        input: bool,
        name: Name,
    ) -> Option<usize> {
        port_index(component, input, name)
            .map_err(|error| self.report_unknown(self.body.home.scope, name.text, error))
            .ok()
    }

    pub(in crate::check) fn find_input(
        &mut self,
        component: ComponentId,
        name: Name,
    ) -> Option<usize> {
        port_index(&self.tree[component], true, name)
            .map_err(|error| self.report_unknown(self.body.home.scope, name.text, error))
            .ok()
    }

    pub(in crate::check) fn find_output(
        &mut self,
        component: ComponentId,
        name: Name,
    ) -> Option<usize> {
        port_index(&self.tree[component], false, name)
            .map_err(|error| self.report_unknown(self.body.home.scope, name.text, error))
            .ok()
    }

    /// The instance that `expr` names, unless a variable hides it.
    pub(super) fn instance_named(&self, expr: ast::Expr) -> Option<InstanceId> {
        match *expr.kind {
            ExprKind::Name(name) if self.body.find(name).is_none() => match self.member(name)? {
                Member::Instance(instance) => instance,
                Member::Signal(_) => None,
            },
            _ => None,
        }
    }

    /// `instance.output`
    pub(in crate::check) fn instance_output(
        &mut self,
        whole: ast::Expr<'a>,
        name: Name<'a>,
        span: Span,
    ) -> Option<Expr> {
        let instance = self.instance_named(whole)?;
        let component = self.component_of(instance);
        let Some(port) = self
            .find_output(component, name)
            .map(|index| self.tree[component].outputs[index].clone())
        else {
            return Some(stand_in(span));
        };
        if self.body.access == Access::Constants {
            return Some(
                self.reject(
                    Diagnostic::error("a constant cannot depend on an instance")
                        .at(span, "this can change"),
                ),
            );
        }
        Some(Expr::signal(self.inner_signal(instance, &port), port.ty, span))
    }

    pub(super) fn instance_as_value(&mut self, instance: InstanceId, name: Name) -> Expr {
        let component = self.component_of(instance);
        let component = &self.tree[component];
        let error = Diagnostic::error(format!(
            "`{name}` is an instance of `{}`, not a signal",
            component.name
        ))
        .at(name.span, "here");
        let outputs: Vec<String> = component
            .outputs
            .iter()
            .take(5)
            .map(|output| format!("`{name}.{}`", output.name))
            .collect();
        self.reject(if outputs.is_empty() {
            error
        } else {
            error.help(format!("its outputs are {}", outputs.join(", ")))
        })
    }

    pub(in crate::check) fn component_in_expression(&mut self, name: Name, span: Span) -> Expr {
        let error = Diagnostic::error(format!("an instance of `{name}` needs a rule to itself"))
            .at(span, "part of something larger");
        self.reject(error.help(format!("write `some_name = {name}(...);` and use that name here")))
    }

    /// Checks the arguments of the calls. It comes last, since they may read any signal.
    pub(super) fn connect_calls(&mut self) {
        for (instance, home, args) in std::mem::take(&mut self.built().calls) {
            let id = self.component_of(instance);
            let mut given: Vec<Option<Span>> = vec![None; self.tree[id].inputs.len()];
            let reported = self.diagnostics.len();
            for (position, arg) in args.iter().enumerate() {
                let Some(index) = self.input_for(id, position, arg) else { continue };
                let port = self.tree[id].inputs[index].clone();
                match given[index].replace(arg.value.span) {
                    None => self.connect_input(instance, &port, home, arg.value),
                    Some(first) => {
                        let error =
                            Diagnostic::error(format!("the input `{}` is given twice", port.name));
                        self.report(error.at(arg.value.span, "again here").at(first, "first here"));
                    }
                }
            }
            let missing =
                self.tree[id].inputs.iter().zip(given).filter(|(_, given)| given.is_none());
            let missing: Vec<String> =
                missing.map(|(port, _)| format!("`{}`", port.name)).collect();
            let misnamed =
                self.diagnostics.len() > reported && args.len() >= self.tree[id].inputs.len();
            if !missing.is_empty() && !misnamed {
                let error = Diagnostic::error(format!(
                    "`{}` needs a value for {}",
                    self.tree[id].name,
                    missing.join(", ")
                ));
                let span = self.built().component.instances[instance.index()].span;
                self.report(error.at(span, "in this instance"));
            }
        }
    }

    fn input_for(
        &mut self,
        id: ComponentId,
        position: usize,
        arg: &ast::Argument,
    ) -> Option<usize> {
        if let Some(name) = arg.name {
            return self.find_input(id, name);
        }
        let Component { name, positional, .. } = &self.tree[id];
        let index = positional.get(position).copied();
        if index.is_none() {
            let error = Diagnostic::error(format!(
                "`{name}` takes {} inputs by position",
                positional.len()
            ))
            .at(arg.value.span, "one too many");
            self.report(error.help("give it by name, as `input = value`"));
        }
        index
    }

    fn connect_input(
        &mut self,
        instance: InstanceId,
        port: &Port,
        home: Home,
        value: ast::Expr<'a>,
    ) {
        let (target, span) = (self.inner_signal(instance, port), value.span);
        let role = format!("the input `{}`", port.name);
        let discrete = self.flow(target) == Flow::Discrete;
        let value = self.formula(
            home,
            if discrete { Access::Previous } else { Access::Current },
            |checker| {
                let value = checker.expr(value);
                checker.fit(value, &port.ty, || role.clone())
            },
        );
        if !discrete {
            self.require_continuous(&value, &role);
            return self.add_rule(target, RuleKind::Derived(value), span);
        }
        let events: Vec<SignalId> =
            self.events_in(&value).into_iter().map(|event| event.0).collect();
        if events.is_empty() && !value.expr.uncast().ty.is_never() {
            let error = Diagnostic::error(format!("{role} is discrete, but this is continuous"))
                .at(span, "never fires");
            self.report(error.help("define an event with `:=`, and pass that"));
        }
        let update = Update {
            trigger: Trigger::Watch(events, Vec::new()),
            guard: None,
            value,
            class: 0,
            span,
        };
        self.add_rule(target, RuleKind::Updates { initial: None, updates: vec![update] }, span);
    }
}

fn port_index(component: &Component, input: bool, name: Name) -> Result<usize, Diagnostic> {
    let (ports, kind) =
        if input { (&component.inputs, "input") } else { (&component.outputs, "output") };
    ports.iter().position(|port| *port.name == *name.text).ok_or_else(|| {
        let error = Diagnostic::error(format!("`{}` has no {kind} `{name}`", component.name))
            .at(name.span, format!("unknown {kind}"));
        error.suggest(name.text, ports.iter().map(|port| &port.name))
    })
}
