//! Sorts types into the kinds that traces, waveforms, the page, links and C hosts treat differently.

use crate::{Symbol, Type, Value};

/// What all values of a type have in common, for whoever has to read or write them in another form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TypeKind {
    Bool,
    /// Also a range of integers.
    Int,
    Float,
    Time,
    Text,
    /// The type of an event without a payload.
    Pulse,
    /// An enumeration, with its cases.
    Choice(Vec<Symbol>),
    /// A collection, a record, a union of several kinds, or a type without values.
    Other,
}

impl TypeKind {
    pub fn of(ty: &Type) -> TypeKind {
        use TypeKind::*;
        if ty.is_never() {
            return Other;
        }
        let fits = |kind: &TypeKind| kind.widest().is_some_and(|widest| ty.is_subtype(&widest));
        let simple = [Bool, Int, Float, Time, Text, Pulse].into_iter().find(fits);
        simple.or_else(|| symbols(ty).map(Choice)).unwrap_or(Other)
    }

    /// The type that has every value of this kind. `None` for an enumeration, and for `Other`.
    pub fn widest(&self) -> Option<Type> {
        match self {
            TypeKind::Bool => Some(Type::bool()),
            TypeKind::Int => Some(Type::INT),
            TypeKind::Float => Some(Type::Float),
            TypeKind::Time => Some(Type::Time),
            TypeKind::Text => Some(Type::string()),
            TypeKind::Pulse => Some(Type::unit()),
            TypeKind::Choice(_) | TypeKind::Other => None,
        }
    }

    /// All its values, for a Boolean or an enumeration.
    pub fn cases(&self) -> Option<Vec<Value>> {
        match self {
            TypeKind::Bool => Some(vec![Value::bool(false), Value::bool(true)]),
            TypeKind::Choice(cases) => Some(cases.iter().copied().map(Value::Symbol).collect()),
            _ => None,
        }
    }
}

/// The cases of a type, each once, if all are symbols.
pub(crate) fn symbols(ty: &Type) -> Option<Vec<Symbol>> {
    let mut symbols = Vec::new();
    for case in ty.cases() {
        let Type::Symbol(symbol) = case else { return None };
        if !symbols.contains(&symbol) {
            symbols.push(symbol);
        }
    }
    Some(symbols)
}
