//! Checks the program's tables, apart from the bodies of templates and functions.

use super::{Checked, require};
use crate::ir::*;
use crate::shape::{MAX_WIDE_WORDS, MAX_WORDS, Shape};

/// More routines than any program has. Each machine allocates a table of them.
const MOST_ROUTINES: u32 = 1 << 24;

/// What a signal stands for. None stands for two things.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Plain,
    Source(SourceKind),
    Bundle,
    /// It is the `active` signal of a mode.
    Mode,
}

/// Returns the purpose of each signal.
pub fn check(program: &Program) -> Checked<Vec<Purpose>> {
    require(program.routines <= MOST_ROUTINES, "too many routines")?;
    program.declarations.iter().try_for_each(|it| check_shape(&it.shape))?;
    check_signals(program)?;
    check_nodes(program)?;
    check_modes(program)?;
    let purposes = purposes(program)?;
    check_sources(program, &purposes)?;
    check_bundles(program, &purposes)?;
    Ok(purposes)
}

/// A shape is boxed as a whole or not at all, and only tuples, arrays and records may be wide.
pub fn check_shape(shape: &Shape) -> Checked {
    fn is_flat(shape: &Shape) -> bool {
        let is_empty_array = matches!(shape, Shape::Array(..)) && shape.words() <= MAX_WORDS;
        *shape != Shape::Boxed && !is_empty_array && shape.parts().into_iter().all(is_flat)
    }
    let most = if shape.is_wide() { MAX_WIDE_WORDS } else { MAX_WORDS };
    require(shape.words() <= most, "too wide a shape")?;
    require(*shape == Shape::Boxed || is_flat(shape), "a shape with a boxed part or a short array")
}

fn check_signals(program: &Program) -> Checked {
    let handlers = program.sources.iter().filter_map(|source| match source.kind {
        SourceKind::Watchdog { handler, .. } => Some(handler),
        _ => None,
    });
    let of_mode = |it: &Mode| [it.active, it.paused, it.startup, it.reset, it.shutdown];
    let mut mentioned = (program.operands.iter().copied())
        .chain(program.presets.iter().map(|preset| preset.0))
        .chain(program.inputs.iter().flat_map(|input| [input.signal, input.staging]))
        .chain(program.outputs.iter().map(|output| output.signal))
        .chain(program.sources.iter().map(|source| source.signal))
        .chain(handlers)
        .chain(program.mirrors.iter().map(|mirror| mirror.1))
        .chain(program.bundles.iter().flat_map(|it| it.channels.iter().copied().chain([it.signal])))
        .chain(program.modes.iter().flat_map(of_mode))
        .chain(program.startups.iter().copied())
        .chain([program.shutdown, program.step].into_iter().flatten());
    require(mentioned.all(|signal| signal.index() < program.signals.len()), "no such signal")?;
    for signal in &program.signals {
        require(signal.declaration.index() < program.declarations.len(), "no such declaration")?;
        require(signal.scope.index() < program.scopes.len(), "no such scope")?;
    }
    for (index, scope) in program.scopes.iter().enumerate() {
        require(scope.parent.is_none_or(|it| it.index() < index), "a scope precedes its parent")?;
    }
    Ok(())
}

fn check_nodes(program: &Program) -> Checked {
    for node in &program.nodes {
        let template = program.templates.get(node.template.index()).ok_or("no such template")?;
        let range = node.operands.start as usize..node.operands.end as usize;
        let signals = program.operands.get(range).ok_or("no such operands")?;
        require(signals.len() == template.operands.len(), "wrong number of operands")?;
        require(node.scope.index() < program.scopes.len(), "no such scope")?;
    }
    let mut nodes = (program.precedences.iter().flat_map(|&(a, b)| [a, b]))
        .chain(program.inputs.iter().map(|input| input.node));
    require(nodes.all(|node| node.index() < program.nodes.len()), "no such node")
}

fn check_modes(program: &Program) -> Checked {
    let mut mentioned = (program.nodes.iter().map(|node| node.mode))
        .chain(program.sources.iter().map(|source| source.mode))
        .flatten()
        .chain(program.modes.iter().map(|mode| mode.initial));
    require(mentioned.all(|mode| mode.index() < program.modes.len()), "no such mode")?;
    for (index, mode) in program.modes.iter().enumerate() {
        require(mode.parent.is_none_or(|it| it.index() < index), "a mode precedes its parent")?;
        let initial = &program.modes[mode.initial.index()];
        let is_sibling = initial.initial == mode.initial && initial.parent == mode.parent;
        require(is_sibling, "an initial mode of another reactor")?;
        let is_word = |signal| program.declaration(signal).shape.kinds() == [Kind::Int];
        require(
            is_word(mode.active) && is_word(mode.paused),
            "a mode's signal of the wrong shape",
        )?;
    }
    Ok(())
}

fn purposes(program: &Program) -> Checked<Vec<Purpose>> {
    let sources = program.sources.iter().map(|it| (it.signal, Purpose::Source(it.kind)));
    let bundles = program.bundles.iter().map(|it| (it.signal, Purpose::Bundle));
    let modes = program.modes.iter().map(|it| (it.active, Purpose::Mode));
    let mut purposes = vec![Purpose::Plain; program.signals.len()];
    for (signal, purpose) in sources.chain(bundles).chain(modes) {
        let other = std::mem::replace(&mut purposes[signal.index()], purpose);
        require(other == Purpose::Plain, "a signal that stands for two things")?;
    }
    Ok(purposes)
}

fn check_sources(program: &Program, purposes: &[Purpose]) -> Checked {
    for source in &program.sources {
        match source.kind {
            SourceKind::Alarm => {
                let kinds = program.declaration(source.signal).shape.kinds();
                require(kinds == [Kind::Int; 2], "an alarm that is no pair of times")?;
            }
            SourceKind::Watchdog { handler, .. } => {
                let is_action =
                    matches!(purposes[handler.index()], Purpose::Source(SourceKind::Action { .. }));
                require(is_action, "a handler that is no action")?;
            }
            SourceKind::Timer { .. } | SourceKind::Action { .. } | SourceKind::Outlet => {}
        }
    }
    let mut carriers = program.mirrors.iter().map(|mirror| mirror.0);
    require(carriers.all(|source| source < program.sources.len()), "no such source")
}

/// An index out of range gives the address of the bundle itself, so that has the channels' shape.
fn check_bundles(program: &Program, purposes: &[Purpose]) -> Checked {
    for bundle in &program.bundles {
        let shape = &program.declaration(bundle.signal).shape;
        for &channel in &bundle.channels {
            require(program.declaration(channel).shape == *shape, "a channel of another shape")?;
            require(purposes[channel.index()] != Purpose::Bundle, "a channel that is a bundle")?;
        }
    }
    Ok(())
}
