//! Parameters, ports, state, timers, actions, watchdogs and instances.

use super::Reactor;
use crate::Dialect;
use crate::check::types::generalised;
use crate::check::{Access, Home, Member, Role, Written};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::ast;
use crate::foreign::CType;
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::types::Type;
use indexmap::IndexMap;

/// An output's name, the signal behind it if there is one, and its type.
type Declared<'a> = (Name<'a>, Option<SignalId>, Type);

fn flow(port: &ast::Port) -> Flow {
    if port.continuous { Flow::Continuous } else { Flow::Discrete }
}

impl<'a> Reactor<'_, 'a> {
    /// A subclass that declares a parameter again changes its default.
    pub fn declare_parameters(&mut self, line: &[Written<'a, ast::Reactor<'a>>]) {
        let mut params: IndexMap<&str, (Home, ast::Variable)> = IndexMap::new();
        for &(home, reactor) in line {
            self.rules
                .builder
                .context
                .diagnostics
                .are_distinct("the parameter", reactor.params.iter().map(|param| param.name));
            for &param in reactor.params {
                let inherited = params.get(param.name.text).and_then(|(_, old)| old.ty);
                params.insert(
                    param.name.text,
                    (home, ast::Variable { ty: param.ty.or(inherited), ..param }),
                );
            }
        }
        let sizes: Vec<&str> =
            line.iter().flat_map(|(_, reactor)| super::arrays::size_parameters(reactor)).collect();
        for (home, variable) in params.into_values() {
            if sizes.contains(&variable.name.text) {
                self.rules.builder.declare_size(home, variable.name.text, variable.value);
            }
            let ty = self.variable_type(home, &variable, Access::Setting);
            let role = format!("`{}`", variable.name);
            let default = variable.value.map(|value| self.rules.setting(home, value, &ty, &role));
            let builder = &mut self.rules.builder;
            if let Some((_, foreign)) =
                builder.declare_parameter(variable.name, ty, default).zip(self.foreign.as_mut())
            {
                foreign.add_parameter(builder, &variable);
            }
        }
    }

    /// The declared type of a parameter or state variable, or else that of its value.
    pub fn variable_type(
        &mut self,
        home: Home,
        variable: &ast::Variable<'a>,
        access: Access,
    ) -> Type {
        match (variable.ty, variable.value) {
            (Some(ty), _) => self.rules.builder.member_type(home, ty),
            _ if home.dialect == Dialect::LinguaFranca => Type::Any,
            (None, Some(value)) => generalised(
                &self.rules.with_parameters(home, access, |exprs| exprs.expr(value)).expr.ty,
            ),
            (None, None) => {
                let name = variable.name;
                self.rules.builder.report(
                    Finding::new(
                        Problem::MissingValue,
                        format!("`{name}` needs a type or a value"),
                    )
                    .at(name.span, "declared here"),
                );
                Type::Any
            }
        }
    }

    /// A port or action without a type carries pure events.
    fn payload_type(&mut self, home: Home, ty: Option<crate::syntax::ast::Type<'a>>) -> Type {
        match ty {
            _ if home.dialect == Dialect::LinguaFranca => {
                self.c_type(ty).map_or(Type::Any, |ty| ty.engine_type())
            }
            Some(ty) => self.rules.builder.member_type(home, ty),
            None => Type::unit(),
        }
    }

    pub fn declare_member(&mut self, (home, member): Written<'a, ast::Member<'a>>) {
        match *member {
            ast::Member::Port(port) if port.is_input => _ = self.declare_port(home, &port),
            ast::Member::State { ref variable, resets }
                if let Some(foreign) = &mut self.foreign =>
            {
                foreign.declare_state(&mut self.rules.builder, home, variable, resets);
            }
            ast::Member::State { ref variable, resets } => {
                let ty = self.variable_type(home, variable, Access::Constants);
                if let Some(signal) = self.rules.builder.declare_signal(
                    variable.name,
                    Role::State,
                    Flow::Continuous,
                    Some(ty),
                ) {
                    let definition = self.rules.builder.definition_mut(signal);
                    definition.initial = variable.value.as_ref().map(|value| (home, value));
                    definition.resets = resets;
                    definition.mode = home.mode;
                }
            }
            ast::Member::Timer { name, offset, period } => {
                let offset = self.rules.time_setting(home, offset, "the offset");
                let period = self.rules.time_setting(home, period, "the period");
                self.declare_source(home, name, Type::unit(), SourceKind::Timer { offset, period });
            }
            ast::Member::Action(ast::Action { name, physical, delay, spacing, policy, ty }) => {
                let delay = self.rules.time_setting(home, delay, "the delay");
                let spacing = self.rules.time_setting(home, spacing, "the spacing");
                // A foreign action may also be scheduled without its payload.
                let is_foreign = home.dialect == Dialect::LinguaFranca;
                let payload = if is_foreign { Type::Any } else { self.payload_type(home, ty) };
                let kind = SourceKind::Action { delay, spacing, policy, physical };
                if let Some(signal) = self.declare_source(home, name, payload, kind) {
                    self.rules.builder[signal].c_type = self.c_type(ty);
                }
            }
            ast::Member::Watchdog { name, timeout, .. } => {
                let handler = self
                    .rules
                    .builder
                    .component_mut()
                    .add_event(&format!("{name} expiry"), name.span);
                self.rules.builder.add_source(Source::hidden_action(handler, home.mode));
                if let Some(timeout) = self.rules.time_setting(home, Some(timeout), "the timeout") {
                    self.declare_source(
                        home,
                        name,
                        Type::unit(),
                        SourceKind::Watchdog { timeout, handler },
                    );
                }
            }
            ast::Member::Signal(signal) => {
                self.rprocs.declare_signal(&mut self.rules.builder, home, signal)
            }
            ast::Member::Instance(ref instance) => self.declare_instance(home, instance),
            _ => {}
        }
    }

    fn declare_source(
        &mut self,
        home: Home,
        name: Name<'a>,
        ty: Type,
        kind: SourceKind,
    ) -> Option<SignalId> {
        let signal = self.rules.builder.declare_external(name, Role::Source, Flow::Discrete, ty)?;
        self.rules.builder.add_source(Source { signal, kind, mode: home.mode });
        Some(signal)
    }

    fn declare_port(&mut self, home: Home, port: &ast::Port<'a>) -> Option<SignalId> {
        let name = port.name;
        let ty = self.payload_type(home, port.ty);
        if port.continuous && port.ty.is_none() {
            let error = Finding::new(
                Problem::InvalidSignalPort,
                format!("the signal port `{name}` must have a type"),
            )
            .at(name.span, "declared here");
            self.rules.builder.report(
                error.help(format!("write `signal {name}: Bool`, or whichever type it has")),
            );
        }
        let width = port.width.map(|width| match port.continuous {
            true => self.fixed_width(home, width).0,
            false => self.rules.setting(home, width, &Type::INT, "a width"),
        });
        let signal = self.rules.builder.declare_external(
            name,
            if port.is_input { Role::Input } else { Role::Output },
            flow(port),
            ty,
        )?;
        let c_type = self.c_type(port.ty);
        let stored = &mut self.rules.builder[signal];
        stored.c_type = c_type;
        stored.many = width.is_some();
        stored.width = width;
        if port.continuous && !port.is_input {
            stored.origin =
                Origin::Own(Start::Undefined(format!("the output {name} has not been set").into()));
        }
        if port.mutable {
            self.ports.make_mutable(signal);
        }
        Some(signal)
    }

    /// An output named like a state variable, or like a signal that rules define, shows that.
    pub fn declare_outputs(
        &mut self,
        members: &[Written<'a, ast::Member<'a>>],
    ) -> Vec<Declared<'a>> {
        let ports = members.iter().filter_map(|&(home, member)| match member {
            ast::Member::Port(port) if !port.is_input => Some((home, port)),
            _ => None,
        });
        let mut seen = rustc_hash::FxHashSet::default();
        let declare = |(home, port): (Home, &ast::Port<'a>)| {
            let shown = self.rules.builder.signal_member(port.name.text);
            let role = shown.and_then(|(signal, _)| self.rules.builder.role(signal));
            let is_broken_call =
                matches!(self.rules.builder.member(port.name.text), Some(Member::Instance(None)));
            let shows = is_broken_call || matches!(role, Some(Role::State | Role::Derived));
            let ty = self.payload_type(home, port.ty);
            if !seen.insert(port.name.text)
                || !shows
                || (port.width.is_some() && !port.continuous)
                || home.dialect == Dialect::LinguaFranca
            {
                return (port.name, self.declare_port(home, port), ty);
            }
            if let Some(width) = port.width {
                return (port.name, self.multiport_for_array(home, port.name, width, &ty), ty);
            }
            (port.name, self.rules.builder.declare_output(home, port.name, flow(port), &ty), ty)
        };
        ports.map(declare).collect()
    }

    pub fn add_outputs(&mut self, outputs: Vec<Declared<'a>>) {
        for (name, signal, ty) in outputs {
            if let Some(multiport) = signal {
                self.define_multiport(name, multiport);
            }
            let signal = signal.map(|signal| self.rules.builder.settled(signal));
            self.rules.builder.add_output(name, signal, ty);
        }
    }

    /// `None` unless the reactor is written in C.
    fn c_type(&self, ty: Option<crate::syntax::ast::Type>) -> Option<CType> {
        self.foreign.as_ref()?.c_type(ty)
    }

    /// `name = new Class(...)`
    fn declare_instance(&mut self, home: Home, instance: &ast::Instance<'a>) {
        let id = self.class_of(home, instance).map(|class| {
            let width = instance
                .width
                .map(|width| self.rules.setting(home, width, &Type::INT, "the width of a bank"));
            let id =
                self.rules.builder.add_instance(instance.name.text, class, home, instance.span);
            self.rules.give_parameters(id, home, instance.args);
            if let Some(width) = instance.width {
                self.rules.arrays().note_bank(id, home, width);
            }
            self.rules.builder.component_mut().instances[id.index()].width = width;
            if let Some(foreign) = &mut self.foreign {
                foreign.add_child(&self.rules.builder, id, instance.args);
            }
            id
        });
        self.rules.builder.add_member(instance.name, Member::Instance(id));
    }

    fn class_of(&mut self, home: Home, instance: &ast::Instance<'a>) -> Option<ComponentId> {
        let name = instance.class;
        let builder = &mut self.rules.builder;
        let decl = builder.context.find_component(home.scope, name)?;
        let given = instance.type_args.iter().map(|&ty| {
            let foreign = self.foreign.as_ref().and_then(|foreign| foreign.type_argument(ty));
            foreign.unwrap_or_else(|| builder.member_type(home, ty))
        });
        let given = given.collect();
        let class = self.rules.variant(home, decl, name, given, instance.args)?;
        // An instance made with `new` has no caller to clock it.
        if self.rules.builder.context.tree[class].clock.is_some() {
            let error = Finding::new(
                Problem::NoClock,
                format!("the node `{name}` counts ticks, but has no clock here"),
            )
            .at(name.span, "made with `new`")
            .help(format!("call it from a rule, as in `y = {name}(x) : scan;`, and connect `y`"));
            self.rules.builder.report(error);
        }
        Some(class)
    }
}
