//! The family of Lustre nodes on arrays, from those that fit in registers to those of thousands of words.

use crate::case::Case;
use crate::dice::Dice;
use crate::levels::Levels;
use cellr_host::{Type, Value};

const ARRAYS: usize = 5;
const STEPS: usize = 60;
/// The longest array whose items are listed.
const MOST_LISTED: usize = 200;

#[derive(Clone, Copy, Debug)]
enum Item {
    Integer,
    Real,
    Row,
    Record,
}

#[derive(Clone, Copy, Debug)]
enum Index {
    Constant,
    Wrapped,
    /// It is sometimes out of range.
    Raw,
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Before,
    Earlier,
    Given,
    Table,
    Repeated,
    Shifted,
    Updated,
    UpdatedOften,
    PartUpdated,
    Chosen,
}

#[derive(Clone, Default)]
struct Inputs {
    x: i64,
    i: i64,
    c: bool,
    given: Array,
}

/// An item is two numbers, of which a scalar shows the first.
type Array = Vec<[i64; 2]>;

/// What an expression can read. `None` is undefined.
struct Tick<'a> {
    inputs: &'a Inputs,
    before: &'a [Option<Array>],
    now: &'a [Option<Array>],
}

type Meaning<T> = Box<dyn Fn(&Tick) -> Option<T>>;

/// The text of an expression, and what it means.
struct Term<T>(String, Meaning<T>);

#[derive(Clone, Copy)]
struct Layout {
    item: Item,
    length: usize,
}

impl Layout {
    fn item_text(self, [a, b]: [&str; 2]) -> String {
        match self.item {
            Item::Integer => a.to_owned(),
            Item::Real => format!("real({a})"),
            Item::Row => format!("[{a}, {b}]"),
            Item::Record => format!("pair {{ a = {a}; b = real({b}) }}"),
        }
    }

    fn item_value(self, [a, b]: [i64; 2]) -> Value {
        match self.item {
            Item::Integer => a.into(),
            Item::Real => (a as f64).into(),
            Item::Row => Value::seq([a.into(), b.into()]),
            Item::Record => {
                cellr_host::parse_value(&format!("(a: {a}, b: {b}.0)"), &Type::Any).unwrap()
            }
        }
    }

    fn value(self, array: &Array) -> Value {
        Value::seq(array.iter().map(|&item| self.item_value(item)))
    }

    fn index(self, dice: &mut Dice, forms: &[Index]) -> Term<usize> {
        let (k, n) = (dice.below(self.length), self.length);
        match dice.form(forms) {
            Index::Constant => Term(k.to_string(), Box::new(move |_| Some(k))),
            Index::Wrapped => Term(
                format!("(i + {k}) mod {n}"),
                Box::new(move |tick| Some((tick.inputs.i as usize + k) % n)),
            ),
            Index::Raw => Term(
                "i".into(),
                Box::new(move |tick| Some(tick.inputs.i as usize).filter(|&i| i < n)),
            ),
        }
    }

    fn updated(self, dice: &mut Dice, whole: Term<Array>) -> Term<Array> {
        let forms =
            if dice.chance(4) { &[Index::Raw][..] } else { &[Index::Constant, Index::Wrapped] };
        let (index, k) = (self.index(dice, forms), dice.between(0, 2));
        let text =
            format!("{}[{} := {}]", whole.0, index.0, self.item_text([&format!("x + {k}"), "x"]));
        let meaning = move |tick: &Tick| {
            let mut array = whole.1(tick)?;
            array[index.1(tick)?] = [tick.inputs.x + k, tick.inputs.x];
            Some(array)
        };
        Term(text, Box::new(meaning))
    }

    /// An array that has a name, for the equation with this number.
    fn named(self, dice: &mut Dice, own: usize, form: Form) -> Term<Array> {
        match form {
            Form::Earlier if own > 0 => {
                let k = dice.below(own);
                Term(format!("a{k}"), Box::new(move |tick| tick.now[k].clone()))
            }
            Form::Given => Term("given".into(), Box::new(|tick| Some(tick.inputs.given.clone()))),
            _ => {
                let k = if dice.chance(60) { own } else { dice.below(ARRAYS) };
                Term(format!("old{k}"), Box::new(move |tick| tick.before[k].clone()))
            }
        }
    }

