//! What the parsers of all dialects share.

mod cursor;

pub use cursor::{Cursor, Parsed};

use crate::Diagnostic;
use cellr_engine::span::Span;

/// Keeps the memory that one file can take within bounds.
const MOST_TOKENS: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Int,
    Float,
    Text,
    Char,
    Punct,
    /// `{= ... =}`
    Code,
    /// Text that no rule of the lexer matches.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

impl Token<'_> {
    fn end(span: Span) -> Self {
        Token { kind: Kind::End, text: "", span, starts_line: true }
    }
}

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

/// Runs a dialect's lexer. The last token is always [`Kind::End`].
fn tokenize<'a, L>(file: u32, text: &'a str) -> Parsed<Vec<Token<'a>>>
where
    L: logos::Logos<'a, Source = str, Extras = ()> + Into<Kind>,
{
    let mut tokens = Vec::new();
    let mut end = 0;
    for (lexeme, range) in L::lexer(text).spanned().take(MOST_TOKENS + 1) {
        let range =
            text.floor_char_boundary(range.start).max(end)..text.ceil_char_boundary(range.end);
        tokens.push(Token {
            kind: lexeme.map_or(Kind::Stray, Into::into),
            text: &text[range.clone()],
            span: Span { file, start: range.start as u32, end: range.end as u32 },
            starts_line: end == 0 || text[end..range.start].contains('\n'),
        });
        end = range.end;
    }
    let span = tokens.last().map_or(Span { file, start: 0, end: 0 }, |last| last.span);
    if tokens.len() > MOST_TOKENS {
        let error =
            Diagnostic::error(format!("this file has more than {MOST_TOKENS} words and symbols"));
        return Err(error.at(span, "the limit is passed here").help("split it into several files"));
    }
    tokens.push(Token::end(span));
    Ok(tokens)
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

/// Skips a block comment; one that is never closed becomes a stray token.
pub fn skip_past<'a, L: logos::Logos<'a, Source = str>>(
    lexer: &mut logos::Lexer<'a, L>,
    closer: &str,
) -> logos::Filter<()> {
    if extend_past(lexer, closer) { logos::Filter::Skip } else { logos::Filter::Emit(()) }
}
