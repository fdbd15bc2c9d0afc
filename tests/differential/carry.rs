//! Reloading the same source, or saving and restoring, between any two instants changes no trace.

use crate::case::{Case, Family};
use crate::dice::Dice;
use crate::drive::{Driver, Failure, View, compile};
use crate::survey::chosen_seeds;
use cellr_host::{Backend, Program, Snapshot};

/// An instance that is interrupted at some share of the gaps between its instants.
struct Harried<'a> {
    driver: Driver,
    /// Separate compilations of one source, so that state also passes between back ends.
    programs: &'a [Program],
    dice: &'a mut Dice,
    percent: usize,
}

pub fn run(family: Family, default_seeds: u64) {
    for seed in chosen_seeds().unwrap_or(0..default_seeds) {
        let mut dice = Dice::new(seed);
        let case = family(&mut dice);
        if let Err(failure) = check(&case, &mut dice) {
            panic!("{case}--- CELLR_SEED={seed} fails: {failure}");
        }
    }
}

fn check(case: &Case, dice: &mut Dice) -> Result<(), Failure> {
    let programs = [compile(case, Backend::Jit)?, compile(case, Backend::Interpreter)?];
    let mut trace = |percent| {
        Harried { driver: Driver::new(&programs[0]), programs: &programs, dice, percent }.play(case)
    };
    let expected = trace(0)?;
    // Rare interruptions let a restored machine settle into its fast paths.
    for percent in [100, 15] {
        let actual = trace(percent)?;
        let differs = |&index: &usize| expected.get(index) != actual.get(index);
        if let Some(index) = (0..expected.len().max(actual.len())).find(differs) {
            let (expected, actual) = (expected.get(index), actual.get(index));
            return Err(format!(
                "in {percent}% of gaps\nexpected {expected:?}\n  actual {actual:?}"
            )
            .into());
        }
    }
    Ok(())
}

impl Harried<'_> {
    /// The instants that took inputs, and those in which something fired or was printed.
    fn play(mut self, case: &Case) -> Result<Vec<View>, Failure> {
        let mut trace = Vec::new();
        let mut keep = |view: View, always: bool| {
            if always || !view.instant().is_silent() {
                trace.push(view);
            }
        };
        for step in &case.steps {
            self.driver.stage(step)?;
            let mut arrived = false;
            while !arrived {
                self.interrupt()?;
                arrived = self.driver.instance.step(step.time)?;
                keep(self.driver.view()?, arrived);
            }
            while self.interrupt().and_then(|()| Ok(self.driver.instance.step_due(step.time)?))? {
                keep(self.driver.view()?, false);
            }
        }
        Ok(trace)
    }

    fn interrupt(&mut self) -> Result<(), Failure> {
        if !self.dice.chance(self.percent) || self.driver.instance.has_stopped() {
            return Ok(());
        }
        let (program, reloads) = (self.dice.pick(self.programs), self.dice.chance(50));
        let carried = if reloads {
            self.driver.instance.reload(&program)?
        } else {
            let bytes = self.driver.instance.snapshot().to_bytes();
            self.driver = Driver::new(&program);
            let carried = self.driver.instance.restore(&Snapshot::from_bytes(&bytes)?);
            // After a restore the timeout would count from there.
            program
                .properties()
                .timeout
                .into_iter()
                .for_each(|end| self.driver.instance.stop_at(end));
            carried
        };
        if !(carried.reset.is_empty() && carried.added.is_empty() && carried.dropped.is_empty()) {
            return Err(format!("not all was kept: {carried:?}").into());
        }
        if self.driver.instance.has_started() {
            // A restore shows the continuous outputs to its new host.
            let view = self.driver.view()?;
            let event = self.driver.instance.fired_outputs().any(|port| reloads || port.discrete);
            if event || !view.printed.is_empty() {
                return Err(format!("the swap did something: {view:?}").into());
            }
        }
        Ok(())
    }
}
