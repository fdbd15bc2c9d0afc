//! The family of state charts written as nested choices, whose conditions overlap and exclude each other.
//!
//! Native code merges such conditions, drops the sides that they rule out, and branches in its own way.

use crate::case::Case;
use crate::dice::Dice;
use crate::levels::Levels;

const STEPS: usize = 120;
const INPUTS: usize = 3;
/// The equations that later ones and the next tick read. Those after them may be undefined.
const STATES: usize = 4;
const EQUATIONS: usize = STATES + 2;
const EDGES: [i64; 4] = [-i64::MAX, 1 - i64::MAX, i64::MAX - 1, i64::MAX];

#[derive(Clone, Copy, Debug)]
enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
}

#[derive(Clone)]
enum Condition {
    Compare(Relation, Box<[Number; 2]>),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
    Or(Box<[Condition; 2]>),
}

#[derive(Clone)]
enum Number {
    Constant(i64),
    /// An input, or an equation above.
    Now(usize),
    Before(usize),
    Remainder(Box<Number>, i64),
    Quotient(Box<[Number; 2]>),
    If(Condition, Box<[Number; 2]>),
}

/// The values of this tick so far, and those of the last.
struct Tick<'a> {
    now: &'a [i64],
    before: &'a [i64],
}

impl Condition {
    fn text(&self) -> String {
        match self {
            Condition::Compare(relation, sides) => {
                let sign = ["=", "<>", "<", "<="][*relation as usize];
                format!("({} {sign} {})", sides[0].text(), sides[1].text())
            }
            Condition::Not(inner) => format!("(not {})", inner.text()),
            Condition::And(sides) => format!("({} and {})", sides[0].text(), sides[1].text()),
            Condition::Or(sides) => format!("({} or {})", sides[0].text(), sides[1].text()),
        }
    }

    fn holds(&self, tick: &Tick) -> bool {
        match self {
            Condition::Compare(relation, sides) => {
                let [a, b] = sides.each_ref().map(|side| side.value(tick).unwrap());
                [a == b, a != b, a < b, a <= b][*relation as usize]
            }
            Condition::Not(inner) => !inner.holds(tick),
            Condition::And(sides) => sides.iter().all(|side| side.holds(tick)),
            Condition::Or(sides) => sides.iter().any(|side| side.holds(tick)),
        }
    }
}

impl Number {
    fn text(&self) -> String {
        match self {
            Number::Constant(value) => format!("({value})"),
            Number::Now(variable) => format!("v{variable}"),
            Number::Before(variable) => format!("last{variable}"),
            Number::Remainder(number, divisor) => format!("({} mod {divisor})", number.text()),
            Number::Quotient(sides) => format!("({} div {})", sides[0].text(), sides[1].text()),
            Number::If(test, sides) => {
                format!("(if {} then {} else {})", test.text(), sides[0].text(), sides[1].text())
            }
        }
    }

    fn value(&self, tick: &Tick) -> Option<i64> {
        match self {
            Number::Constant(value) => Some(*value),
            Number::Now(variable) => Some(tick.now[*variable]),
            Number::Before(variable) => Some(tick.before[*variable]),
            Number::Remainder(number, divisor) => Some(number.value(tick)?.rem_euclid(*divisor)),
            Number::Quotient(sides) => {
                sides[0].value(tick)?.checked_div_euclid(sides[1].value(tick)?)
            }
            Number::If(test, sides) => sides[usize::from(!test.holds(tick))].value(tick),
        }
    }
}

fn small(dice: &mut Dice) -> i64 {
    if dice.feature("a number at the edge", 6) { dice.pick(&EDGES) } else { dice.between(-1, 4) }
}

struct Maker<'a> {
    dice: &'a mut Dice,
    /// How many variables the equation can read, and the one that it mostly tests.
    visible: usize,
    subject: Number,
    conditions: Vec<Condition>,
}

