//! The order of a component's reactions within one instant.

use crate::tree::{Component, Lifecycle, ModeId, Reaction, SignalId};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Puts each reaction after those declared before it that can run in the same instant.
pub struct ReactionOrder<'t> {
    component: &'t Component,
    /// How many reactions write each port.
    writers: FxHashMap<SignalId, usize>,
    /// The node of the last reaction outside the modes.
    outside: Option<usize>,
    /// The node of the last reaction in each mode since that one.
    inside: IndexMap<ModeId, usize>,
    /// The node and the mode of the last reaction to `shutdown` in a mode.
    last_shutdown: Option<(usize, ModeId)>,
}

impl<'t> ReactionOrder<'t> {
    pub fn new(component: &'t Component) -> Self {
        let mut writers = FxHashMap::default();
        for &port in component.reactions.iter().flat_map(|reaction| &reaction.effects) {
            *writers.entry(port).or_default() += 1;
        }
        ReactionOrder {
            component,
            writers,
            outside: None,
            inside: IndexMap::new(),
            last_shutdown: None,
        }
    }

    /// Takes the next reaction and its node. Returns the nodes that have to run before it.
    pub fn add(&mut self, reaction: &Reaction, node: usize) -> Vec<usize> {
        if reaction.is_apart && reaction.effects.iter().all(|port| self.writers[port] == 1) {
            return Vec::new();
        }
        let Some(mode) = reaction.mode else {
            let inside = self.inside.drain(..).map(|(_, node)| node);
            return self.outside.replace(node).into_iter().chain(inside).collect();
        };
        let mut earlier = Vec::from_iter(self.inside.insert(mode, node).or(self.outside));
        // Modes exclude one another, except at shutdown.
        let shutdown = self.component.modes[mode.index()].lifecycle[Lifecycle::Shutdown as usize];
        if reaction.triggers.contains(&shutdown)
            && let Some((other_node, other_mode)) = self.last_shutdown.replace((node, mode))
            && other_mode != mode
        {
            earlier.push(other_node);
        }
        earlier
    }
}
