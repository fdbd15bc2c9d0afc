//! The types that programs use, with random values and their literals.

use crate::dice::Dice;
use cellr_host::{Symbol, Value};

pub const DECLARATIONS: &str = "\
type Mode = idle, busy, done;
type Shape = dot, circle(Int), bar(Int, Float), spot(row: Int);
type Pair = (Int, Bool);
type Entry = (key: Int, load: Float?);
type Mixed = Int, Float, Mode, String;
T same(T x) = x;
Mode widen_mode(Mode x) = x;
Maybe[Int] widen_maybe(Maybe[Int] x) = x;
Shape widen_shape(Shape x) = x;
Pair widen_pair(Pair x) = x;
Entry widen_entry(Entry x) = x;
Mixed widen_mixed(Mixed x) = x;
Int* no_items = ();
[Int] no_members = [];
[Int -> Int] no_entries = [];
";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ty {
    Int,
    Float,
    Bool,
    Mode,
    Maybe,
    Shape,
    Pair,
    Entry,
    Mixed,
    Seq,
    Text,
    Set,
    Map,
}

pub fn tagged(tag: &str, payload: Value) -> Value {
    Value::tagged(Symbol::new(tag), payload)
}

pub fn record<const N: usize>(fields: [(&str, Value); N]) -> Value {
    Value::record(fields.map(|(name, value)| (Symbol::new(name), value)))
}

pub fn field(record: &Value, name: &str) -> Option<Value> {
    record.field(Symbol::new(name)).cloned()
}

pub fn int(value: &Value) -> i64 {
    value.as_int().expect("an Int")
}

pub fn float(value: &Value) -> f64 {
    value.as_float().expect("a Float")
}

pub fn truth(value: &Value) -> bool {
    value.as_bool().expect("a Bool")
}

pub fn text(value: &Value) -> &str {
    value.as_text().expect("a String")
}

/// Of a sequence or a set.
pub fn items(value: &Value) -> Vec<Value> {
    match value {
        Value::Seq(items) => items.iter().cloned().collect(),
        Value::Set(items) => items.iter().cloned().collect(),
        _ => panic!("{value} is not a collection"),
    }
}

pub fn entries(value: &Value) -> Vec<(Value, Value)> {
    let Value::Map(map) = value else { return Vec::new() };
    map.iter().map(|(key, value)| (key.clone(), value.clone())).collect()
}

const EXTREME_INTS: [i64; 7] = [i64::MIN, i64::MAX, i64::MIN + 1, -1, 1 << 31, 1 << 32, -(1 << 53)];
const EXTREME_FLOATS: [f64; 7] =
    [-0.0, 0.1, 1e300, -1e-300, f64::NAN, f64::INFINITY, -f64::INFINITY];

impl Ty {
    pub fn any(dice: &mut Dice) -> Ty {
        use Ty::*;
        if dice.chance(50) {
            return dice.form(&[Int, Bool]);
        }
        dice.form(&[Float, Float, Mode, Maybe, Shape, Pair, Entry, Mixed, Seq, Text, Set, Map])
    }

    pub fn name(self) -> &'static str {
        match self {
            Ty::Int => "Int",
            Ty::Float => "Float",
            Ty::Bool => "Bool",
            Ty::Mode => "Mode",
            Ty::Maybe => "Maybe[Int]",
            Ty::Shape => "Shape",
            Ty::Pair => "Pair",
            Ty::Entry => "Entry",
            Ty::Mixed => "Mixed",
            Ty::Seq => "Int*",
            Ty::Text => "String",
            Ty::Set => "[Int]",
            Ty::Map => "[Int -> Int]",
        }
    }

    /// From a small range, so that equal values and valid keys come up often.
    pub fn value(self, dice: &mut Dice) -> Value {
        let number = |dice: &mut Dice| Ty::Int.value(dice);
        match self {
            Ty::Int if dice.feature("extreme Int", 8) => dice.pick(&EXTREME_INTS).into(),
            Ty::Int => dice.between(-1, 4).into(),
            Ty::Float if dice.feature("extreme Float", 15) => dice.pick(&EXTREME_FLOATS).into(),
            Ty::Float => (dice.between(-2, 5) as f64 / 2.0).into(),
            Ty::Bool => dice.chance(55).into(),
            Ty::Mode => Value::symbol(dice.pick(&["idle", "busy", "done"])),
            Ty::Maybe if dice.chance(30) => Value::symbol("nothing"),
            Ty::Maybe => tagged("just", number(dice)),
            Ty::Shape => match dice.below(4) {
                0 => Value::symbol("dot"),
                1 => tagged("circle", number(dice)),
                2 => tagged("bar", Value::seq([number(dice), Ty::Float.value(dice)])),
                _ => tagged("spot", record([("row", number(dice))])),
            },
            Ty::Pair => Value::seq([number(dice), Ty::Bool.value(dice)]),
            Ty::Entry if dice.chance(40) => record([("key", number(dice))]),
            Ty::Entry => record([("key", number(dice)), ("load", Ty::Float.value(dice))]),
            Ty::Mixed => dice.pick(&[Ty::Int, Ty::Float, Ty::Mode, Ty::Text]).value(dice),
            Ty::Seq => Value::seq((0..dice.below(5)).map(|_| number(dice))),
            Ty::Text => dice.pick(&["", "a", "ab", "pump", "a\"b\n", "né€"]).into(),
            Ty::Set => Value::set((0..dice.below(5)).map(|_| number(dice))),
            Ty::Map => Value::map((0..dice.below(5)).map(|_| (number(dice), number(dice)))),
        }
    }

    /// Empty collections go by name, since the checker refuses to index what is always empty.
    pub fn literal(self, value: &Value) -> String {
        match (self, literal(value)) {
            (Ty::Seq, text) if text == "()" => "no_items".into(),
            (Ty::Set, text) if text == "[]" => "no_members".into(),
            (Ty::Map, text) if text == "[]" => "no_entries".into(),
            (_, text) => text,
        }
    }
}

fn literal(value: &Value) -> String {
    let list = |items: Vec<Value>| items.iter().map(literal).collect::<Vec<_>>().join(", ");
    let pairs = |write: fn(&Value, &Value) -> String| {
        entries(value).iter().map(|(key, value)| write(key, value)).collect::<Vec<_>>().join(", ")
    };
    match value {
        Value::Int(i64::MIN) => format!("{{-{} - 1}}", i64::MAX),
        Value::Int(n) if *n < 0 => format!("{{{n}}}"),
        Value::Float(x) if x.is_nan() => "{0.0 / 0.0}".into(),
        Value::Float(x) if x.is_infinite() => format!("{{{:?} / 0.0}}", x.signum()),
        Value::Float(x) if x.is_sign_negative() => format!("{{{x:?}}}"),
        Value::Symbol(symbol) if value.as_bool().is_none() => format!(":{symbol}"),
        Value::Tagged(tag, payload) => format!(":{tag}({})", literal(payload)),
        Value::Seq(one) if one.len() == 1 => format!("({},)", literal(&one[0])),
        Value::Seq(_) => format!("({})", list(items(value))),
        Value::Set(_) => format!("[{}]", list(items(value))),
        Value::Map(_) if value.is_record() => {
            format!("({})", pairs(|name, value| format!("{name}: {}", literal(value))))
        }
        Value::Map(_) => {
            format!("[{}]", pairs(|key, value| format!("{} -> {}", literal(key), literal(value))))
        }
        _ => value.to_string(),
    }
}
