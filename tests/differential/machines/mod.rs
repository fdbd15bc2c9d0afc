//! The family of state machines, with level rules, the operators for bad signals, and arrays.

mod make;
mod model;
mod oracle;
mod print;

use crate::case::Case;
use crate::dice::Dice;

pub fn case(dice: &mut Dice) -> Case {
    let machine = make::machine(dice);
    let steps = make::steps(dice);
    let expected = oracle::run(&machine, &steps);
    let source = print::source(&machine);
    Case { file: "generated.cellr", source, main: "Top".to_owned(), steps, expected }
}
