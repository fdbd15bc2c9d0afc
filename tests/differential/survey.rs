//! Runs a family over many seeds, and counts what the cases exercised.

use crate::case::{Case, Family};
use crate::compare;
use crate::dice::Dice;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const MOST_FAILURES: usize = 5;

/// The numbers count steps.
#[derive(Default)]
pub struct Survey {
    constructs: BTreeMap<String, bool>,
    steps: usize,
    pub firing: usize,
    pub timed: usize,
    pub superdense: usize,
    pub failing: usize,
    pub recovering: usize,
    pub healthy: usize,
}

/// Panics on a disagreement. Gives no survey of fewer seeds than the default: it would say little.
pub fn run(family: Family, default_seeds: u64) -> Option<Survey> {
    let seeds = chosen_seeds().unwrap_or(0..default_seeds);
    let (mut survey, mut failed) = (Survey::default(), Vec::new());
    for seed in seeds.clone() {
        let mut dice = Dice::new(seed);
        let case = family(&mut dice);
        let check = std::panic::AssertUnwindSafe(|| compare::check(&case));
        if let Err(failure) = std::panic::catch_unwind(check).unwrap_or(Err("panicked".into())) {
            eprintln!("{case}--- CELLR_SEED={seed} fails: {failure}\n");
            failed.push(seed);
        }
        if failed.len() == MOST_FAILURES {
            break;
        }
        survey.count(&case, dice);
    }
    assert!(failed.is_empty(), "seeds {failed:?} fail; their programs and inputs are above");
    (seeds.end - seeds.start >= default_seeds).then_some(survey)
}

pub fn chosen_seeds() -> Option<Range<u64>> {
    let number = |text: &str| text.parse::<u64>().expect("a seed is a number");
    if let Ok(seed) = std::env::var("CELLR_SEED") {
        return Some(number(&seed)..number(&seed) + 1);
    }
    let seeds = std::env::var("CELLR_SEEDS").ok()?;
    let (first, end) = seeds.split_once("..").unwrap_or(("0", &seeds));
    Some(number(first)..number(end))
}

impl Survey {
    fn count(&mut self, case: &Case, dice: Dice) {
        for (construct, taken) in dice.constructs {
            *self.constructs.entry(construct).or_default() |= taken;
        }
        let mut undefined = BTreeSet::new();
        for (step, instants) in case.steps.iter().zip(&case.expected) {
            let (mut failing, mut recovering) = (false, false);
            for (name, value) in instants.iter().flat_map(|instant| &instant.fired) {
                match value {
                    None => failing |= undefined.insert(name),
                    Some(_) => recovering |= undefined.remove(name),
                }
            }
            self.steps += 1;
            self.firing += usize::from(instants.iter().any(|instant| !instant.fired.is_empty()));
            self.timed += usize::from(instants.iter().any(|instant| instant.tag.time < step.time));
            self.superdense +=
                usize::from(instants.iter().any(|instant| instant.tag.microstep > 0));
            self.failing += usize::from(failing);
            self.recovering += usize::from(recovering);
            self.healthy += usize::from(undefined.is_empty());
        }
    }

    /// The steps in which no output fired.
    pub fn resting(&self) -> usize {
        self.steps - self.firing
    }

    /// `at_least` catches a part of the generator that is never reached, and so offers nothing.
    pub fn assert_every_construct_was_generated(&self, at_least: usize) {
        let missing: Vec<_> = self.constructs.iter().filter(|(_, taken)| !**taken).collect();
        assert!(missing.is_empty(), "never generated: {missing:?}");
        println!("{} constructs", self.constructs.len());
        assert!(self.constructs.len() >= at_least, "too few constructs were on offer");
    }

    pub fn assert_share(&self, what: &str, count: usize, least_percent: usize) {
        let percent = 100 * count / self.steps;
        println!("{what}: {percent}%");
        assert!(percent >= least_percent, "{what}: {percent}%, below {least_percent}%");
    }
}
