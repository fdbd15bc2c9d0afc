//! What the parsers of all dialects share.

pub mod ast;
mod combinators;
mod cursor;
mod parts;
pub mod tokens;

pub use combinators::Combinators;
pub(crate) use combinators::{deref_to_cursor, node_kinds};
pub use cursor::{Cursor, NodeKind, Parsed, too_large};
pub use tokens::{Kind, Token, Tokens};

use cellr_engine::span::Span;

/// A name as it was written.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Name<'_> {
    pub fn is_capitalised(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_uppercase())
    }
}

impl std::fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.text)
    }
}

/// Extends the lexer's current token over `closer`. False if the text ends first.
pub fn extend_past<'a, L: logos::Logos<'a, Source = str>>(
    lexer: &mut logos::Lexer<'a, L>,
    closer: &str,
) -> bool {
    let found = lexer.remainder().find(closer);
    lexer.bump(found.map_or(lexer.remainder().len(), |at| at + closer.len()));
    found.is_some()
}
