//! Lucid Synchrone.

pub mod ast;
mod definition;
mod expr;
mod lexer;

pub use lexer::Lexeme;

use super::cell::ast::Item;
use crate::syntax::{Cursor, deref_to_cursor};

struct LucidParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(LucidParser);

pub fn items<'a>(cursor: &mut Cursor<'a>) -> &'a [Item<'a>] {
    LucidParser { cursor }.items()
}
