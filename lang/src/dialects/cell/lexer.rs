//! Tokens. No word is reserved: real programs have signals called `input` and `state`.

use crate::syntax::{Kind, extend_past, tokens};
use logos::Logos;

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[ \t\r\n\f\u{a0}\u{feff}]+")]
pub enum Lexeme {
    #[regex("[a-zA-Z_][a-zA-Z0-9_]*")]
    Name,
    #[regex("[0-9]+|0x[0-9a-fA-F]+")]
    Int,
    #[regex(r"[0-9]+(\.[0-9]+)?[eE][+-]?[0-9]+|[0-9]+\.[0-9]+")]
    Float,
    #[regex(r#""([^"\\]|\\[^\n])*""#)]
    #[token("\"\"\"", |lexer| extend_past(lexer, "\"\"\""))]
    Text,
    #[regex(r"`([^`\\\n]|\\[^\n]|\\[0-9a-fA-F]{4})`")]
    #[regex(r"'([^'\\\n]|\\[^\n])+'")]
    Char,
    #[token("{=", |lexer| extend_past(lexer, "=}"))]
    Code,
    #[regex(r"[-+*/^&|<>=!?@$.,:;(){}\[\]%]")]
    #[regex(r"==|!=|<=|>=|->|<-|<~|~>|:=|::|\.\.|\?\?|\?=|\+=|-=")]
    Punct,
    #[regex(r"(//|#)[^\n]*", allow_greedy = true)]
    #[token("/*", |lexer| extend_past(lexer, "*/"))]
    #[token("'''", |lexer| extend_past(lexer, "'''"))]
    Comment,
}

impl tokens::Lexeme<'_> for Lexeme {
    fn kind(self) -> Option<Kind> {
        Some(match self {
            Lexeme::Name => Kind::Name,
            Lexeme::Int => Kind::Int,
            Lexeme::Float => Kind::Float,
            Lexeme::Text => Kind::Text,
            Lexeme::Char => Kind::Char,
            Lexeme::Punct => Kind::Punct,
            Lexeme::Code => Kind::Code,
            Lexeme::Comment => return None,
        })
    }
}

/// The contents of a string or character token. The error is the escape that has no meaning.
pub fn unescape(token: &str) -> Result<String, String> {
    let mut text = String::new();
    let quotes = if token.len() >= 6 && token.starts_with("\"\"\"") { 3 } else { 1 };
    let mut rest = &token[quotes..token.len() - quotes];
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let code = escape.get(..4).filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
        let letter = match (code, escape.chars().next()) {
            (Some(code), _) => u32::from_str_radix(code, 16).ok().and_then(char::from_u32),
            (_, Some('n')) => Some('\n'),
            (_, Some('t')) => Some('\t'),
            (_, Some('r')) => Some('\r'),
            (_, other) => other.filter(|c| matches!(c, '\\' | '"' | '`' | '\'')),
        };
        let length = if code.is_some() { 4 } else { 1 };
        text.push(
            letter
                .ok_or_else(|| format!("\\{}", escape.chars().take(length).collect::<String>()))?,
        );
        rest = &escape[length..];
    }
    Ok(text + rest)
}
