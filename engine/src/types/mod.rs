//! Structural types. A type is a set of values, and subtyping is inclusion.

mod display;
mod membership;
mod narrow;
mod subtype;

use crate::value::Symbol;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Any,
    /// Both bounds are included.
    Int(i64, i64),
    Float,
    Time,
    AnySymbol,
    Symbol(Symbol),
    /// With this tag, or with any.
    Tagged(Option<Symbol>, Arc<Type>),
    Tuple(Arc<[Type]>),
    Seq(Arc<Type>, Fill),
    Set(Arc<Type>, Fill),
    Map(Arc<Type>, Arc<Type>, Fill),
    /// Sorted by field name.
    Record(Arc<[Field]>),
    /// Of nothing, it is the type without values.
    Union(Arc<[Type]>),
    Var(Symbol),
    /// A name for messages; it means what it wraps.
    Alias(Arc<str>, Arc<Type>),
    Recursive(Arc<Recursive>),
}

/// Whether a collection type includes the empty collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Fill {
    NonEmpty,
    MaybeEmpty,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: Symbol,
    pub ty: Type,
    pub optional: bool,
}

/// A use of a definition that mentions itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Recursive {
    pub name: Arc<str>,
    pub index: usize,
    pub args: Vec<Type>,
    /// `None` inside the table itself, which keeps the table free of reference cycles.
    pub table: Option<Arc<[Definition]>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    pub params: Vec<Symbol>,
    pub body: Type,
}

impl Recursive {
    /// The definition's body with this use's arguments.
    pub fn unfold(&self) -> Type {
        let Some(table) = &self.table else { return Type::Any };
        let Definition { params, body } = &table[self.index];
        body.closed_over(table)
            .substitute(&|var| params.iter().position(|&p| p == var).map(|i| self.args[i].clone()))
    }
}

impl Type {
    pub const INT: Type = Type::Int(i64::MIN, i64::MAX);
    pub const NAT: Type = Type::Int(0, i64::MAX);

    pub fn never() -> Type {
        Type::Union(Arc::from([]))
    }

    pub fn bool() -> Type {
        Type::Union([false, true].map(|b| Type::Symbol(Symbol::from_bool(b))).into())
    }

    pub fn unit() -> Type {
        Type::tuple([])
    }

    pub fn string() -> Type {
        Type::tagged(Symbol::string(), Type::seq(Type::NAT))
    }

    pub fn tagged(tag: Symbol, payload: Type) -> Type {
        Type::Tagged(Some(tag), Arc::new(payload))
    }

    pub fn tuple(items: impl IntoIterator<Item = Type>) -> Type {
        Type::Tuple(items.into_iter().collect())
    }

    pub fn seq(item: Type) -> Type {
        Type::Seq(Arc::new(item), Fill::MaybeEmpty)
    }

    pub fn set(item: Type) -> Type {
        Type::Set(Arc::new(item), Fill::MaybeEmpty)
    }

    pub fn map(key: Type, value: Type) -> Type {
        Type::Map(Arc::new(key), Arc::new(value), Fill::MaybeEmpty)
    }

    pub fn record(mut fields: Vec<Field>) -> Type {
        fields.sort_by_key(|field| field.name);
        Type::Record(fields.into())
    }

    /// The union of `members`, without those that another includes.
    pub fn union(members: impl IntoIterator<Item = Type>) -> Type {
        let mut kept: Vec<Type> = Vec::new();
        for mut member in members.into_iter().flat_map(Type::into_members) {
            if kept.iter().any(|other| member.is_subtype(other)) {
                continue;
            }
            kept.retain(|other| match (&member, other) {
                (&Type::Int(a, b), &Type::Int(c, d))
                    if a <= d.saturating_add(1) && c <= b.saturating_add(1) =>
                {
                    member = Type::Int(a.min(c), b.max(d));
                    false
                }
                _ => !other.is_subtype(&member),
            });
            kept.push(member);
        }
        if kept.len() == 1 { kept.remove(0) } else { Type::Union(kept.into()) }
    }

