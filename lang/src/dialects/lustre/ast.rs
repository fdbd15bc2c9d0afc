//! The syntax tree of Lustre.

pub use crate::syntax::Name;
use cellr_engine::span::Span;

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Type(Name<'a>, Type<'a>),
    Constant(Name<'a>, Option<Type<'a>>, Expr<'a>),
    Node(Node<'a>),
}

#[derive(Clone, Copy)]
pub enum Type<'a> {
    Named(Name<'a>),
    Subrange(Expr<'a>, Expr<'a>),
    Enum(&'a [Name<'a>]),
    Record(&'a [Variable<'a>]),
    Tuple(&'a [Type<'a>]),
    Array(&'a Type<'a>, Expr<'a>),
}

/// `c`, `not c` or `Value(c)`.
#[derive(Clone, Copy)]
pub struct Condition<'a> {
    pub subject: Expr<'a>,
    pub value: Expr<'a>,
}

#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub name: Name<'a>,
    pub ty: Type<'a>,
    pub clock: Option<Condition<'a>>,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub name: Name<'a>,
    /// A `function` has no memory.
    pub is_function: bool,
    pub is_main: bool,
    pub inputs: &'a [Variable<'a>],
    pub outputs: &'a [Variable<'a>],
    pub locals: &'a [Variable<'a>],
    pub constants: &'a [Item<'a>],
    pub body: Option<&'a [Statement<'a>]>,
}

#[derive(Clone, Copy)]
pub enum Statement<'a> {
    Equation(&'a [Name<'a>], Expr<'a>, Span),
    /// The heading of the message if the claim is false, its spelling, and its condition.
    Claim(&'static str, &'a str, Expr<'a>),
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
    Real(f64),
    Name(&'a str),
    /// Expressions side by side, which is not a value of its own.
    List(&'a [Expr<'a>]),
    Tuple(&'a [Expr<'a>]),
    Array(&'a [Expr<'a>]),
    Record(Name<'a>, &'a [(Name<'a>, Expr<'a>)]),
    Field(Expr<'a>, Name<'a>),
    Index(Expr<'a>, Expr<'a>),
    WithField(Expr<'a>, Name<'a>, Expr<'a>),
    WithItem(Expr<'a>, Expr<'a>, Expr<'a>),
    /// The operator as it is written.
    Unary(&'a str, Expr<'a>),
    Binary(&'a str, Expr<'a>, Expr<'a>),
    /// `#(a, b, c)`
    AtMostOne(&'a [Expr<'a>]),
    If(Expr<'a>, Expr<'a>, Expr<'a>),
    When(Expr<'a>, Condition<'a>),
    /// Each branch has its value, unless they are in the order of the subject's type.
    Merge(Expr<'a>, &'a [(Option<Expr<'a>>, Expr<'a>)]),
    Call(Call<'a>),
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub node: Name<'a>,
    pub args: &'a [Expr<'a>],
    pub restart: Option<Expr<'a>>,
    /// The node runs only when this is true.
    pub activate: Option<Expr<'a>>,
    /// The first results. If they are given, the results are held while the node does not run.
    pub defaults: Option<&'a [Expr<'a>]>,
}

crate::syntax::node_kinds!(ExprKind => Expr);
