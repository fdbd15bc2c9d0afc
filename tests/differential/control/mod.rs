//! The family of Reactive C's control statements, as an rproc in `.cellr` and as a `.rc` file.

mod make;
mod model;
mod oracle;
mod print;

use crate::case::{Case, Instant, Step};
use crate::dice::Dice;
use cellr_host::time::{SECOND, Tag};
use model::Form;
use oracle::Machine;

const STEPS: usize = 16;

fn levels(dice: &mut Dice) -> [bool; 2] {
    [dice.chance(25), dice.chance(50)]
}

fn instant(machine: &mut Machine, time: i64, ticks: bool) -> Instant {
    let said = machine.instant(time, ticks);
    let sum = (!said.is_empty())
        .then(|| ("sum".to_owned(), Some(said.iter().map(|it| it.1).sum::<i64>().into())));
    let mut printed: Vec<_> = said.iter().map(|(count, mark)| format!("{count} {mark}")).collect();
    printed.sort();
    Instant { tag: Tag::at(time * SECOND), fired: sum.into_iter().collect(), printed }
}

pub fn case(dice: &mut Dice) -> Case {
    let rprocs = make::program(dice, Form::Cellr);
    let (mut machine, mut steps, mut expected, mut time) =
        (Machine::new(&rprocs, Form::Cellr), Vec::new(), Vec::new(), 0);
    for _ in 0..STEPS {
        let mut instants = Vec::new();
        while let Some(limit) = machine.next_limit().filter(|limit| *limit < time) {
            instants.extend(Some(instant(&mut machine, limit, false)).filter(|it| !it.is_silent()));
        }
        machine.levels = levels(dice);
        instants.push(instant(&mut machine, time, true));
        let [a, b] = machine.levels;
        let inputs = [("a", a), ("b", b), ("tick", true)]
            .map(|(name, level)| (name.to_owned(), level.into()));
        steps.push(Step { time: time * SECOND, inputs: inputs.into() });
        expected.push(instants);
        time += dice.pick(&[1, 1, 2, 5]);
    }
    Case {
        file: "generated.cellr",
        source: print::reactor(&rprocs),
        main: "Generated".to_owned(),
        steps,
        expected,
    }
}

/// C, and the lines that it must print. The names in it end with `suffix`.
pub fn c_case(dice: &mut Dice, suffix: u64) -> (String, String) {
    let rprocs = make::program(dice, Form::C);
    let (mut machine, mut expected) = (Machine::new(&rprocs, Form::C), format!("seed {suffix}\n"));
    let mut source =
        print::c(&rprocs, suffix) + &format!("play{suffix}() {{ puts(\"seed {suffix}\"); n = 0;\n");
    for step in 0..STEPS {
        machine.levels = levels(dice);
        let [a, b] = machine.levels.map(u8::from);
        source += &format!("a = {a}, b = {b}; exec P0_{suffix}(); puts(\"-\");\n");
        expected.extend(
            machine
                .instant(step as i64, true)
                .iter()
                .map(|(count, mark)| format!("{count} {mark}\n")),
        );
        expected += "-\n";
    }
    (source + "}\n", expected)
}
