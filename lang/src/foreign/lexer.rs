//! The tokens of C and Python, in as much detail as it takes to tell names from comments and strings.

use crate::syntax::tokens::Lexeme;
use crate::syntax::{Kind, Tokens, extend_past};
use logos::Logos;

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[ \t\r\n\f\x0b\u{a0}\u{feff}]+")]
enum C {
    #[regex("[a-zA-Z_$][a-zA-Z0-9_$]*")]
    Name,
    #[regex("[0-9][a-zA-Z0-9_]*")]
    Digits,
    #[regex(r#""([^"\\\n]|\\\r?(?s:.))*""#)]
    Text,
    #[regex(r"'([^'\\\n]|\\[^\n])*'")]
    Char,
    #[regex(r##"[-+*/%&|^~<>=!?.,:;(){}\[\]#\\"']"##)]
    Punct,
    #[regex(r"//([^\n]|\\\r?\n)*", allow_greedy = true)]
    #[token("/*", |lexer| extend_past(lexer, "*/"))]
    Comment,
}

impl Lexeme<'_> for C {
    fn kind(self) -> Option<Kind> {
        Some(match self {
            C::Name => Kind::Name,
            C::Digits => Kind::Int,
            C::Text => Kind::Text,
            C::Char => Kind::Char,
            C::Punct => Kind::Punct,
            C::Comment => return None,
        })
    }
}

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[ \t\r\n\f\u{a0}\u{feff}]+")]
enum Python {
    #[regex("[a-zA-Z_][a-zA-Z0-9_]*")]
    Name,
    #[regex("[0-9][a-zA-Z0-9_]*")]
    Digits,
    #[regex(r#""([^"\\\n]|\\\r?(?s:.))*"|'([^'\\\n]|\\\r?(?s:.))*'"#)]
    #[token("\"\"\"", long_string)]
    #[token("'''", long_string)]
    Text,
    #[regex(r#"[-+*/%&|^~<>=!@.,:;(){}\[\]\\"']"#)]
    Punct,
    #[regex(r"#[^\n]*", allow_greedy = true)]
    Comment,
}

/// Extends the token from three quotes to the next three that are not escaped.
fn long_string(lexer: &mut logos::Lexer<Python>) -> bool {
    let quotes = lexer.slice().as_bytes();
    let rest = lexer.remainder().as_bytes();
    let mut at = 0;
    while at < rest.len() && !rest[at..].starts_with(quotes) {
        at += if rest[at] == b'\\' { 2 } else { 1 };
    }
    lexer.bump(rest.len().min(at + quotes.len()));
    at < rest.len()
}

impl Lexeme<'_> for Python {
    fn kind(self) -> Option<Kind> {
        Some(match self {
            Python::Name => Kind::Name,
            Python::Digits => Kind::Int,
            Python::Text => Kind::Text,
            Python::Punct => Kind::Punct,
            Python::Comment => return None,
        })
    }
}

impl<'a> Tokens<'a> {
    /// C or Reactive C, before preprocessing. Each character of an operator is a token.
    pub fn of_c(file: u32, text: &'a str) -> Self {
        Tokens::lex::<C>(file, text)
    }

    /// Python. Each character of an operator is a token.
    pub fn of_python(file: u32, text: &'a str) -> Self {
        Tokens::lex::<Python>(file, text)
    }
}
