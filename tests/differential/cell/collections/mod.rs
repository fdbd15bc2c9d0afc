//! The family of automata that hold long sequences, maps and texts in state.
//!
//! Each has two sides, which copy from each other and then change their copies. The oracle keeps
//! plain vectors and trees, so it shares nothing with the engine's values, not even equality.

mod changes;

use super::data::{record, tagged};
use crate::case::{Case, Instant, Step};
use crate::dice::Dice;
use cellr_host::Value;
use cellr_host::time::Tag;
use changes::{Change, Side};
use std::collections::BTreeMap;

const STEPS: i64 = 60;
/// The changes among which an input picks, for each variable.
const CHOICES: usize = 5;

/// A type of items, in which the codes 0 to 9 stand for different values.
#[derive(Clone, Copy, Debug)]
enum Item {
    Int,
    Float,
    Record,
    Maybe,
    Number,
    Text,
}

impl Item {
    /// The type, the item of the code `n`, and the code of the item `y`.
    fn source(self) -> [&'static str; 3] {
        match self {
            Item::Int => ["Int", "n - 5", "y + 5"],
            // Arithmetic makes NaNs with either sign, which are one value.
            Item::Float => [
                "Float",
                "if n == 0 then {if is_even(wide / 10) then nan else -nan} else float(n)",
                "int(y)",
            ],
            Item::Record => {
                ["(id: Int, on: Bool)", "(id: n / 2, on: is_odd(n))", "2 * y.id + bit(y.on)"]
            }
            Item::Maybe => ["Maybe[Int]", "if n == 0 then nothing else just(n)", "value(y, 0)"],
            Item::Number => ["<Int, Float>", "if is_odd(n) then n else float(n)", "int(float(y))"],
            Item::Text => ["String", "printed(n)", "y[0] - 48"],
        }
    }

    fn value(self, code: i64) -> Value {
        match self {
            Item::Int => (code - 5).into(),
            Item::Float if code == 0 => f64::NAN.into(),
            Item::Record => record([("id", (code / 2).into()), ("on", (code % 2 == 1).into())]),
            Item::Maybe if code == 0 => Value::symbol("nothing"),
            Item::Maybe => tagged("just", code.into()),
            Item::Number if code % 2 == 1 => code.into(),
            Item::Float | Item::Number => (code as f64).into(),
            Item::Text => Value::text(code.to_string()),
        }
    }

    fn seq(self, codes: &[i64]) -> Value {
        Value::seq(codes.iter().map(|&code| self.value(code)))
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Seq,
    Map,
    Lists,
    Text,
}

fn digest(codes: &[i64]) -> i64 {
    let hash = codes.iter().fold(0, |total, code| (total * 31 + code + 1) % 1_000_003);
    hash + codes.iter().take(40).sum::<i64>()
}

impl Kind {
    /// Its name, type, first value and digest in the source.
    fn source(self) -> [&'static str; 4] {
        match self {
            Kind::Seq => ["seq", "Item*", "no_items", "digest"],
            Kind::Map => ["map", "[Int -> Item]", "no_entries", "digest_map"],
            Kind::Lists => ["lists", "[Int -> Item*]", "no_lists", "digest_lists"],
            Kind::Text => ["text", "String", "\"\"", "digest_text"],
        }
    }

    fn changes(self) -> &'static [Change] {
        match self {
            Kind::Seq => changes::OF_SEQUENCES,
            Kind::Map => changes::OF_MAPS,
            Kind::Lists => changes::OF_LISTS,
            Kind::Text => changes::OF_TEXTS,
        }
    }

    fn differs(self, a: &Side, b: &Side) -> bool {
        match self {
            Kind::Seq => a.seq != b.seq,
            Kind::Map => a.map != b.map,
            Kind::Lists => a.lists != b.lists,
            Kind::Text => a.text != b.text,
        }
    }

    fn value(self, side: &Side, item: Item) -> Value {
        match self {
            Kind::Seq => item.seq(&side.seq),
            Kind::Map => {
                Value::map(side.map.iter().map(|(&k, &code)| (k.into(), item.value(code))))
            }
            Kind::Lists => {
                Value::map(side.lists.iter().map(|(&k, list)| (k.into(), item.seq(list))))
            }
            Kind::Text => Value::text(side.text.iter().collect::<String>()),
        }
    }

    fn digest(self, side: &Side) -> i64 {
        match self {
            Kind::Seq => digest(&side.seq),
            Kind::Map => side.map.iter().map(|(key, code)| (key + 1) * code + 2).sum(),
            Kind::Lists => side.lists.values().map(|list| digest(list)).sum(),
            Kind::Text => {
                side.text.len() as i64 + side.text.get(side.text.len() / 2).map_or(0, |&c| c as i64)
            }
        }
    }
}

