//! Components that a rule calls, such as `pump = Switch(on, off);`.

use super::rules::is_update;
use super::streams::Clock;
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
        let is_component =
            callee.is_capitalised() || self.lookup_component(home.scope, text).is_some();
        if !is_component || is_update(rule) || name.text.starts_with('(') {
            return false;
        }
        let Some(decl) = self.find_component(home.scope, callee) else {
            return self.add_member(name, Member::Instance(None));
        };
        // Which types a generic one takes depends on signals that may not be declared yet.
        if !self.components[decl].type_params().is_empty()
            || self.lucid_type_arguments(decl, |_, _| None).is_some()
        {
            return false;
        }
        let Some(component) = self.component(decl, span) else {
            return self.add_member(name, Member::Instance(None));
        };
        // Another mode may define the same signal.
        if home.mode.is_some() && self.tree[component].default_output.is_some() {
            return false;
        }
        // Whether the call has a clock depends on the discrete signals that it reads.
        if self.tree[component].kind == ComponentKind::Node
            && matches!(rule.kind, ast::RuleKind::Value { discrete: true, .. })
        {
            return false;
        }
        let instance = self.add_call(name.text, component, home, args, value.expr.span);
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

    pub(super) fn add_instance(
        &mut self,
        name: &str,
        component: ComponentId,
        home: Home,
        span: Span,
    ) -> InstanceId {
        self.built().add_instance(Instance {
            name: name.into(),
            component,
            width: None,
            arguments: Vec::new(),
            mode: home.mode,
            span,
        })
    }

    fn add_call(
        &mut self,
        name: &str,
        component: ComponentId,
        home: Home,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> InstanceId {
        let instance = self.add_instance(name, component, home, span);
        self.built().calls.push((instance, home, args));
        self.built().called.insert(instance);
        self.clock_instance(instance, Clock::BASE, span);
        if let (ComponentKind::Node, Some(root)) = (self.tree[component].kind, self.streams().root)
        {
            self.streams().call_roots.insert(instance, root);
            self.streams().calling_roots.insert(root);
        }
        instance
    }

    pub(super) fn component_of(&mut self, instance: InstanceId) -> ComponentId {
        self.built().component.instances[instance.index()].component
    }

    /// This component's name for a signal of one of its instances.
    pub(super) fn inner_signal(&mut self, instance: InstanceId, port: &Port) -> SignalId {
        let inner = self.component_of(instance);
        let (flow, many) = (
            self.tree[inner][port.signal].flow,
            self.tree[inner][port.signal].many || self.is_bank(instance),
        );
        let c_type = self.tree[inner][port.signal].c_type.clone();
        let built = self.built();
        *built.inner.entry((instance, port.signal)).or_insert_with(|| {
            let Instance { name, span, .. } = &built.component.instances[instance.index()];
            let signal = Signal::new(
                &format!("{name}.{}", port.name),
                port.ty.clone(),
                flow,
                Origin::Inner(instance, port.signal),
                *span,
            );
            built.component.add_signal(Signal { many, c_type, ..signal })
        })
    }

    /// Without an `owner`, it is a port of the component being checked.
    pub(super) fn find_port(
        &mut self,
        owner: Option<ComponentId>,
        input: bool,
        name: Name,
    ) -> Option<usize> {
        let (component, interface) = match owner {
            Some(owner) => (&self.tree[owner], self.interface(owner)),
            None => self.building.as_ref().map(|built| (&built.component, &built.interface))?,
        };
        let found = interface.port(input, name.text);
        if found.is_none() {
            let error = no_such_port(component, input, name);
            self.report_unknown(self.body.home.scope, name.text, error);
        }
        found
    }

    pub(in crate::check) fn find_input(&mut self, owner: ComponentId, name: Name) -> Option<usize> {
        self.find_port(Some(owner), true, name)
    }

    pub(in crate::check) fn find_output(
        &mut self,
        owner: ComponentId,
        name: Name,
    ) -> Option<usize> {
        self.find_port(Some(owner), false, name)
    }

    /// The instance that `expr` names, unless a variable hides it.
    pub(super) fn instance_named(&self, expr: ast::Expr) -> Option<InstanceId> {
        match *expr.kind {
            ExprKind::Name(name) if self.body.find(name).is_none() => match self.member(name)? {
                Member::Instance(instance) => instance,
                Member::Signal(_) | Member::Mode(_) => None,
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
        // In the unified language a call that stands for its output can still be asked for it by name.
        let called = match *whole.kind {
            ExprKind::Name(owner)
                if self.body.home.dialect != crate::Dialect::Cell
                    && self.body.find(owner).is_none() =>
            {
                self.called_instance(owner)
            }
            _ => None,
        };
        let instance = self.instance_named(whole).or(called)?;
        let component = self.component_of(instance);
        if self.instance_named(whole).is_none() && !self.interface(component).has_output(name.text)
        {
            return None;
        }
        let Some(port) = self
            .find_output(component, name)
            .map(|index| self.tree[component].outputs[index].clone())
        else {
            return Some(stand_in(span));
        };
        let signal = self.inner_signal(instance, &port);
        let many = self.built().component[signal].many;
        let problem = match self.body.access {
            Access::Constants | Access::Setting => {
                "this must be constant, so it cannot depend on an instance"
            }
            Access::Reaction | Access::Method => return Some(self.read_member(signal, span)),
            _ if many => "this has several channels, which only a reaction can read",
            _ => return Some(Expr::signal(signal, port.ty, span)),
        };
        Some(self.reject(Diagnostic::error(problem).at(span, "read here")))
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

    /// A call inside an expression, which makes an instance without a name and stands for its output.
    pub(in crate::check) fn component_in_expression(
        &mut self,
        name: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Expr {
        let (home, in_rule) = (
            self.body.home,
            self.body.result.is_none()
                && matches!(self.body.access, Access::Current | Access::Previous),
        );
        if home.dialect == crate::Dialect::Cell || !in_rule {
            let error =
                Diagnostic::error(format!("an instance of `{name}` needs a rule to itself"))
                    .at(span, "part of something larger");
            return self.reject(error.help(format!(
                "write the rule `some_name = {name}(...);` and use that name here"
            )));
        }
        let known = self.built().called_at.get(&span).copied();
        let instance = known.unwrap_or_else(|| self.nameless_call(name, args, span));
        self.built().called_at.insert(span, instance);
        let Some((instance, component)) =
            instance.map(|instance| (instance, self.component_of(instance)))
        else {
            return stand_in(span);
        };
        match self.tree[component]
            .default_output
            .map(|index| self.tree[component].outputs[index].clone())
        {
            Some(output) if !self.tree[component][output.signal].many => {
                Expr::signal(self.inner_signal(instance, &output), output.ty, span)
            }
            None if self.tree[component].kind == ComponentKind::Node => {
                self.all_outputs(instance, name, span)
            }
            _ => {
                let error = Diagnostic::error(format!(
                    "`{name}` has no single output for this call to stand for"
                ))
                .at(span, "here");
                self.reject(
                    error.help("give the instance a name, and choose the output with a dot"),
                )
            }
        }
    }

    fn nameless_call(
        &mut self,
        class: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Option<InstanceId> {
        let home = self.body.home;
        let decl = self.find_component(home.scope, class)?;
        let component = self
            .type_arguments(decl, class, Vec::new(), args, home)
            .and_then(|types| self.specialised(decl, types, class.span))?;
        // Naming it after its rule keeps the name stable when other rules change.
        let built = self.built();
        let stem = format!(
            "{class} in {}",
            built.defining.last().map_or("an argument", |&signal| &built.component[signal].name)
        );
        let name = built.instance_name(stem);
        Some(self.add_call(&name, component, home, args, span))
    }

    /// Checks the arguments of the calls. It comes last, since they may read any signal.
    pub(super) fn connect_calls(&mut self) {
        let mut next = 0;
        loop {
            while self.connect_delay() {}
            let Some(&(instance, home, args)) = self.built().calls.get(next) else { return };
            next += 1;
            let id = self.component_of(instance);
            let (parameters, args) = self.split_arguments(id, args);
            self.give_parameters(instance, home, &parameters);
            let mut given: Vec<Option<Span>> = vec![None; self.tree[id].inputs.len()];
            let reported = self.diagnostics.len();
            for (position, arg) in args.iter().enumerate() {
                let Some(index) = self.input_for(id, position, arg) else { continue };
                let port = self.tree[id].inputs[index].clone();
                match given[index].replace(arg.value.span) {
                    None => {
                        let root =
                            self.streams().call_roots.get(&instance).copied().or(self.own_root());
                        let owner = self.built().component.instances[instance.index()].name.clone();
                        self.under_root(root, &owner, |checker| {
                            checker.connect_input(instance, &port, home, arg.value)
                        });
                    }
                    Some(first) => {
                        let error =
                            Diagnostic::error(format!("the input `{}` is given twice", port.name));
                        self.report(error.at(arg.value.span, "again here").at(first, "first here"));
                    }
                }
            }
            let missing =
                self.tree[id].inputs.iter().zip(given).filter(|(port, given)| {
                    given.is_none() && !may_stay_open(&self.tree[id], port)
                });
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

    /// The arguments for parameters, each named, and those for inputs. By position, inputs come first.
    fn split_arguments(
        &self,
        id: ComponentId,
        args: &[ast::Argument<'a>],
    ) -> (Vec<ast::Argument<'a>>, Vec<ast::Argument<'a>>) {
        let class = &self.tree[id];
        let named = args.iter().enumerate().map(|(position, &arg)| {
            let parameter = position
                .checked_sub(class.positional.len())
                .and_then(|index| class.parameters.get(index));
            let name = parameter.map(|parameter| Name {
                text: cellr_engine::value::Symbol::new(&parameter.name).name(),
                span: arg.value.span,
            });
            ast::Argument { name: arg.name.or(name), ..arg }
        });
        named.partition(|arg| self.is_parameter(id, arg.name))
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
        if self.built().component[target].many {
            return self.report(
                Diagnostic::error(format!("{role} is a multiport"))
                    .at(span, "one value")
                    .help("make the instance with `new`, and connect it"),
            );
        }
        let value = self.formula(
            home,
            if discrete { Access::Previous } else { Access::Current },
            |checker| {
                let value = checker.expr(value);
                checker.fit(value, &port.ty, || role.clone())
            },
        );
        if !discrete && self.streams().root.is_some() {
            return self.equation(target, value, span);
        }
        if !discrete {
            self.require_continuous(&value, &role);
            return self.add_rule(target, RuleKind::Derived(value), home.mode, span);
        }
        let events: Vec<SignalId> =
            self.events_in(&value).into_iter().map(|event| event.0).collect();
        if events.is_empty() && home.dialect != crate::Dialect::Cell {
            // As over a connection, a continuous value is sent at the start and when it changes.
            let name = format!("{} argument", self.built().component[target].name);
            let end = |signal| vec![End { signal, interleaved: false, span }];
            let (from, to) = (end(self.hidden(home, &name, value, &role)), end(target));
            let connection = Connection {
                from,
                repeats: false,
                to,
                delay: None,
                physical: false,
                mode: home.mode,
                gated: false,
                span,
            };
            return self.built().component.connections.push(connection);
        }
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
            mode: home.mode,
            span,
        };
        self.add_rule(
            target,
            RuleKind::Updates { initial: None, updates: vec![update], resets: false },
            home.mode,
            span,
        );
    }
}

/// A reactor's discrete input that nothing feeds is simply absent.
fn may_stay_open(component: &Component, input: &Port) -> bool {
    component.kind == ComponentKind::Reactor && component[input.signal].flow == Flow::Discrete
}

fn no_such_port(component: &Component, input: bool, name: Name) -> Diagnostic {
    let (ports, kind) =
        if input { (&component.inputs, "input") } else { (&component.outputs, "output") };
    let error = Diagnostic::error(format!("`{}` has no {kind} `{name}`", component.name))
        .at(name.span, format!("unknown {kind}"));
    error.suggest(name.text, ports.iter().map(|port| &port.name))
}
