//! What the parsers of all dialects share.

mod cursor;

pub use cursor::{Cursor, Parsed};

use cellr_engine::span::Span;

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
pub fn tokenize<'a, L>(file: u32, text: &'a str) -> Vec<Token<'a>>
where
    L: logos::Logos<'a, Source = str, Extras = ()> + Into<Kind>,
{
    let mut tokens = Vec::new();
    let mut end = 0;
    for (lexeme, range) in L::lexer(text).spanned() {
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
    tokens.push(Token { kind: Kind::End, text: "", span, starts_line: true });
    tokens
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
