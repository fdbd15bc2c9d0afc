//! Makes random reactors that are free of causality loops.

use super::model::*;
use crate::dice::Dice;
use std::rc::Rc;

/// Appends the reactor to `classes`, after those that it contains.
pub fn reactor(dice: &mut Dice, depth: usize, classes: &mut Vec<Rc<Reactor>>) -> Rc<Reactor> {
    let modes =
        if dice.feature(&format!("modes at depth {depth}"), 60) { 2 + dice.below(2) } else { 0 };
    let mut made = Reactor { modes, initial: dice.below(modes.max(1)), ..Reactor::default() };
    let scopes: Vec<Scope> = made.scopes().collect();
    for index in 0..dice.below(depth + 1) + depth / 2 {
        let class = match made.children.last() {
            Some(sibling) if dice.feature("two instances of a class", 40) => sibling.class.clone(),
            _ => reactor(dice, depth - 1, classes),
        };
        made.children.push(Child { name: format!("c{index}"), scope: dice.pick(&scopes), class });
    }
    for index in 0..2 + modes + dice.below(2) {
        made.sources.push(source(dice, index, &scopes));
    }
    add_wires(dice, &mut made);
    let in_modes = (0..modes).flat_map(|mode| [(Some(mode), false), (Some(mode), true)]);
    for (scope, late) in [(None, false)].into_iter().chain(in_modes).chain([(None, true)]) {
        for _ in 0..1 + dice.below(if scope.is_none() { 2 } else { 1 }) {
            made.reactions.push(reaction(dice, &made, scope, late));
        }
    }
    made.name = format!("R{}", classes.len());
    classes.push(Rc::new(made));
    classes[classes.len() - 1].clone()
}

fn source(dice: &mut Dice, index: usize, scopes: &[Scope]) -> Source {
    let (scope, delay) = (dice.pick(scopes), dice.pick(&[0, 0, 1, 2, 5]));
    if dice.feature("timer", 30) {
        let period = if dice.feature("periodic timer", 70) { dice.between(1, 5) } else { 0 };
        return Source {
            name: format!("t{index}"),
            scope,
            kind: SourceKind::Timer { offset: delay, period },
        };
    }
    if dice.feature("watchdog", 15) {
        let kind = SourceKind::Watchdog { timeout: delay };
        return Source { name: format!("w{index}"), scope, kind };
    }
    let wrapping = dice.form(&[Wrapping::Bare, Wrapping::Record, Wrapping::Sequence]);
    let spacing = dice.feature("spacing", 50).then(|| {
        let gap = if dice.feature("zero spacing", 25) { 0 } else { dice.between(1, 4) };
        (gap, dice.form(&[Policy::Defer, Policy::Drop, Policy::Replace, Policy::Update]))
    });
    Source {
        name: format!("a{index}"),
        scope,
        kind: SourceKind::Action { delay, spacing, wrapping },
    }
}

fn sees(viewer: Scope, scope: Scope) -> bool {
    scope.is_none() || scope == viewer
}

/// The reactor's inputs, and the outputs of those of `children` that `scope` can see.
fn readable_ports(children: &[Child], scope: Scope) -> Vec<String> {
    let children = children.iter().filter(|child| sees(scope, child.scope));
    let outputs = children.flat_map(|child| OUTPUTS.map(|port| format!("{}.{port}", child.name)));
    INPUTS.map(String::from).into_iter().chain(outputs).collect()
}

fn add_wires(dice: &mut Dice, made: &mut Reactor) {
    let children = &made.children;
    let mut ends: Vec<(String, Scope, usize)> = (children.iter().enumerate())
        .map(|(index, child)| (format!("{}.{}", child.name, INPUTS[1]), child.scope, index))
        .collect();
    let per_mode = made.modes > 0 && dice.feature("a connection from each mode", 50);
    let drivers = made.scopes().filter(|scope| scope.is_some() == per_mode);
    ends.extend(drivers.map(|scope| (OUTPUTS[1].to_owned(), scope, children.len())));
    for (to, scope, earlier) in ends {
        let place = if scope.is_some() { "a delay in a mode" } else { "a delay" };
        let delay = dice.feature(place, 50).then(|| dice.pick(&[0, 0, 1, 3, 6]));
        // A loop must take time, or connections alone could keep a message going for ever.
        let upstream = if delay > Some(0) { children } else { &children[..earlier] };
        let from = dice.pick(&readable_ports(upstream, scope));
        made.wires.push(Wire { from, to, scope, delay });
    }
}

fn reaction(dice: &mut Dice, made: &Reactor, scope: Scope, late: bool) -> Reaction {
    let sources = || made.sources.iter().filter(|source| sees(scope, source.scope));
    let mut heard = readable_ports(if late { &made.children } else { &[] }, scope);
    heard.extend(sources().map(|source| source.name.clone()));
    dice.shuffle(&mut heard);
    let mut triggers: Vec<String> = heard.drain(..heard.len().min(1 + dice.below(3))).collect();
    triggers.extend(
        ["startup", "reset"]
            .into_iter()
            .filter(|trigger| dice.feature(trigger, 25))
            .map(String::from),
    );
    heard.truncate(usize::from(dice.feature("a use", 40)));

    let mut offered = vec![Effect::Set(OUTPUTS[0].to_owned())];
    let fed = made.children.iter().filter(|child| !late && sees(scope, child.scope));
    offered.extend(fed.map(|child| Effect::Set(format!("{}.{}", child.name, INPUTS[0]))));
    for source in sources().filter(|source| matches!(source.kind, SourceKind::Action { .. })) {
        for _ in 0..1 + usize::from(dice.feature("two calls of schedule", 30)) {
            let extra = dice.pick(&[0, 0, 1, 2, 4]);
            offered.push(Effect::Schedule { action: source.name.clone(), extra });
        }
    }
    for source in sources().filter(|source| matches!(source.kind, SourceKind::Watchdog { .. })) {
        let extra = dice.feature("a watchdog is started", 80).then(|| dice.pick(&[0, 1, 4]));
        offered.push(Effect::Kick { watchdog: source.name.clone(), extra });
    }
    for mode in 0..made.modes {
        let way = if scope == Some(mode) { "reset of itself" } else { "reset transition" };
        offered.push(Effect::Enter { mode, reset: dice.feature(way, 45) });
    }
    dice.shuffle(&mut offered);
    offered.retain(|_| dice.chance(60));
    let rarity = |effect: Effect| match effect {
        Effect::Enter { .. } => (dice.between(3, 9), effect),
        _ => (dice.between(1, 3), effect),
    };
    Reaction {
        scope,
        late,
        triggers,
        uses: heard,
        effects: offered.into_iter().map(rarity).collect(),
    }
}
