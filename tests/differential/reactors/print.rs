//! Writes a generated reactor as `.cellr`.

use super::model::*;
use std::collections::BTreeSet;

pub fn reactor(reactor: &Reactor) -> String {
    let mut text = format!("reactor {}(id: Int = 1) {{\n", reactor.name);
    text.extend(INPUTS.map(|port| format!("  input {port}: Int\n")));
    text.extend(OUTPUTS.map(|port| format!("  output {port}: Int\n")));
    text += &declarations(reactor, None);
    text += &reactions(reactor, |reaction| reaction.scope.is_none() && !reaction.late);
    for mode in 0..reactor.modes {
        let initial = if mode == reactor.initial { "initial " } else { "" };
        text += &format!("  {initial}mode M{mode} {{\n{}", declarations(reactor, Some(mode)));
        text += &reactions(reactor, |reaction| reaction.scope == Some(mode));
        text += "  }\n";
    }
    text + &reactions(reactor, |reaction| reaction.scope.is_none() && reaction.late) + "}\n"
}

/// The name of the state variable that each scope has.
pub fn state(scope: Scope) -> String {
    scope.map_or("n".to_owned(), |mode| format!("n{mode}"))
}

fn declarations(reactor: &Reactor, scope: Scope) -> String {
    let mut lines = vec![
        format!("reset state {}: Int = 0", state(scope)),
        format!("reaction(shutdown) {{ print(id, \"{} ends\"); }}", state(scope)),
    ];
    for Source { name, kind, .. } in reactor.sources.iter().filter(|source| source.scope == scope) {
        lines.push(match kind {
            SourceKind::Timer { offset, period } => {
                format!("timer {name}({offset} ms, {period} ms)")
            }
            SourceKind::Action { delay, spacing, wrapping } => {
                let spacing = spacing.map(|(gap, policy)| format!(", {gap} ms, \"{policy:?}\""));
                let spacing = spacing.unwrap_or_default().to_lowercase();
                let ty = match wrapping {
                    Wrapping::Bare => "Int",
                    Wrapping::Record => "(a: Int, b: Int, c: Int)",
                    Wrapping::Sequence => "Int*",
                };
                format!("logical action {name}({delay} ms{spacing}): {ty}")
            }
            SourceKind::Watchdog { timeout } => {
                format!("watchdog {name}({timeout} ms) {{ print(id, \"{name}\"); }}")
            }
        });
    }
    for (index, child) in reactor.children.iter().enumerate().filter(|c| c.1.scope == scope) {
        lines.push(format!("{} = new {}(id = 10 * id + {index})", child.name, child.class.name));
    }
    for wire in reactor.wires.iter().filter(|wire| wire.scope == scope) {
        let delay = wire.delay.map(|delay| format!(" after {delay} ms")).unwrap_or_default();
        lines.push(format!("{} -> {}{delay}", wire.from, wire.to));
    }
    lines.iter().map(|line| format!("    {line}\n")).collect()
}

fn reactions(reactor: &Reactor, wanted: impl Fn(&Reaction) -> bool) -> String {
    let numbered = reactor.reactions.iter().enumerate().filter(|(_, reaction)| wanted(reaction));
    numbered.map(|(number, one)| reaction(reactor, number, one)).collect()
}

/// A port's number is bare.
fn wrapping(reactor: &Reactor, name: &str) -> Wrapping {
    match reactor.sources.iter().find(|source| source.name == name).map(|source| source.kind) {
        Some(SourceKind::Action { wrapping, .. }) => wrapping,
        _ => Wrapping::Bare,
    }
}

fn wrapped(wrapping: Wrapping, number: &str) -> String {
    match wrapping {
        Wrapping::Bare => number.to_owned(),
        Wrapping::Record => format!("(a: n, b: {number}, c: n)"),
        Wrapping::Sequence => format!("(n, {number}, n)"),
    }
}

fn unwrapped(wrapping: Wrapping, name: &str) -> String {
    match wrapping {
        Wrapping::Bare => name.to_owned(),
        Wrapping::Record => format!("{name}.a + {name}.b - {name}.c"),
        Wrapping::Sequence => format!("{name}(0) + {name}(1) - {name}(2)"),
    }
}

fn reaction(reactor: &Reactor, number: usize, reaction: &Reaction) -> String {
    let (mut declared, mut statements) = (BTreeSet::new(), String::new());
    for (divisor, effect) in &reaction.effects {
        let (name, statement) = match effect {
            Effect::Set(port) => (port.clone(), format!("{port}.set(n)")),
            Effect::Schedule { action, extra } => {
                let payload = wrapped(wrapping(reactor, action), &format!("n + {extra}"));
                (action.clone(), format!("{action}.schedule({extra} ms, {payload})"))
            }
            Effect::Kick { watchdog, extra } => {
                let call = extra.map_or("stop()".to_owned(), |extra| format!("start({extra} ms)"));
                (watchdog.clone(), format!("{watchdog}.{call}"))
            }
            Effect::Enter { mode, reset } => {
                let way = if *reset { "reset" } else { "history" };
                (format!("{way}(M{mode})"), format!("M{mode}.set()"))
            }
        };
        declared.insert(name);
        statements += &format!("        if mod(n, {divisor}) == 0 {{ {statement}; }}\n");
    }
    let arrow = if declared.is_empty() { "" } else { " -> " };
    let heard = |name: &String| {
        format!(" + (if {name}? then {} else 1)", unwrapped(wrapping(reactor, name), name))
    };
    let heard: String = reaction.heard_values().map(heard).collect();
    let (triggers, uses) = (reaction.triggers.join(", "), reaction.uses.join(", "));
    let (declared, own) = (Vec::from_iter(declared).join(", "), state(reaction.scope));
    format!(
        "    reaction({triggers}) {uses}{arrow}{declared} {{
      {own} += 1;
      n = mod(3 * n + {own}{heard}, {MODULUS});
      print(id, {number}, n);
      if microstep() < {QUIET_MICROSTEP} {{\n{statements}      }}
    }}\n"
    )
}
