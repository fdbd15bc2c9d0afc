//! Explains causality loops: every step, and each way to break one that would work.

use crate::Diagnostic;
use crate::lower::{Lowerer, NodeKind};
use cellr_engine::ir::{Flow, NodeId, Program, Role};
use cellr_engine::{Link, find_cycles};
use rustc_hash::FxHashSet;

/// A loop with more steps than this is shown by its beginning.
const MOST_STEPS: usize = 40;
/// Each loop that is reported may cost another search of the whole program.
const MOST_LOOPS: usize = 20;

pub fn explain(lowerer: &mut Lowerer) -> Vec<Diagnostic> {
    let program = &lowerer.program;
    let mut seen = FxHashSet::default();
    let mut cycles = find_cycles(program);
    // The instances of one component all have its loop.
    cycles.retain(|cycle| {
        let mut spans: Vec<_> = cycle.iter().map(|link| program.template(link.node).span).collect();
        spans.sort_unstable();
        spans.dedup();
        seen.insert(spans)
    });
    cycles.into_iter().take(MOST_LOOPS).map(|cycle| explain_one(lowerer, cycle)).collect()
}

fn kind<'l>(lowerer: &'l Lowerer, node: NodeId) -> &'l NodeKind {
    &lowerer.kinds[lowerer.program.nodes[node.index()].template.index()]
}

fn name(lowerer: &Lowerer, node: NodeId) -> String {
    let program = &lowerer.program;
    let (prefix, template) =
        (program.prefix(program.nodes[node.index()].scope), program.template(node));
    let written = template
        .operands
        .iter()
        .zip(program.operands_of(node))
        .find(|(operand, _)| operand.role == Role::Write);
    match (kind(lowerer, node), prefix.strip_suffix('.'), written) {
        (NodeKind::Reaction, Some(instance), _) => format!("{} of `{instance}`", template.name),
        (NodeKind::Reaction, None, _) => template.name.to_string(),
        (NodeKind::Connection, _, Some((_, &port))) => format!("`{}`", program.name_of(port)),
        _ => format!("`{prefix}{}`", template.name),
    }
}

fn explain_one(lowerer: &mut Lowerer, mut cycle: Vec<Link>) -> Diagnostic {
    let program = &lowerer.program;
    let first =
        (0..cycle.len()).min_by_key(|&step| program.template(cycle[step].node).span).unwrap_or(0);
    cycle.rotate_left(first);
    let names: Vec<String> =
        cycle.iter().take(MOST_STEPS + 1).map(|link| name(lowerer, link.node)).collect();
    let mut error = Diagnostic::error(format!(
        "causality loop: {} depends on itself within one instant",
        names[0]
    ));
    for (step, link) in cycle.iter().enumerate().take(MOST_STEPS) {
        let (this, next) = (&names[step], &names[(step + 1) % cycle.len()]);
        let mut text = match (link.awaits, kind(lowerer, cycle[(step + 1) % cycle.len()].node)) {
            (None, _) => {
                format!("{}. {this} is declared after {next}, so it runs after it", step + 1)
            }
            (Some(signal), NodeKind::Reaction) => format!(
                "{}. {this} needs `{}`, which {next} sets",
                step + 1,
                program.name_of(signal)
            ),
            (Some(_), _) => format!("{}. {this} needs {next}", step + 1),
        };
        if step + 1 == MOST_STEPS && cycle.len() > MOST_STEPS {
            text.push_str(&format!(", and so on for {} steps", cycle.len()));
        }
        error = error.at(program.template(link.node).span, text);
    }
    let remedies: Vec<String> = [
        by_reordering(lowerer, &cycle),
        by_earlier_value(lowerer, &cycle),
        by_delay(lowerer, &cycle),
    ]
    .into_iter()
    .flatten()
    .collect();
    error.help(match remedies.is_empty() {
        false => remedies.join("; or "),
        true if cycle.iter().any(|link| *kind(lowerer, link.node) == NodeKind::Reaction) => {
            "have the reaction schedule an action, and set the value when that fires".to_owned()
        }
        true => "make one of these a state variable that an outside signal updates, and read the rest of the loop there with `@`".to_owned(),
    })
}

fn by_earlier_value(lowerer: &Lowerer, cycle: &[Link]) -> Option<String> {
    let program = &lowerer.program;
    cycle.iter().find_map(|link| {
        let NodeKind::Update(read_by_value) = kind(lowerer, link.node) else { return None };
        let awaited =
            link.awaits.filter(|&signal| program.declaration(signal).flow == Flow::Continuous)?;
        let possible = read_by_value
            .iter()
            .any(|&operand| program.operands_of(link.node)[operand as usize] == awaited);
        let signal = program.declaration(awaited).name.split(' ').next()?;
        possible.then(|| {
            format!(
                "in the rule for {}, read `@{signal}`, the value from before this instant",
                name(lowerer, link.node)
            )
        })
    })
}

fn by_delay(lowerer: &Lowerer, cycle: &[Link]) -> Option<String> {
    let connections = cycle.iter().filter(|link| *kind(lowerer, link.node) == NodeKind::Connection);
    // The outermost is in the file of whoever closed the loop.
    let outermost =
        connections.min_by_key(|link| lowerer.program.nodes[link.node.index()].scope)?;
    Some(format!(
        "add `after 0`, or a longer delay, to the connection to {}",
        name(lowerer, outermost.node)
    ))
}

/// Tries moving a reaction in front of the one that it waits for.
fn by_reordering(lowerer: &mut Lowerer, cycle: &[Link]) -> Option<String> {
    let step = |index: usize| cycle[index % cycle.len()];
    let starts = (0..cycle.len()).filter(|&index| {
        step(index).awaits.is_none() && step(index + cycle.len() - 1).awaits.is_some()
    });
    starts.take(3).find_map(|start| {
        let end = (start..).find(|&index| step(index).awaits.is_some())?;
        let (later, earlier) = (step(start).node, step(end).node);
        let helps = *kind(lowerer, earlier) == NodeKind::Reaction
            && is_free_if_moved(&mut lowerer.program, later, earlier);
        helps.then(|| {
            format!(
                "reorder the reactions, moving {} before {}",
                name(lowerer, later),
                name(lowerer, earlier)
            )
        })
    })
}

fn is_free_if_moved(program: &mut Program, later: NodeId, earlier: NodeId) -> bool {
    let moved = program
        .precedences
        .iter()
        .copied()
        .filter(|&(_, then)| then != later)
        .chain([(later, earlier)])
        .collect();
    let original = std::mem::replace(&mut program.precedences, moved);
    let free = !find_cycles(program).iter().flatten().any(|link| link.node == later);
    program.precedences = original;
    free
}
