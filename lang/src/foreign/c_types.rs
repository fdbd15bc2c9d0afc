//! How values of a C type travel, judged by the way that the type is written.

use cellr_engine::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carriage {
    /// There is no type, and so no value.
    Nothing,
    Int,
    Time,
    Float,
    Bool,
    /// `string`: a pointer that is never freed.
    Text,
    /// A pointer, or an array of any length, in a counted token.
    Token,
    /// Anything else, copied byte for byte.
    Bytes,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CType {
    pub text: String,
    pub carriage: Carriage,
}

fn is_integer(word: &str) -> bool {
    let sized = word.strip_prefix('u').unwrap_or(word).strip_prefix("int");
    matches!(sized, Some("8_t" | "16_t" | "32_t" | "64_t" | "ptr_t"))
        || matches!(word, "char" | "short" | "int" | "long" | "signed" | "unsigned")
        || matches!(word, "size_t" | "ssize_t" | "ptrdiff_t" | "microstep_t")
}

impl CType {
    pub fn new(text: Option<&str>) -> CType {
        let text = text.unwrap_or("void");
        let carriage = match text {
            "void" => Carriage::Nothing,
            "time" | "interval_t" | "instant_t" => Carriage::Time,
            "float" | "double" => Carriage::Float,
            "bool" | "_Bool" => Carriage::Bool,
            "string" => Carriage::Text,
            _ if text.ends_with('*') || text.ends_with("[]") => Carriage::Token,
            _ if text.split(' ').all(is_integer) => Carriage::Int,
            _ => Carriage::Bytes,
        };
        CType { text: text.to_owned(), carriage }
    }

    /// How C sees a value of cellr's own. Only scalars and strings have a counterpart.
    pub fn of(ty: &Type) -> Option<CType> {
        let names = ["void", "int64_t", "time", "double", "bool", "string"];
        names
            .map(|name| CType::new(Some(name)))
            .into_iter()
            .find(|c| ty.is_subtype(&c.engine_type()))
    }

    pub fn engine_type(&self) -> Type {
        match self.carriage {
            Carriage::Nothing => Type::unit(),
            Carriage::Int => Type::INT,
            Carriage::Time => Type::Time,
            Carriage::Float => Type::Float,
            Carriage::Bool => Type::bool(),
            Carriage::Text => Type::string(),
            Carriage::Token | Carriage::Bytes => Type::Any,
        }
    }

    /// Whether one machine word holds it.
    pub fn is_scalar(&self) -> bool {
        matches!(self.carriage, Carriage::Int | Carriage::Time | Carriage::Float | Carriage::Bool)
    }

    /// Whether only C can make sense of its values.
    pub fn is_opaque(&self) -> bool {
        matches!(self.carriage, Carriage::Token | Carriage::Bytes)
    }
}