    fn array(self, dice: &mut Dice, own: usize, depth: usize) -> Term<Array> {
        use Form::*;
        let n = self.length;
        let leaves = [
            Before,
            Before,
            Before,
            Earlier,
            Earlier,
            Earlier,
            Given,
            Table,
            Repeated,
            Shifted,
            PartUpdated,
        ];
        let is_leaf = depth == 0 || dice.chance(20);
        let form = dice.form(if is_leaf {
            &leaves
        } else {
            &[Updated, Updated, Updated, Chosen, Chosen, UpdatedOften]
        });
        let source = dice.pick(&[Before, Earlier]);
        match (form, self.item) {
            (Table, _) if n <= MOST_LISTED => {
                let table: Array = (0..n).map(|_| [dice.between(0, 3); 2]).collect();
                let items: Vec<_> =
                    table.iter().map(|it| self.item_text([&it[0].to_string(); 2])).collect();
                Term(format!("[{}]", items.join(", ")), Box::new(move |_| Some(table.clone())))
            }
            (Repeated, _) => Term(
                format!("({}^{n})", self.item_text(["x", "x"])),
                Box::new(move |tick| Some(vec![[tick.inputs.x; 2]; n])),
            ),
            (Shifted, _) if (2..=MOST_LISTED).contains(&n) => {
                let (from, gap) = (self.named(dice, own, source), dice.pick(&[0, n / 2, n - 1]));
                let first = dice.below(2);
                let mut items: Vec<_> =
                    (first..first + n - 1).map(|k| format!("{}[{k}]", from.0)).collect();
                items.insert(gap, self.item_text(["x", "x"]));
                let meaning = move |tick: &Tick| {
                    let mut array = from.1(tick)?[first..][..n - 1].to_vec();
                    array.insert(gap, [tick.inputs.x; 2]);
                    Some(array)
                };
                Term(format!("[{}]", items.join(", ")), Box::new(meaning))
            }
            (PartUpdated, Item::Row) => {
                let (Term(name, from), Term(at, index)) = (
                    self.named(dice, own, source),
                    self.index(dice, &[Index::Constant, Index::Wrapped]),
                );
                let meaning = move |tick: &Tick| {
                    let mut array = from(tick)?;
                    array[index(tick)?][tick.inputs.i as usize % 2] = tick.inputs.x;
                    Some(array)
                };
                Term(format!("{name}[{at} := {name}[{at}][i mod 2 := x]]"), Box::new(meaning))
            }
            (Updated | UpdatedOften, _) => {
                let times = if let UpdatedOften = form { dice.between(2, 24) } else { 1 };
                let whole = self.array(dice, own, depth - 1);
                (0..times).fold(whole, |whole, _| self.updated(dice, whole))
            }
            (Chosen, _) => {
                let [then, otherwise] = [(); 2].map(|()| self.array(dice, own, depth - 1));
                let text = format!("(if c then {} else {})", then.0, otherwise.0);
                Term(
                    text,
                    Box::new(
                        move |tick| if tick.inputs.c { then.1(tick) } else { otherwise.1(tick) },
                    ),
                )
            }
            _ => self.named(dice, own, form),
        }
    }

    fn source(self, equations: &[Term<Array>], probes: &[Term<usize>]) -> String {
        let item = ["int", "real", "int^2", "pair"][self.item as usize];
        let n = self.length;
        let each = |line: &dyn Fn(usize) -> String| (0..ARRAYS).map(line).collect::<String>();
        let outputs = each(&|k| format!("p{k} : item; "));
        let locals = each(&|k| format!("a{k}, old{k} : item^{n}; "));
        let zero = self.item_text(["0", "0"]);
        let body = each(&|k| {
            let (value, index) = (&equations[k].0, &probes[k].0);
            format!(
                "  old{k} = ({zero}^{n}) -> pre a{k};\n  a{k} = {value};\n  p{k} = a{k}[{index}];\n"
            )
        });
        format!(
            "type pair = struct {{ a : int; b : real }};\ntype item = {item};\n\
             node Top(x, i : int; c : bool; given : item^{n}) returns ({outputs}same : bool; whole : item^{n});\n\
             var {locals}\nlet\n{body}  same = a1 = old1;\n  whole = a2;\ntel\n"
        )
    }

    /// Changes some inputs, and lists them.
    fn stir(self, dice: &mut Dice, inputs: &mut Inputs, percent: usize) -> Vec<(String, Value)> {
        let mut set = Vec::new();
        if dice.chance(percent) {
            inputs.x = dice.between(0, 3);
            inputs.i = if dice.chance(5) { self.length } else { dice.below(self.length) } as i64;
            inputs.c = dice.chance(50);
            set.extend([("x", inputs.x.into()), ("i", inputs.i.into()), ("c", inputs.c.into())]);
        }
        if dice.chance(percent * percent / 100) {
            inputs.given[dice.below(self.length)] = [dice.between(0, 3); 2];
            set.push(("given", self.value(&inputs.given)));
        }
        set.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }
}

pub fn case(dice: &mut Dice) -> Case {
    let item = dice.form(&[Item::Integer, Item::Real, Item::Row, Item::Record]);
    let [shortest, longest] = dice.form(&[[1, 15], [16, 17], [31, 34], [35, 140], [141, 700]]);
    let layout = Layout { item, length: dice.between(shortest, longest) as usize };
    let equations: Vec<_> = (0..ARRAYS).map(|own| layout.array(dice, own, 2)).collect();
    let probes: Vec<_> = (0..ARRAYS)
        .map(|_| layout.index(dice, &[Index::Constant, Index::Wrapped, Index::Raw]))
        .collect();

    let zeros = vec![[0; 2]; layout.length];
    let mut inputs = Inputs { given: zeros.clone(), ..Inputs::default() };
    let mut before = vec![Some(zeros); ARRAYS];
    let mut levels = Levels::default();
    for step in 0..STEPS {
        let percent = if step == 0 { 100 } else { [80, 60, 5][step / 10 % 3] };
        let set = layout.stir(dice, &mut inputs, percent);
        let mut now = Vec::new();
        for equation in &equations {
            now.push(equation.1(&Tick { inputs: &inputs, before: &before, now: &now }));
        }
        let tick = Tick { inputs: &inputs, before: &before, now: &now };
        let probe = |k: usize| Some(layout.item_value(now[k].as_ref()?[probes[k].1(&tick)?]));
        let shown = |array: &Option<Array>| array.as_ref().map(|array| layout.value(array));
        let same =
            shown(&now[1]).zip(shown(&before[1])).map(|(now, before)| (now == before).into());
        let mut outputs: Vec<_> = (0..ARRAYS).map(|k| (format!("p{k}"), probe(k))).collect();
        outputs.extend([("same".to_owned(), same), ("whole".to_owned(), shown(&now[2]))]);
        levels.step(set, outputs);
        before = now;
    }
    levels.case("generated.lus", layout.source(&equations, &probes))
}
