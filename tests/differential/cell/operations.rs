//! Strict operations: how each is written, and what it means.

use super::data::Ty::{self, *};
use super::data::{entries, field, float, int, items, record, tagged, text, truth};
use cellr_host::Value;
use std::fmt;

pub struct Operation {
    pub result: Ty,
    pub operands: &'static [Ty],
    /// `#n` is an operand; `$n` is one in a place that needs a name or a call.
    pub template: &'static str,
    pub meaning: Meaning,
}

pub enum Meaning {
    Total(fn(&[Value]) -> Value),
    Partial(fn(&[Value]) -> Option<Value>),
}

impl fmt::Debug for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {:?}", self.template, self.operands)
    }
}

macro_rules! operations {
    (@Total $body:expr) => { Value::from($body) };
    (@Partial $body:expr) => { $body };
    ($kind:ident: $($result:ident $template:literal ($($name:ident: $ty:ident),+) $body:expr;)+) => {
        &[$(Operation {
            result: $result,
            operands: &[$($ty),+],
            template: $template,
            meaning: Meaning::$kind(|operands| {
                let [$($name),+] = operands else { unreachable!() };
                operations!(@$kind $body)
            }),
        }),+]
    };
}

fn size(count: usize) -> i64 {
    count as i64
}

fn nth<T>(items: impl IntoIterator<Item = T>, index: &Value) -> Option<T> {
    items.into_iter().nth(int(index).try_into().ok()?)
}

fn lookup(map: &Value, key: &Value) -> Option<Value> {
    entries(map).into_iter().find(|entry| entry.0 == *key).map(|entry| entry.1)
}

fn divide(a: &Value, b: &Value, how: fn(i64, i64) -> i64) -> Option<Value> {
    (int(b) != 0).then(|| how(int(a), int(b)).into())
}

