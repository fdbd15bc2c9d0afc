//! Lucid Synchrone.

pub mod ast;
pub mod check;
mod definition;
mod expr;
mod lexer;

pub use lexer::Lexeme;

use crate::dialects::Item;
use crate::syntax::{Cursor, deref_to_cursor};

struct LucidParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(LucidParser);

pub fn items<'a>(cursor: &mut Cursor<'a>) -> &'a [Item<'a>] {
    LucidParser { cursor }.items()
}
