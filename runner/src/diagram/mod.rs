//! Block diagrams: a sheet for each component, on which an instance is a box with its ports.

mod layout;
mod sheet;
mod svg;
mod textual;

pub use svg::svg;
pub use textual::{dot, mermaid};

use cellr_host::Report;
use std::collections::HashSet;

pub struct Sheet {
    pub title: String,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub modes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Input,
    Output,
    Rule,
    State,
    Timer,
    Action,
    Reaction,
    Instance,
    Mode,
}

pub struct Node {
    pub kind: Kind,
    pub title: String,
    /// A second line, such as a type or the text of a rule.
    pub note: String,
    /// The ports of an instance.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// What it is called inside the component, if it is one signal or one instance.
    pub name: Option<String>,
    /// The mode that it lies in, or is.
    pub mode: Option<usize>,
    pub in_loop: bool,
}

/// A node, and perhaps one of its ports.
pub type End = (usize, Option<usize>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stroke {
    Level,
    Event,
    /// It carries a value from an earlier instant.
    Delayed,
    Transition,
}

pub struct Edge {
    pub from: End,
    pub to: End,
    pub stroke: Stroke,
    pub label: String,
    pub in_loop: bool,
}

impl Stroke {
    fn is_instant(self) -> bool {
        matches!(self, Stroke::Level | Stroke::Event)
    }
}

/// The sheet of one instance in the report's outline.
pub fn sheet(report: &Report, place: usize) -> Option<Sheet> {
    report.outline.as_ref().map(|outline| sheet::draw(outline, &report.sources, place))
}

/// The main component's sheet, then one for each other component of the program's own.
pub fn sheets(report: &Report) -> Vec<Sheet> {
    let Some(outline) = &report.outline else { return Vec::new() };
    let is_own = |place: usize| {
        let file = outline
            .class_at(place)
            .members
            .first()
            .map(|member| report.sources.file(member.span.file));
        file.is_some_and(|file| {
            !file.is_library()
                && report.sources.own_files().iter().any(|own| std::ptr::eq(own, file))
        })
    };
    // Of several instances, one that is in a loop shows it.
    let looped = outline.loops.iter().map(|step| step.0);
    let mut drawn = HashSet::new();
    let mut places: Vec<usize> = looped
        .chain(0..outline.places.len())
        .filter(|&place| drawn.insert(outline.places[place].class))
        .collect();
    places.retain(|&place| place == 0 || is_own(place));
    places.sort_unstable();
    places.into_iter().map(|place| sheet::draw(outline, &report.sources, place)).collect()
}
