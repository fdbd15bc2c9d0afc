//! Damages compiled programs at random. What the validator accepts must run on both back ends
//! without a panic or a crash, whatever it computes.

mod bodies;
mod loops;
mod tables;

use crate::case::{Case, Family};
use crate::dice::Dice;
use crate::survey::chosen_seeds;
use cellr_engine::ir::Program;
use cellr_engine::{Backend, Executable, Limits, LoadError, Machine, RunError, SilentHost};
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

const MUTANTS_PER_CASE: usize = 24;
const MOST_STEPS: usize = 12;
/// A mutant may never let time advance.
const MOST_INSTANTS_PER_STEP: usize = 20;

#[derive(Default)]
pub struct Tally {
    pub accepted: usize,
    pub refused: usize,
    /// Why mutants were refused, without the places.
    pub reasons: BTreeSet<String>,
}

pub fn run(family: Family, default_seeds: u64, tally: &mut Tally) {
    let mut failures = Vec::new();
    for seed in chosen_seeds().unwrap_or(0..default_seeds) {
        let mut dice = Dice::new(seed);
        let case = family(&mut dice);
        let original = case.program();
        for number in 0..MUTANTS_PER_CASE {
            let mut mutant = Program::clone(&original);
            let mutate = if dice.chance(65) { bodies::mutate } else { tables::mutate };
            let change = mutate(&mut mutant, &mut dice);
            let outcome = catch_unwind(AssertUnwindSafe(|| try_out(mutant, &case, tally)));
            if let Err(failure) = outcome.unwrap_or(Err("panicked".into())) {
                failures.push(format!("CELLR_SEED={seed}, mutant {number}, {change}: {failure}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn try_out(mut mutant: Program, case: &Case, tally: &mut Tally) -> Result<(), String> {
    if let Err(invalid) = mutant.validate() {
        tally.refused += 1;
        tally.reasons.extend(invalid.problem.split(" at ").next().map(str::to_owned));
        return Ok(());
    }
    tally.accepted += 1;
    loops::bound_all(&mut mutant);
    let mutant = Arc::new(mutant);
    [Backend::Interpreter, Backend::Jit].into_iter().try_for_each(|backend| match Executable::load(
        mutant.clone(),
        backend,
    ) {
        Ok(executable) => play(&executable, case).map_err(|error| format!("{backend:?}: {error}")),
        Err(LoadError::Cycle) => Ok(()),
        Err(error) => Err(format!("{backend:?}: {error}")),
    })
}

fn play(executable: &Executable, case: &Case) -> Result<(), RunError> {
    let limits = Limits { steps: 5000, microsteps: 50, pending_events: 500 };
    let mut machine = Machine::new(executable, Box::new(SilentHost), limits);
    let program = executable.program();
    for step in case.steps.iter().take(MOST_STEPS) {
        for (name, value) in &step.inputs {
            let input = program.inputs.iter().position(|input| *input.name == **name);
            input.map(|input| machine.stage(input, value));
        }
        for _ in 0..MOST_INSTANTS_PER_STEP {
            let is_only_instant = machine.next_due().is_none_or(|due| due.time > step.time);
            let outcome = match is_only_instant && program.sources.is_empty() {
                true => machine.react(step.time).map(|()| true),
                false => machine.step_towards(step.time),
            };
            match outcome {
                Err(error @ RunError::Internal(_)) => return Err(error),
                Ok(false) => {}
                Ok(true) | Err(_) => break,
            }
        }
        program.outputs.iter().for_each(|output| drop(machine.read(output.signal)));
    }
    machine.snapshot(0);
    Ok(())
}
