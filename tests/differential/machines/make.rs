//! Random state machines in which no time is spent in a circle of transitions.

use super::model::*;
use crate::case::Step;
use crate::dice::Dice;
use cellr_host::Value;
use cellr_host::time::SECOND;

const STEPS: i64 = 60;

fn test(dice: &mut Dice, depth: usize) -> Test {
    let level = dice.below(LEVELS);
    let leaves =
        ["a level", "a level", "a quotient", "finite", "a block for each item", "a member"];
    let form = match depth > 0 && dice.chance(50) {
        true => dice.form(&["not", "defined", "otherwise"]),
        false => dice.form(&leaves),
    };
    match form {
        "a level" => Test::Level(level),
        "a quotient" => Test::Quotient,
        "finite" => Test::Finite,
        "a block for each item" => Test::Hot(level),
        "a member" => Test::Member(level),
        "not" => Test::Not(Box::new(test(dice, depth - 1))),
        "defined" => Test::Defined(Box::new(test(dice, depth - 1))),
        _ => Test::Otherwise(Box::new([(); 2].map(|()| test(dice, depth - 1)))),
    }
}

fn defined_test(dice: &mut Dice) -> Test {
    Test::Otherwise(Box::new([test(dice, 1), Test::Level(dice.below(LEVELS))]))
}

fn on_event(dice: &mut Dice, modes: usize) -> Transition {
    Transition {
        to: dice.below(modes),
        resumes: dice.feature("history", 40),
        cause: Cause::Events(dice.between(1, 3) as u8),
        guard: dice.feature("an event with a guard", 40).then(|| test(dice, 1)),
    }
}

fn on_guard(dice: &mut Dice, to: usize) -> Transition {
    Transition { to, resumes: false, cause: Cause::Guard, guard: Some(test(dice, 2)) }
}

fn mode(dice: &mut Dice, index: usize, modes: usize) -> Mode {
    let mut transitions = vec![on_event(dice, modes)];
    // A guard alone leads only onwards.
    if index + 1 < modes && dice.feature("a guard alone", 60) {
        let to = index + 1 + dice.below(modes - index - 1);
        transitions.push(on_guard(dice, to));
    }
    if dice.feature("a time limit", 60) {
        // The odd nanosecond keeps it from ending at the time of a step.
        let cause = Cause::After(dice.between(1, 5) * 7 * SECOND / 10 + 1);
        let guard = dice.feature("a time limit with a guard", 30).then(|| test(dice, 1));
        transitions.push(Transition { to: dice.below(modes), resumes: false, cause, guard });
    }
    dice.shuffle(&mut transitions);
    let with_default = dice.feature("a rule over a default", 60).then(|| dice.between(1, 9));
    let kept = (index == 1 || dice.chance(40)).then(|| dice.between(1, 9));
    Mode { values: [with_default, kept], transitions }
}

pub fn machine(dice: &mut Dice) -> Machine {
    let count = 2 + dice.below(4);
    let mut own = Vec::new();
    if dice.feature("the reactor's own guard", 30) {
        own.push(on_guard(dice, count - 1));
    }
    if dice.feature("the reactor's own event", 30) {
        own.push(on_event(dice, count));
    }
    Machine {
        own,
        modes: (0..count).map(|index| mode(dice, index, count)).collect(),
        holds: (1..=dice.between(1, 3)).map(|value| (value, defined_test(dice))).collect(),
        delayed: defined_test(dice),
        shown: test(dice, 3),
    }
}

pub fn steps(dice: &mut Dice) -> Vec<Step> {
    let step = |second: i64| {
        let mut inputs: Vec<(String, Value)> = Vec::new();
        for level in 0..LEVELS {
            if second == 0 || dice.chance(25) {
                inputs.push((format!("b[{level}]"), dice.chance(45).into()));
            }
        }
        if second == 0 || dice.chance(25) {
            inputs.push(("d".to_owned(), dice.between(0, 2).into()));
        }
        for event in ["e0", "e1"] {
            inputs.extend(dice.chance(22).then(|| (event.to_owned(), Value::unit())));
        }
        Step { time: second * SECOND, inputs }
    };
    (0..STEPS).map(step).collect()
}
