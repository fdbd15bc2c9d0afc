//! Two ways to arrange the parts of a sequence. Both keep the same positions in its slot.

use super::steps::Cell::{Slot, Status};
use super::steps::Step::Set;
use super::steps::Test::{Below, Is};
use super::steps::{ENDED, Step, when};

/// A part of a sequence, with the leaves in front of it.
pub struct Stage<A> {
    pub leaves: Vec<A>,
    pub steps: Vec<Step<A>>,
}

/// A sequence as a row of tests, one for each position. `last` are the leaves at its end.
pub fn in_a_row<A>(slot: usize, stages: Vec<Stage<A>>, last: Vec<A>) -> Vec<Step<A>> {
    let end = 2 * stages.len() as i64;
    let mut row = Vec::new();
    for (position, Stage { leaves, mut steps }) in (0..).step_by(2).zip(stages) {
        steps.push(when(Is(Status, ENDED), vec![Set(Slot(slot), position + 2)]));
        row.push(Step::Once(slot, position, leaves));
        row.push(when(Is(Slot(slot), position + 1), steps));
    }
    row.push(Step::Once(slot, end, last));
    row
}

/// The same with few tests. Only the first even position is ever found in the slot: a part that ends
/// goes on through the leaves after it.
pub fn by_bisection<A>(slot: usize, stages: Vec<Stage<A>>, last: Vec<A>) -> Vec<Step<A>> {
    let (mut leaves, parts): (Vec<_>, Vec<_>) =
        stages.into_iter().map(|stage| (stage.leaves, stage.steps)).unzip();
    leaves.push(last);
    let first = Step::Once(slot, 0, leaves.remove(0));
    let with_ending = |(position, (mut steps, leaves)): (i64, (Vec<Step<A>>, Vec<A>))| {
        let ending = match leaves.is_empty() {
            true => vec![Set(Slot(slot), position + 1)],
            false => vec![Set(Slot(slot), position), Step::Once(slot, position, leaves)],
        };
        steps.push(when(Is(Status, ENDED), ending));
        steps
    };
    let parts = (2..).step_by(2).zip(parts.into_iter().zip(leaves)).map(with_ending);
    let mut parts: Vec<Vec<Step<A>>> = parts.collect();
    let start = match &first {
        Step::Once(.., leaves) if leaves.is_empty() => Set(Slot(slot), 1),
        _ => first,
    };
    match parts.first_mut() {
        Some(steps) => steps.insert(0, start),
        None => parts.push(vec![start]),
    }
    bisect(slot, 0, parts)
}

/// Runs the parts of a sequence, from the one that it has got to, for as long as they end. `first`
/// parts come before these. The status must be `ENDED`.
fn bisect<A>(slot: usize, first: usize, mut parts: Vec<Vec<Step<A>>>) -> Vec<Step<A>> {
    if parts.len() < 2 {
        return parts.pop().unwrap_or_default();
    }
    let later = parts.split_off(parts.len() / 2);
    let middle = first + parts.len();
    vec![
        when(Below(Slot(slot), 2 * middle as i64), bisect(slot, first, parts)),
        when(Is(Status, ENDED), bisect(slot, middle, later)),
    ]
}
