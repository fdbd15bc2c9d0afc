//! Cell: its expressions, functions and reactive automata.

pub mod ast;
mod automaton;
mod brackets;
mod expr;
mod item;
mod lexer;
pub mod literal;
mod pattern;
mod rproc;
mod statement;
mod streams;
mod types;

pub use automaton::{at_new_line_of_rule, with_hint};
pub use item::RELATIONAL;
pub use lexer::unescape;

use crate::syntax::{Cursor, Parsed};
use crate::{Diagnostic, Dialect};
use bumpalo::Bump;

pub struct Parser<'a> {
    cursor: Cursor<'a>,
    pub dialect: Dialect,
    /// Whether `->` is the stream operator here.
    arrows: bool,
    in_rproc: bool,
}

crate::parser_combinators!(Parser);

impl<'a> Parser<'a> {
    fn new(arena: &'a Bump, file: u32, text: &'a str, dialect: Dialect) -> Self {
        Parser {
            cursor: Cursor::new::<lexer::Lexeme>(arena, file, text),
            dialect,
            arrows: false,
            in_rproc: false,
        }
    }

    /// Whether Cell's own reading applies where the unified language has another.
    fn is_cell(&self) -> bool {
        self.dialect == Dialect::Cell
    }
}

pub fn parse<'a>(
    arena: &'a Bump,
    file: u32,
    text: &'a str,
    dialect: Dialect,
    diagnostics: &mut Vec<Diagnostic>,
) -> ast::File<'a> {
    let mut parser = Parser::new(arena, file, text, dialect);
    let items = parser.items();
    diagnostics.append(&mut parser.diagnostics);
    ast::File { items, skipped: parser.slice(&parser.skipped) }
}
