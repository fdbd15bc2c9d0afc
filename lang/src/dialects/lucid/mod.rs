//! Lucid Synchrone.

pub mod ast;
mod definition;
mod expr;
mod lexer;

use super::cell::ast::File;
use crate::syntax::{Cursor, Parsed};
use crate::{Diagnostic, Dialect};
use bumpalo::Bump;

struct Parser<'a> {
    cursor: Cursor<'a>,
}

crate::parser_combinators!(Parser);

pub fn parse<'a>(
    arena: &'a Bump,
    file: u32,
    text: &'a str,
    _: Dialect,
    diagnostics: &mut Vec<Diagnostic>,
) -> File<'a> {
    let mut parser = Parser { cursor: Cursor::new::<lexer::Lexeme>(arena, file, text) };
    let items = parser.items();
    diagnostics.append(&mut parser.diagnostics);
    File { items, skipped: parser.slice(&parser.skipped) }
}
