//! Expands a component and all that it contains into one flat program.
//!
//! Each slot of each instance first gets its channels. Wires then make channels follow others, and
//! only those that follow none become signals, so a connection costs nothing at run time.

mod channels;
mod connections;
mod federate;
mod foreign;
mod instance;
mod loops;
mod outline;
mod readings;
mod settings;

pub use outline::outline;

use crate::diagnostic::{Finding, Problem};
use crate::federation::Federation;
use crate::foreign::Bodies;
use crate::lower::{LoweredComponent, Lowerer, Wiring};
use crate::tree::{
    Component, ComponentId, ComponentKind, FunctionId, FunctionKind, Lifecycle, Tree,
};
use cellr_engine::ir::{self, Input, Output, Program, Scope, ScopeId};
use cellr_engine::span::Span;
use cellr_engine::time::Time;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use channels::{Channel, Channels};
use connections::LinkKey;
use federate::Split;
use instance::{Placed, Site};
use readings::Readings;
use rustc_hash::{FxHashMap, FxHashSet};
use settings::Settings;
use std::rc::Rc;
use std::sync::Arc;

/// A component that is ready to load.
#[derive(Clone)]
pub struct Controller {
    pub name: Arc<str>,
    pub program: Arc<Program>,
    /// The component's own signals, in the tree's order.
    pub signals: Vec<ir::SignalId>,
    /// Their names, generated ones included.
    pub signal_names: Vec<Arc<str>>,
    /// For each, whether its name is in the program's text and stands for one channel.
    pub is_named: Vec<bool>,
    pub methods: Vec<Method>,
    pub externs: Vec<crate::Extern>,
    pub properties: Properties,
    /// Its reactors in C and Python.
    pub bodies: Arc<Bodies>,
    /// Times that only a target language could compute, and that were taken as zero.
    pub unknown_times: Vec<Span>,
    /// If it is one federate of its component.
    pub federation: Option<Arc<Federation>>,
}

/// How a program asks to be run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Properties {
    pub timeout: Option<Time>,
    pub fast: bool,
    /// Whether it waits for physical actions when it has nothing to do.
    pub keepalive: bool,
    /// Whether it is a node, which ticks at each step that its host takes.
    pub clocked: bool,
    /// Whether it is written in Lingua Franca, where a body that fails ends the program.
    pub foreign: bool,
}

/// One overload of a method. Its function takes the arguments, then the values of `signals`.
#[derive(Clone)]
pub struct Method {
    pub name: Arc<str>,
    pub params: Vec<Type>,
    pub signals: Vec<ir::SignalId>,
    pub function: ir::FunctionId,
}

struct Expansion<'t> {
    tree: &'t Tree,
    program: Program,
    lowerer: Lowerer<'t>,
    wiring: Wiring,
    /// Each component that has been lowered, for use inside a mode or outside.
    components: FxHashMap<(ComponentId, bool), Rc<LoweredComponent>>,
    links: FxHashMap<LinkKey, Rc<LoweredComponent>>,
    settings: Settings<'t>,
    /// The channel that each one follows, or itself.
    drivers: Vec<Channel>,
    /// The storage of all [`Channels`].
    lists: Vec<Channel>,
    /// The lifecycle signals of what is in no mode.
    lifecycle: FxHashMap<(Lifecycle, ScopeId), Channel>,
    /// The declarations of the bundles and delays that stand beside declared signals.
    companions: FxHashMap<(ir::DeclarationId, Option<Span>), ir::DeclarationId>,
    diagnostics: Vec<Finding>,
    /// The connections that have had a diagnostic.
    reported: FxHashSet<Span>,
    bodies: Bodies,
    /// The index of each class in `bodies`, by its address.
    foreign_classes: FxHashMap<usize, usize>,
    notes: Option<outline::Notes>,
    /// How many instances lie around the one that is being placed.
    depth: usize,
    split: Option<Split>,
}

