//! Expands a program once more, and notes where each part of its text ends up.

use super::Expansion;
use super::channels::{Channel, Channels};
use crate::lower::{LoweredComponent, Slot, Wiring};
use crate::outline::{Home, Link, Outline, Place, describe};
use crate::tree::{ComponentId, Tree};
use cellr_engine::ir::ScopeId;
use cellr_engine::value::Value;
use indexmap::IndexSet;
use std::rc::Rc;

#[derive(Default)]
pub struct Notes {
    pub places: Vec<(ScopeId, ComponentId, Rc<LoweredComponent>, Vec<Channels>)>,
    /// The connections, each with its destination.
    pub links: Vec<(Channel, Link)>,
}

/// Expansion is deterministic, so the signals are those that [`super::instantiate`] gives.
pub fn outline(tree: &Tree, main: ComponentId, arguments: &[Option<Value>]) -> Option<Outline> {
    let mut expansion =
        Expansion { notes: Some(Notes::default()), ..Expansion::new(tree, Wiring::Direct) };
    expansion.expand_main(main, arguments).ok()?;
    let mut notes = expansion.notes.take()?;
    let drivers = expansion.drivers.clone();
    let channels: Vec<Channel> = (0..drivers.len()).map(Channel::new).collect();
    let merged = expansion.merge_channels(channels.clone());
    let mut outline = Outline::default();
    if merged.is_none() || !cellr_engine::find_cycles(&expansion.program).is_empty() {
        outline.loops = loops(tree, main, arguments)?;
    }
    let numbers = merged.unwrap_or(channels);
    let program = &expansion.program;
    let mut classes = IndexSet::new();
    let mut child_positions = rustc_hash::FxHashMap::default();
    notes.places.sort_by_key(|place| place.0);
    for (scope, id, lowered, slots) in notes.places {
        let (class, is_new) = classes.insert_full(id);
        if is_new {
            outline.classes.push(describe(&tree[id], tree));
            for (position, child) in outline.classes[class].children.iter().enumerate() {
                child_positions.entry((class, child.name.clone())).or_insert(position);
            }
        }
        let own = &program.scopes[scope.index()];
        let parent = own.parent.and_then(|parent| {
            let around = outline.places[parent.index()].class;
            let child = *child_positions.get(&(around, own.name.clone()))?;
            outline.classes[around].children[child].class = Some(class);
            Some((parent.index(), child))
        });
        let mut signals = Vec::new();
        for (member, &slot) in slots[..tree[id].signals.len()].iter().enumerate() {
            let channels = expansion.list(slot);
            let is_own = matches!(lowered.slots[member], Slot::Own(_));
            for (channel, root) in channels
                .iter()
                .enumerate()
                .filter(|(_, root)| is_own && drivers[root.index()] == **root)
            {
                outline
                    .homes
                    .insert(numbers[root.index()], Home { place: scope.index(), member, channel });
            }
            signals.push(channels.iter().map(|channel| numbers[channel.index()]).collect());
        }
        outline.places.push(Place { prefix: program.prefix(scope), class, parent, signals });
    }
    for (target, link) in notes.links {
        let link = Link { source: numbers[link.source.index()], ..link };
        outline.links.entry(numbers[target.index()]).or_default().push(link);
    }
    outline.list_names();
    Some(outline)
}

fn loops(
    tree: &Tree,
    main: ComponentId,
    arguments: &[Option<Value>],
) -> Option<Vec<(usize, cellr_engine::span::Span)>> {
    let mut stepwise = Expansion::new(tree, Wiring::Stepwise);
    let signals = stepwise.expand_main(main, arguments).ok()?;
    stepwise.merge_channels(signals);
    let program = &stepwise.program;
    let steps = cellr_engine::find_cycles(program).into_iter().flatten();
    Some(
        steps
            .map(|step| {
                (program.nodes[step.node.index()].scope.index(), program.template(step.node).span)
            })
            .collect(),
    )
}
