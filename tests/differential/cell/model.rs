//! A generated program, as the printer and the oracle both see it.

use super::data::Ty;
use super::operations::Operation;
use super::patterns::Pattern;
use cellr_host::Value;
use std::rc::Rc;

/// Every span and every step is a whole number of these, so the oracle needs no timer queue.
#[derive(Clone, Copy, Debug)]
pub struct Tick {
    pub count: i64,
    pub unit: &'static str,
    pub nanoseconds: i64,
}

#[derive(Clone)]
pub enum Expr {
    Literal(Ty, Value),
    Read(Read),
    Local(String),
    Apply(&'static Operation, Vec<Expr>),
    Equal {
        negated: bool,
        sides: Box<[Expr; 2]>,
    },
    Logic(Connective, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Match(Ty, Box<Expr>, Vec<Arm>),
    /// Builds a sequence, set or map, or (`Bool`) asks whether any item passes the filter.
    Comprehension {
        result: Ty,
        item: String,
        source_filter_value: Box<[Expr; 3]>,
    },
    Call(Rc<Function>, Vec<Expr>),
    Method {
        instance: String,
        method: Rc<Method>,
        argument: Box<Expr>,
    },
}

#[derive(Clone)]
pub struct Read {
    /// `name`, or `instance.name`.
    pub path: String,
    /// Written with `@`.
    pub before: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connective {
    And,
    Or,
}

#[derive(Clone)]
pub struct Arm {
    pub pattern: Pattern,
    pub names: Vec<String>,
    pub value: Expr,
}

/// Its parameters are `first` and `second`.
pub struct Function {
    pub name: String,
    pub parameters: [Ty; 2],
    pub result: Ty,
    pub body: Body,
}

pub enum Body {
    Expression(Expr),
    /// On `first`.
    Patterns(Vec<Arm>),
    /// Folds the items of `first` into `total`, and returns early once `stop` holds.
    Loop {
        start: Expr,
        stop: Expr,
        next: Expr,
    },
    /// Counts `first` down; `step` sees the inner result as `total`.
    Recursion {
        base: Expr,
        step: Expr,
    },
}

pub const DEEPEST_RECURSION: i64 = 4;

/// Its parameter is the Int `first`.
pub struct Method {
    pub name: String,
    pub result: Ty,
    pub body: Expr,
}

#[derive(Clone)]
pub struct Signal {
    pub name: String,
    pub ty: Ty,
    pub discrete: bool,
}

pub struct Automaton {
    pub name: String,
    /// In dependency order, with inheritance already applied.
    pub definitions: Vec<(Signal, Definition)>,
    pub outputs: Vec<Signal>,
    /// How many of the leading inputs may be given by position.
    pub positional: usize,
    /// Whether an instance stands for its first output.
    pub has_default_output: bool,
    pub methods: Vec<Rc<Method>>,
    pub base: Option<Base>,
}

/// Spreads the text of an automaton over a parent and a child.
pub struct Base {
    /// How many of the leading definitions the parent has.
    pub size: usize,
    /// What the parent says in place of some of them. None of it may show in the child.
    pub overridden: Vec<(usize, Definition)>,
}

#[derive(Clone)]
pub enum Definition {
    Input,
    Constant(Expr),
    Derived(Expr),
    Timed(Clock, Timing),
    /// The initial value is missing only in a child that inherits it.
    State(Option<Expr>, Vec<Rule>),
    Discrete(Vec<Rule>),
    Instance(Rc<Automaton>, Vec<Expr>),
}

#[derive(Clone)]
pub enum Clock {
    For(Expr),
    After(Expr),
    Sans(Vec<String>),
    Since(Vec<String>),
}

#[derive(Clone)]
pub struct Timing {
    pub window: Window,
    pub period: Option<i64>,
}

/// In ticks.
#[derive(Clone)]
pub enum Window {
    AtLeast(i64),
    Not(Box<Window>),
    Logic(Connective, Box<[Window; 2]>),
}

#[derive(Clone)]
pub struct Rule {
    pub value: Expr,
    pub trigger: Trigger,
}

#[derive(Clone)]
pub enum Trigger {
    When(Expr),
    Watch { guard: Option<Expr>, list: Vec<Watched>, implicit: bool },
}

#[derive(Clone)]
pub struct Watched {
    pub signal: Signal,
    pub negated: bool,
}

impl Automaton {
    pub fn inputs(&self) -> impl Iterator<Item = &Signal> {
        let inputs = self.definitions.iter().filter(|(_, how)| matches!(how, Definition::Input));
        inputs.map(|(signal, _)| signal)
    }

    /// The outputs of an instance, by the names that its parent reads them by.
    pub fn outputs_of(&self, instance: &str) -> Vec<Signal> {
        if self.has_default_output {
            return vec![Signal { name: instance.to_owned(), ..self.outputs[0].clone() }];
        }
        let member = |out: &Signal| Signal { name: format!("{instance}.{}", out.name), ..*out };
        self.outputs.iter().map(member).collect()
    }
}

impl Expr {
    pub fn signal(name: &str) -> Expr {
        Expr::Read(Read { path: name.to_owned(), before: false })
    }

    /// Every signal mentioned, whether or not evaluation would reach it.
    pub fn reads(&self) -> Vec<Read> {
        let all = |parts: &[Expr]| parts.iter().flat_map(Expr::reads).collect();
        match self {
            Expr::Literal(..) | Expr::Local(_) => Vec::new(),
            Expr::Read(read) => vec![read.clone()],
            Expr::Apply(_, parts) | Expr::Call(_, parts) => all(parts),
            Expr::Equal { sides, .. } | Expr::Logic(_, sides) => all(&**sides),
            Expr::If(parts) | Expr::Comprehension { source_filter_value: parts, .. } => {
                all(&**parts)
            }
            Expr::Match(_, subject, arms) => {
                arms.iter().flat_map(|arm| arm.value.reads()).chain(subject.reads()).collect()
            }
            Expr::Method { instance, method, argument } => {
                let inside =
                    |read: Read| Read { path: format!("{instance}.{}", read.path), ..read };
                method.body.reads().into_iter().map(inside).chain(argument.reads()).collect()
            }
        }
    }
}

impl Timing {
    pub fn holds(&self, elapsed: i64) -> bool {
        self.window.holds(self.period.map_or(elapsed, |period| elapsed % period))
    }
}

impl Window {
    fn holds(&self, elapsed: i64) -> bool {
        match self {
            Window::AtLeast(span) => elapsed >= *span,
            Window::Not(inner) => !inner.holds(elapsed),
            Window::Logic(Connective::And, sides) => sides.iter().all(|side| side.holds(elapsed)),
            Window::Logic(Connective::Or, sides) => sides.iter().any(|side| side.holds(elapsed)),
        }
    }
}
