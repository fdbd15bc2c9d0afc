//! A position in a list of tokens, with the bookkeeping that recursive descent needs.

mod recovery;

use super::tokens::MOST_TOKENS;
use super::{Kind, Name, Token, Tokens};
use crate::diagnostic::{Finding, Problem};
use bumpalo::Bump;
use cellr_engine::span::Span;

/// How deep brackets and blocks may nest.
const MAX_NESTING: u32 = 1000;
/// How tall a syntax tree may grow. Every link of a chain such as `a + b + c` adds a level.
const MAX_HEIGHT: u32 = 20_000;

pub type Parsed<T> = Result<T, Finding>;

pub fn too_large(number: Span) -> Finding {
    Finding::new(Problem::LiteralOutOfRange, "this number does not fit in 64 bits")
        .at(number, "too large")
}

/// The kind of a node in a syntax tree.
pub trait NodeKind<'a>: Copy + 'a {
    type Node;

    fn at(&'a self, span: Span) -> Self::Node;
}

#[derive(Clone, Copy)]
pub struct Checkpoint {
    position: usize,
    reported: usize,
}

pub struct Cursor<'a> {
    arena: &'a Bump,
    tokens: Vec<Token<'a>>,
    subject: &'static str,
    position: usize,
    nesting: u32,
    height: u32,
    diagnostics: Vec<Finding>,
    /// The names in text that was skipped after an error, and which may have been defined there.
    skipped: Vec<&'a str>,
}

impl<'a> Cursor<'a> {
    /// `subject` is what messages call the text.
    pub fn new(arena: &'a Bump, tokens: Tokens<'a>, subject: &'static str) -> Self {
        let is_complete = tokens.is_complete();
        let mut cursor = Cursor {
            arena,
            tokens: tokens.into_tokens(),
            subject,
            position: 0,
            nesting: 0,
            height: 0,
            diagnostics: Vec::new(),
            skipped: Vec::new(),
        };
        if !is_complete {
            let span = cursor.look(MOST_TOKENS).span;
            let error = Finding::new(
                Problem::SourceTooLarge,
                format!("this file has more than {MOST_TOKENS} words and symbols"),
            );
            cursor.report(
                error.at(span, "the limit is passed here").help("split it into several files"),
            );
            cursor.tokens = vec![Token::end(Span { start: 0, end: 0, ..span })];
        }
        cursor
    }

