//! Declaring modes, and the rule that a mode which is reset deals with its state.

use crate::Dialect;
use crate::check::{Builder, Definition, Home, Member, Role, Written};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::ast::{self, Reactor};
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// Declares the modes, and lists all members in the order written, each with its mode.
pub fn declare<'a>(
    builder: &mut Builder<'_, 'a>,
    line: &[Written<'a, Reactor<'a>>],
) -> Vec<Written<'a, ast::Member<'a>>> {
    let mut all = Vec::new();
    for &(home, reactor) in line {
        for member in reactor.members {
            let &ast::Member::Mode { name, initial, members } = member else {
                all.push((home, member));
                continue;
            };
            let home = Home { mode: Some(declare_mode(builder, name, initial)), ..home };
            all.extend(members.iter().map(|member| (home, member)));
        }
    }
    qualify_repeated_names(builder, &all);
    let component = builder.component_mut();
    let initial: Vec<Span> =
        component.modes.iter().filter(|mode| mode.initial).map(|mode| mode.span).collect();
    if let Some(first) = component.modes.first_mut().filter(|_| initial.len() != 1) {
        first.initial = true;
        let error = Finding::new(
            Problem::InitialMode,
            format!("exactly one mode must be `initial`, but {} are", initial.len()),
        );
        let error = initial.iter().fold(error, |error, &span| error.at(span, "initial"));
        let error = if initial.is_empty() {
            error.at(first.span, "write `initial mode` here, or on another")
        } else {
            error
        };
        builder.report(error);
    }
    all
}

pub fn check_reset_state(builder: &mut Builder, mut modes: Vec<(ModeId, Span)>) {
    let neglected = neglected_state(builder);
    builder.component_mut().neglected_state = neglected.get(&None).copied();
    modes.sort_by_key(|entry| entry.0);
    modes.dedup_by_key(|entry| entry.0);
    for (mode, transition) in modes {
        if let Some(&state) = neglected.get(&Some(mode)) {
            let name = builder.component_mut().modes[mode.index()].name.clone();
            let error = Finding::new(
                Problem::StateSurvivesReset,
                format!("the mode `{name}` is reset, but this state in it is not"),
            );
            let error = error
                .at(state, "keeps its value")
                .at(transition, "this transition resets the mode");
            builder.report(error.help(format!(
                "declare it `reset state`, add a `reaction(reset)`, or enter with `history({name})`"
            )));
        }
    }
}

/// Lets several modes declare the same name.
fn qualify_repeated_names<'a>(
    builder: &mut Builder<'_, 'a>,
    members: &[Written<'a, ast::Member<'a>>],
) {
    let mut declaring: FxHashMap<&str, FxHashSet<Option<ModeId>>> = FxHashMap::default();
    for (home, member) in members.iter().filter(|(home, _)| home.dialect != Dialect::LinguaFranca) {
        let name = match *member {
            ast::Member::Timer { name, .. } | ast::Member::Watchdog { name, .. } => *name,
            ast::Member::Port(port) => port.name,
            ast::Member::State { variable, .. } => variable.name,
            ast::Member::Action(action) => action.name,
            ast::Member::Instance(instance) => instance.name,
            ast::Member::Signal(signal) => signal.name,
            _ => continue,
        };
        declaring.entry(name.text).or_default().insert(home.mode);
    }
    for (name, modes) in
        declaring.into_iter().filter(|(_, modes)| modes.len() > 1 && !modes.contains(&None))
    {
        modes.into_iter().flatten().for_each(|mode| builder.qualify(mode, name));
    }
}

