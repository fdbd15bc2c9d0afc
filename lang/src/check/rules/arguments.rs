//! The arguments of the components that rules call.

use super::Rules;
use super::calls::Call;
use crate::Dialect;
use crate::check::{Access, Home};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name};
use crate::tree::*;
use crate::typed::ClockId;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;

impl<'a> Rules<'_, 'a> {
    /// Checks the arguments of the calls. It comes last, since they may read any signal.
    pub fn connect_calls(&mut self) {
        let mut next = 0;
        loop {
            while self.connect_delay() {}
            let Some((instance, call)) = self.calls.get(next) else { return };
            next += 1;
            self.within(call.unrolled.clone(), |rules| rules.connect_call(instance, call));
        }
    }

    fn connect_call(&mut self, instance: InstanceId, Call { home, args, base, .. }: Call<'a>) {
        let id = self.builder.class_of(instance);
        let (parameters, args) = self.split_arguments(id, args);
        self.give_parameters(instance, home, &parameters);
        let mut given: Vec<Option<Span>> = vec![None; self.builder.context.tree[id].inputs.len()];
        let mark = self.builder.context.diagnostics.mark();
        for (position, arg) in args.iter().enumerate() {
            let Some(index) = self.input_for(home, id, position, arg) else { continue };
            let port = self.builder.context.tree[id].inputs[index].clone();
            match given[index].replace(arg.value.span) {
                None => {
                    let owner = self.builder.placed(instance).name.clone();
                    self.under(base.or(self.own_base()), &owner, |rules| {
                        rules.connect_input(instance, &port, home, arg.value)
                    });
                }
                Some(first) => {
                    let error = Finding::new(
                        Problem::DuplicateArgument,
                        format!("the input `{}` is given twice", port.name),
                    );
                    self.builder
                        .report(error.at(arg.value.span, "again here").at(first, "first here"));
                }
            }
        }
        let missing =
            self.builder.context.tree[id].inputs.iter().zip(given).filter(|(port, given)| {
                given.is_none() && !may_stay_open(&self.builder.context.tree[id], port)
            });
        let missing: Vec<String> = missing.map(|(port, _)| format!("`{}`", port.name)).collect();
        let misnamed = !self.builder.context.diagnostics.since(mark).is_empty()
            && args.len() >= self.builder.context.tree[id].inputs.len();
        if !missing.is_empty() && !misnamed {
            let error = Finding::new(
                Problem::MissingArgument,
                format!(
                    "`{}` needs a value for {}",
                    self.builder.context.tree[id].name,
                    missing.join(", ")
                ),
            );
            let span = self.builder.placed(instance).span;
            self.builder.report(error.at(span, "in this instance"));
        }
    }

    /// The arguments for parameters, each named, and those for inputs. By position, inputs come first.
    fn split_arguments(
        &self,
        id: ComponentId,
        args: &[ast::Argument<'a>],
    ) -> (Vec<ast::Argument<'a>>, Vec<ast::Argument<'a>>) {
        let class = &self.builder.context.tree[id];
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
        let interface = self.builder.context.components.interface(id);
        named.partition(|arg| arg.name.is_some_and(|name| interface.parameter(name.text).is_some()))
    }

    fn input_for(
        &mut self,
        home: Home,
        id: ComponentId,
        position: usize,
        arg: &ast::Argument,
    ) -> Option<usize> {
        if let Some(name) = arg.name {
            return self.builder.context.find_port(home.scope, id, true, name);
        }
        let Component { name, positional, .. } = &self.builder.context.tree[id];
        let index = positional.get(position).copied();
        if index.is_none() {
            let error = Finding::new(
                Problem::ArgumentCount,
                format!("`{name}` takes {} inputs by position", positional.len()),
            )
            .at(arg.value.span, "one too many");
            self.builder.report(error.help("give it by name, as `input = value`"));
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
        let target = self.builder.inner_port(instance, port);
        let span = value.span;
        let role = format!("the input `{}`", port.name);
        let discrete = self.builder[target].flow == Flow::Discrete;
        if self.builder[target].many && !discrete {
            let Some(ty) = self.arrays().array_for(target, span) else { return };
            let array = self.formula(home, Access::Current, |exprs| {
                let value = exprs.expr(value);
                exprs.fit(value, &ty, || role.clone())
            });
            self.builder.require_continuous(&array, &role);
            return self.arrays().spread(array, target, home.mode, span);
        }
        if self.builder[target].many {
            return self.builder.report(
                Finding::new(Problem::SeveralChannels, format!("{role} is a multiport"))
                    .at(span, "one value")
                    .help("make the instance with `new`, and connect it"),
            );
        }
        let value = self.formula(
            home,
            if discrete { Access::Previous } else { Access::Current },
            |exprs| {
                let value = exprs.expr(value);
                exprs.fit(value, &port.ty, || role.clone())
            },
        );
        if !discrete && self.streams.site().base.is_some() {
            return self.streams.equation(&mut self.builder, target, value, ClockId::BASE, span);
        }
        if !discrete {
            self.builder.require_continuous(&value, &role);
            return self.builder.component_mut().add_rule(
                target,
                RuleKind::Derived(value),
                home.mode,
                span,
            );
        }
        let events: Vec<SignalId> =
            self.builder.events_in(&value).into_iter().map(|event| event.0).collect();
        if events.is_empty() && home.dialect != Dialect::Cell {
            // As over a connection, a continuous value is sent at the start and when it changes.
            let name = format!("{} argument", self.builder[target].name);
            let connection = Connection::between(
                self.hidden(home, &name, value, &role),
                target,
                home.mode,
                span,
            );
            return self.builder.component_mut().connections.push(connection);
        }
        if events.is_empty() && !value.expr.uncast().ty.is_never() {
            let error = Finding::new(
                Problem::FlowMismatch,
                format!("{role} is discrete, but this is continuous"),
            )
            .at(span, "never fires");
            self.builder.report(error.help("define an event with `:=`, and pass that"));
        }
        let update = Update::new(Trigger::Watch(events, Vec::new()), value, home.mode, span);
        self.builder.component_mut().add_rule(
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
