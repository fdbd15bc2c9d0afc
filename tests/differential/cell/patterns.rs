//! Patterns: how each is written, and what it binds.

use super::data::{Ty, items};
use cellr_host::Value;

#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Anything,
    Symbol(&'static str),
    Either(&'static str, &'static str),
    /// Binds nothing.
    Tag(&'static str),
    /// Binds an Int.
    Payload(&'static str),
    Bar,
    Pair,
}

impl Pattern {
    /// Between them they match every value of the type, each value once.
    pub fn cover(ty: Ty) -> Vec<Pattern> {
        use Pattern::*;
        match ty {
            Ty::Mode => vec![Symbol("busy"), Either("idle", "done")],
            Ty::Maybe => vec![Symbol("nothing"), Payload("just")],
            Ty::Shape => vec![Symbol("dot"), Payload("circle"), Bar, Tag("spot")],
            Ty::Pair => vec![Pair],
            _ => vec![Anything],
        }
    }

    pub fn binds(self) -> &'static [Ty] {
        match self {
            Pattern::Payload(_) => &[Ty::Int],
            Pattern::Bar => &[Ty::Int, Ty::Float],
            Pattern::Pair => &[Ty::Int, Ty::Bool],
            _ => &[],
        }
    }

    pub fn text(self, names: &[String]) -> String {
        match self {
            Pattern::Anything => "_".into(),
            Pattern::Symbol(name) => name.into(),
            Pattern::Either(a, b) => format!("{a} | {b}"),
            Pattern::Tag(tag) => format!("{tag}()"),
            Pattern::Payload(tag) => format!("{tag}({}?)", names[0]),
            Pattern::Bar => format!("bar({}?, {}?)", names[0], names[1]),
            Pattern::Pair => format!("({}?, {}?)", names[0], names[1]),
        }
    }

    pub fn matches(self, value: &Value) -> Option<Vec<Value>> {
        let is = |name| *value == Value::symbol(name);
        let payload = |tag| value.payload().filter(|_| value.tag().map(|t| t.name()) == Some(tag));
        match self {
            Pattern::Anything => Some(Vec::new()),
            Pattern::Symbol(name) => is(name).then(Vec::new),
            Pattern::Either(a, b) => (is(a) || is(b)).then(Vec::new),
            Pattern::Tag(tag) => payload(tag).map(|_| Vec::new()),
            Pattern::Payload(tag) => payload(tag).map(|inside| vec![inside]),
            Pattern::Bar => payload("bar").map(|inside| items(&inside)),
            Pattern::Pair => Some(items(value)),
        }
    }
}
