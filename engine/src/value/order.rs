//! Structural equality and the total order that sorts sets and maps.

use super::Value;
use crate::stack::deep;
use std::cmp::Ordering;

impl Value {
    fn rank(&self) -> u8 {
        match self {
            Value::Symbol(_) => 0,
            Value::Int(_) => 1,
            Value::Float(_) => 2,
            Value::Time(_) => 3,
            Value::Text(_) => 4,
            Value::Seq(_) => 5,
            Value::Set(_) => 6,
            Value::Map(_) => 7,
            Value::Tagged(..) => 8,
        }
    }
}

fn one_nan(x: f64) -> f64 {
    if x.is_nan() { f64::NAN } else { x }
}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        use Value::*;
        match (self, other) {
            (Int(a), Int(b)) | (Time(a), Time(b)) => a.cmp(b),
            (Float(a), Float(b)) => one_nan(*a).total_cmp(&one_nan(*b)),
            (Symbol(a), Symbol(b)) => a.cmp(b),
            (Text(a), Text(b)) => a.as_str().cmp(b.as_str()),
            (Tagged(s, a), Tagged(t, b)) if a.is(b) => s.cmp(t),
            (Seq(a), Seq(b)) if a.is(b) => Ordering::Equal,
            (Set(a), Set(b)) if a.is(b) => Ordering::Equal,
            (Map(a), Map(b)) if a.is(b) => Ordering::Equal,
            (Tagged(s, a), Tagged(t, b)) => s.cmp(t).then_with(|| deep(|| Value::cmp(a, b))),
            (Seq(a), Seq(b)) => deep(|| a.iter().cmp(b.iter())),
            (Set(a), Set(b)) => deep(|| a.iter().cmp(b.iter())),
            (Map(a), Map(b)) => deep(|| a.iter().cmp(b.iter())),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        // The weights differ after an append, so noticing that change costs nothing.
        self.weight() == other.weight() && self.cmp(other) == Ordering::Equal
    }
}

impl Eq for Value {}
