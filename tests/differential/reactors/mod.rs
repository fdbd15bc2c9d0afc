//! The family of reactors: reactions, timers, actions, delays and modes, nested three deep.

mod make;
mod model;
mod oracle;
mod print;

use crate::case::{Case, Step};
use crate::dice::Dice;
use model::{INPUTS, TICK};

const STEPS: usize = 24;

pub fn case(dice: &mut Dice) -> Case {
    let mut classes = Vec::new();
    let main = make::reactor(dice, 2, &mut classes);
    let (mut steps, mut tick) = (Vec::new(), 0);
    for _ in 0..STEPS {
        let mut inputs = Vec::new();
        for name in INPUTS {
            if dice.chance(50) {
                inputs.push((name.to_owned(), dice.between(0, 99).into()));
            }
        }
        steps.push(Step { time: tick * TICK, inputs });
        tick += dice.pick(&[1, 1, 2, 3, 7]);
    }
    // The last step is also the last instant, which tests `shutdown`.
    let mut source = format!("target cellr {{ timeout: {} ns }}\n", steps[STEPS - 1].time);
    source.extend(classes.iter().map(|class| print::reactor(class)));
    let expected = oracle::run(&main, &steps);
    Case { file: "generated.cellr", source, main: main.name.clone(), steps, expected }
}
