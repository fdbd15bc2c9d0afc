//! Expands a component and all that it contains into one flat program.
//!
//! Each slot of each instance first gets a channel. Wires then make channels follow others, and
//! only those that follow none become signals, so a connection costs nothing at run time.

mod loops;

use crate::Diagnostic;
use crate::lower::{Blueprint, Lowerer, Slot, Wiring};
use crate::tree::{ComponentId, FunctionId, Tree};
use cellr_engine::ir::{
    self, Input, Node, NodeId, Output, Program, Scope, ScopeId, Source, SourceKind, TemplateId,
};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// The most signals and instances that one program may have, together.
const MAX_SIZE: usize = 5_000_000;

/// A component that is ready to load.
#[derive(Clone)]
pub struct Controller {
    pub name: Arc<str>,
    pub program: Arc<Program>,
    /// The component's own signals, in the tree's order.
    pub signals: Vec<ir::SignalId>,
    pub methods: Vec<Method>,
}

/// One overload of a method. Its function takes the arguments, then the values of `signals`.
#[derive(Clone)]
pub struct Method {
    pub name: Arc<str>,
    pub params: Vec<Type>,
    pub signals: Vec<ir::SignalId>,
    pub function: ir::FunctionId,
}

/// Until [`Expansion::merge_channels`], the program's signals are channels.
type Channel = ir::SignalId;

struct Expansion<'t> {
    lowerer: Lowerer<'t>,
    wiring: Wiring,
    blueprints: FxHashMap<ComponentId, Rc<Blueprint>>,
    /// The channel that each one follows, or itself.
    drivers: Vec<Channel>,
}

pub fn instantiate(tree: &Tree, main: ComponentId) -> Result<Controller, Vec<Diagnostic>> {
    let mut direct = Expansion::new(tree, Wiring::Direct);
    let signals = direct.expand_main(main).map_err(|error| vec![error])?;
    if let Some(signals) = direct
        .merge_channels(signals)
        .filter(|_| cellr_engine::find_cycles(&direct.lowerer.program).is_empty())
    {
        return Ok(direct.finish(main, signals));
    }
    let mut stepwise = Expansion::new(tree, Wiring::Stepwise);
    let signals = stepwise.expand_main(main).map_err(|error| vec![error])?;
    stepwise.merge_channels(signals);
    Err(loops::explain(&stepwise.lowerer))
}

impl<'t> Expansion<'t> {
    fn new(tree: &'t Tree, wiring: Wiring) -> Self {
        Expansion {
            lowerer: Lowerer::new(tree),
            wiring,
            blueprints: FxHashMap::default(),
            drivers: Vec::new(),
        }
    }

    fn program(&mut self) -> &mut Program {
        &mut self.lowerer.program
    }

    fn add_channel(&mut self, signal: ir::Signal) -> Channel {
        let channel = Channel::new(self.drivers.len());
        self.drivers.push(channel);
        self.program().signals.push(signal);
        channel
    }

    fn add_node(
        &mut self,
        template: TemplateId,
        scope: ScopeId,
        operands: impl IntoIterator<Item = Channel>,
    ) -> NodeId {
        let program = self.program();
        let start = program.operands.len() as u32;
        program.operands.extend(operands);
        program.nodes.push(Node {
            template,
            scope,
            operands: start..program.operands.len() as u32,
            mode: None,
            deadline: None,
        });
        NodeId::new(program.nodes.len() - 1)
    }

    /// Returns the channel of each slot.
    fn expand_main(&mut self, main: ComponentId) -> Result<Vec<Channel>, Diagnostic> {
        let component = &self.lowerer.tree[main];
        let channels = self.expand(
            main,
            Scope { parent: None, name: component.name.clone(), member: None },
            component.span,
        )?;
        // Inputs of one kind share a template, so that the blocks around them can share code.
        let mut templates = FxHashMap::default();
        for port in &component.inputs {
            let signal = channels[port.signal.index()];
            let declaration = self.program().declaration(signal).clone();
            let template = *templates
                .entry((declaration.shape.clone(), declaration.flow))
                .or_insert_with(|| self.lowerer.input_template(&declaration));
            let staged = ir::DeclarationId::new(self.program().declarations.len());
            self.program().declarations.push(ir::Declaration {
                name: format!("{} staged", port.name).into(),
                ..declaration
            });
            let staging = self.add_channel(ir::Signal {
                scope: ScopeId(0),
                declaration: staged,
                channel: None,
            });
            let node = self.add_node(template, ScopeId(0), [staging, signal]);
            self.program().inputs.push(Input { name: port.name.clone(), signal, staging, node });
        }
        let output = |port: &crate::tree::Port| Output {
            name: port.name.clone(),
            ty: port.ty.clone(),
            signal: channels[port.signal.index()],
        };
        self.program().outputs = component.outputs.iter().map(output).collect();
        Ok(channels)
    }