/// `arguments` has an entry for each of the main component's parameters that is given.
pub fn instantiate(
    tree: &Tree,
    main: ComponentId,
    arguments: &[Option<Value>],
    sources: &crate::Sources,
    diagnostics: &mut Vec<Finding>,
) -> Option<Controller> {
    let mut direct = Expansion::new(tree, Wiring::Direct);
    let signals =
        direct.expand_main(main, arguments).map_err(|error| direct.diagnostics.push(error));
    diagnostics.append(&mut direct.diagnostics);
    if let Some(signals) = direct
        .merge_channels(signals.ok()?)
        .filter(|_| cellr_engine::find_cycles(&direct.program).is_empty())
    {
        return Some(direct.finish(main, signals));
    }
    let mut stepwise = Expansion::new(tree, Wiring::Stepwise);
    let signals =
        stepwise.expand_main(main, arguments).map_err(|error| diagnostics.push(error)).ok()?;
    stepwise.merge_channels(signals);
    let components = stepwise.components.iter().map(|(&(id, _), lowered)| (&tree[id], &**lowered));
    let readings = Readings::new(&stepwise.program, components, sources);
    diagnostics.extend(loops::explain(&mut stepwise.program, stepwise.lowerer.kinds(), &readings));
    None
}

/// The top-level instance `name` of a component that [`instantiate`] has accepted. If there is none
/// of that name, [`Federation::own`] is out of range.
pub fn instantiate_federate(
    tree: &Tree,
    main: ComponentId,
    arguments: &[Option<Value>],
    name: &str,
) -> Result<Controller, Finding> {
    federate::check_main(&tree[main])?;
    let mut expansion =
        Expansion { split: Some(Split::new(name)), ..Expansion::new(tree, Wiring::Direct) };
    let signals = expansion.expand_main(main, arguments)?;
    expansion.split.iter().try_for_each(Split::check_cycles)?;
    let circle = || {
        Finding::new(Problem::CausalityLoop, "connections run in a circle")
            .at(tree[main].span, "in here")
    };
    let signals = expansion.merge_channels(signals).ok_or_else(circle)?;
    Ok(expansion.finish(main, signals))
}

impl<'t> Expansion<'t> {
    fn new(tree: &'t Tree, wiring: Wiring) -> Self {
        Expansion {
            tree,
            program: Program::default(),
            lowerer: Lowerer::new(tree),
            wiring,
            components: FxHashMap::default(),
            links: FxHashMap::default(),
            settings: Settings::new(tree),
            drivers: Vec::new(),
            lists: Vec::new(),
            lifecycle: FxHashMap::default(),
            companions: FxHashMap::default(),
            diagnostics: Vec::new(),
            reported: FxHashSet::default(),
            bodies: Bodies::default(),
            foreign_classes: FxHashMap::default(),
            notes: None,
            depth: 0,
            split: None,
        }
    }

    /// Returns the first channel of each of the component's signals.
    fn expand_main(
        &mut self,
        main: ComponentId,
        arguments: &[Option<Value>],
    ) -> Result<Vec<Channel>, Finding> {
        let component = &self.tree[main];
        let mut given =
            component.parameters.iter().zip(arguments).filter(|(_, value)| value.is_some());
        if let Some((size, _)) = given.find(|(parameter, _)| parameter.is_open) {
            let message = format!("the parameter `{}` is a size, so it needs a default", size.name);
            let error = Finding::new(Problem::InvalidSetting, message)
                .at(component[size.signal].span, "declared here");
            return Err(error.help("give it its value in the program's text"));
        }
        let params = self
            .settings
            .parameters(component, 0, |_, index| Ok(arguments.get(index).cloned().flatten()))?;
        let scope = Scope { parent: None, name: component.name.clone(), member: None };
        let given = foreign::Given::Values(arguments.iter().map(Option::is_some).collect());
        let Placed { slots, .. } = self.expand(
            main,
            Site { scope, mode: None, restart: None, params, given, span: component.span },
        )?;
        self.expose_inputs(component, &slots);
        self.program.step = component.clock.map(|clock| self.list(slots[clock.tick.index()])[0]);
        for port in &component.outputs {
            for (signal, index) in
                self.list(slots[port.signal.index()]).to_vec().into_iter().zip(0..)
            {
                let name =
                    ir::indexed(&port.name, component[port.signal].many.then_some(index)).into();
                if self.split.as_ref().is_none_or(|split| split.shows(signal)) {
                    self.program.outputs.push(Output { name, ty: port.ty.clone(), signal });
                }
            }
        }
        let first =
            |channels: &Channels| self.list(*channels).first().copied().unwrap_or(ir::SignalId(0));
        Ok(slots[..component.signals.len()]
            .iter()
            .map(first)
            .filter(|_| !self.drivers.is_empty())
            .collect())
    }