impl Maker<'_> {
    fn leaf(&mut self) -> Number {
        match self.dice.below(8) {
            0..3 => Number::Constant(small(self.dice)),
            3..5 => self.subject.clone(),
            5 => Number::Before(INPUTS + self.dice.below(STATES)),
            6 => Number::Remainder(Box::new(self.leaf()), self.dice.between(1, 4)),
            _ => Number::Now(self.dice.below(self.visible)),
        }
    }

    fn condition(&mut self, depth: usize) -> Condition {
        use Relation::*;
        let condition = match self.dice.below(if depth == 0 { 5 } else { 10 }) {
            0 | 1 if !self.conditions.is_empty() => return self.dice.pick(&self.conditions),
            0..5 => {
                let left = if self.dice.chance(60) {
                    self.subject.clone()
                } else {
                    self.number(depth / 2, false)
                };
                let right = if self.dice.chance(85) {
                    Number::Constant(small(self.dice))
                } else {
                    self.leaf()
                };
                let mut sides = [left, right];
                self.dice.shuffle(&mut sides);
                Condition::Compare(
                    self.dice.form(&[Equal, Equal, Unequal, Less, AtMost]),
                    Box::new(sides),
                )
            }
            5 => Condition::Not(Box::new(self.condition(depth - 1))),
            6 | 7 => Condition::And(Box::new([(); 2].map(|()| self.condition(depth - 1)))),
            _ => Condition::Or(Box::new([(); 2].map(|()| self.condition(depth - 1)))),
        };
        if depth <= 1 {
            self.conditions.push(condition.clone());
        }
        condition
    }

    /// A chain of `length` choices, with shorter ones on their first sides.
    fn number(&mut self, length: usize, may_fail: bool) -> Number {
        match length {
            0 if may_fail && self.dice.chance(50) => {
                Number::Quotient(Box::new([self.leaf(), Number::Now(self.dice.below(INPUTS))]))
            }
            0 => self.leaf(),
            _ => {
                let test = self.condition(length.min(2));
                let nested = self.dice.below(length.min(4));
                Number::If(test, Box::new([nested, length - 1].map(|it| self.number(it, may_fail))))
            }
        }
    }
}

fn source(equations: &[Number]) -> String {
    let list = |prefix: &str, range: std::ops::Range<usize>| {
        range.map(|k| format!("{prefix}{k}")).collect::<Vec<_>>().join(", ")
    };
    let inputs = list("v", 0..INPUTS);
    let outputs = list("v", INPUTS..INPUTS + EQUATIONS);
    let memories = list("last", INPUTS..INPUTS + STATES);
    let delays = (INPUTS..INPUTS + STATES).map(|k| format!("  last{k} = 0 -> pre v{k};\n"));
    let rules = equations.iter().zip(INPUTS..).map(|(it, k)| format!("  v{k} = {};\n", it.text()));
    let body: String = delays.chain(rules).collect();
    format!(
        "node Top({inputs} : int) returns ({outputs} : int);\nvar {memories} : int;\nlet\n{body}tel\n"
    )
}

pub fn case(dice: &mut Dice) -> Case {
    // Frequent faults keep a block in careful code, so most cases have none.
    let divides = dice.feature("quotients", 35);
    let mut maker =
        Maker { dice, visible: INPUTS, subject: Number::Now(0), conditions: Vec::new() };
    let equation = |index: usize| {
        maker.visible = INPUTS + index.min(STATES);
        maker.subject = maker.leaf();
        let length = maker.dice.form(&[2, 5, 22]);
        maker.number(length, divides && index >= STATES)
    };
    let equations: Vec<Number> = (0..EQUATIONS).map(equation).collect();

    let mut before = vec![0; INPUTS + STATES];
    let mut levels = Levels::default();
    for _ in 0..STEPS {
        let mut now: Vec<i64> = (0..INPUTS).map(|_| small(dice)).collect();
        let set = (0..INPUTS).map(|k| (format!("v{k}"), now[k].into())).collect();
        let mut shown = Vec::new();
        for (equation, k) in equations.iter().zip(INPUTS..) {
            let value = equation.value(&Tick { now: &now, before: &before });
            now.push(value.unwrap_or(0));
            shown.push((format!("v{k}"), value.map(Into::into)));
        }
        levels.step(set, shown.into_iter().collect());
        before = now;
    }
    levels.case("generated.lus", source(&equations))
}
