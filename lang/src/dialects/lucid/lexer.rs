//! Tokens. Comments nest, as in OCaml.

use crate::syntax::{Kind, tokens};
use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[ \t\r\n\f\u{a0}\u{feff}]+")]
pub enum Lexeme {
    #[regex("[a-zA-Z_][a-zA-Z0-9_']*")]
    Name,
    #[regex("[0-9]+")]
    Int,
    #[regex(r"[0-9]+(\.[0-9]*)?[eE][+-]?[0-9]+|[0-9]+\.[0-9]*")]
    Float,
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[regex(r"[-+*/]\.?|[&<>=,:()]|<>|<=|>=|->|=>|&&|\|\||;;|\*\*")]
    Punct,
    #[token("(*", comment)]
    Comment,
}

/// Extends the token to the end of the comment. False if that is never closed.
fn comment(lexer: &mut Lexer<Lexeme>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let mut at = 0;
    let mut depth = 1;
    while depth > 0 && at < rest.len() {
        (at, depth) = match &rest[at..] {
            [b'(', b'*', ..] => (at + 2, depth + 1),
            [b'*', b')', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    lexer.bump(at);
    depth == 0
}

impl tokens::Lexeme<'_> for Lexeme {
    fn kind(self) -> Option<Kind> {
        Some(match self {
            Lexeme::Name => Kind::Name,
            Lexeme::Int => Kind::Int,
            Lexeme::Float => Kind::Float,
            Lexeme::Text => Kind::Text,
            Lexeme::Punct => Kind::Punct,
            Lexeme::Comment => return None,
        })
    }
}