    fn into_members(self) -> Vec<Type> {
        if let Type::Union(members) = self { members.to_vec() } else { vec![self] }
    }

    pub fn or(&self, other: &Type) -> Type {
        if self == other { self.clone() } else { Type::union([self.clone(), other.clone()]) }
    }

    /// The cases of the type: no union, alias or recursive name remains at the top.
    pub fn cases(&self) -> Vec<Type> {
        let mut cases = Vec::new();
        self.any_case(&mut |case| {
            cases.push(case.clone());
            false
        });
        cases
    }

    /// Whether `test` holds for one of [`Type::cases`].
    pub fn any_case(&self, test: &mut impl FnMut(&Type) -> bool) -> bool {
        match self {
            Type::Union(members) => members.iter().any(|member| member.any_case(test)),
            Type::Alias(_, ty) => ty.any_case(test),
            Type::Recursive(recursive) => recursive.unfold().any_case(test),
            case => test(case),
        }
    }

    pub fn is_never(&self) -> bool {
        !self.any_case(&mut |_| true)
    }

    /// The types directly inside this one.
    pub fn parts(&self) -> Vec<&Type> {
        match self {
            Type::Tagged(_, ty) | Type::Seq(ty, _) | Type::Set(ty, _) | Type::Alias(_, ty) => {
                vec![ty]
            }
            Type::Map(key, value, _) => vec![key, value],
            Type::Tuple(parts) | Type::Union(parts) => parts.iter().collect(),
            Type::Record(fields) => fields.iter().map(|field| &field.ty).collect(),
            Type::Recursive(recursive) => recursive.args.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Rebuilds the type with `change` applied to each of its [`Type::parts`].
    pub fn map_parts(&self, change: &mut impl FnMut(&Type) -> Type) -> Type {
        match self {
            Type::Tagged(tag, ty) => Type::Tagged(*tag, change(ty).into()),
            Type::Seq(ty, fill) => Type::Seq(change(ty).into(), *fill),
            Type::Set(ty, fill) => Type::Set(change(ty).into(), *fill),
            Type::Alias(name, ty) => Type::Alias(name.clone(), change(ty).into()),
            Type::Map(k, v, fill) => Type::Map(change(k).into(), change(v).into(), *fill),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(change).collect()),
            Type::Union(parts) => Type::Union(parts.iter().map(change).collect()),
            Type::Record(fields) => Type::Record(
                fields.iter().map(|field| Field { ty: change(&field.ty), ..*field }).collect(),
            ),
            Type::Recursive(recursive) => Type::Recursive(Arc::new(Recursive {
                args: recursive.args.iter().map(change).collect(),
                ..Recursive::clone(recursive)
            })),
            _ => self.clone(),
        }
    }

    pub fn has_variables(&self) -> bool {
        matches!(self, Type::Var(_)) || self.parts().into_iter().any(Type::has_variables)
    }

    pub fn substitute(&self, binding: &impl Fn(Symbol) -> Option<Type>) -> Type {
        match self {
            Type::Var(var) => binding(*var).unwrap_or_else(|| self.clone()),
            _ if !self.has_variables() => self.clone(),
            // The name spells out the old arguments.
            Type::Alias(_, ty) => ty.substitute(binding),
            _ => self.map_parts(&mut |part| part.substitute(binding)),
        }
    }

    /// Points the recursive names in this type at `table`.
    pub fn closed_over(&self, table: &Arc<[Definition]>) -> Type {
        match self.map_parts(&mut |part| part.closed_over(table)) {
            Type::Recursive(mut recursive) => {
                Arc::make_mut(&mut recursive).table = Some(table.clone());
                Type::Recursive(recursive)
            }
            other => other,
        }
    }

    /// Whether the type, written out, has more than `limit` parts.
    pub fn is_larger_than(&self, limit: usize) -> bool {
        let mut pending = vec![self];
        let mut seen = 0;
        while let Some(ty) = pending.pop().filter(|_| seen <= limit) {
            seen += 1;
            pending.extend(ty.parts());
        }
        seen > limit
    }
}
