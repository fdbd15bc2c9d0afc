//! Writes the steps of an activation as C, over the array `_rc_state`.

use super::statements::Piece;
use crate::control::{Cell, Step, Test};
use cellr_engine::stack::deep;
use std::ops::Range;

pub struct Printer<'p> {
    pieces: &'p [Piece<'p>],
    /// Keeps labels apart from those of other statements in the function.
    id: usize,
    labels: usize,
    /// What saves the variables of the innermost scope as it is left.
    saves: String,
}

fn cell(cell: Cell) -> String {
    match cell {
        Cell::Status => "_rc_status".to_owned(),
        Cell::Slot(slot) => format!("_rc_state[{slot}]"),
    }
}

impl<'p> Printer<'p> {
    pub fn new(pieces: &'p [Piece<'p>], id: usize) -> Self {
        Printer { pieces, id, labels: 0, saves: String::new() }
    }

    fn test(&self, test: &Test<usize>) -> String {
        let joined = |tests: &[Test<usize>], between| {
            format!(
                "({})",
                tests.iter().map(|test| deep(|| self.test(test))).collect::<Vec<_>>().join(between)
            )
        };
        match test {
            Test::Is(which, value) => format!("({} == {value})", cell(*which)),
            Test::Below(which, value) => format!("({} < {value})", cell(*which)),
            Test::Holds(condition) => format!("({})", self.pieces[*condition].text),
            Test::Ticks => "1".to_owned(),
            Test::HasEnded(call) => format!("*_rc_state_{}()", self.pieces[*call].names[0]),
            Test::Not(test) => format!("!{}", self.test(test)),
            Test::All(tests) => joined(tests, " && "),
            Test::Any(tests) => joined(tests, " || "),
        }
    }

    pub fn reset(&self, slots: Range<usize>, calls: &[usize]) -> String {
        let own = format!(
            "__builtin_memset(_rc_state + {}, 0, {} * sizeof *_rc_state);",
            slots.start,
            slots.len()
        );
        calls
            .iter()
            .fold(own, |text, &call| text + &format!("_rc_reset_{}();", self.pieces[call].names[0]))
    }

    pub fn steps(&mut self, steps: &[Step<usize>]) -> String {
        steps.iter().map(|step| deep(|| self.step(step))).collect()
    }

    fn step(&mut self, step: &Step<usize>) -> String {
        match step {
            Step::Set(which, value) => format!("{} = {value};", cell(*which)),
            Step::KeepStatus(slot) => format!("_rc_state[{slot}] = _rc_status;"),
            Step::If(test, then, otherwise) => format!(
                "if ({}) {{ {} }} else {{ {} }}",
                self.test(test),
                self.steps(then),
                self.steps(otherwise)
            ),
            Step::Once(slot, position, leaves) => self.once(*slot, *position, leaves),
            Step::Scope(steps) | Step::Within(_, steps) => {
                let outer = std::mem::take(&mut self.saves);
                let steps = self.steps(steps);
                format!("{{ {steps} {} }}", std::mem::replace(&mut self.saves, outer))
            }
            Step::Loop(steps) => format!("for (;;) {{ {} }}", self.steps(steps)),
            Step::Break => "break;".to_owned(),
            Step::Count(slot, count) => {
                format!("_rc_state[{slot}] = ({});", self.pieces[*count].text)
            }
            Step::Decrement(slot) => format!("_rc_state[{slot}]--;"),
            Step::Reset(slots, calls) => self.reset(slots.clone(), calls),
            Step::Exec(call) => format!("_rc_status = {};", self.pieces[*call].text),
            Step::Begin(_) | Step::Wait(_) => String::new(),
        }
    }

    /// A jump skips the leaves, so that what they declare stays in scope. Those variables then get
    /// back the values that they had when the scope was last left.
    fn once(&mut self, slot: usize, position: i64, leaves: &[usize]) -> String {
        self.labels += 1;
        let label = format!("_rc_{}_{}", self.id, self.labels);
        let mut text = format!(
            "int {label} = _rc_state[{slot}] != {position}; if ({label}) goto {label}; _rc_state[{slot}]++;"
        );
        text.extend(leaves.iter().map(|&leaf| &*self.pieces[leaf].text));
        text += &format!("{label}: ;");
        for name in leaves.iter().flat_map(|&leaf| &self.pieces[leaf].names) {
            let kept = format!("{label}_{name}");
            text += &format!(
                "static char {kept}[sizeof {name}]; if ({label}) __builtin_memcpy((void*)&{name}, {kept}, sizeof {kept});"
            );
            self.saves += &format!("__builtin_memcpy({kept}, (void*)&{name}, sizeof {kept});");
        }
        text
    }
}