/// An output that only some modes define keeps its last value in the others, which few authors mean.
pub fn warn_of_missing_defaults(builder: &mut Builder) {
    let component = builder.component();
    let mut warnings = Vec::new();
    for Port { name, signal, .. } in &component.outputs {
        let definition = builder
            .definition(*signal)
            .filter(|known| known.role == Role::Derived && !known.is_held());
        let Some(Definition { rules, .. }) =
            definition.filter(|_| builder[*signal].flow == Flow::Continuous)
        else {
            continue;
        };
        let modes: Option<FxHashSet<ModeId>> = rules.iter().map(|(home, _)| home.mode).collect();
        let Some(modes) = modes.filter(|modes| !modes.is_empty()) else { continue };
        let Some(other) =
            (0..component.modes.len()).find(|&mode| !modes.contains(&ModeId::new(mode)))
        else {
            continue;
        };
        let Mode { name: other, span, .. } = &component.modes[other];
        let value =
            builder[*signal].ty.zero().map_or_else(|| "...".to_owned(), |zero| zero.to_string());
        let warning = Finding::new(
            Problem::PartlyDefinedOutput,
            format!("only some modes define the output `{name}`"),
        )
        .at(rules[0].1.target.span, "defined in this mode")
        .at(*span, format!("`{name}` keeps its last value in `{other}`"))
        .help(format!("give it a default outside the modes: `rules {{ {name} = {value}; }}`"));
        warnings.push(warning);
    }
    warnings.into_iter().for_each(|warning| builder.report(warning));
}

/// A rule declares its target, so a slip in an output's name leaves the output at its default.
pub fn warn_of_slips(builder: &mut Builder) {
    let outputs: FxHashSet<&str> =
        builder.component().outputs.iter().map(|port| &*port.name).collect();
    let is_local = |known: &&Definition| {
        let is_in_one_mode = matches!(known.rules[..], [(Home { mode: Some(_), .. }, _)]);
        known.role == Role::Derived && is_in_one_mode && !outputs.contains(known.name.text)
    };
    let locals: Vec<Name> = builder
        .definitions()
        .map(|(_, known)| known)
        .filter(is_local)
        .map(|known| known.name)
        .collect();
    if locals.is_empty() {
        return;
    }
    let read: FxHashSet<Span> =
        builder.context.index.uses().map(|found| found.definition).collect();
    let unread = locals
        .into_iter()
        .filter(|name| !read.contains(&name.span) && builder.instance(name.text).is_none());
    let warnings = unread.filter_map(|name| {
        let meant =
            crate::nearest(name.text, builder.component().outputs.iter().map(|port| &*port.name))?;
        let warning = Finding::new(Problem::MisspeltInMode, format!("nothing reads `{name}`"));
        Some(warning.at(name.span, "defined here").help(format!("did you mean `{meant}`?")))
    });
    warnings.collect::<Vec<_>>().into_iter().for_each(|warning| builder.report(warning));
}

fn declare_mode<'a>(builder: &mut Builder<'_, 'a>, name: Name<'a>, initial: bool) -> ModeId {
    let mode = ModeId::new(builder.component().modes.len());
    builder.add_member(name, Member::Mode(mode));
    let component = builder.component_mut();
    let lifecycle = Lifecycle::ALL.map(|which| {
        let origin = Origin::Own(Start::Value(which.ty().zero().unwrap_or_default()));
        let own = format!("{name} {}", which.name());
        component.add_signal(Signal::generated(&own, which.ty(), which.flow(), origin, name.span))
    });
    component.modes.push(Mode { name: name.text.into(), initial, lifecycle, span: name.span });
    mode
}

/// For each mode, and under `None` for the whole reactor, a state variable that neither
/// `reset state` nor a `reset` reaction takes care of when that is reset.
fn neglected_state(builder: &Builder) -> FxHashMap<Option<ModeId>, Span> {
    let component = builder.component();
    let triggers: FxHashSet<_> =
        component.reactions.iter().flat_map(|reaction| &reaction.triggers).collect();
    // A run also reacts to the reset of its mode.
    let with_runs: FxHashSet<_> = builder.constructs().runs.iter().map(|run| run.mode).collect();
    let is_handled = |mode: Option<ModeId>| {
        let reset = match mode {
            Some(mode) => Some(&component.modes[mode.index()].lifecycle[Lifecycle::Reset as usize]),
            None => component.outer.get(&Lifecycle::Reset),
        };
        with_runs.contains(&mode) || reset.is_some_and(|reset| triggers.contains(reset))
    };
    let own = builder.definitions().map(|(_, state)| state);
    let own =
        own.filter(|state| state.role == Role::State && !state.resets && !is_handled(state.mode));
    let inner = component.instances.iter().filter_map(|instance| {
        Some((instance.mode, builder.context.tree[instance.component].neglected_state?))
    });
    let mut neglected = FxHashMap::default();
    for (mode, span) in own.map(|state| (state.mode, state.name.span)).chain(inner) {
        neglected.entry(mode).or_insert(span);
    }
    neglected
}
