//! Finds the parts of a component by name, without a search.

use crate::tree::FunctionId;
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
    pub(crate) fn add_port(&mut self, input: bool, name: Arc<str>, position: usize) {
        if input { &mut self.inputs } else { &mut self.outputs }.entry(name).or_insert(position);
    }

    pub(crate) fn add_parameter(&mut self, name: Arc<str>, position: usize) {
        self.parameters.entry(name).or_insert(position);
    }

    pub(crate) fn add_method(&mut self, name: &str, method: FunctionId) {
        self.methods.entry(name.into()).or_default().push(method);
    }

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
