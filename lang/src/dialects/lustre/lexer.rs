//! Tokens. An annotation is a token only where it opens its comment.

use crate::syntax::{Kind, extend_past, tokens};
use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[ \t\r\n\f\u{a0}\u{feff}]+")]
pub enum Lexeme {
    #[regex("[a-zA-Z_~][a-zA-Z0-9_~!]*")]
    Name,
    #[regex("[0-9]+")]
    Int,
    #[regex(r"[0-9]+(\.[0-9]*)?[eE][+-]?[0-9]+|[0-9]+\.[0-9]*")]
    Float,
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[regex(r"[-+*/^|#<>=.,:;(){}\[\]]|<>|<=|>=|->|=>|:=")]
    #[token("--", annotation)]
    Punct,
    #[token("(*@", |lexer| extend_past(lexer, "*)"))]
    #[token("/*@", |lexer| extend_past(lexer, "*/"))]
    Contract,
    #[token("(*", |lexer| extend_past(lexer, "*)"))]
    #[token("/*", |lexer| extend_past(lexer, "*/"))]
    Comment,
}

fn annotation(lexer: &mut Lexer<Lexeme>) -> Lexeme {
    let line = lexer.remainder().split('\n').next().unwrap_or_default();
    let opens = |word: &&str| {
        line.strip_prefix(word).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
    };
    let known = ["%MAIN", "%PROPERTY"].into_iter().find(opens);
    lexer.bump(known.unwrap_or(line).len());
    if known.is_some() { Lexeme::Punct } else { Lexeme::Comment }
}

impl tokens::Lexeme<'_> for Lexeme {
    fn kind(self) -> Option<Kind> {
        Some(match self {
            Lexeme::Name => Kind::Name,
            Lexeme::Int => Kind::Int,
            Lexeme::Float => Kind::Float,
            Lexeme::Text => Kind::Text,
            Lexeme::Punct => Kind::Punct,
            Lexeme::Contract => Kind::Code,
            Lexeme::Comment => return None,
        })
    }
}
