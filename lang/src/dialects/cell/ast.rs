//! The syntax tree of reactive automata.

use crate::syntax::ast::{Expr, Name, Rule, Type};

#[derive(Clone, Copy)]
pub struct Automaton<'a> {
    pub name: Name<'a>,
    pub base: Option<Name<'a>>,
    pub positional: &'a [Name<'a>],
    pub default_output: Option<Name<'a>>,
    pub members: &'a [Member<'a>],
    pub rules: &'a [Rule<'a>],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Input,
    Output,
    State,
    Static,
}

#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub section: Section,
    pub name: Name<'a>,
    pub discrete: bool,
    pub ty: Option<Type<'a>>,
    pub value: Option<Expr<'a>>,
}