// What could double at every instant is cut short with `take`.
pub const TOTAL: &[Operation] = operations! { Total:
    Int "{#0 + #1}" (a: Int, b: Int) int(a).wrapping_add(int(b));
    Int "{#0 - #1}" (a: Int, b: Int) int(a).wrapping_sub(int(b));
    Int "{#0 * #1}" (a: Int, b: Int) int(a).wrapping_mul(int(b));
    Int "{-#0}" (a: Int) int(a).wrapping_neg();
    Int "{#0 / 4}" (a: Int) int(a) / 4;
    Int "{#0 / -1}" (a: Int) int(a).wrapping_neg();
    Int "mod(#0, 3)" (a: Int) int(a) % 3;
    Int "min(#0, #1)" (a: Int, b: Int) int(a).min(int(b));
    Int "max(#0, #1)" (a: Int, b: Int) int(a).max(int(b));
    Int "{|#0|}" (s: Seq) size(items(s).len());
    Int "{|#0|}" (s: Set) size(items(s).len());
    Int "{|#0|}" (m: Map) size(entries(m).len());
    Int "length(#0)" (s: Text) size(text(s).chars().count());
    Int "sum(#0)" (s: Seq) items(s).iter().map(int).fold(0, i64::wrapping_add);
    Int "at(#0, #1, 7)" (s: Seq, i: Int) nth(items(s), i).unwrap_or(Value::Int(7));
    Int "value(#0, #1)" (m: Maybe, other: Int) m.payload().unwrap_or(other.clone());
    Int "$0(0)" (p: Pair) items(p).remove(0);
    Int "$0.key" (e: Entry) field(e, "key").expect("a required field");
    Float "{#0 + #1}" (a: Float, b: Float) float(a) + float(b);
    Float "{#0 - #1}" (a: Float, b: Float) float(a) - float(b);
    Float "{#0 * #1}" (a: Float, b: Float) float(a) * float(b);
    Float "{#0 / #1}" (a: Float, b: Float) float(a) / float(b);
    Float "{#0 + #1}" (a: Int, b: Float) int(a) as f64 + float(b);
    Float "{#0 / #1}" (a: Float, b: Int) float(a) / int(b) as f64;
    Float "{-#0}" (a: Float) -float(a);
    Float "sqrt(#0)" (a: Float) float(a).sqrt();
    Bool "{not #0}" (a: Bool) !truth(a);
    Bool "{#0 < #1}" (a: Int, b: Int) int(a) < int(b);
    Bool "{#0 <= #1}" (a: Int, b: Int) int(a) <= int(b);
    Bool "{#0 > #1}" (a: Int, b: Int) int(a) > int(b);
    Bool "{#0 >= #1}" (a: Int, b: Int) int(a) >= int(b);
    Bool "{#0 < #1}" (a: Float, b: Float) float(a) < float(b);
    Bool "{#0 >= #1}" (a: Float, b: Float) float(a) >= float(b);
    Bool "{#0 > #1}" (a: Float, b: Int) float(a) > int(b) as f64;
    Bool "{#0 :: Nat}" (a: Int) int(a) >= 0;
    Bool "{#0 :: Mode}" (a: Mixed) a.as_symbol().is_some();
    Bool "$0(1)" (p: Pair) items(p).remove(1);
    Bool "widen_entry(#0).load?" (e: Entry) field(e, "load").is_some();
    Bool "$0(#1)" (s: Set, x: Int) items(s).contains(x);
    Bool "$0(#1, _)" (m: Map, key: Int) lookup(m, key).is_some();
    Bool "in(#0, #1)" (x: Int, s: Seq) items(s).contains(x);
    Maybe "just(#0)" (a: Int) tagged("just", a.clone());
    Shape ":circle(#0)" (a: Int) tagged("circle", a.clone());
    Shape ":bar(#0, #1)" (a: Int, b: Float) tagged("bar", Value::seq([a.clone(), b.clone()]));
    Shape "spot(row: #0)" (a: Int) tagged("spot", record([("row", a.clone())]));
    Pair "(#0, #1)" (a: Int, b: Bool) Value::seq([a.clone(), b.clone()]);
    Entry "(key: #0)" (a: Int) record([("key", a.clone())]);
    Entry "(key: #0, load: #1)" (a: Int, b: Float) record([("key", a.clone()), ("load", b.clone())]);
    Entry "(key: #0, load: 1.5 if #1)" (a: Int, b: Bool) match truth(b) {
        true => record([("key", a.clone()), ("load", 1.5.into())]),
        false => record([("key", a.clone())]),
    };
    Mixed "widen_mixed(#0)" (a: Int) a.clone();
    Mixed "widen_mixed(#0)" (a: Float) a.clone();
    Mixed "widen_mixed(#0)" (a: Mode) a.clone();
    Mixed "widen_mixed(#0)" (a: Text) a.clone();
    Seq "(#0, #1, #2)" (a: Int, b: Int, c: Int) Value::seq([a, b, c].map(Value::clone));
    Seq "(2 if #0, #1)" (c: Bool, a: Int)
        Value::seq(truth(c).then_some(Value::Int(2)).into_iter().chain([a.clone()]));
    Seq "(#0 | #1)" (s: Seq, a: Int) Value::seq([items(s), vec![a.clone()]].concat());
    Seq "take(#0 & #1, 6)" (a: Seq, b: Seq) Value::seq(items(a).into_iter().chain(items(b)).take(6));
    Seq "reverse(#0)" (s: Seq) Value::seq(items(s).into_iter().rev());
    Seq "isort(#0)" (s: Set) Value::seq(items(s));
    Text "take(#0 & #1, 9)" (a: Text, b: Text)
        Value::text(text(a).chars().chain(text(b).chars()).take(9).collect::<String>());
    Text "reverse(#0)" (a: Text) Value::text(text(a).chars().rev().collect::<String>());
    Text "printed(#0)" (a: Int) Value::text(int(a).to_string());
    Set "[#0, #1]" (a: Int, b: Int) Value::set([a.clone(), b.clone()]);
    Set "union(#0, #1)" (a: Set, b: Set) Value::set([items(a), items(b)].concat());
    Set "{#0 - #1}" (a: Set, b: Set) Value::set(items(a).into_iter().filter(|x| !items(b).contains(x)));
    Set "keys(#0)" (m: Map) Value::set(entries(m).into_iter().map(|entry| entry.0));
    Map "[#0 -> #1]" (key: Int, a: Int) Value::map([(key.clone(), a.clone())]);
    Map "put(#0, #1, #2)" (m: Map, key: Int, a: Int)
        Value::map([entries(m), vec![(key.clone(), a.clone())]].concat());
    Map "remove(#0, #1)" (m: Map, key: Int)
        Value::map(entries(m).into_iter().filter(|entry| entry.0 != *key));
};

pub const PARTIAL: &[Operation] = operations! { Partial:
    Int "{#0 / #1}" (a: Int, b: Int) divide(a, b, i64::wrapping_div);
    Int "mod(#0, #1)" (a: Int, b: Int) divide(a, b, i64::wrapping_rem);
    Int "nat(#0)" (a: Int) (int(a) >= 0).then(|| a.clone());
    Int "$0(#1)" (s: Seq, i: Int) nth(items(s), i);
    Int "$0(#1)" (m: Map, key: Int) lookup(m, key);
    Int "$0[#1]" (s: Text, i: Int) nth(text(s).chars(), i).map(|c| Value::Int(c as i64));
    Int "value(#0)" (m: Maybe) m.payload();
    Bool "{6 / #0 > 1}" (a: Int) divide(&Value::Int(6), a, i64::wrapping_div).map(|q| (int(&q) > 1).into());
    Bool "{if #0 then #1 else undefined}" (ok: Bool, a: Bool) truth(ok).then(|| a.clone());
    Seq "tail(#0)" (s: Seq) items(s).split_first().map(|(_, rest)| Value::seq(rest.to_vec()));
};
