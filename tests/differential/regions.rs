//! The family of large graphs, which the planner cuts into many blocks.
//!
//! In Lustre all of a graph ticks together, which makes a dense region. As Cell rules it costs what changed.
//! Each is driven through phases in which most inputs change, one does, and none does.

use crate::case::Case;
use crate::dice::Dice;
use crate::levels::Levels;

const STEPS: usize = 90;

#[derive(Clone, Copy, Debug)]
enum Form {
    Sum,
    Threshold,
    Constant,
    /// It is undefined now and then.
    Quotient,
    /// In Lustre, it adds to its last value. Otherwise it is a sum.
    Accumulator,
}

/// The operands number the inputs and then the earlier equations.
struct Equation {
    form: Form,
    operands: [usize; 2],
}

impl Equation {
    fn text(&self, own: usize, is_lustre: bool) -> String {
        let [a, b] = self.operands.map(|operand| format!("v{operand}"));
        let rest = |value: String| {
            if is_lustre { format!("({value}) mod 97") } else { format!("mod({value}, 97)") }
        };
        match self.form {
            Form::Accumulator if is_lustre => rest(format!("{a} + (0 -> pre v{own})")),
            Form::Sum | Form::Accumulator => rest(format!("{a} + 3 * {b}")),
            Form::Threshold => format!("if {a} > {b} then 1 else 0"),
            Form::Constant => "7".to_owned(),
            Form::Quotient => format!("{a} {} {b}", if is_lustre { "div" } else { "/" }),
        }
    }

    fn value(&self, now: &[Option<i64>], last: Option<i64>, is_lustre: bool) -> Option<i64> {
        let [a, b] = self.operands.map(|operand| now[operand]);
        match self.form {
            Form::Accumulator if is_lustre => Some((a? + last?) % 97),
            Form::Sum | Form::Accumulator => Some((a? + 3 * b?) % 97),
            Form::Threshold => Some((a? > b?).into()),
            Form::Constant => Some(7),
            Form::Quotient => a?.checked_div(b?),
        }
    }
}

fn source(inputs: usize, equations: &[Equation], is_shown: &[bool], is_lustre: bool) -> String {
    let rule = |(equation, own): (&Equation, usize)| {
        format!("    v{own} = {};\n", equation.text(own, is_lustre))
    };
    let rules: String = equations.iter().zip(inputs..).map(rule).collect();
    let declare = |chosen: &dyn Fn(usize) -> bool, line: &dyn Fn(usize) -> String| -> String {
        (0..is_shown.len()).filter(|&k| chosen(k)).map(line).collect()
    };
    if is_lustre {
        let int = |k| format!("\n  v{k} : int;");
        let (given, shown) = (declare(&|k| k < inputs, &int), declare(&|k| is_shown[k], &int));
        let hidden = declare(&|k| k >= inputs && !is_shown[k], &int);
        let [given, shown] = [&given, &shown].map(|list| list.trim_end_matches(';'));
        return format!("node Top({given}) returns ({shown});\nvar {hidden}\nlet\n{rules}tel\n");
    }
    let given = declare(&|k| k < inputs, &|k| format!("  input signal v{k}: Int\n"));
    let shown = declare(&|k| is_shown[k], &|k| format!("  output signal v{k}: Int\n"));
    format!("reactor Top {{\n{given}{shown}  rules {{\n{rules}  }}\n}}\n")
}

pub fn case(dice: &mut Dice) -> Case {
    use Form::*;
    let is_lustre = dice.feature("a dense region", 50);
    let (inputs, size) = dice.form(&[(3, 40), (12, 150), (70, 600)]);
    let reach = dice.pick(&[4, 30]);
    let equation = |own: usize| {
        let form = if dice.chance(2) {
            dice.form(&[Quotient])
        } else {
            dice.form(&[Sum, Sum, Threshold, Accumulator, Constant])
        };
        let mut operand = || {
            if dice.chance(55) { dice.below(inputs) } else { own - 1 - dice.below(reach.min(own)) }
        };
        let operands = [operand(), if let Quotient = form { own % inputs } else { operand() }];
        Equation { form, operands }
    };
    let equations: Vec<Equation> = (inputs..inputs + size).map(equation).collect();
    let is_shown: Vec<bool> =
        (0..inputs + size).map(|k| k == inputs || (k > inputs + 1 && dice.chance(25))).collect();

    let mut values = vec![Some(0); inputs + size];
    let mut levels = Levels::default();
    for step in 0..STEPS {
        let changed: Vec<usize> = match step / 10 % 3 {
            0 => (0..inputs).filter(|_| step == 0 || dice.chance(90)).collect(),
            1 => vec![dice.below(inputs)],
            _ => Vec::new(),
        };
        let mut set = Vec::new();
        for input in changed {
            let value = if step > 0 && dice.chance(2) { 0 } else { dice.between(1, 96) };
            values[input] = Some(value);
            set.push((format!("v{input}"), value.into()));
        }
        for (equation, own) in equations.iter().zip(inputs..) {
            values[own] = equation.value(&values, values[own], is_lustre);
        }
        let shown = (0..values.len()).filter(|&k| is_shown[k]);
        levels.step(set, shown.map(|k| (format!("v{k}"), values[k].map(Into::into))).collect());
    }
    let file = if is_lustre { "generated.lus" } else { "generated.cellr" };
    levels.case(file, source(inputs, &equations, &is_shown, is_lustre))
}
