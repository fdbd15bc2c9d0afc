//! Structural equality and the total order that sorts sets and maps.

use super::Value;
use crate::stack::deep;
use rustc_hash::FxBuildHasher;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

/// The most that a value weighs which is compared without charge.
const SMALL: u64 = 64;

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
    /// Inlined for the commonest keys, so that the search of a map makes no calls.
    #[inline]
    fn cmp(&self, other: &Value) -> Ordering {
        #[cfg(test)]
        super::comparisons::count();
        if let (Value::Int(a), Value::Int(b)) = (self, other) {
            a.cmp(b)
        } else {
            self.compare(other)
        }
    }
}

impl Value {
    fn compare(&self, other: &Value) -> Ordering {
        use Value::*;
        match (self, other) {
            (Int(a), Int(b)) | (Time(a), Time(b)) => a.cmp(b),
            (Float(a), Float(b)) => one_nan(*a).total_cmp(&one_nan(*b)),
            (Int(a), Float(b)) => int_against_float(*a, *b),
            (Float(a), Int(b)) => int_against_float(*b, *a).reverse(),
            (Symbol(a), Symbol(b)) => a.cmp(b),
            (Text(a), Text(b)) => a.compare(b),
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

    /// Whether the two are one object, or equal and small. That takes constant time.
    pub(crate) fn is(&self, other: &Value) -> bool {
        self.is_same_object(other) || (self.weight() <= SMALL && self == other)
    }

    #[inline]
    pub(crate) fn is_same_object(&self, other: &Value) -> bool {
        use Value::*;
        match (self, other) {
            (Text(a), Text(b)) => a.is(b),
            (Tagged(s, a), Tagged(t, b)) => s == t && a.is(b),
            (Seq(a), Seq(b)) => a.is(b),
            (Set(a), Set(b)) => a.is(b),
            (Map(a), Map(b)) => a.is(b),
            _ => false,
        }
    }

    #[inline(never)]
    fn digest(&self) -> u64 {
        match self {
            Value::Int(n) | Value::Time(n) => *n as u64,
            Value::Float(x) => one_nan(*x).to_bits(),
            Value::Symbol(symbol) => symbol.id(),
            Value::Text(text) => FxBuildHasher.hash_one(text.as_str()),
            other => other.weight(),
        }
    }

    /// Compares two values without visiting the parts that they share.
    #[inline(never)]
    fn equals(&self, other: &Value) -> bool {
        use Value::*;
        match (self, other) {
            // The weights differ after an append, so noticing that change costs nothing.
            _ if self.weight() != other.weight() => false,
            _ if self.is_same_object(other) => true,
            (Tagged(s, a), Tagged(t, b)) => s == t && deep(|| **a == **b),
            (Seq(a), Seq(b)) => deep(|| a.equals(b)),
            (Set(a), Set(b)) => deep(|| **a == **b),
            (Map(a), Map(b)) => deep(|| **a == **b),
            _ => self.compare(other) == Ordering::Equal,
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline(always)]
    fn eq(&self, other: &Value) -> bool {
        #[cfg(test)]
        super::comparisons::count();
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Map(a), Value::Map(b)) if let Some(same) = a.has_same_words(b) => same,
            _ => self.equals(other),
        }
    }
}

impl Eq for Value {}

/// Of a collection, only the weight is hashed.
impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(if let Value::Int(n) = self { *n as u64 } else { self.digest() });
    }
}
