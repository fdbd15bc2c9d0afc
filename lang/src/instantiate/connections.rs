//! Pairs off the channels on the two sides of a connection.

use super::Expansion;
use super::channels::Channel;
use super::instance::Placed;
use crate::diagnostic::{Finding, Problem};
use crate::lower::{Link, Slot, Wiring};
use crate::outline;
use crate::tree::{Component, Connection, End, Origin, Signal};
use cellr_engine::ir::{Declaration, DeclarationId, Flow, ModeId, ScopeId, Source, SourceKind};
use cellr_engine::span::Span;
use cellr_engine::time::Time;
use cellr_engine::types::Type;
use std::rc::Rc;

/// Connections with the same source declaration, target declaration and options share a template.
pub type LinkKey = (DeclarationId, DeclarationId, Link);

/// Where the nodes of one connection go.
#[derive(Clone, Copy)]
pub struct Route {
    pub scope: ScopeId,
    pub mode: Option<ModeId>,
    pub gated: bool,
    /// The delay, and whether it counts from physical time.
    pub delay: Option<(Time, bool)>,
    pub span: Span,
}

fn mismatch(from: (&Signal, &End), to: (&Signal, &End), foreign: bool) -> Option<Finding> {
    let (source, from) = from;
    let (target, to) = to;
    let [sent, taken] = [source, target].map(|end| end.c_type.as_ref().filter(|ty| ty.is_opaque()));
    let fits = match (sent, taken) {
        (None, None) => source.ty.is_subtype(&target.ty) || (foreign && source.ty == Type::Any),
        (Some(sent), Some(taken)) => sent.carriage == taken.carriage,
        _ => false,
    };
    if !fits && !target.ty.is_never() {
        let [sent, taken] = [source, target].map(|end| {
            end.c_type.as_ref().map_or_else(|| end.ty.to_string(), |ty| ty.text.clone())
        });
        let message = format!("`{}` takes {taken}, but `{}` is {sent}", target.name, source.name);
        let error =
            Finding::new(Problem::ConnectionType, message).at(to.span, format!("takes {taken}"));
        return Some(error.at(from.span, format!("is {sent}")));
    }
    (source.flow == Flow::Discrete && target.flow == Flow::Continuous).then(|| {
        let error = Finding::new(Problem::FlowMismatch, format!("`{}` is continuous, but `{}` is discrete", target.name, source.name));
        let error = error.at(to.span, "always needs a value").at(from.span, "has one only when it fires");
        error.help(format!("keep the last value with `held = new Hold<{}>(initial = ...)`, between its `in` and `out`", target.ty))
    })
}

/// Whether values need a check at run time, as those of a Python port do, which can be anything.
fn needs_check(from: &Declaration, to: &Declaration) -> bool {
    from.ty == Type::Any && to.ty != Type::Any
}

