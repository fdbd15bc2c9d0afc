//! Places one instance: its own signals and modes, then what it contains, then its nodes.

use super::Expansion;
use super::channels::{Channel, Channels};
use super::federate::Split;
use super::foreign::Given;
use super::settings::Params;
use crate::diagnostic::{Finding, Problem};
use crate::lower::{LoweredComponent, Slot};
use crate::tree::{self, Component, ComponentId, Lifecycle, Origin, SignalId};
use cellr_engine::ir::{self, ModeId, NodeId, Policy, Scope, ScopeId, Source, SourceKind};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How deep instances may nest. The limit bounds the length of a signal's name.
const DEEPEST: usize = 1000;

/// Where an instance is to go.
pub struct Site {
    pub scope: Scope,
    pub mode: Option<ModeId>,
    /// The event that it sees as `reset`, if that is not its mode's.
    pub restart: Option<Channel>,
    pub params: Params,
    pub given: Given,
    pub span: Span,
}

pub struct Placed {
    pub scope: ScopeId,
    pub params: Params,
    pub slots: Vec<Channels>,
    /// The slots of each member of each instance inside.
    pub members: Vec<Vec<Vec<Channels>>>,
    /// Its index among the foreign instances.
    pub foreign: Option<usize>,
    outer_mode: Option<ModeId>,
    restart: Option<Channel>,
    first_mode: usize,
}

impl Placed {
    /// The mode of what the component has in `mode`, or outside its own modes.
    pub fn mode(&self, mode: Option<tree::ModeId>) -> Option<ModeId> {
        mode.map(|mode| ModeId::new(self.first_mode + mode.index())).or(self.outer_mode)
    }
}

