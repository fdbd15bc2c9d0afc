//! What the names of a component stand for.

use crate::check::Written;
use crate::syntax::ast::{self, Name};
use crate::tree::{InstanceId, ModeId, SignalId};
use cellr_engine::types::Type;
use cellr_engine::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress<T> {
    Waiting,
    Started,
    Done(T),
}

#[derive(Clone, Copy)]
pub enum Member {
    Signal(SignalId),
    /// `None` after an error.
    Instance(Option<InstanceId>),
    Mode(ModeId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    State,
    Constant,
    /// Defined by its rules alone.
    Derived,
    /// An output that reactions or connections set.
    Output,
    /// A timer, action or watchdog.
    Source,
}

impl Role {
    pub fn described(self) -> &'static str {
        match self {
            Role::Input => "an input",
            Role::State => "a state variable",
            Role::Constant => "a constant",
            Role::Derived => "defined by rules",
            Role::Output => "an output",
            Role::Source => "a timer, action or watchdog",
        }
    }
}

/// What the checker knows about a named signal.
pub struct Definition<'a> {
    pub name: Name<'a>,
    pub role: Role,
    pub declared: Option<Type>,
    pub initial: Option<Written<'a, ast::Expr<'a>>>,
    pub rules: Vec<Written<'a, ast::Rule<'a>>>,
    /// Ends with the type that readers see, which may be narrower than the declared one.
    pub progress: Progress<Type>,
    pub constant: Option<Value>,
    /// Of a state variable: the mode it is declared in, and whether a reset of that restores it.
    pub mode: Option<ModeId>,
    pub resets: bool,
}

impl<'a> Definition<'a> {
    pub fn new(name: Name<'a>, role: Role, declared: Option<Type>) -> Self {
        Definition {
            name,
            role,
            declared,
            initial: None,
            rules: Vec::new(),
            progress: Progress::Waiting,
            constant: None,
            mode: None,
            resets: false,
        }
    }

    /// Whether rules with `while` define it.
    pub fn is_held(&self) -> bool {
        self.rules.first().is_some_and(|(_, rule)| rule.has_while())
    }

    /// Its type, if that is known without checking anything.
    pub fn known_type(&self) -> Option<Type> {
        match (&self.declared, &self.progress) {
            (Some(ty), _) | (_, Progress::Done(ty)) => Some(ty.clone()),
            _ => None,
        }
    }

    /// Of a signal that has no rules to check.
    pub fn done(name: Name<'a>, role: Role, ty: Type) -> Self {
        Definition { progress: Progress::Done(ty.clone()), ..Definition::new(name, role, Some(ty)) }
    }
}