    fn expand(
        &mut self,
        id: ComponentId,
        scope: Scope,
        span: Span,
    ) -> Result<Vec<Channel>, Diagnostic> {
        if self.drivers.len() + self.program().scopes.len() > MAX_SIZE {
            return Err(Diagnostic::error(format!(
                "the program has more than {MAX_SIZE} signals and instances"
            ))
            .at(span, "the limit is passed here"));
        }
        let blueprint = self
            .blueprints
            .entry(id)
            .or_insert_with(|| Rc::new(self.lowerer.blueprint(id, self.wiring)))
            .clone();
        self.program().scopes.push(scope);
        let scope = ScopeId::new(self.program().scopes.len() - 1);
        let mut inner = Vec::new();
        for instance in &self.lowerer.tree[id].instances {
            let child = Scope { parent: Some(scope), name: instance.name.clone(), member: None };
            inner.push(deep(|| self.expand(instance.component, child, instance.span))?);
        }
        let channel = |slot: &Slot| match *slot {
            Slot::Own(declaration) => {
                self.add_channel(ir::Signal { scope, declaration, channel: None })
            }
            Slot::Inner(instance, signal) => inner[instance.index()][signal.index()],
        };
        let channels: Vec<Channel> = blueprint.slots.iter().map(channel).collect();
        for (source, target) in &blueprint.wires {
            self.drivers[channels[target.index()].index()] = channels[source.index()];
        }
        for node in &blueprint.nodes {
            self.add_node(
                node.template,
                scope,
                node.operands.iter().map(|slot| channels[slot.index()]),
            );
        }
        let alarms = blueprint.alarms.iter().map(|slot| Source {
            signal: channels[slot.index()],
            kind: SourceKind::Alarm,
            mode: None,
        });
        self.program().sources.extend(alarms);
        Ok(channels)
    }

    /// Keeps the channels that follow no other, and renumbers everything, `kept` included.
    /// `None` if wires run in a circle.
    fn merge_channels(&mut self, mut kept: Vec<Channel>) -> Option<Vec<ir::SignalId>> {
        let Expansion { drivers, lowerer: Lowerer { program, .. }, .. } = self;
        let mut numbers: Vec<Option<ir::SignalId>> = vec![None; drivers.len()];
        let mut signals = Vec::new();
        for (index, signal) in program
            .signals
            .iter()
            .enumerate()
            .filter(|(index, _)| drivers[*index].index() == *index)
        {
            numbers[index] = Some(ir::SignalId::new(signals.len()));
            signals.push(*signal);
        }
        let mut chain = Vec::new();
        for mut channel in 0..drivers.len() {
            while numbers[channel].is_none() {
                chain.push(channel);
                channel = drivers[channel].index();
                if chain.len() > drivers.len() {
                    return None;
                }
            }
            chain.drain(..).for_each(|follower| numbers[follower] = numbers[channel]);
        }
        program.signals = signals;
        let mut renumber =
            |signal: &mut Channel| *signal = numbers[signal.index()].unwrap_or(*signal);
        program.each_signal_mut(&mut renumber);
        kept.iter_mut().for_each(renumber);
        Some(kept)
    }

    fn finish(mut self, main: ComponentId, mut signals: Vec<ir::SignalId>) -> Controller {
        let tree = self.lowerer.tree;
        signals.truncate(tree[main].signals.len());
        let method = |&id: &FunctionId| Method {
            name: tree[id].name.clone(),
            params: tree[id].params.clone(),
            signals: tree[id].signals.iter().map(|(signal, _)| signals[signal.index()]).collect(),
            function: self.lowerer.entry(id),
        };
        let methods = tree[main].methods.iter().map(method).collect();
        self.lowerer.write_callees();
        Controller {
            name: tree[main].name.clone(),
            program: Arc::new(self.lowerer.program),
            signals,
            methods,
        }
    }
}
