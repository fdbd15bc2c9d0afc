//! Inclusion between types. A `true` is always right; an exotic inclusion may be missed.

use super::{Field, Fill, Type};
use crate::stack::deep;

/// How many times a tuple of unions may be split into its combinations.
const SPLITS: u32 = 256;
/// How many recursive names may be open at once.
const UNFOLDINGS: usize = 64;

struct Proof {
    /// Goals that are being proved, and so may be assumed further in.
    assumed: Vec<(Type, Type)>,
    splits_left: u32,
}

impl Type {
    pub fn is_subtype(&self, other: &Type) -> bool {
        Proof { assumed: Vec::new(), splits_left: SPLITS }.includes(other, self)
    }

    pub fn is_equivalent(&self, other: &Type) -> bool {
        self.is_subtype(other) && other.is_subtype(self)
    }

    pub(super) fn has_empty_seq(&self) -> bool {
        self.any_case(&mut |case| match case {
            Type::Tuple(items) => items.is_empty(),
            _ => matches!(case, Type::Any | Type::Seq(_, Fill::MaybeEmpty)),
        })
    }

    pub(super) fn has_empty_set(&self) -> bool {
        self.any_case(&mut |case| match case {
            Type::Record(fields) => fields.iter().all(|field| field.optional),
            Type::Set(_, fill) | Type::Map(_, _, fill) => *fill == Fill::MaybeEmpty,
            _ => *case == Type::Any,
        })
    }
}

fn covers_range(outer: &Type, mut low: i64, high: i64) -> bool {
    loop {
        let mut reach = None;
        outer.any_case(&mut |case| {
            reach = match *case {
                Type::Int(from, to) if from <= low && low <= to => Some(to),
                _ => None,
            };
            reach.is_some()
        });
        match reach {
            Some(reach) if reach < high => low = reach + 1,
            _ => return reach.is_some(),
        }
    }
}

impl Proof {
    fn includes(&mut self, outer: &Type, inner: &Type) -> bool {
        match inner {
            _ if outer == inner => true,
            Type::Union(members) => members.iter().all(|member| self.includes(outer, member)),
            Type::Alias(_, inner) => self.includes(outer, inner),
            Type::Recursive(recursive) => {
                let goal = (outer.clone(), inner.clone());
                if self.assumed.contains(&goal) || self.assumed.len() > UNFOLDINGS {
                    return self.assumed.contains(&goal);
                }
                self.assumed.push(goal);
                let holds = self.includes(outer, &recursive.unfold());
                self.assumed.pop();
                holds
            }
            _ if outer.any_case(&mut |case| *case == Type::Any || case == inner) => true,
            _ => deep(|| self.includes_case(outer, inner)),
        }
    }

    fn includes_case(&mut self, outer: &Type, inner: &Type) -> bool {
        let empty_fits =
            |fill: &Fill, has_empty: fn(&Type) -> bool| *fill == Fill::NonEmpty || has_empty(outer);
        match inner {
            Type::Int(low, high) => covers_range(outer, *low, *high),
            Type::Symbol(_) => outer.any_case(&mut |case| *case == Type::AnySymbol),
            Type::Tagged(tag, payload) => {
                let payloads = outer.cases().into_iter().filter_map(|case| match case {
                    Type::Tagged(t, ty) if t.is_none() || t == *tag => Some(Type::clone(&ty)),
                    _ => None,
                });
                self.includes(&Type::Union(payloads.collect()), payload)
            }
            Type::Tuple(items) if items.is_empty() => outer.has_empty_seq(),
            Type::Tuple(items) => self.includes_tuple(outer, items),
            Type::Seq(item, fill) => {
                empty_fits(fill, Type::has_empty_seq)
                    && (item.is_never()
                        || outer.any_case(
                            &mut |case| matches!(case, Type::Seq(ty, _) if self.includes(ty, item)),
                        ))
            }
            Type::Set(item, fill) => {
                empty_fits(fill, Type::has_empty_set)
                    && (item.is_never()
                        || outer.any_case(
                            &mut |case| matches!(case, Type::Set(ty, _) if self.includes(ty, item)),
                        ))
            }
            Type::Map(key, value, fill) => {
                empty_fits(fill, Type::has_empty_set)
                    && (key.is_never() || outer.any_case(&mut |case| self.maps(case, key, value)))
            }
            Type::Record(fields) => {
                (!inner.has_empty_set() || outer.has_empty_set())
                    && outer.any_case(&mut |case| match case {
                        Type::Record(allowed) => self.includes_record(allowed, fields),
                        _ => fields.iter().all(|f| self.maps(case, &Type::Symbol(f.name), &f.ty)),
                    })
            }
            _ => false,
        }
    }

    fn maps(&mut self, case: &Type, key: &Type, value: &Type) -> bool {
        matches!(case, Type::Map(k, v, _) if self.includes(k, key) && self.includes(v, value))
    }

    fn includes_record(&mut self, allowed: &[Field], fields: &[Field]) -> bool {
        allowed.iter().all(|a| a.optional || fields.iter().any(|f| f.name == a.name && !f.optional))
            && fields
                .iter()
                .all(|f| allowed.iter().any(|a| a.name == f.name && self.includes(&a.ty, &f.ty)))
    }

    fn includes_tuple(&mut self, outer: &Type, items: &[Type]) -> bool {
        let mut candidates = 0;
        let whole = outer.any_case(&mut |case| match case {
            Type::Seq(ty, _) => items.iter().all(|item| self.includes(ty, item)),
            Type::Tuple(types) if types.len() == items.len() => {
                candidates += 1;
                types.iter().zip(items).all(|(ty, item)| self.includes(ty, item))
            }
            _ => false,
        });
        if whole || candidates < 2 || self.splits_left == 0 {
            return whole;
        }
        self.splits_left -= 1;
        let mixed = items.iter().map(Type::cases).enumerate().find(|(_, cases)| cases.len() > 1);
        mixed.is_some_and(|(position, cases)| {
            cases.into_iter().all(|case| {
                let mut items = items.to_vec();
                items[position] = case;
                self.includes_tuple(outer, &items)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Symbol;

    #[test]
    fn ranges_join_across_members() {
        let halves = Type::Union([Type::Int(5, 9), Type::Int(0, 4)].into());
        assert!(Type::Int(2, 7).is_subtype(&halves));
        assert!(!Type::Int(2, 10).is_subtype(&halves));
    }

    #[test]
    fn tuples_are_sequences_and_distribute_over_unions() {
        let [a, b] = ["a", "b"].map(|name| Type::Symbol(Symbol::new(name)));
        let mixed = Type::tuple([a.or(&b), Type::NAT]);
        let split = Type::tuple([a.clone(), Type::INT]).or(&Type::tuple([b, Type::INT]));
        assert!(mixed.is_subtype(&split));
        assert!(!mixed.is_subtype(&Type::tuple([a, Type::INT])));
        assert!(Type::tuple([Type::NAT, Type::NAT]).is_subtype(&Type::seq(Type::INT)));
        assert!(!Type::unit().is_subtype(&Type::Seq(Type::INT.into(), Fill::NonEmpty)));
    }
}