    fn expose_inputs(&mut self, component: &Component, slots: &[Channels]) {
        // Inputs of one kind share a template, so that the blocks around them can share code.
        let mut templates = FxHashMap::default();
        for port in &component.inputs {
            let mut staged = None;
            for signal in self.list(slots[port.signal.index()]).to_vec() {
                if self.split.as_ref().is_some_and(|split| !split.takes(signal)) {
                    continue;
                }
                let place = self.program.signals[signal.index()];
                let declaration = self.program.declaration(signal).clone();
                let template =
                    *templates.entry((declaration.shape.clone(), declaration.flow)).or_insert_with(
                        || self.lowerer.input_template(&mut self.program, &declaration),
                    );
                let name = format!("{} staged", port.name).into();
                let declaration = *staged.get_or_insert_with(|| {
                    self.add_generated(ir::Declaration { name, ..declaration })
                });
                let staging = self.add_channel(ir::Signal { declaration, ..place });
                let node = self.add_node(template, ScopeId(0), None, [staging, signal]);
                self.program.inputs.push(Input {
                    name: ir::indexed(&port.name, place.channel).into(),
                    signal,
                    staging,
                    node,
                });
            }
        }
    }

    fn finish(mut self, main: ComponentId, signals: Vec<ir::SignalId>) -> Controller {
        let tree = self.tree;
        let method = |&id: &FunctionId| Method {
            name: tree[id].name.clone(),
            params: tree[id].params.clone(),
            signals: tree[id].signals.iter().map(|(signal, _)| signals[signal.index()]).collect(),
            function: self.lowerer.functions().entry(id),
        };
        let methods = tree[main]
            .methods
            .iter()
            .filter(|&&id| tree[id].kind == FunctionKind::Method)
            .map(method)
            .collect();
        self.program.functions = self.lowerer.finish();
        let used = || self.components.keys().map(|(id, _)| &tree[*id]);
        let is_physical = |source: &crate::tree::Source| {
            matches!(source.kind, crate::tree::SourceKind::Action { physical: true, .. })
        };
        let properties = Properties {
            keepalive: used().flat_map(|component| &component.sources).any(is_physical),
            clocked: tree[main].kind == ComponentKind::Node,
            ..Properties::default()
        };
        let federation = self.split.map(|split| Arc::new(split.finish(&self.program)));
        self.bodies.files = tree.foreign_files.clone().into_iter().collect();
        self.bodies.files.sort_by_key(|file| file.0);
        Controller {
            name: tree[main].name.clone(),
            program: Arc::new(self.program),
            signals,
            signal_names: tree[main]
                .signals
                .iter()
                .map(
                    |signal| {
                        if signal.many { "several channels".into() } else { signal.name.clone() }
                    },
                )
                .collect(),
            is_named: tree[main].signals.iter().map(|it| !it.generated && !it.many).collect(),
            methods,
            externs: tree.externs.clone(),
            properties,
            bodies: Arc::new(self.bodies),
            unknown_times: self.settings.unknown_times,
            federation,
        }
    }
}
