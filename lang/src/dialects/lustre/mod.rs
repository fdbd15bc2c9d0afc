//! Lustre, as the users of Kind 2 and JKind write it.

pub mod ast;
pub mod check;
mod expr;
mod item;
mod lexer;

pub use lexer::Lexeme;

use crate::dialects::Item;
use crate::syntax::{Cursor, deref_to_cursor};

struct LustreParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(LustreParser);

pub fn items<'a>(cursor: &mut Cursor<'a>) -> &'a [Item<'a>] {
    LustreParser { cursor }.items()
}
