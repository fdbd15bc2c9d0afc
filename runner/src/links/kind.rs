//! The kinds of type that protocols treat differently.

use cellr_host::{Type, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Bool,
    Int,
    Float,
    Time,
    Text,
    /// An event without a payload.
    Pulse,
    /// An enumeration, with its cases.
    Choice(Vec<Value>),
    Other,
}

impl Kind {
    pub fn of(ty: &Type) -> Kind {
        let simple = [
            (Type::bool(), Kind::Bool),
            (Type::Int(i64::MIN, i64::MAX), Kind::Int),
            (Type::Float, Kind::Float),
            (Type::Time, Kind::Time),
            (Type::unit(), Kind::Pulse),
            (Type::string(), Kind::Text),
        ];
        let symbol = |case: &Type| case.sole_value().filter(|value| value.as_symbol().is_some());
        match simple.into_iter().find(|(wider, _)| ty.is_subtype(wider)) {
            Some((_, kind)) => kind,
            None => ty
                .cases()
                .iter()
                .map(symbol)
                .collect::<Option<_>>()
                .map_or(Kind::Other, Kind::Choice),
        }
    }

    /// All its values, if they can be listed.
    pub fn cases(&self) -> Option<Vec<Value>> {
        match self {
            Kind::Bool => Some(vec![Value::bool(false), Value::bool(true)]),
            Kind::Choice(cases) => Some(cases.clone()),
            _ => None,
        }
    }
}
