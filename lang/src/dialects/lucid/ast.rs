//! The syntax tree of Lucid Synchrone. Parameters and `where` are already `fun` and `let`.

pub use crate::syntax::Name;
use cellr_engine::span::Span;

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub name: Name<'a>,
    pub value: Expr<'a>,
}

#[derive(Clone, Copy)]
pub enum Pattern<'a> {
    Name(Name<'a>),
    Tuple(&'a [Pattern<'a>], Span),
    /// A pattern, and the name of its type.
    Typed(&'a Pattern<'a>, Name<'a>),
}

#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Value(Pattern<'a>, Expr<'a>),
    /// `last x = first`
    Last(Name<'a>, Expr<'a>),
}

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub kind: &'a ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    Bool(bool),
    Int(i64),
    Float(f64),
    Name(&'a str),
    Last(Name<'a>),
    Tuple(&'a [Expr<'a>]),
    /// The operator as it is written: `-`, `-.` or `pre`.
    Unary(&'a str, Expr<'a>),
    Binary(&'a str, Expr<'a>, Expr<'a>),
    If(Expr<'a>, Expr<'a>, Expr<'a>),
    Merge(Expr<'a>, Expr<'a>, Expr<'a>),
    /// The body, then the condition that resets it.
    Reset(Expr<'a>, Expr<'a>),
    Function {
        param: Pattern<'a>,
        body: Expr<'a>,
        is_node: bool,
    },
    /// `run` says that the function is a node.
    Apply {
        function: Expr<'a>,
        argument: Expr<'a>,
        run: bool,
    },
    Let {
        recursive: bool,
        bindings: &'a [Binding<'a>],
        body: Expr<'a>,
    },
}

impl<'a> Pattern<'a> {
    pub fn span(&self) -> Span {
        match *self {
            Pattern::Name(name) | Pattern::Typed(_, name) => name.span,
            Pattern::Tuple(_, span) => span,
        }
    }

    pub fn names(&self) -> Vec<Name<'a>> {
        let mut pending = vec![self];
        let mut names = Vec::new();
        while let Some(pattern) = pending.pop() {
            match *pattern {
                Pattern::Name(name) => names.push(name),
                Pattern::Tuple(parts, _) => pending.extend(parts.iter().rev()),
                Pattern::Typed(inner, _) => pending.push(inner),
            }
        }
        names
    }
}

crate::syntax::node_kinds!(ExprKind => Expr);
