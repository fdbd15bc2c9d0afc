//! Expands one federate of a federated reactor.
//!
//! The other top-level instances are stubs: they have their ports, so that connections pair off as
//! in the whole program, and nothing else. A connection that leaves the federate ends in an outlet. One
//! that enters it starts at an action, which the host fires.

use super::Expansion;
use super::channels::Channel;
use super::connections::Route;
use crate::diagnostic::{Finding, Problem};
use crate::federation::{Federation, Passage, Wire};
use crate::tree::{Component, Signal};
use cellr_engine::ir::{self, Flow, Inst, ScopeId, Service, SourceKind};
use cellr_engine::span::Span;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Split {
    wanted: String,
    federation: Federation,
    /// The federate that each top-level scope is.
    federates: FxHashMap<ScopeId, usize>,
    ports: IndexSet<Channel>,
    /// The ports that have an outlet or a mirror here.
    served: FxHashSet<Channel>,
    /// The outputs of the main reactor that other federates drive.
    elsewhere: FxHashSet<Channel>,
    /// The inputs of the main reactor that lead into this one.
    taken: FxHashSet<Channel>,
    /// The connection of each wire.
    spans: Vec<Span>,
    /// Whether C or Python code in this federate can ask for the stop.
    has_foreign_stop: bool,
}

impl Split {
    pub fn new(wanted: &str) -> Split {
        let federation = Federation { own: usize::MAX, ..Federation::default() };
        Split { wanted: wanted.to_owned(), federation, ..Split::default() }
    }

    pub fn note_foreign_stop(&mut self) {
        self.has_foreign_stop = true;
    }

    pub fn finish(self, program: &ir::Program) -> Federation {
        let bodies = program.node_ids().map(|node| &program.template(node).body);
        let stops = |body: &ir::Body| {
            body.insts.iter().any(|inst| matches!(inst, Inst::Service(call) if matches!(call.service, Service::RequestStop)))
        };
        let functions = program.functions.iter().map(|function| &function.body);
        let may_stop =
            (self.has_foreign_stop && program.routines > 0) || bodies.chain(functions).any(stops);
        Federation { may_stop, ..self.federation }
    }

    /// Notes the next top-level instance. Returns whether it is a stub.
    pub fn add_federate(&mut self, scope: ScopeId, name: String) -> bool {
        let index = self.federation.names.len();
        let is_own = name == self.wanted;
        self.federates.insert(scope, index);
        self.federation.names.push(name);
        if is_own {
            self.federation.own = index;
        }
        !is_own
    }

    pub fn shows(&self, output: Channel) -> bool {
        !self.elsewhere.contains(&output)
    }

    pub fn takes(&self, input: Channel) -> bool {
        self.taken.contains(&input)
    }

    /// The wires of a cycle that takes no time, if there is one.
    fn instant_cycle(&self) -> Option<Vec<usize>> {
        let Federation { names, wires, .. } = &self.federation;
        let mut left: Vec<usize> =
            (0..wires.len()).filter(|&at| wires[at].passage == Passage::Direct).collect();
        // Peels off the wires from federates that nothing feeds, then walks back among the rest.
        let feeders = loop {
            let mut feeders = vec![None; names.len()];
            left.iter().for_each(|&at| feeders[wires[at].to] = Some(at));
            let before = left.len();
            left.retain(|&at| feeders[wires[at].from].is_some());
            if left.len() == before {
                break feeders;
            }
        };
        let mut path = IndexSet::from([*left.first()?]);
        loop {
            if let (start, false) = path.insert_full(feeders[wires[*path.last()?].from]?) {
                let mut cycle: Vec<usize> = path[start..].iter().rev().copied().collect();
                let first = (0..cycle.len()).min_by_key(|&at| cycle[at])?;
                cycle.rotate_left(first);
                return Some(cycle);
            }
        }
    }

    pub fn check_cycles(&self) -> Result<(), Finding> {
        let Some(cycle) = self.instant_cycle() else { return Ok(()) };
        let Federation { names, wires, .. } = &self.federation;
        let route: Vec<&str> =
            cycle.iter().chain(&cycle[..1]).map(|&at| &*names[wires[at].from]).collect();
        let error = Finding::new(
            Problem::FederateCycle,
            format!("federates form a zero-delay cycle: {}", route.join(" -> ")),
        );
        let label = |error: Finding, &at: &usize| {
            error.at(
                self.spans[at],
                format!("`{}` waits here for `{}`", names[wires[at].to], names[wires[at].from]),
            )
        };
        Err(cycle.iter().take(8).fold(error, label).help(
            "give one of these connections a delay, such as `after 1 ms` or `after 0 s`, or put these reactors inside one federate",
        ))
    }
}

