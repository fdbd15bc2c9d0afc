//! The syntax that several dialects share: types, expressions, statements, functions and rules.
//!
//! It lives in an arena, so every node is `Copy` and none is ever dropped.

pub use super::Name;
use cellr_engine::span::Span;
use cellr_engine::time::Time;

#[derive(Clone, Copy)]
pub struct Import<'a> {
    pub path: Name<'a>,
    /// Each name and what it is called here. Without any, the whole file is imported.
    pub names: &'a [(Name<'a>, Name<'a>)],
}

#[derive(Clone, Copy)]
pub struct TypeDecl<'a> {
    pub name: Name<'a>,
    pub params: &'a [Name<'a>],
    pub body: Type<'a>,
}

#[derive(Clone, Copy)]
pub struct Type<'a> {
    pub kind: &'a TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum TypeKind<'a> {
    Named(Name<'a>, &'a [Type<'a>]),
    /// Of a target language, as written. Empty if it is left out.
    Foreign(&'a str),
    Range(i64, i64),
    Float,
    AnySymbol,
    Symbol(&'a str),
    Tagged(Option<&'a str>, Type<'a>),
    Union(&'a [Type<'a>]),
    Tuple(&'a [Type<'a>]),
    /// Each field's name, type and whether it is optional.
    Record(&'a [(Name<'a>, Type<'a>, bool)]),
    Seq {
        item: Type<'a>,
        nonempty: bool,
    },
    /// `Float[8]`
    Array {
        item: Type<'a>,
        size: Expr<'a>,
    },
    Set {
        item: Type<'a>,
        nonempty: bool,
    },
    Map {
        key: Type<'a>,
        value: Type<'a>,
        nonempty: bool,
    },
}

/// A function, constant, operator, method or procedure.
#[derive(Clone, Copy)]
pub struct Function<'a> {
    /// An operator is named with its holes: `_+_`.
    pub name: Name<'a>,
    /// The automaton of a method.
    pub owner: Option<Name<'a>>,
    pub params: &'a [Param<'a>],
    pub result: Option<Type<'a>>,
    pub body: Body<'a>,
    /// Whether it is written as a value, without parentheses. A capital then makes it no procedure.
    pub is_constant: bool,
}

#[derive(Clone, Copy)]
pub struct Param<'a> {
    pub ty: Type<'a>,
    pub name: Option<Name<'a>>,
}

#[derive(Clone, Copy)]
pub enum Body<'a> {
    Expr(Expr<'a>),
    /// Matched against the leading parameters.
    Cases(&'a [Case<'a>]),
    Block(&'a [Statement<'a>]),
    /// The host supplies it.
    Extern,
}

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub kind: &'a ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Sub,
    Concat,
    Mul,
    Div,
    Pow,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    Int(i64),
    Float(f64),
    Time(Time),
    Text(&'a str),
    Symbol(&'a str),
    Name(&'a str),
    /// `@x`
    Previous(Name<'a>),
    Stream(StreamOp<'a>),
    Undefined,
    /// Code in a Lingua Franca program's target language, or a literal that is left to it.
    Foreign(Span),
    ForeignText,
    ForeignList(&'a [Expr<'a>]),
    /// Braces, or parentheses where they group.
    Group(Expr<'a>),
    /// `(e)` in a `.cell` file, unless an operator has made it a group: a sequence of one.
    Parenthesised(Expr<'a>),
    Seq(&'a [Entry<'a>]),
    Set(&'a [Entry<'a>]),
    Map(&'a [Entry<'a>]),
    /// The keys are symbols.
    Record(&'a [Entry<'a>]),
    Append(Expr<'a>, Expr<'a>),
    /// The tag is a symbol or computes one.
    Tag(Expr<'a>, Expr<'a>),
    Apply(Expr<'a>, &'a [Argument<'a>]),
    Index(Expr<'a>, Expr<'a>),
    Field(Expr<'a>, Name<'a>),
    /// `e?`: a field exists, or an event is present.
    Present(Expr<'a>),
    /// `e??`
    Defined(Expr<'a>),
    Size(Expr<'a>),
    Not(Expr<'a>),
    Negate(Expr<'a>),
    Binary(Operator, Expr<'a>, Expr<'a>),
    /// The value, and what takes its place while it is undefined.
    Otherwise(Expr<'a>, Expr<'a>),
    Test(Expr<'a>, Type<'a>),
    If(Expr<'a>, Expr<'a>, Expr<'a>),
    Match(&'a [Expr<'a>], &'a [Case<'a>]),
    /// Gathers a map if the entry has a key.
    Comprehension {
        ordered: bool,
        entry: Entry<'a>,
        clauses: &'a [Clause<'a>],
    },
    Exists(&'a [Clause<'a>], Expr<'a>),
    /// `apply automaton`
    ApplyAutomaton(Expr<'a>),
}

#[derive(Clone, Copy)]
pub enum StreamOp<'a> {
    Pre(Expr<'a>),
    Last(Name<'a>, Expr<'a>),
    Arrow(Expr<'a>, Expr<'a>),
    Fby(Expr<'a>, Expr<'a>),
}

impl StreamOp<'_> {
    /// How a message names it.
    pub fn word(&self) -> &'static str {
        match self {
            StreamOp::Pre(_) => "`pre`",
            StreamOp::Last(..) => "`last`",
            StreamOp::Arrow(..) => "`->`",
            StreamOp::Fby(..) => "`fby`",
        }
    }
}

/// One element of a collection literal.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub key: Option<Expr<'a>>,
    pub value: Expr<'a>,
    pub condition: Option<Expr<'a>>,
}

#[derive(Clone, Copy)]
pub struct Argument<'a> {
    pub name: Option<Name<'a>>,
    pub value: Expr<'a>,
}

#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub patterns: &'a [Pattern<'a>],
    pub value: Expr<'a>,
}

#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub kind: &'a PatternKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum PatternKind<'a> {
    Any,
    /// Matches the pattern and names the whole.
    Bind(Name<'a>, Pattern<'a>),
    Type(Type<'a>),
    /// The first pattern matches the tag.
    Tagged(Pattern<'a>, Pattern<'a>),
    Tuple(&'a [Pattern<'a>]),
    Either(&'a [Pattern<'a>]),
}

