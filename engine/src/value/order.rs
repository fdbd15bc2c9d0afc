//! Structural equality and the total order that sorts sets and maps.

use super::Value;
use crate::stack::deep;
use std::cmp::Ordering;
use std::sync::Arc;

impl Value {
    fn rank(&self) -> u8 {
        match self {
            Value::Symbol(_) => 0,
            Value::Int(_) | Value::Float(_) => 1,
            Value::Time(_) => 2,
            Value::Text(_) => 3,
            Value::Seq(_) => 4,
            Value::Set(_) => 5,
            Value::Map(_) => 6,
            Value::Tagged(..) => 7,
            Value::Foreign(_) => 8,
        }
    }
}

fn one_nan(x: f64) -> f64 {
    if x.is_nan() { f64::NAN } else { x }
}

/// By size, so that `min` and `sort` work on mixed numbers. Of two of one size, the integer is first.
fn int_against_float(n: i64, x: f64) -> Ordering {
    let by_size = (n as f64).partial_cmp(&x).unwrap_or(Ordering::Less);
    by_size.then(i128::from(n).cmp(&(x as i128))).then(Ordering::Less)
}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        use Value::*;
        match (self, other) {
            (Int(a), Int(b)) | (Time(a), Time(b)) => a.cmp(b),
            (Float(a), Float(b)) => one_nan(*a).total_cmp(&one_nan(*b)),
            (Int(a), Float(b)) => int_against_float(*a, *b),
            (Float(a), Int(b)) => int_against_float(*b, *a).reverse(),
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
            (Foreign(a), Foreign(b)) => Arc::as_ptr(a).addr().cmp(&Arc::as_ptr(b).addr()),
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
