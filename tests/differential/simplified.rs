//! Holds the program that the simplifier makes to the one that it was made from.

use crate::case::{Case, Family};
use crate::dice::Dice;
use crate::survey::chosen_seeds;
use cellr_engine::ir::{Flow, Program};
use cellr_engine::{Backend, Executable, Limits, Machine, SilentHost};
use cellr_host::Value;
use std::sync::Arc;

/// A value for each continuous input, which the simplifier takes to be set from the start.
fn first_values<'c>(program: &Program, case: &'c Case) -> Option<Vec<(usize, &'c Value)>> {
    let first =
        |name: &str| case.steps.iter().flat_map(|step| &step.inputs).find(|it| it.0 == name);
    let inputs = program.inputs.iter().enumerate();
    let levels =
        inputs.filter(|(_, input)| program.declaration(input.signal).flow == Flow::Continuous);
    levels.map(|(position, input)| Some((position, &first(&input.name)?.1))).collect()
}

/// After each step, whether each output fired, and its value if it has one.
fn trace(
    program: &Arc<Program>,
    case: &Case,
    first_values: &[(usize, &Value)],
) -> Vec<Vec<(bool, Option<Value>)>> {
    let executable = Executable::load(program.clone(), Backend::Interpreter).unwrap();
    let mut machine = Machine::new(&executable, Box::new(SilentHost), Limits::default());
    for (position, value) in first_values {
        assert!(machine.stage(*position, value));
    }
    let mut trace = Vec::new();
    for step in &case.steps {
        for (name, value) in &step.inputs {
            let input = program.inputs.iter().position(|input| *input.name == **name).unwrap();
            assert!(machine.stage(input, value));
        }
        machine.react(step.time).unwrap();
        let outputs = program.outputs.iter().enumerate();
        let seen = outputs
            .map(|(at, output)| (machine.output_fired(at), machine.read(output.signal).ok()));
        trace.push(seen.collect());
    }
    trace
}

fn instructions(program: &Program) -> usize {
    program.node_ids().map(|node| program.template(node).body.insts.len()).sum()
}

/// Returns the share of the instructions that is left, in percent.
pub fn run(family: Family, default_seeds: u64) -> usize {
    let (mut before, mut after) = (0, 0);
    for seed in chosen_seeds().unwrap_or(0..default_seeds) {
        let case = family(&mut Dice::new(seed));
        let program = case.program();
        let simplified = Arc::new(program.simplified().unwrap());
        let Some(values) = first_values(&simplified, &case) else { continue };
        let [expected, actual] = [&program, &simplified].map(|it| trace(it, &case, &values));
        let pairs = expected.into_iter().zip(actual);
        for (step, (expected, actual)) in pairs.enumerate() {
            assert_eq!(expected, actual, "{case}--- CELLR_SEED={seed} fails in step {step}");
        }
        before += instructions(&program);
        after += instructions(&simplified);
    }
    100 * after / before
}