/// One step of a comprehension or a `for`.
#[derive(Clone, Copy)]
pub enum Clause<'a> {
    /// Several names take a tuple apart, or an entry of a map.
    Each {
        names: &'a [Name<'a>],
        index: Option<Name<'a>>,
        source: Expr<'a>,
    },
    Range {
        name: Option<Name<'a>>,
        from: Option<Expr<'a>>,
        to: Expr<'a>,
        inclusive: bool,
    },
    Match(Pattern<'a>, Expr<'a>),
    Filter(Expr<'a>),
}

#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub kind: &'a StatementKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum StatementKind<'a> {
    Declare(Name<'a>, Type<'a>, Option<Expr<'a>>),
    /// Several names take a tuple apart.
    Assign(&'a [Name<'a>], Expr<'a>),
    /// `automaton.input = e;`
    SetInput(Expr<'a>, Name<'a>, Expr<'a>),
    /// `xs(i) := e;`
    Update(Name<'a>, Expr<'a>, Expr<'a>),
    Elapsed(Expr<'a>, Expr<'a>),
    Evaluate(Expr<'a>),
    If(Expr<'a>, &'a [Statement<'a>], &'a [Statement<'a>]),
    /// The conditions are tested before and after each turn.
    Loop {
        before: Option<Expr<'a>>,
        body: &'a [Statement<'a>],
        after: Option<Expr<'a>>,
    },
    For(&'a [Clause<'a>], &'a [Statement<'a>]),
    Break,
    Return(Option<Expr<'a>>),
    Fail,
    /// With the condition's spelling.
    Assert(Expr<'a>, &'a str),
    Print(&'a [Expr<'a>]),
    Reactive(Reactive<'a>),
    /// Of an rproc.
    Signal(Signal<'a>),
}

pub type Block<'a> = &'a [Statement<'a>];

/// A control statement of an rproc.
#[derive(Clone, Copy)]
pub enum Reactive<'a> {
    Stop,
    Suspend,
    Exec(Call<'a>),
    Raise(Name<'a>),
    Await(Expr<'a>),
    Repeat(Expr<'a>, Block<'a>),
    Every(Expr<'a>, Block<'a>),
    Watching(Expr<'a>, Block<'a>, Block<'a>),
    Select(Expr<'a>, Block<'a>, Block<'a>),
    Par(&'a [Block<'a>]),
    Catch(Name<'a>, Block<'a>, Block<'a>),
    Close(Block<'a>),
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub name: Name<'a>,
    pub args: &'a [Expr<'a>],
}

#[derive(Clone, Copy)]
pub struct Rproc<'a> {
    pub name: Name<'a>,
    /// One without a type is a signal.
    pub params: &'a [(Name<'a>, Option<Type<'a>>)],
    pub body: Block<'a>,
}

/// A signal that rprocs emit.
#[derive(Clone, Copy)]
pub struct Signal<'a> {
    pub name: Name<'a>,
    pub ty: Option<Type<'a>>,
    pub is_single: bool,
    /// Joins two emissions, which it knows by the names in [`COMBINED`].
    pub combination: Option<Expr<'a>>,
}

pub const COMBINED: [&str; 2] = ["the value so far", "the value emitted"];

/// An expression with a spelling that ignores layout, by which it is compared and named.
#[derive(Clone, Copy)]
pub struct Spelled<'a> {
    pub expr: Expr<'a>,
    pub spelling: &'a str,
}

#[derive(Clone, Copy)]
pub struct Rule<'a> {
    pub target: Name<'a>,
    /// Whether it is `(a, b) = value;`. The target then names the whole, and each part has a rule too.
    pub is_tuple: bool,
    pub kind: RuleKind<'a>,
    pub span: Span,
}

impl Rule<'_> {
    pub fn has_while(&self) -> bool {
        matches!(self.kind, RuleKind::Value { trigger: Trigger::While(_), .. })
    }
}

#[derive(Clone, Copy)]
pub enum RuleKind<'a> {
    Value { discrete: bool, value: Spelled<'a>, guard: Option<Expr<'a>>, trigger: Trigger<'a> },
    Timed { origin: Origin<'a>, window: Window<'a>, period: Option<Expr<'a>> },
}

#[derive(Clone, Copy)]
pub enum Trigger<'a> {
    Unstated,
    When(Spelled<'a>),
    While(Spelled<'a>),
    Watch(WatchList<'a>),
}

/// The alternatives of `a, not b | c`. Each has names, with whether they are negated.
pub type WatchList<'a> = &'a [&'a [(Name<'a>, bool)]];

/// From when a timed rule counts.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    For(Expr<'a>),
    After(Expr<'a>),
    Sans(&'a [Name<'a>]),
    Since(&'a [Name<'a>]),
}

/// A condition on the time that has elapsed.
#[derive(Clone, Copy)]
pub enum Window<'a> {
    AtLeast(Expr<'a>),
    Not(&'a Window<'a>),
    And(&'a Window<'a>, &'a Window<'a>),
    Or(&'a Window<'a>, &'a Window<'a>),
}

crate::syntax::node_kinds!(ExprKind => Expr, TypeKind => Type, PatternKind => Pattern, StatementKind => Statement);
