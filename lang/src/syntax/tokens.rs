//! The tokens and comments of a file, for parsers and for tools that work on the text.
//!
//! Between one token or comment and the next there is only white space.

use cellr_engine::span::Span;

/// Keeps the memory that one file can take within bounds.
pub(crate) const MOST_TOKENS: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    Name,
    Int,
    Float,
    Text,
    Char,
    Punct,
    /// Code between `{=` and `=}`, or a Lustre contract.
    Code,
    /// Text that no rule of the lexer matches.
    Stray,
    /// The end of the text, which has the span of the token before it.
    End,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    /// Whether no other token stands before it on its line.
    pub starts_line: bool,
}

/// The lexer of a language.
pub(crate) trait Lexeme<'a>: logos::Logos<'a, Source = str, Extras = ()> {
    /// The kind of token, or `None` for a comment.
    fn kind(self) -> Option<Kind>;
}

/// A text, cut into tokens and comments.
#[derive(Debug)]
pub struct Tokens<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    comments: Vec<Span>,
}

impl<'a> Tokens<'a> {
    pub(crate) fn lex<L: Lexeme<'a>>(file: u32, text: &'a str) -> Self {
        let mut tokens: Vec<Token> = Vec::new();
        let mut comments = Vec::new();
        let mut end = 0;
        for (lexeme, range) in L::lexer(text).spanned() {
            let start = text.floor_char_boundary(range.start).max(end);
            end = text.ceil_char_boundary(range.end);
            let span = Span { file, start: start as u32, end: end as u32 };
            let Some(kind) = lexeme.map_or(Some(Kind::Stray), L::kind) else {
                comments.push(span);
                continue;
            };
            let starts_line =
                tokens.last().is_none_or(|last| text[last.span.end as usize..start].contains('\n'));
            tokens.push(Token { kind, text: &text[start..end], span, starts_line });
            if tokens.len() > MOST_TOKENS {
                break;
            }
        }
        let span = tokens.last().map_or(Span { file, start: 0, end: 0 }, |last| last.span);
        tokens.push(Token::end(span));
        Tokens { text, tokens, comments }
    }

    /// False if the text has more tokens than the compiler takes, and so only its beginning is here.
    pub fn is_complete(&self) -> bool {
        self.tokens.len() <= MOST_TOKENS + 1
    }

    /// The tokens in order. The last is always [`Kind::End`].
    pub fn tokens(&self) -> &[Token<'a>] {
        &self.tokens
    }

    pub(super) fn into_tokens(self) -> Vec<Token<'a>> {
        self.tokens
    }

    /// The comments in order, each with its delimiters.
    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    /// The text of a token or a comment.
    pub fn text(&self, span: Span) -> &'a str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// The index of the token that has the byte at `offset`.
    pub fn index_at(&self, offset: u32) -> Option<usize> {
        let index = self.tokens.partition_point(|token| token.span.end <= offset);
        self.tokens.get(index).filter(|token| token.span.start <= offset).map(|_| index)
    }

    /// The comments before a token, except for those that trail the token before it. Those at the
    /// end of the text lead the [`Kind::End`] token.
    pub fn leading_comments(&self, index: usize) -> &[Span] {
        let trailing =
            index.checked_sub(1).map_or(0, |before| self.trailing_comments(before).len());
        &self.comments_before(index)[trailing..]
    }

    /// The comments after a token that begin on its line and have no other token after them there.
    pub fn trailing_comments(&self, index: usize) -> &[Span] {
        let Some([token, Token { starts_line: true, .. }]) =
            self.tokens.get(index..).and_then(<[_]>::first_chunk)
        else {
            return &[];
        };
        let rest = &self.text[token.span.end as usize..];
        let line_end = token.span.end as usize + rest.find('\n').unwrap_or(rest.len());
        let between = self.comments_before(index + 1);
        &between[..between.partition_point(|comment| (comment.start as usize) < line_end)]
    }

    /// All comments between a token and the one before it.
    fn comments_before(&self, index: usize) -> &[Span] {
        let Some(token) = self.tokens.get(index) else { return &[] };
        let from = index.checked_sub(1).map_or(0, |before| self.tokens[before].span.end);
        let to = if token.kind == Kind::End { u32::MAX } else { token.span.start };
        let [first, last] = [from, to]
            .map(|offset| self.comments.partition_point(|comment| comment.start < offset));
        &self.comments[first..last]
    }
}

impl Token<'_> {
    pub(super) fn end(span: Span) -> Self {
        Token { kind: Kind::End, text: "", span, starts_line: true }
    }
}