/// The main reactor runs nowhere, so it can do nothing but connect.
pub fn check_main(main: &Component) -> Result<(), Finding> {
    let own = (main.reactions.iter().map(|reaction| ("a reaction", reaction.span)))
        .chain(main.sources.iter().map(|source| ("a timer or an action", main[source.signal].span)))
        .chain(main.rules.iter().map(|rule| ("a rule or state", rule.span)))
        .chain(main.modes.iter().map(|mode| ("a mode", main[mode.lifecycle[0]].span)));
    match own.into_iter().next() {
        None => Ok(()),
        Some((what, span)) => Err(Finding::new(
            Problem::OutsideFederates,
            format!("`{}` has {what} of its own, which no federate would run", main.name),
        )
        .at(span, "outside every federate")
        .help("move it into a reactor, and make an instance of that here")),
    }
}

impl Expansion<'_> {
    fn federate_of(&self, channel: Channel) -> Option<usize> {
        self.split.as_ref()?.federates.get(&self.program.signals[channel.index()].scope).copied()
    }

    /// Makes a channel of a connection, if another federate has a part in it. Returns whether one has.
    pub(super) fn join_federates(
        &mut self,
        (source, sent): (Channel, &Signal),
        target: Channel,
        route: Route,
    ) -> Result<bool, Finding> {
        let from = self.federate_of(source);
        let to = self.federate_of(target);
        let Some(split) = self.split.as_mut().filter(|_| route.scope == ScopeId(0)) else {
            return Ok(false);
        };
        let own = Some(split.federation.own);
        match (from, to) {
            (Some(from), Some(to)) if from != to => {
                if let Some(ty) = sent.c_type.as_ref().filter(|ty| ty.is_opaque()) {
                    return Err(Finding::new(Problem::NotTransferable, format!("`{}` carries a C `{}`, which cannot pass between processes", sent.name, ty.text))
                        .at(route.span, "connects two federates")
                        .help("send numbers, times, booleans or a `string`, or put both reactors inside one federate"));
                }
                self.add_wire([from, to], source, target, route);
                Ok(true)
            }
            (None, None) => Ok(false),
            _ if from.or(to) == own => {
                split.taken.extend(from.is_none().then_some(source));
                Ok(false)
            }
            _ => {
                split.elsewhere.insert(target);
                Ok(true)
            }
        }
    }

    fn add_wire(&mut self, [from, to]: [usize; 2], source: Channel, target: Channel, route: Route) {
        let program = &self.program;
        let end = |channel| {
            let declaration = program.declaration(channel);
            let flow = if declaration.flow == Flow::Continuous { "signal " } else { "" };
            format!("{flow}{}: {}", program.name_of(channel), declaration.ty)
        };
        let passage = match route.delay {
            None => Passage::Direct,
            Some((delay, false)) => Passage::After(delay),
            Some((delay, true)) => Passage::Physical(delay),
        };
        let ends = [source, target].map(end);
        let is_continuous = program.declaration(source).flow == Flow::Continuous;
        let Some(split) = &mut self.split else { return };
        let own = split.federation.own;
        let port = split.ports.insert_full(source).0;
        let is_first =
            (from == own || to == own && passage == Passage::Direct) && split.served.insert(source);
        let mut inlet = None;
        let mut outlet = None;
        if from == own && is_first {
            let (index, action) = self.add_action(source, SourceKind::Outlet, route);
            self.add_link(source, action, true, route);
            outlet = Some((index, port));
        } else if to == own && (is_first || passage != Passage::Direct) {
            let fed = if is_first { source } else { target };
            let (index, action) = self.add_action(
                fed,
                SourceKind::Action { delay: 0, spacing: None, physical: false },
                route,
            );
            self.join(action, fed, Route { delay: None, ..route });
            inlet = Some(index);
        }
        if to == own && passage == Passage::Direct {
            self.join(source, target, route);
        }
        if is_first && is_continuous {
            let carrier = self.program.sources.len() - 1;
            self.program.mirrors.push((carrier, source));
        }
        let Some(split) = &mut self.split else { return };
        let is_level = is_continuous && passage == Passage::Direct;
        split.federation.wires.push(Wire { from, to, port, passage, is_level, inlet, ends });
        split.federation.outlets.extend(outlet);
        split.spans.push(route.span);
    }
}
