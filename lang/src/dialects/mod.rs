//! The syntax of each language, and the static checks peculiar to it.

pub mod cell;
pub mod cellr;
mod definitions;
mod items;
pub mod lucid;
pub mod lustre;
pub mod reactive_c;
pub mod reactor;

pub use definitions::{Checked, Definitions, Syntax, check};
pub use items::{File, Item, Module};

use crate::Dialect;
use crate::diagnostic::Finding;
use crate::syntax::{Cursor, Tokens};
use bumpalo::Bump;

impl<'a> Tokens<'a> {
    /// `file` is the number that the spans get.
    pub fn of(dialect: Dialect, file: u32, text: &'a str) -> Self {
        match dialect {
            Dialect::Cell | Dialect::Cellr | Dialect::LinguaFranca => {
                Tokens::lex::<cell::Lexeme>(file, text)
            }
            Dialect::Lustre => Tokens::lex::<lustre::Lexeme>(file, text),
            Dialect::Lucid => Tokens::lex::<lucid::Lexeme>(file, text),
        }
    }
}

/// Parses as much of the file as can be parsed.
pub fn parse<'a>(
    arena: &'a Bump,
    file: u32,
    text: &'a str,
    dialect: Dialect,
    diagnostics: &mut Vec<Finding>,
) -> File<'a> {
    let mut cursor = Cursor::new(arena, Tokens::of(dialect, file, text), "the file");
    let items = match dialect {
        Dialect::Cell => cell::items(&mut cursor),
        Dialect::Cellr => cellr::items(&mut cursor),
        Dialect::LinguaFranca => reactor::items(&mut cursor),
        Dialect::Lustre => lustre::items(&mut cursor),
        Dialect::Lucid => lucid::items(&mut cursor),
    };
    File { items, skipped: cursor.finish(diagnostics) }
}
