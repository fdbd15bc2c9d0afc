//! What the checks ask about types.

mod resolve;

pub use resolve::{Resolver, TypeId, TypeTable, Variables};

use cellr_engine::types::Type;

/// The most parts that a type may have once its names are expanded.
pub const MAX_TYPE_SIZE: usize = 4096;

/// Whether a declared type names something that does not exist, so that nothing can fit it.
pub fn is_broken(ty: &Type) -> bool {
    matches!(ty, Type::Alias(_, inner) if **inner == Type::never())
        || ty.parts().into_iter().any(is_broken)
}

/// Keeps inferred types from doubling at every step of a program.
pub fn bounded(ty: Type) -> Type {
    if !ty.is_larger_than(MAX_TYPE_SIZE) {
        return ty;
    }
    let as_sequence = item_type(&ty).map(Type::seq);
    as_sequence.filter(|ty| !ty.is_larger_than(MAX_TYPE_SIZE)).unwrap_or(Type::Any)
}

/// The union of what `part` finds in each case of `ty`; `None` if it finds nothing in one.
pub fn across(ty: &Type, part: impl Fn(&Type) -> Option<Type>) -> Option<Type> {
    ty.cases().iter().map(part).collect::<Option<Vec<_>>>().map(merged)
}

/// A union, made coarser if it has so many members that keeping them apart would be slow.
pub fn merged(mut types: Vec<Type>) -> Type {
    if types.len() <= 32 {
        return Type::union(types);
    }
    let columns = |ty: &Type| if let Type::Tuple(items) = ty { Some(items.len()) } else { None };
    if let Some(width) =
        columns(&types[0]).filter(|&width| types.iter().all(|ty| columns(ty) == Some(width)))
    {
        return Type::tuple(
            (0..width)
                .map(|column| merged(types.iter().map(|ty| ty.parts()[column].clone()).collect())),
        );
    }
    types.iter_mut().for_each(|ty| *ty = widened(ty));
    Type::union(types)
}

/// `ty` with its ranges of integers opened up to `Nat` or `Int`.
pub fn widened(ty: &Type) -> Type {
    match ty {
        Type::Int(low, _) if *low >= 0 => Type::NAT,
        Type::Int(..) => Type::INT,
        Type::Alias(..) => ty.clone(),
        _ => ty.map_parts(&mut widened),
    }
}

/// The type of the items, if `ty` is a sequence.
pub fn item_type(ty: &Type) -> Option<Type> {
    across(ty, |case| match case {
        Type::Seq(item, _) => Some(Type::clone(item)),
        Type::Tuple(items) => Some(merged(items.to_vec())),
        _ => None,
    })
}

/// The type of the items, if `ty` is a set.
pub fn set_item_type(ty: &Type) -> Option<Type> {
    across(ty, |case| if let Type::Set(item, _) = case { Some(Type::clone(item)) } else { None })
}

/// The types of the keys and values, if `ty` is a map or a record.
pub fn entry_types(ty: &Type) -> Option<(Type, Type)> {
    let column = |keys: bool| {
        across(ty, |case| match case {
            Type::Map(key, value, _) => Some(Type::clone(if keys { key } else { value })),
            Type::Record(fields) => Some(merged(
                fields
                    .iter()
                    .map(|f| if keys { Type::Symbol(f.name) } else { f.ty.clone() })
                    .collect(),
            )),
            Type::Set(item, _) if item.is_never() => Some(Type::never()),
            _ => None,
        })
    };
    column(true).zip(column(false))
}

/// `ty` as a test at run time can see it, without its type variables.
pub fn erased(ty: &Type) -> Type {
    ty.substitute(&|_| Some(Type::Any))
}

/// How a message names the type of an expression.
pub fn described(ty: &Type) -> String {
    let text = match ty.sole_value() {
        Some(value) if value.as_bool().is_some() => "Bool".to_owned(),
        Some(value) if value.as_int().is_some() => format!("the integer {value}"),
        _ => ty.to_string(),
    };
    if text.len() > 120 { format!("{}...", &text[..text.floor_char_boundary(120)]) } else { text }
}

/// The type that a variable gets from its first value: `0` is an `Int`, not just zero.
pub fn generalised(ty: &Type) -> Type {
    match ty {
        Type::Int(low, high) if low == high => Type::INT,
        Type::Symbol(_) if ty.is_subtype(&Type::bool()) => Type::bool(),
        Type::Symbol(_) => Type::AnySymbol,
        Type::Alias(..) | Type::Union(_) => ty.clone(),
        _ => ty.map_parts(&mut generalised),
    }
}

/// `int`, `float` or `bool`, if the type is a part of one.
pub fn scalar_family(ty: &Type) -> Type {
    let known =
        [Type::INT, Type::Float, Type::bool()].into_iter().find(|known| ty.is_subtype(known));
    known.unwrap_or_else(|| ty.clone())
}

/// The type of the items and their number, if that is fixed.
pub fn array_of(ty: &Type) -> Option<(Type, usize)> {
    let [Type::Tuple(items)] = &ty.cases()[..] else { return None };
    Some((merged(items.to_vec()), items.len()))
}

/// The size of `array`, if only that may keep a `sequence` from being one.
pub fn size_to_check(sequence: &Type, array: &Type) -> Option<usize> {
    let ([Type::Seq(item, _)], [Type::Tuple(items)]) = (&sequence.cases()[..], &array.cases()[..])
    else {
        return None;
    };
    items.iter().all(|wanted| item.is_subtype(wanted)).then_some(items.len())
}
