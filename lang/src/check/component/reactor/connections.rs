//! Connections, and the rule that a port has one thing writing it.

use super::Driver;
use crate::Diagnostic;
use crate::check::Checker;
use crate::check::component::{Member, Role};
use crate::dialects::reactor::ast::{self, Modifier, Reference};
use crate::tree::*;
use cellr_engine::ir::Flow;

impl<'a> Checker<'a> {
    /// The signal that a reference names. An instance's port must be an input exactly if it is
    /// `written`, and is given with `None` for a role.
    pub(super) fn referenced(
        &mut self,
        reference: &Reference<'a>,
        written: bool,
    ) -> Option<(SignalId, Option<Role>)> {
        let Some(owner) = reference.instance else {
            let signal = self.find_signal(reference.name)?;
            return Some((
                signal,
                Some(
                    self.built()
                        .definitions
                        .get(&signal)
                        .map_or(Role::Derived, |definition| definition.role),
                ),
            ));
        };
        let instance = match self.member(owner.text) {
            Some(Member::Instance(instance)) => instance?,
            _ => self.called_instance(owner.text).or_else(|| {
                let error = Diagnostic::error(format!("there is no instance `{owner}`"))
                    .at(owner.span, "unknown instance");
                self.report_unknown(
                    self.body.home.scope,
                    owner.text,
                    error.suggest(owner.text, self.member_names()),
                );
                None
            })?,
        };
        self.inner_port(instance, reference.name, written).map(|signal| (signal, None))
    }

    pub(super) fn inner_port(
        &mut self,
        instance: InstanceId,
        name: crate::syntax::Name,
        input: bool,
    ) -> Option<SignalId> {
        let id = self.component_of(instance);
        let has = |input| self.interface(id).port(input, name.text).is_some();
        if !has(input) && has(!input) {
            let class = &self.tree[id].name;
            let (is, can) = if input { ("an output", "read") } else { ("an input", "written") };
            self.report(
                Diagnostic::error(format!(
                    "`{name}` is {is} of `{class}`, so from here it can only be {can}"
                ))
                .at(name.span, "here"),
            );
            return None;
        }
        let port = match input {
            true => self.find_input(id, name).map(|index| self.tree[id].inputs[index].clone()),
            false => self.find_output(id, name).map(|index| self.tree[id].outputs[index].clone()),
        };
        Some(self.inner_signal(instance, &port?))
    }

    fn end(&mut self, reference: &Reference<'a>, is_destination: bool) -> Option<End> {
        let (signal, role) = self.referenced(reference, is_destination)?;
        let (name, span) = (reference.name, reference.span);
        let origin = self.built().component[signal].origin.clone();
        let of_bank = matches!(origin, Origin::Inner(instance, _) if self.is_bank(instance));
        let problem = match (role, reference.modifier) {
            (_, Some(Modifier::Reset | Modifier::History)) => "is not a mode".to_owned(),
            (_, Some(Modifier::Interleaved)) if !of_bank => {
                "is not a port of a bank, so it cannot be interleaved".to_owned()
            }
            (Some(Role::Output), _) if !is_destination => {
                "is an output, so it cannot be the source of a connection".to_owned()
            }
            (Some(role), _) if is_destination && role != Role::Output => {
                format!("is {}, so nothing can be connected to it", role.described())
            }
            _ => return Some(End { signal, interleaved: reference.modifier.is_some(), span }),
        };
        self.report(
            Diagnostic::error(format!("`{name}` {problem}")).at(span, "in this connection"),
        );
        None
    }

    pub(in crate::check::component) fn is_bank(&self, instance: InstanceId) -> bool {
        self.building
            .as_ref()
            .is_some_and(|built| built.component.instances[instance.index()].width.is_some())
    }

    pub(super) fn connection(&mut self, connection: &ast::Connection<'a>) {
        let &ast::Connection { repeats, physical, span, .. } = connection;
        let home = self.body.home;
        let from: Vec<Option<End>> =
            connection.from.iter().map(|reference| self.end(reference, false)).collect();
        let to: Vec<Option<End>> =
            connection.to.iter().map(|reference| self.end(reference, true)).collect();
        let delay = self.time_setting(home, connection.delay, "the delay");
        let free: Vec<bool> = to
            .iter()
            .flatten()
            .map(|end| {
                self.drive(
                    end.signal,
                    Driver { is_reaction: false, mode: home.mode, span: end.span },
                )
            })
            .collect();
        if let (Some(from), Some(to), false) =
            (from.into_iter().collect(), to.into_iter().collect(), free.contains(&false))
        {
            self.built().component.connections.push(Connection {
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

    /// Notes what writes a port. False, after a report, if something else already does.
    pub(super) fn drive(&mut self, port: SignalId, driver: Driver) -> bool {
        let built = self.built();
        let called = matches!(built.component[port].origin, Origin::Inner(instance, _) if built.called.contains(&instance));
        let name = built.component[port].name.clone();
        let rival = built.reacting.drivers.add(port, driver);
        let Some(first) = rival.or(called.then_some(built.component[port].span)) else {
            return true;
        };
        let error = Diagnostic::error(format!("`{name}` is written from two places"))
            .at(driver.span, "here")
            .at(first, "and here");
        self.report(error.help(
            "a port is set by one connection or by reactions, unless those are in different modes",
        ));
        false
    }

    pub(super) fn check_drivers(&mut self) {
        let built = self.built();
        let (component, drivers) = (&mut built.component, &built.reacting.drivers);
        for connection in &mut component.connections {
            let inside = |end: &End| match component.signals[end.signal.index()].origin {
                Origin::Inner(instance, _) => {
                    component.instances[instance.index()].mode == connection.mode
                        && drivers.count(end.signal) <= 1
                }
                _ => false,
            };
            connection.gated = connection.mode.is_some() && !connection.to.iter().all(inside);
        }
        let unset = built
            .definitions
            .iter()
            .filter(|(signal, port)| port.role == Role::Output && drivers.count(**signal) == 0);
        let unset: Vec<_> = unset
            .filter(|(signal, _)| component[**signal].flow == Flow::Continuous)
            .map(|(_, port)| port.name)
            .collect();
        for name in unset {
            let error = Diagnostic::error(format!("the output `{name}` is never defined"))
                .at(name.span, "declared here");
            self.report_unknown(
                self.body.home.scope,
                name.text,
                error.help("give it a rule, a connection, or a reaction that sets it"),
            );
        }
        self.warn_of_open_inputs();
    }

    fn warn_of_open_inputs(&mut self) {
        let Some(built) = &self.building else { return };
        let made = built
            .component
            .instances
            .iter()
            .zip(0..)
            .filter(|(_, index)| !built.called.contains(&InstanceId(*index)));
        for (instance, index) in made {
            let class = &self.tree[instance.component];
            let driven = |port: &Port| {
                built
                    .inner
                    .get(&(InstanceId(index), port.signal))
                    .is_some_and(|signal| built.reacting.drivers.count(*signal) > 0)
            };
            for port in class
                .inputs
                .iter()
                .filter(|port| class[port.signal].flow == Flow::Continuous && !driven(port))
            {
                let warning = Diagnostic::warning(format!(
                    "nothing is connected to `{}.{}`, so it is undefined",
                    instance.name, port.name
                ));
                self.diagnostics.push(warning.at(instance.span, "in this instance"));
            }
        }
    }
}
