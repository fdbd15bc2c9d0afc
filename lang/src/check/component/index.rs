//! Finds the parts of a component without a search, which would make large ones take quadratic time.

use super::Building;
use crate::tree::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What other components can name, mostly as positions in the component's lists. Of two parts that
/// have one name, the first counts.
#[derive(Default)]
pub struct Interface {
    inputs: FxHashMap<Arc<str>, usize>,
    outputs: FxHashMap<Arc<str>, usize>,
    parameters: FxHashMap<Arc<str>, usize>,
    methods: FxHashMap<Arc<str>, Vec<FunctionId>>,
}

impl Interface {
    pub fn port(&self, input: bool, name: &str) -> Option<usize> {
        if input { &self.inputs } else { &self.outputs }.get(name).copied()
    }

    pub fn has_input(&self, name: &str) -> bool {
        self.inputs.contains_key(name)
    }

    pub fn has_output(&self, name: &str) -> bool {
        self.outputs.contains_key(name)
    }

    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.get(name).copied()
    }

    pub fn methods(&self, name: &str) -> Vec<FunctionId> {
        self.methods.get(name).cloned().unwrap_or_default()
    }
}

/// What is looked up only while the component is being checked.
#[derive(Default)]
pub struct Interior {
    sources: FxHashMap<SignalId, usize>,
    instances: FxHashMap<Arc<str>, InstanceId>,
    /// How many instances have each name, if their numbers are left out.
    stems: FxHashMap<String, usize>,
    /// The signals for the cues of whatever is around the component.
    pub outer_cues: FxHashMap<Cue, SignalId>,
}

impl Building<'_> {
    pub(super) fn add_port(&mut self, input: bool, port: Port) {
        let (ports, positions) = match input {
            true => (&mut self.component.inputs, &mut self.interface.inputs),
            false => (&mut self.component.outputs, &mut self.interface.outputs),
        };
        positions.entry(port.name.clone()).or_insert(ports.len());
        ports.push(port);
    }

    pub(super) fn add_parameter(&mut self, parameter: Parameter) {
        let parameters = &mut self.component.parameters;
        self.interface.parameters.entry(parameter.name.clone()).or_insert(parameters.len());
        parameters.push(parameter);
    }

    pub(super) fn add_method(&mut self, name: &str, method: FunctionId) {
        self.interface.methods.entry(name.into()).or_default().push(method);
        self.component.methods.push(method);
    }

    pub(super) fn add_source(&mut self, source: Source) {
        self.interior.sources.insert(source.signal, self.component.sources.len());
        self.component.sources.push(source);
    }

    pub(super) fn source(&self, signal: SignalId) -> Option<&Source> {
        self.interior.sources.get(&signal).map(|&position| &self.component.sources[position])
    }

    pub(super) fn add_instance(&mut self, instance: Instance) -> InstanceId {
        let id = InstanceId::new(self.component.instances.len());
        self.interior.instances.entry(instance.name.clone()).or_insert(id);
        let stem = instance.name.split(" no. ").next().unwrap_or_default();
        *self.interior.stems.entry(stem.to_owned()).or_default() += 1;
        self.component.instances.push(instance);
        id
    }

    pub(super) fn instance(&self, name: &str) -> Option<InstanceId> {
        self.interior.instances.get(name).copied()
    }

    /// `stem`, numbered if instances already have it.
    pub(super) fn instance_name(&self, stem: String) -> String {
        match self.interior.stems.get(&stem) {
            Some(earlier) => format!("{stem} no. {}", earlier + 1),
            None => stem,
        }
    }
}
