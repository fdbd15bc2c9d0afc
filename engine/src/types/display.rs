//! Types in the syntax in which users write them.

use super::{Fill, Type};
use std::fmt::{self, Display, Formatter};

fn joined<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn bound(n: i64) -> String {
    if n == i64::MIN || n == i64::MAX { "*".into() } else { n.to_string() }
}

impl Type {
    /// How the type is written between the angle brackets of a union.
    fn as_member(&self) -> String {
        match self {
            Type::Symbol(symbol) => symbol.to_string(),
            Type::Tagged(tag, payload) if *self != Type::string() => {
                let tag = tag.map_or("<+>", |tag| tag.name());
                match &**payload {
                    Type::Tuple(items) if items.len() > 1 => format!("{tag}{payload}"),
                    Type::Record(_) => format!("{tag}{payload}"),
                    _ => format!("{tag}({payload})"),
                }
            }
            _ => self.to_string(),
        }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let plus = |fill: &Fill| if *fill == Fill::NonEmpty { "+" } else { "" };
        match self {
            Type::Any => f.write_str("Any"),
            &Type::INT => f.write_str("Int"),
            &Type::NAT => f.write_str("Nat"),
            Type::Int(low, high) => write!(f, "<{}..{}>", bound(*low), bound(*high)),
            Type::Float => f.write_str("Float"),
            Type::Time => f.write_str("Time"),
            Type::AnySymbol => f.write_str("Symbol"),
            Type::Tagged(..) if *self == Type::string() => f.write_str("String"),
            Type::Symbol(_) | Type::Tagged(..) => write!(f, "<{}>", self.as_member()),
            Type::Tuple(items) => write!(f, "({})", joined(items.iter())),
            Type::Seq(item, Fill::NonEmpty) => write!(f, "{item}+"),
            Type::Seq(item, Fill::MaybeEmpty) => write!(f, "{item}*"),
            Type::Set(item, _) if item.is_never() => f.write_str("[]"),
            Type::Set(item, fill) => write!(f, "[{}{item}]", plus(fill)),
            Type::Map(key, value, fill) => write!(f, "[{}{key} -> {value}]", plus(fill)),
            Type::Record(fields) => {
                let fields = fields.iter().map(|field| {
                    format!("{}: {}{}", field.name, field.ty, if field.optional { "?" } else { "" })
                });
                write!(f, "({})", joined(fields))
            }
            Type::Union(_) if self.is_equivalent(&Type::bool()) => f.write_str("Bool"),
            Type::Union(members) => write!(f, "<{}>", joined(members.iter().map(Type::as_member))),
            Type::Var(name) => write!(f, "{name}"),
            Type::Alias(name, _) => f.write_str(name),
            Type::Recursive(recursive) if recursive.args.is_empty() => f.write_str(&recursive.name),
            Type::Recursive(recursive) => {
                write!(f, "{}[{}]", recursive.name, joined(&recursive.args))
            }
        }
    }
}
