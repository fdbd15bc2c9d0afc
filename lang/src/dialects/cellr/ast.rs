//! The syntax tree of a `node`.

use crate::syntax::ast::{Expr, Name, Rule, Type};

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub name: Name<'a>,
    pub inputs: &'a [(Name<'a>, Type<'a>)],
    pub outputs: &'a [(Name<'a>, Type<'a>)],
    pub locals: &'a [(Name<'a>, Type<'a>)],
    /// The first values of `last x`.
    pub lasts: &'a [(Name<'a>, Expr<'a>)],
    pub rules: &'a [Rule<'a>],
}
