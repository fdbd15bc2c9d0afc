//! What a file holds, in any dialect.

use super::cell::ast::Automaton;
use super::cellr::ast::Node;
use super::reactor::ast::{Reactor, Target};
use super::{lucid, lustre};
use crate::Dialect;
use crate::syntax::ast::{Function, Import, Rproc, TypeDecl};
use cellr_engine::span::Span;

/// Files that share one namespace.
pub struct Module<'a> {
    pub files: Vec<(Dialect, File<'a>)>,
    /// Each with the module that it refers to, unless that could not be read.
    pub imports: Vec<(Import<'a>, Option<usize>)>,
}

#[derive(Clone, Copy)]
pub struct File<'a> {
    pub items: &'a [Item<'a>],
    /// Names that text with syntax errors may have defined.
    pub skipped: &'a [&'a str],
}

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Type(&'a TypeDecl<'a>),
    Function(&'a Function<'a>),
    Automaton(&'a Automaton<'a>),
    Reactor(&'a Reactor<'a>),
    Node(&'a Node<'a>),
    Rproc(&'a Rproc<'a>),
    Lustre(&'a lustre::ast::Item<'a>),
    Lucid(&'a lucid::ast::Definition<'a>),
    Import(Import<'a>),
    Target(Target<'a>),
    Preamble(Span),
}
