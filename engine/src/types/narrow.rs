//! What a test tells about a type. Each answer may keep too many values, never too few.

use super::{Field, Fill, Type};

/// Past this depth recursive types are taken to overlap.
const DEPTH: u32 = 8;

impl Type {
    /// The values of this type that may also be in `other`.
    pub fn meet(&self, other: &Type) -> Type {
        self.meet_within(other, DEPTH)
    }

    pub fn overlaps(&self, other: &Type) -> bool {
        !self.meet(other).is_never()
    }

    /// The values of this type that may lie outside `other`.
    pub fn without(&self, other: &Type) -> Type {
        if !self.overlaps(other) {
            return self.clone();
        }
        let removed = other.cases();
        let remaining = self.cases().into_iter().filter(|case| !case.is_subtype(other));
        Type::union(remaining.map(|case| removed.iter().fold(case, trim)))
    }

    fn meet_within(&self, other: &Type, depth: u32) -> Type {
        if depth == 0 || self.is_subtype(other) {
            return self.clone();
        }
        if other.is_subtype(self) {
            return other.clone();
        }
        let others = other.cases();
        let mut common = Vec::new();
        for case in self.cases() {
            common.extend(others.iter().filter_map(|other| meet_cases(&case, other, depth - 1)));
        }
        Type::union(common)
    }
}

fn trim(case: Type, removed: &Type) -> Type {
    match (&case, removed) {
        (&Type::Int(a, b), &Type::Int(c, d)) if c <= a && a <= d && d < b => Type::Int(d + 1, b),
        (&Type::Int(a, b), &Type::Int(c, d)) if a < c && c <= b && b <= d => Type::Int(a, c - 1),
        (Type::Tagged(tag @ Some(_), a), Type::Tagged(other, b)) if tag == other => {
            Type::Tagged(*tag, a.without(b).into())
        }
        (Type::Seq(item, _), _) if removed.has_empty_seq() => {
            Type::Seq(item.clone(), Fill::NonEmpty)
        }
        (Type::Set(item, _), _) if removed.has_empty_set() => {
            Type::Set(item.clone(), Fill::NonEmpty)
        }
        (Type::Map(key, value, _), _) if removed.has_empty_set() => {
            Type::Map(key.clone(), value.clone(), Fill::NonEmpty)
        }
        _ => case,
    }
}

fn meet_cases(a: &Type, b: &Type, depth: u32) -> Option<Type> {
    use Type::*;
    let both = |a: &Type, b: &Type| Some(a.meet_within(b, depth)).filter(|ty| !ty.is_never());
    let filled = || match (a, b) {
        _ if a == b => Some(a.clone()),
        (Any | Var(_), _) | (AnySymbol, Symbol(_)) => Some(b.clone()),
        (_, Any | Var(_)) | (Symbol(_), AnySymbol) => Some(a.clone()),
        (&Int(a, b), &Int(c, d)) => (a.max(c) <= b.min(d)).then(|| Int(a.max(c), b.min(d))),
        (Tagged(s, x), Tagged(t, y)) if s.is_none() || t.is_none() || s == t => {
            Some(Tagged(s.or(*t), both(x, y)?.into()))
        }
        (Tuple(xs), Tuple(ys)) if xs.len() == ys.len() => {
            xs.iter().zip(ys.iter()).map(|(x, y)| both(x, y)).collect::<Option<_>>().map(Tuple)
        }
        (Tuple(xs), Seq(y, _)) | (Seq(y, _), Tuple(xs)) if !xs.is_empty() => {
            xs.iter().map(|x| both(x, y)).collect::<Option<_>>().map(Tuple)
        }
        (Seq(x, f), Seq(y, g)) => Some(Seq(both(x, y)?.into(), *f.min(g))),
        (Set(x, f), Set(y, g)) => Some(Set(both(x, y)?.into(), *f.min(g))),
        (Map(j, x, f), Map(k, y, g)) => {
            Some(Map(both(j, k)?.into(), both(x, y)?.into(), *f.min(g)))
        }
        (Record(xs), Record(ys)) => {
            let fit = |xs: &[Field], ys: &[Field]| {
                let shared =
                    |x: &Field, y: &Field| x.name == y.name && both(&x.ty, &y.ty).is_some();
                xs.iter().all(|x| x.optional || ys.iter().any(|y| shared(x, y)))
            };
            (fit(xs, ys) && fit(ys, xs)).then(|| a.clone())
        }
        (Record(fields), Map(key, ..)) | (Map(key, ..), Record(fields)) => {
            both(key, &AnySymbol).map(|_| Record(fields.clone()))
        }
        _ => None,
    };
    filled()
        .or_else(|| (a.has_empty_seq() && b.has_empty_seq()).then(Type::unit))
        .or_else(|| (a.has_empty_set() && b.has_empty_set()).then(|| Type::set(Type::never())))
}