impl Expansion<'_> {
    pub(super) fn expand(
        &mut self,
        id: ComponentId,
        Site { scope, mode, restart, params, given, span }: Site,
    ) -> Result<Placed, Finding> {
        let component = &self.tree[id];
        let is_modal = mode.is_some() || restart.is_some();
        let lowered = self
            .components
            .entry((id, is_modal))
            .or_insert_with(|| {
                Rc::new(self.lowerer.component(&mut self.program, id, is_modal, self.wiring))
            })
            .clone();
        self.make_room(lowered.slots.len() + lowered.nodes.len(), span)?;
        if self.depth > DEEPEST {
            let error = Finding::new(
                Problem::ProgramTooLarge,
                format!("instances nest more than {DEEPEST} deep"),
            );
            return Err(error.at(span, "the limit is passed here"));
        }
        self.program.scopes.push(scope);
        let scope = ScopeId::new(self.program.scopes.len() - 1);
        let first_mode = self.program.modes.len();
        let slots = vec![Channels::default(); lowered.slots.len()];
        let mut placed = Placed {
            scope,
            params,
            slots,
            members: Vec::new(),
            foreign: None,
            outer_mode: mode,
            restart,
            first_mode,
        };

        let own = &self.program.scopes[scope.index()];
        let add_federate =
            |split: &mut Split| split.add_federate(scope, ir::indexed(&own.name, own.member));
        let is_stub = self.depth == 1 && self.split.as_mut().is_some_and(add_federate);
        self.place_own_slots(component, &lowered, &mut placed, is_stub)?;
        if is_stub {
            return Ok(placed);
        }
        self.place_modes(component, &placed);
        placed.foreign = self.open_foreign(component, &placed, given);
        self.depth += 1;
        self.place_instances(component, &mut placed)?;
        self.depth -= 1;
        for (slot, index) in lowered.slots.iter().zip(0..) {
            if let Slot::Inner(instance, signal) = *slot {
                let members = &placed.members[instance.index()];
                placed.slots[index] = match members.as_slice() {
                    [only] => only[signal.index()],
                    _ => self.new_list(|this| {
                        members.iter().for_each(|member| this.append_list(member[signal.index()]))
                    }),
                };
            }
        }
        for &(source, target) in &lowered.wires {
            let source = self.only(&placed, source);
            let target = self.only(&placed, target);
            self.drivers[target.index()] = source;
        }
        let deadlines = self.place_values(component, &placed)?;
        self.place_sources(component, &lowered, &placed)?;
        let bundles = self.place_nodes(&lowered, &placed, &deadlines);
        self.wire_foreign(component, &placed, &bundles);
        component
            .connections
            .iter()
            .try_for_each(|connection| self.connect(component, connection, &placed))?;
        if let Some(notes) = &mut self.notes {
            notes.places.push((scope, id, lowered, placed.slots.clone()));
        }
        Ok(placed)
    }

    /// The channel of a slot that has exactly one.
    pub(super) fn only(&self, placed: &Placed, slot: SignalId) -> Channel {
        self.list(placed.slots[slot.index()])[0]
    }

    fn place_own_slots(
        &mut self,
        component: &Component,
        lowered: &LoweredComponent,
        placed: &mut Placed,
        only_ports: bool,
    ) -> Result<(), Finding> {
        let ports = component.inputs.iter().chain(&component.outputs).filter(|_| only_ports);
        let ports: rustc_hash::FxHashSet<_> = ports.map(|port| port.signal.index()).collect();
        for (index, slot) in lowered
            .slots
            .iter()
            .enumerate()
            .filter(|(index, _)| !only_ports || ports.contains(index))
        {
            let width = component.signals.get(index).and_then(|signal| signal.width.as_ref());
            let count = width
                .map(|width| {
                    self.settings
                        .width(width, &placed.params)
                        .and_then(|count| self.make_room(count, width.span).and(Ok(count)))
                })
                .transpose()?;
            placed.slots[index] = self.new_list(|this| match *slot {
                Slot::Own(mut declaration) => {
                    if only_ports {
                        // Nothing writes a stub's port. Without a value it would stay undefined, which
                        // keeps the engine from using its fastest code.
                        let port = this.program.declarations[declaration.index()].clone();
                        let start = ir::Start::Value(port.ty.zero().unwrap_or_default());
                        let generated = this.program.generated.get(&declaration).cloned();
                        declaration = this.add_declaration(ir::Declaration { start, ..port });
                        this.program
                            .generated
                            .extend(generated.map(|generated| (declaration, generated)));
                    }
                    for position in 0..count.unwrap_or(1) as u32 {
                        let channel = this.add_channel(ir::Signal {
                            scope: placed.scope,
                            declaration,
                            channel: count.and(Some(position)),
                        });
                        this.lists.push(channel);
                    }
                }
                Slot::Outer(Lifecycle::Reset) if let Some(restart) = placed.restart => {
                    this.lists.push(restart)
                }
                Slot::Outer(which) => {
                    let channel = this.lifecycle_signal(placed.outer_mode, which, placed.scope);
                    this.lists.push(channel);
                }
                Slot::Inner(..) | Slot::Given => {}
            });
        }
        Ok(())
    }

    fn place_modes(&mut self, component: &Component, placed: &Placed) {
        let initial = ModeId::new(
            placed.first_mode + component.modes.iter().position(|mode| mode.initial).unwrap_or(0),
        );
        for mode in &component.modes {
            let [active, paused, startup, reset, shutdown] =
                mode.lifecycle.map(|which| self.only(placed, which));
            self.program.modes.push(ir::Mode {
                name: mode.name.clone(),
                parent: placed.outer_mode,
                initial,
                active,
                paused,
                startup,
                reset,
                shutdown,
            });
        }
    }

    fn place_instances(
        &mut self,
        component: &Component,
        placed: &mut Placed,
    ) -> Result<(), Finding> {
        for (child, instance) in component.instances.iter().enumerate() {
            let shares_language = |(class, _): &(std::sync::Arc<crate::foreign::Class>, _)| {
                class.children[child].class.is_some()
            };
            let parent =
                placed.foreign.filter(|_| component.foreign.as_ref().is_some_and(shares_language));
            let width = instance
                .width
                .as_ref()
                .map(|width| self.settings.width(width, &placed.params))
                .transpose()?;
            self.make_room(width.unwrap_or(1), instance.span)?;
            let mut members = Vec::with_capacity(width.unwrap_or(1));
            for member in 0..width.unwrap_or(1) as u32 {
                let params = self.settings.parameters(
                    &self.tree[instance.component],
                    member,
                    |settings, index| {
                        let argument = instance.arguments.get(index).and_then(Option::as_ref);
                        argument
                            .map(|argument| {
                                settings.value(argument, &placed.params, width.and(Some(member)))
                            })
                            .transpose()
                    },
                )?;
                let scope = Scope {
                    parent: Some(placed.scope),
                    name: instance.name.clone(),
                    member: width.and(Some(member)),
                };
                let given = match parent {
                    Some(parent) => Given::ByParent(parent, child),
                    None => Given::Values(instance.arguments.iter().map(Option::is_some).collect()),
                };
                let site = Site {
                    scope,
                    mode: placed.mode(instance.mode),
                    restart: instance
                        .restart
                        .map(|restart| self.only(placed, restart))
                        .or(placed.restart.filter(|_| instance.mode.is_none())),
                    params,
                    given,
                    span: instance.span,
                };
                members.push(deep(|| self.expand(instance.component, site))?.slots);
            }
            placed.members.push(members);
        }
        Ok(())
    }

    /// Presets the signals that hold settings. Returns those of them that are times.
    fn place_values(
        &mut self,
        component: &Component,
        placed: &Placed,
    ) -> Result<FxHashMap<SignalId, i64>, Finding> {
        let mut values: Vec<(SignalId, Value)> = component
            .parameters
            .iter()
            .map(|param| param.signal)
            .zip(placed.params.parameters().iter().cloned())
            .collect();
        let mut times = FxHashMap::default();
        for (signal, setting) in &component.settings {
            values.push(match component[*signal].ty {
                cellr_engine::types::Type::Time => (
                    *signal,
                    Value::Time(
                        *times
                            .entry(*signal)
                            .or_insert(self.settings.time(Some(setting), &placed.params)?),
                    ),
                ),
                _ => (*signal, self.settings.value(setting, &placed.params, None)?),
            });
        }
        for &(signal, port) in &component.offsets {
            let Origin::Inner(instance, port) = component[port].origin else { continue };
            let ends = placed.members[instance.index()].iter().scan(0, |end, member| {
                *end += self.list(member[port.index()]).len() as i64;
                Some(*end)
            });
            values.push((signal, Value::seq([0].into_iter().chain(ends).map(Value::Int))));
        }
        for (signal, value) in values {
            let channel = self.only(placed, signal);
            self.program.presets.push((channel, value));
        }
        Ok(times)
    }

    fn place_sources(
        &mut self,
        component: &Component,
        lowered: &LoweredComponent,
        placed: &Placed,
    ) -> Result<(), Finding> {
        for source in &component.sources {
            let mut time =
                |setting: Option<&tree::Setting>| self.settings.time(setting, &placed.params);
            let kind = match &source.kind {
                tree::SourceKind::Timer { offset, period } => SourceKind::Timer {
                    offset: time(offset.as_ref())?,
                    period: time(period.as_ref())?,
                },
                &tree::SourceKind::Action { ref delay, ref spacing, policy, physical } => {
                    // Deferring by nothing would put events on one tag, where all but one are lost.
                    let gap = time(spacing.as_ref())?;
                    let spaced = spacing.is_some() && (gap, policy) != (0, Policy::Defer);
                    SourceKind::Action {
                        delay: time(delay.as_ref())?,
                        spacing: spaced.then_some((gap, policy)),
                        physical,
                    }
                }
                tree::SourceKind::Watchdog { timeout, handler } => SourceKind::Watchdog {
                    timeout: time(Some(timeout))?,
                    handler: self.only(placed, *handler),
                },
            };
            let signal = self.only(placed, source.signal);
            self.program.sources.push(Source { signal, kind, mode: placed.mode(source.mode) });
        }
        for &alarm in &lowered.alarms {
            let signal = self.only(placed, alarm);
            self.program.sources.push(Source { signal, kind: SourceKind::Alarm, mode: None });
        }
        Ok(())
    }

    /// Returns the bundle of each slot that has one.
    fn place_nodes(
        &mut self,
        lowered: &LoweredComponent,
        placed: &Placed,
        deadlines: &FxHashMap<SignalId, i64>,
    ) -> FxHashMap<SignalId, Channel> {
        let first = self.program.nodes.len();
        let mut bundles = FxHashMap::default();
        for node in &lowered.nodes {
            let operand = |slot: &SignalId| match lowered.bundled.get(slot) {
                Some(&declaration) => {
                    let beside = ir::Signal { scope: placed.scope, declaration, channel: None };
                    *bundles
                        .entry(*slot)
                        .or_insert_with(|| self.add_bundle(beside, placed.slots[slot.index()]))
                }
                None => self.only(placed, *slot),
            };
            let operands: Vec<Channel> = node.operands.iter().map(operand).collect();
            let id = self.add_node(node.template, placed.scope, placed.mode(node.mode), operands);
            self.program.nodes[id.index()].deadline =
                node.deadline.and_then(|deadline| deadlines.get(&deadline).copied());
        }
        let node = |index: usize| NodeId::new(first + index);
        self.program.precedences.extend(
            lowered.precedences.iter().map(|&(earlier, later)| (node(earlier), node(later))),
        );
        bundles
    }
}
