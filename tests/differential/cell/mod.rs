//! The family of Cell automata.

pub mod collections;
mod data;
mod evaluate;
mod make_automaton;
mod make_expr;
mod make_rules;
mod model;
mod operations;
mod oracle;
mod patterns;
mod print_automaton;
mod print_expr;

use crate::case::{Case, Step};
use crate::dice::Dice;
use make_expr::Maker;
use model::{Automaton, Definition, Tick};

const STEPS: usize = 40;

const TICKS: [Tick; 4] = [
    Tick { count: 1, unit: "s", nanoseconds: 1_000_000_000 },
    Tick { count: 250, unit: "ms", nanoseconds: 250_000_000 },
    Tick { count: 3, unit: "us", nanoseconds: 3_000 },
    Tick { count: 1, unit: "ns", nanoseconds: 1 },
];

pub fn case(dice: &mut Dice) -> Case {
    let tick = dice.form(&TICKS);
    // The JIT has separate code for when nothing is undefined, so most programs avoid faults.
    let risk = dice.pick(&[0, 0, 0, 15, 40, 100]);
    let mut maker = Maker::new(dice, risk);
    let main = maker.program();
    let mut source = data::DECLARATIONS.to_owned();
    source.extend(maker.functions.iter().map(|function| format!("{function}\n")));
    for automaton in maker.automata.iter().chain([&main]) {
        source += &print_automaton::print(automaton, tick, maker.dice);
    }
    let steps = steps(&main, tick, risk, dice);
    let expected = oracle::run(&main, &steps, tick.nanoseconds);
    Case { file: "generated.cell", source, main: main.name.clone(), steps, expected }
}

fn steps(main: &Automaton, tick: Tick, risk: usize, dice: &mut Dice) -> Vec<Step> {
    let starts_unset = risk > 0 && dice.feature("unset inputs", 40);
    let busy = dice.pick(&[20, 40, 70]);
    let mut time = 0;
    let step = |index| {
        let mut inputs = Vec::new();
        for (signal, definition) in &main.definitions {
            let needed = index == 0 && !signal.discrete && !starts_unset;
            if matches!(definition, Definition::Input) && (needed || dice.chance(busy)) {
                inputs.push((signal.name.clone(), signal.ty.value(dice)));
            }
        }
        let step = Step { time, inputs };
        time += tick.nanoseconds * dice.pick(&[0, 1, 1, 1, 2, 2, 3, 4, 9]);
        step
    };
    (0..STEPS).map(step).collect()
}