impl Expansion<'_> {
    /// Each channel of the listed ports, with the position of its port in the list.
    fn flatten(
        &self,
        component: &Component,
        ends: &[End],
        placed: &Placed,
    ) -> Vec<(Channel, usize)> {
        let mut flat = Vec::new();
        for (position, end) in ends.iter().enumerate() {
            let start = flat.len();
            flat.extend(
                self.list(placed.slots[end.signal.index()])
                    .iter()
                    .map(|&channel| (channel, position)),
            );
            if let (true, Origin::Inner(instance, port)) =
                (end.interleaved, &component[end.signal].origin)
            {
                let members = placed.members[instance.index()]
                    .iter()
                    .map(|member| self.list(member[port.index()]));
                let mut ranked: Vec<(usize, Channel)> =
                    members.flat_map(|channels| channels.iter().copied().enumerate()).collect();
                ranked.sort_by_key(|(rank, _)| *rank);
                flat.splice(start.., ranked.into_iter().map(|(_, channel)| (channel, position)));
            }
        }
        flat
    }

    /// The component that declares the port.
    fn owner<'c>(&'c self, component: &'c Component, end: &End) -> &'c Component {
        match component[end.signal].origin {
            Origin::Inner(instance, _) => {
                &self.tree[component.instances[instance.index()].component]
            }
            _ => component,
        }
    }

    pub(super) fn connect(
        &mut self,
        component: &Component,
        connection: &Connection,
        placed: &Placed,
    ) -> Result<(), Finding> {
        let &Connection { physical, gated, span, .. } = connection;
        let from = self.flatten(component, &connection.from, placed);
        let to = self.flatten(component, &connection.to, placed);
        let delay = self.settings.time(connection.delay.as_ref(), &placed.params)?;
        let delay = (physical || connection.delay.is_some()).then_some((delay, physical));
        let route =
            Route { scope: placed.scope, mode: placed.mode(connection.mode), gated, delay, span };
        self.make_room(if delay.is_some() || gated { 2 * to.len() } else { 0 }, span)?;
        let sources =
            from.iter().cycle().take(if connection.repeats { usize::MAX } else { from.len() });
        let mut checked = None;
        for (&(source, left), &(target, right)) in sources.zip(&to) {
            let ends = (&connection.from[left], &connection.to[right]);
            if checked.replace((left, right)) != Some((left, right))
                && let Some(error) = mismatch(
                    (&component[ends.0.signal], ends.0),
                    (&component[ends.1.signal], ends.1),
                    self.owner(component, ends.0).foreign.is_some(),
                )
            {
                self.report_once(span, error);
                return Ok(());
            }
            if !self.join_federates((source, &component[ends.0.signal]), target, route)? {
                self.join(source, target, route);
            }
        }
        let widths_match = if connection.repeats {
            to.len().is_multiple_of(from.len())
        } else {
            from.len() == to.len()
        };
        if !widths_match {
            let effect = if from.len() > to.len() || (connection.repeats && !from.is_empty()) {
                "some sources are left over"
            } else if connection.to.iter().any(|end| component[end.signal].flow == Flow::Continuous)
            {
                "the spare destinations are undefined; `(x)+` repeats a source"
            } else {
                "the spare destinations stay absent"
            };
            self.report_once(
                span,
                Finding::new(
                    Problem::WidthMismatch,
                    format!("{} channels are connected to {}", from.len(), to.len()),
                )
                .at(span, effect),
            );
        }
        Ok(())
    }

    fn report_once(&mut self, connection: Span, diagnostic: Finding) {
        self.diagnostics.extend(self.reported.insert(connection).then_some(diagnostic));
    }

    pub(super) fn join(&mut self, mut source: Channel, target: Channel, route: Route) {
        let link =
            outline::Link { source, delay: route.delay.map(|delay| delay.0), span: route.span };
        if let Some((delay, physical)) = route.delay {
            let (_, action) = self.add_action(
                target,
                SourceKind::Action { delay, spacing: None, physical },
                route,
            );
            self.add_link(source, action, true, route);
            source = action;
        }
        let [from, to] = [source, target].map(|channel| self.program.declaration(channel));
        let alike = (&from.shape, from.flow) == (&to.shape, to.flow) && !needs_check(from, to);
        let renames = alike && !route.gated && self.wiring == Wiring::Direct && source != target;
        if let Some(notes) = self.notes.as_mut().filter(|_| !renames || route.delay.is_some()) {
            notes.links.push((target, link));
        }
        if renames {
            self.drivers[target.index()] = source;
        } else {
            self.add_link(source, target, false, route);
        }
    }

    /// A source that is like `beside`, and its index.
    pub(super) fn add_action(
        &mut self,
        beside: Channel,
        kind: SourceKind,
        route: Route,
    ) -> (usize, Channel) {
        let beside = self.program.signals[beside.index()];
        let signal = self.add_companion(beside, Some(route.span));
        self.program.sources.push(Source { signal, kind, mode: route.mode });
        (self.program.sources.len() - 1, signal)
    }

    pub(super) fn add_link(
        &mut self,
        source: Channel,
        target: Channel,
        schedules: bool,
        route: Route,
    ) {
        let [from, to] = [source, target].map(|channel| self.program.declaration(channel));
        let link = Link {
            schedules,
            checks: needs_check(from, to),
            in_mode: route.mode.is_some(),
            span: route.span,
        };
        let [from, to] =
            [source, target].map(|channel| self.program.signals[channel.index()].declaration);
        let lowered = self.links.entry((from, to, link)).or_insert_with(|| {
            let [from, to] = [from, to]
                .map(|declaration| self.program.declarations[declaration.index()].clone());
            Rc::new(self.lowerer.link(&mut self.program, &from, &to, link))
        });
        let lowered = lowered.clone();
        let operand = |slot: &crate::tree::SignalId| match lowered.slots[slot.index()] {
            Slot::Outer(which) => {
                self.lifecycle_signal(route.mode, which, self.program.signals[target.index()].scope)
            }
            _ => [source, target][slot.index()],
        };
        let operands: Vec<Channel> = lowered.nodes[0].operands.iter().map(operand).collect();
        self.add_node(lowered.nodes[0].template, route.scope, route.mode, operands);
    }
}
