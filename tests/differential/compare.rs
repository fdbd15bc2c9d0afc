//! Holds the back ends to the oracle, to each other, and `react` to stepping.

use crate::case::{Case, Instant};
use crate::drive::{Driver, Failure, View, compile};
use cellr_host::{Backend, Program, Value};
use std::collections::BTreeMap;
use std::fmt::Debug;

pub fn check(case: &Case) -> Result<(), Failure> {
    let programs = [compile(case, Backend::Interpreter)?, compile(case, Backend::Jit)?];
    let interpreted = run(case, &programs[0], Backend::Interpreter)?;
    let native = run(case, &programs[1], Backend::Jit)?;
    for (index, (interpreted, native)) in interpreted.iter().zip(&native).enumerate() {
        let what = format!("step {index}, interpreter (expected) against JIT");
        interpreted.iter().zip(native).try_for_each(|(a, b)| same_view(&what, a, b))?;
    }
    crate::scans::check(case, programs.each_ref())
}

/// The views of each step, once they are known to agree with the oracle.
fn run(case: &Case, program: &Program, backend: Backend) -> Result<Vec<Vec<View>>, Failure> {
    let (mut stepping, mut reacting) = (Driver::new(program), Driver::new(program));
    let (mut trace, mut held) = (Vec::new(), BTreeMap::new());
    same("steps that the oracle covers", &case.steps.len(), &case.expected.len())?;
    for (index, (step, expected)) in case.steps.iter().zip(&case.expected).enumerate() {
        let what = format!("step {index}, oracle against {backend:?}");
        let (views, arrival) = stepping.step(step)?;
        let matters = |(at, view): &(usize, View)| *at == arrival || !view.instant().is_silent();
        let instants: Vec<Instant> = (views.iter().map(View::instant).enumerate())
            .filter(|(position, instant)| *position == arrival || !instant.is_silent())
            .map(|(_, instant)| instant)
            .collect();
        expected.iter().zip(&instants).try_for_each(|(a, b)| same_instant(&what, a, b))?;
        same(&what, expected, &instants)?;
        views.iter().try_for_each(|view| holds_between_firings(&what, &mut held, view))?;

        let what = format!("step {index}, stepping (expected) against react, {backend:?}");
        let (last, mut reacted) = (&views[views.len() - 1], reacting.react(step)?);
        let printed: Vec<String> = views.iter().flat_map(|view| view.printed.clone()).collect();
        same(&what, &printed, &std::mem::replace(&mut reacted.printed, last.printed.clone()))?;
        same_view(&what, last, &reacted)?;
        // Asking may tidy the queue, so most steps go without.
        if index % 8 == 7 {
            same(&what, &stepping.instance.next_due(), &reacting.instance.next_due())?;
        }
        trace.push(views.into_iter().enumerate().filter(matters).map(|(_, view)| view).collect());
    }
    Ok(trace)
}

fn holds_between_firings(
    what: &str,
    held: &mut BTreeMap<String, Option<Value>>,
    view: &View,
) -> Result<(), Failure> {
    held.extend(view.instant().fired);
    for (name, reading) in &view.readings {
        if held.get(name).map(Option::as_ref) != Some(reading.as_ref().ok()) {
            return Err(format!("{what}: {name} became {reading:?} without firing").into());
        }
    }
    Ok(())
}

fn same_instant(what: &str, expected: &Instant, actual: &Instant) -> Result<(), Failure> {
    if expected.tag != actual.tag {
        return same(what, expected, actual);
    }
    let what = format!("{what}, at {}", expected.tag);
    same(&what, &expected.printed, &actual.printed)?;
    same_entries(&what, &expected.fired, &actual.fired)
}

fn same_view(what: &str, expected: &View, actual: &View) -> Result<(), Failure> {
    same_entries(&format!("{what}, at {}", expected.tag), &expected.readings, &actual.readings)?;
    same(what, expected, actual)
}

/// Reports only the outputs that differ.
fn same_entries<T: Debug + PartialEq>(
    what: &str,
    a: &BTreeMap<String, T>,
    b: &BTreeMap<String, T>,
) -> Result<(), Failure> {
    let only_a: Vec<_> = a.iter().filter(|(name, value)| b.get(*name) != Some(value)).collect();
    let only_b: Vec<_> = b.iter().filter(|(name, value)| a.get(*name) != Some(value)).collect();
    same(what, &only_a, &only_b)
}

fn same<T: Debug + PartialEq>(what: &str, expected: &T, actual: &T) -> Result<(), Failure> {
    if expected == actual {
        return Ok(());
    }
    Err(format!("{what}\nexpected {expected:?}\n  actual {actual:?}").into())
}
