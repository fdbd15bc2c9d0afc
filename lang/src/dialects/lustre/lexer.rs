//! Tokens. An annotation is a token only where it opens its comment.

use crate::syntax::{Kind, extend_past, skip_past};
use logos::{Filter, Lexer, Logos};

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
    #[token("(*", |lexer| skip_past(lexer, "*)"))]
    #[token("/*", |lexer| skip_past(lexer, "*/"))]
    Unclosed,
}

fn annotation(lexer: &mut Lexer<Lexeme>) -> Filter<()> {
    let line = lexer.remainder().split('\n').next().unwrap_or_default();
    let opens = |word: &&str| {
        line.strip_prefix(word).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
    };
    let known = ["%MAIN", "%PROPERTY"].into_iter().find(opens);
    lexer.bump(known.unwrap_or(line).len());
    if known.is_some() { Filter::Emit(()) } else { Filter::Skip }
}

impl From<Lexeme> for Kind {
    fn from(lexeme: Lexeme) -> Kind {
        match lexeme {
            Lexeme::Name => Kind::Name,
            Lexeme::Int => Kind::Int,
            Lexeme::Float => Kind::Float,
            Lexeme::Text => Kind::Text,
            Lexeme::Punct => Kind::Punct,
            Lexeme::Contract => Kind::Code,
            Lexeme::Unclosed => Kind::Stray,
        }
    }
}
