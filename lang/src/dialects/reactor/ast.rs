//! The syntax tree of reactors.

use crate::syntax::ast::{Argument, Call, Expr, Name, Param, Rproc, Rule, Signal, Statement, Type};
use cellr_engine::ir::Policy;
use cellr_engine::span::Span;
use cellr_engine::time::Time;

/// The `target` line, with the properties that bear on a run.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub language: Name<'a>,
    pub timeout: Option<Time>,
    pub fast: bool,
    pub keepalive: Option<bool>,
    /// The other properties, each with the plain items in its value.
    pub properties: &'a [(Name<'a>, &'a [Name<'a>])],
}

#[derive(Clone, Copy)]
pub struct Reactor<'a> {
    pub name: Name<'a>,
    pub is_main: bool,
    pub is_federated: bool,
    pub type_params: &'a [Name<'a>],
    pub params: &'a [Variable<'a>],
    pub bases: &'a [Name<'a>],
    pub members: &'a [Member<'a>],
}

/// A parameter or a state variable.
#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub name: Name<'a>,
    pub ty: Option<Type<'a>>,
    pub value: Option<Expr<'a>>,
}

#[derive(Clone, Copy)]
pub enum Member<'a> {
    Port(Port<'a>),
    State {
        variable: Variable<'a>,
        resets: bool,
    },
    Timer {
        name: Name<'a>,
        offset: Option<Expr<'a>>,
        period: Option<Expr<'a>>,
    },
    Action(Action<'a>),
    /// The handler is a reaction without triggers.
    Watchdog {
        name: Name<'a>,
        timeout: Expr<'a>,
        handler: Reaction<'a>,
    },
    Method(Method<'a>),
    Reaction(Reaction<'a>),
    Instance(Instance<'a>),
    Connection(Connection<'a>),
    Rule(Rule<'a>),
    Rproc(&'a Rproc<'a>),
    Run(Run<'a>),
    Goto(Goto<'a>),
    Signal(Signal<'a>),
    Preamble(Span),
    Mode {
        name: Name<'a>,
        initial: bool,
        members: &'a [Member<'a>],
    },
}

#[derive(Clone, Copy)]
pub struct Port<'a> {
    pub name: Name<'a>,
    pub is_input: bool,
    pub continuous: bool,
    pub mutable: bool,
    pub width: Option<Expr<'a>>,
    pub ty: Option<Type<'a>>,
}

#[derive(Clone, Copy)]
pub struct Action<'a> {
    pub name: Name<'a>,
    pub physical: bool,
    pub delay: Option<Expr<'a>>,
    pub spacing: Option<Expr<'a>>,
    pub policy: Policy,
    pub ty: Option<Type<'a>>,
}

#[derive(Clone, Copy)]
pub enum Code<'a> {
    Native(&'a [Statement<'a>]),
    /// Code in the target language. The span leaves out the brackets.
    Foreign(Span),
    /// The declaration has no body.
    Missing,
}

#[derive(Clone, Copy)]
pub struct Method<'a> {
    /// Whether it promises to leave the state alone.
    pub constant: bool,
    pub name: Name<'a>,
    pub params: &'a [Param<'a>],
    pub result: Option<Type<'a>>,
    pub body: Code<'a>,
}

/// `name` or `instance.name`.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub instance: Option<Name<'a>>,
    pub name: Name<'a>,
    pub modifier: Option<Modifier>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Modifier {
    Interleaved,
    Reset,
    History,
}

#[derive(Clone, Copy)]
pub struct Reaction<'a> {
    pub triggers: &'a [Reference<'a>],
    pub uses: &'a [Reference<'a>],
    pub effects: &'a [Reference<'a>],
    pub body: Code<'a>,
    pub deadline: Option<(Expr<'a>, Code<'a>)>,
    /// The span of the heading, without the body.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub name: Name<'a>,
    pub width: Option<Expr<'a>>,
    pub class: Name<'a>,
    pub type_args: &'a [Type<'a>],
    pub args: &'a [Argument<'a>],
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Connection<'a> {
    pub from: &'a [Reference<'a>],
    pub repeats: bool,
    pub to: &'a [Reference<'a>],
    pub physical: bool,
    pub delay: Option<Expr<'a>>,
    pub span: Span,
}

/// Activates an rproc whenever a trigger fires.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub call: Call<'a>,
    pub triggers: &'a [Reference<'a>],
    pub span: Span,
}

/// `goto M on e if c`
#[derive(Clone, Copy)]
pub struct Goto<'a> {
    pub target: Name<'a>,
    /// Whether it is `history(M)`.
    pub resumes: bool,
    /// It waits for any of these.
    pub events: &'a [Reference<'a>],
    pub delay: Option<Expr<'a>>,
    pub guard: Option<Expr<'a>>,
    pub span: Span,
}
