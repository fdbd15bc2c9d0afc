//! Explains causality loops: every step, and how to break one.

use crate::Diagnostic;
use crate::lower::{Lowerer, NodeKind};
use cellr_engine::ir::{Flow, Program};
use cellr_engine::{Link, find_cycles};
use rustc_hash::FxHashSet;

/// A loop with more steps than this is shown by its beginning.
const MOST_STEPS: usize = 40;

pub fn explain(lowerer: &Lowerer) -> Vec<Diagnostic> {
    let program = &lowerer.program;
    let mut seen = FxHashSet::default();
    let mut cycles = find_cycles(program);
    // The instances of one component all have its loop.
    cycles.retain(|cycle| {
        let mut templates: Vec<_> =
            cycle.iter().map(|link| program.nodes[link.node.index()].template).collect();
        templates.sort_unstable();
        seen.insert(templates)
    });
    cycles.into_iter().map(|cycle| explain_one(lowerer, cycle)).collect()
}

fn name(program: &Program, link: &Link) -> String {
    let scope = program.nodes[link.node.index()].scope;
    format!("`{}{}`", program.prefix(scope), program.template(link.node).name)
}

fn explain_one(lowerer: &Lowerer, mut cycle: Vec<Link>) -> Diagnostic {
    let program = &lowerer.program;
    let first =
        (0..cycle.len()).min_by_key(|&step| program.template(cycle[step].node).span).unwrap_or(0);
    cycle.rotate_left(first);
    let names: Vec<String> =
        cycle.iter().take(MOST_STEPS + 1).map(|link| name(program, link)).collect();
    let mut error = Diagnostic::error(format!(
        "causality loop: {} depends on itself within one instant",
        names[0]
    ));
    for (step, link) in cycle.iter().enumerate().take(MOST_STEPS) {
        let (this, next) = (&names[step], &names[(step + 1) % cycle.len()]);
        let rest = if step + 1 == MOST_STEPS && cycle.len() > MOST_STEPS {
            format!(", and so on for {} steps", cycle.len())
        } else {
            String::new()
        };
        error = error.at(
            program.template(link.node).span,
            format!("{}. {this} needs {next}{rest}", step + 1),
        );
    }
    error.help(remedy(lowerer, &cycle))
}

fn remedy(lowerer: &Lowerer, cycle: &[Link]) -> String {
    let program = &lowerer.program;
    let by_earlier_value = cycle.iter().find_map(|link| {
        let NodeKind::Update(read_by_value) =
            &lowerer.kinds[program.nodes[link.node.index()].template.index()]
        else {
            return None;
        };
        let awaited =
            link.awaits.filter(|&signal| program.declaration(signal).flow == Flow::Continuous)?;
        let possible = read_by_value
            .iter()
            .any(|&operand| program.operands_of(link.node)[operand as usize] == awaited);
        let signal = &program.declaration(awaited).name;
        possible.then(|| {
            format!(
                "in the rule for {}, read `@{signal}`, the value from before this instant",
                name(program, link)
            )
        })
    });
    by_earlier_value.unwrap_or_else(|| {
        "make one of these a state variable that an outside signal updates, and read the rest of the loop there with `@`".to_owned()
    })
}
