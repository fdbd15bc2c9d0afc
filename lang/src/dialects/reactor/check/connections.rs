//! Connections, and the ports that nothing writes.

use super::Reactor;
use super::drivers::Driver;
use super::ports::inner_port;
use crate::Dialect;
use crate::check::{Home, Member, Role};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::ast::{self, Modifier, Reference};
use crate::tree::*;
use cellr_engine::ir::Flow;

impl<'a> Reactor<'_, 'a> {
    /// The signal that a reference names. An instance's port must be an input exactly if it is
    /// `written`, and is given with `None` for a role.
    pub fn referenced(
        &mut self,
        home: Home,
        reference: &Reference<'a>,
        written: bool,
    ) -> Option<(SignalId, Option<Role>)> {
        let builder = &mut self.rules.builder;
        let Some(owner) = reference.instance else {
            let signal = builder.find_signal(home, reference.name)?;
            return Some((signal, Some(builder.role(signal).unwrap_or(Role::Derived))));
        };
        let instance = match (builder.member(owner.text), builder.instance(owner.text)) {
            (Some(Member::Instance(instance)), _) => instance?,
            (_, Some(called)) => called,
            (_, None) => {
                let error =
                    Finding::new(Problem::UnknownName, format!("there is no instance `{owner}`"))
                        .at(owner.span, "unknown instance")
                        .suggest(owner.text, builder.member_names());
                builder.context.report_unknown(home.scope, owner.text, error);
                return None;
            }
        };
        builder.record_instance(owner.span, instance);
        inner_port(builder, home, instance, reference.name, written).map(|signal| (signal, None))
    }

    fn end(&mut self, home: Home, reference: &Reference<'a>, is_destination: bool) -> Option<End> {
        let (signal, role) = self.referenced(home, reference, is_destination)?;
        let Reference { name, span, .. } = *reference;
        let origin = self.rules.builder[signal].origin.clone();
        let of_bank =
            matches!(origin, Origin::Inner(instance, _) if self.rules.builder.is_bank(instance));
        let problem = match (role, reference.modifier) {
            (_, Some(Modifier::Reset | Modifier::History)) => "is not a mode".to_owned(),
            (_, Some(Modifier::Interleaved)) if !of_bank => {
                "is not a port of a bank, so it cannot be interleaved".to_owned()
            }
            (Some(Role::Output), _) if !is_destination && home.dialect != Dialect::Cellr => {
                "is an output, so it cannot be the source of a connection".to_owned()
            }
            (Some(role), _) if is_destination && role != Role::Output => {
                format!("is {}, so nothing can be connected to it", role.described())
            }
            _ => return Some(End { signal, interleaved: reference.modifier.is_some(), span }),
        };
        self.rules.builder.report(
            Finding::new(Problem::InvalidConnection, format!("`{name}` {problem}"))
                .at(span, "in this connection"),
        );
        None
    }

    pub fn connection(&mut self, home: Home, connection: &ast::Connection<'a>) {
        let &ast::Connection { repeats, physical, span, .. } = connection;
        let from: Vec<Option<End>> =
            connection.from.iter().map(|reference| self.end(home, reference, false)).collect();
        let to: Vec<Option<End>> =
            connection.to.iter().map(|reference| self.end(home, reference, true)).collect();
        let delay = self.rules.time_setting(home, connection.delay, "the delay");
        let free: Vec<bool> = to
            .iter()
            .flatten()
            .map(|end| {
                self.ports.drive(
                    &mut self.rules,
                    end.signal,
                    Driver { is_reaction: false, mode: home.mode, span: end.span },
                )
            })
            .collect();
        if let (Some(from), Some(to), false) =
            (from.into_iter().collect(), to.into_iter().collect(), free.contains(&false))
        {
            self.add_connection(Connection {
                from,
                repeats,
                to,
                delay,
                physical,
                mode: home.mode,
                gated: false,
                span,
            });
        }
    }

    pub fn check_drivers(&mut self) {
        self.gate_connections();
        self.refuse_unset_outputs();
        self.warn_of_open_inputs();
    }

    fn gate_connections(&mut self) {
        let component = self.rules.builder.component_mut();
        for connection in &mut component.connections {
            let is_inside = |end: &End| match component.signals[end.signal.index()].origin {
                Origin::Inner(instance, _) => {
                    component.instances[instance.index()].mode == connection.mode
                        && self.ports.driver_count(end.signal) <= 1
                }
                _ => false,
            };
            connection.gated = connection.mode.is_some() && !connection.to.iter().all(is_inside);
        }
    }

    fn refuse_unset_outputs(&mut self) {
        let builder = &mut self.rules.builder;
        let unset = builder.definitions().filter(|&(signal, port)| {
            port.role == Role::Output
                && builder[signal].flow == Flow::Continuous
                && self.ports.driver_count(signal) == 0
        });
        for name in unset.map(|(_, port)| port.name).collect::<Vec<_>>() {
            let error = Finding::new(
                Problem::UndefinedOutput,
                format!("the output `{name}` is never defined"),
            )
            .at(name.span, "declared here")
            .help("give it a rule, a connection, or a reaction that sets it");
            builder.context.report_unknown(builder.home().scope, name.text, error);
        }
    }

    fn warn_of_open_inputs(&mut self) {
        let builder = &self.rules.builder;
        let mut warnings = Vec::new();
        let instances = (0..builder.component().instances.len()).map(InstanceId::new);
        for id in instances.filter(|&id| !self.rules.is_called(id)) {
            let instance = builder.placed(id);
            let class = &builder.context.tree[instance.component];
            let is_open = |port: &&Port| {
                let own = builder.known_inner(id, port.signal);
                class[port.signal].flow == Flow::Continuous
                    && own.is_none_or(|own| self.ports.driver_count(own) == 0)
            };
            for port in class.inputs.iter().filter(is_open) {
                let warning = Finding::new(
                    Problem::UnconnectedInput,
                    format!(
                        "nothing is connected to `{}.{}`, so it is undefined",
                        instance.name, port.name
                    ),
                );
                warnings.push(warning.at(instance.span, "in this instance"));
            }
        }
        warnings.into_iter().for_each(|warning| self.rules.builder.report(warning));
    }
}