struct Variable {
    name: String,
    kind: Kind,
    side: usize,
    choices: Vec<&'static Change>,
    /// Whether it is an output itself. A host that reads a value changes the form that it is kept in.
    is_shown: bool,
}

pub fn case(dice: &mut Dice) -> Case {
    let item =
        dice.form(&[Item::Int, Item::Float, Item::Record, Item::Maybe, Item::Number, Item::Text]);
    let mut variables = Vec::new();
    for side in 0..2 {
        for kind in [Kind::Seq, Kind::Map, Kind::Lists, Kind::Text] {
            let offered: Vec<&Change> = kind.changes().iter().collect();
            let choices = (0..CHOICES).map(|_| dice.form(&offered)).collect();
            let name = format!("{}{side}", kind.source()[0]);
            variables.push(Variable { name, kind, side, choices, is_shown: dice.chance(35) });
        }
    }
    let (steps, expected) = play(&variables, item, dice);
    let source = print(&variables, item);
    Case { file: "collections.cell", source, main: "Store".into(), steps, expected }
}

fn rule(Variable { name, side, choices, .. }: &Variable) -> String {
    let mut value = name.clone();
    for (index, change) in choices.iter().enumerate() {
        let mut chosen = change.template.to_owned();
        for stem in ["seq", "map", "lists", "text"] {
            chosen = chosen.replace(&format!("${stem}"), &format!("{stem}{side}"));
            chosen = chosen.replace(&format!("#{stem}"), &format!("{{@{stem}{}}}", 1 - side));
        }
        value = format!("if pick_{name} == {index} then {chosen}\n      else {value}");
    }
    format!("    {name} = {value} : pick_{name};\n")
}

fn print(variables: &[Variable], item: Item) -> String {
    let [mut inputs, mut outputs, mut state, mut rules] = [const { String::new() }; 4];
    for variable @ Variable { name, kind, .. } in variables {
        let [_, ty, first, digest] = kind.source();
        inputs += &format!("    pick_{name}* : Int;\n");
        outputs += &format!("    digest_of_{name} : Int;\n    changes_of_{name} : Int;\n");
        if variable.is_shown {
            outputs += &format!("    {name} : {ty};\n");
        }
        state += &format!("    {name} : {ty} = {first};\n    changes_of_{name} : Int = 0;\n");
        rules += &rule(variable);
        rules += &format!("    digest_of_{name} = {digest}({name});\n");
        rules += &format!("    changes_of_{name} = changes_of_{name} + 1 : {name};\n");
    }
    let [ty, of_code, code] = item.source();
    format!(
        "type Item = {ty};\nFloat nan = 0.0 / 0.0;\n\
         Item item(Int wide) {{\n  n = mod(wide, 10);\n  return {of_code};\n}}\n\
         Int code(Item y) = {code};\n{}\n\
         reactive Store {{\n  input:\n    x : Int;\n{inputs}  output:\n{outputs}  state:\n{state}  rules:\n{rules}}}\n",
        changes::FUNCTIONS
    )
}

fn play(variables: &[Variable], item: Item, dice: &mut Dice) -> (Vec<Step>, Vec<Vec<Instant>>) {
    let mut sides = [Side::default(), Side::default()];
    let mut counts = vec![0; variables.len()];
    let step = |time| {
        let (before, x) = (sides.clone(), dice.between(0, 39));
        let mut inputs = vec![("x".to_owned(), x.into())];
        let mut fired = BTreeMap::new();
        for (Variable { name, kind, side, choices, is_shown }, count) in
            variables.iter().zip(&mut counts)
        {
            let (old, new) = (&before[*side], &mut sides[*side]);
            if time > 0 && dice.chance(70) {
                // The first choices are made most, so that a change is often repeated.
                let pick = dice.below(CHOICES).min(dice.below(CHOICES));
                inputs.push((format!("pick_{name}"), (pick as i64).into()));
                (choices[pick].meaning)(new, old, &before[1 - side], x);
            }
            *count += i64::from(kind.differs(old, new));
            if time == 0 || kind.differs(old, new) {
                fired.insert(format!("changes_of_{name}"), Some((*count).into()));
                fired.extend(is_shown.then(|| (name.clone(), Some(kind.value(new, item)))));
            }
            if time == 0 || kind.digest(old) != kind.digest(new) {
                fired.insert(format!("digest_of_{name}"), Some(kind.digest(new).into()));
            }
        }
        (Step { time, inputs }, vec![Instant { tag: Tag::at(time), fired, printed: Vec::new() }])
    };
    (0..STEPS).map(step).unzip()
}