    /// Hands over the diagnostics. Returns the names in the text that was skipped.
    pub fn finish(mut self, diagnostics: &mut Vec<Finding>) -> &'a [&'a str] {
        diagnostics.append(&mut self.diagnostics);
        self.slice(&self.skipped)
    }

    pub fn report(&mut self, diagnostic: Finding) {
        self.diagnostics.push(diagnostic);
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn rewind(&mut self, position: usize) {
        self.position = position;
    }

    /// Moves past tokens that have been looked at.
    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { position: self.position, reported: self.diagnostics.len() }
    }

    /// Goes back, and withdraws what has been reported since.
    pub(super) fn restore(&mut self, checkpoint: Checkpoint) {
        self.position = checkpoint.position;
        self.diagnostics.truncate(checkpoint.reported);
    }

    pub fn look(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a> {
        self.look(0)
    }

    pub fn previous(&self) -> Token<'a> {
        self.tokens[self.position.saturating_sub(1)]
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    /// Takes an angle bracket, also from the front of a longer operator such as `<-` or `>=`.
    pub fn angle(&mut self, bracket: &str) -> Parsed<()> {
        let Token { kind, text, .. } = self.peek();
        if !(kind == Kind::Punct && text.len() == 2 && text.starts_with(bracket)) {
            return self.expect(bracket).map(drop);
        }
        let rest = &mut self.tokens[self.position];
        rest.text = &text[1..];
        rest.span.start += 1;
        rest.starts_line = false;
        Ok(())
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    /// Whether the next tokens are exactly these.
    pub fn at_all(&self, texts: &[&str]) -> bool {
        texts.iter().enumerate().all(|(ahead, text)| self.look(ahead).text == *text)
    }

    pub fn at_end(&self) -> bool {
        self.peek().kind == Kind::End
    }

    /// Whether nothing separates the next token from the one before.
    pub fn touches(&self) -> bool {
        self.previous().span.end == self.peek().span.start
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<Span> {
        if self.at(text) {
            return Ok(self.advance().span);
        }
        let error = self.unexpected(&format!("`{text}`"));
        if text == ";" && self.peek().starts_line && self.peek().kind != Kind::Stray {
            return Err(error
                .without_labels()
                .at(self.previous().span, "a `;` is missing after this"));
        }
        Err(error)
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        match self.peek() {
            Token { kind: Kind::Name, text, span, .. } => {
                self.position += 1;
                Ok(Name { text, span })
            }
            _ => Err(self.unexpected(what)),
        }
    }

    /// Takes the next token, which is a whole number in decimal.
    pub fn decimal(&mut self) -> Parsed<i64> {
        let Token { text, span, .. } = self.advance();
        text.parse().map_err(|_| too_large(span))
    }

    /// Takes the next token, which is a number with a point or an exponent.
    pub fn float(&mut self) -> Parsed<f64> {
        let Token { text, span, .. } = self.advance();
        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| too_large(span))
    }

    pub fn unexpected(&self, wanted: &str) -> Finding {
        let Token { kind, text, mut span, .. } = self.peek();
        let shown: String = text.lines().next().unwrap_or_default().chars().take(30).collect();
        let error = match kind {
            Kind::End => Finding::new(
                Problem::UnexpectedToken,
                format!("expected {wanted}, but {} ends", self.subject),
            ),
            Kind::Stray if text.starts_with('"') => {
                Finding::new(Problem::Unclosed, "this string is never closed")
            }
            Kind::Stray if text.chars().count() > 1 => {
                Finding::new(Problem::Unclosed, format!("`{shown}` is never closed"))
            }
            Kind::Stray => {
                let message =
                    format!("the character `{}` has no meaning here", shown.escape_debug());
                Finding::new(Problem::StrayCharacter, message)
            }
            _ => Finding::new(
                Problem::UnexpectedToken,
                format!("expected {wanted}, found `{shown}`"),
            ),
        };
        if kind != Kind::End {
            span.end = span.start + shown.len() as u32;
        }
        error.at(span, if kind == Kind::End { "after this" } else { "here" })
    }

    /// The span from `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    pub fn tokens_since(&self, position: usize) -> &[Token<'a>] {
        &self.tokens[position..self.position.min(self.tokens.len())]
    }

    /// The tokens from `position` on, in a spelling that does not depend on layout or comments.
    pub fn spelling_since(&self, position: usize) -> &'a str {
        let mut text = String::new();
        for token in self.tokens_since(position) {
            let glued = matches!(token.text, "." | "," | ")" | "]" | "}")
                || text.ends_with(['.', '(', '[', '{', ':', '@']);
            if !glued && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(token.text);
        }
        self.arena.alloc_str(&text)
    }

    /// A node that reaches from `start` to the last token taken.
    pub fn node<K: NodeKind<'a>>(&self, start: Span, kind: K) -> K::Node {
        self.alloc(kind).at(self.since(start))
    }

    pub fn alloc_str(&self, text: &str) -> &'a str {
        self.arena.alloc_str(text)
    }

    pub fn alloc<T: Copy>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    /// Counts one more link of a chain.
    pub fn lengthen(&mut self) -> Parsed<()> {
        self.height += 1;
        if self.height <= MAX_HEIGHT {
            return Ok(());
        }
        let error = Finding::new(
            Problem::SourceTooLarge,
            format!("this expression has more than {MAX_HEIGHT} levels"),
        );
        Err(error.at(self.peek().span, "here").help("give parts of it names of their own"))
    }

    /// Enters a bracket or a block. Returns the height of what stands before it.
    pub(super) fn descend(&mut self) -> Parsed<u32> {
        if self.nesting >= MAX_NESTING {
            let error = Finding::new(
                Problem::SourceTooLarge,
                format!("this is nested more than {MAX_NESTING} levels deep"),
            );
            return Err(error.at(self.peek().span, "here"));
        }
        self.nesting += 1;
        Ok(std::mem::take(&mut self.height))
    }

    /// Leaves what [`Cursor::descend`] entered. It adds to the height only if it was parsed.
    pub(super) fn ascend(&mut self, siblings: u32, is_parsed: bool) {
        self.nesting -= 1;
        self.height = if is_parsed { siblings.max(self.height + 1) } else { siblings };
    }
}
