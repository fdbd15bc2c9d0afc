//! A position in a list of tokens, with the bookkeeping that recursive descent needs.

use super::{Kind, Name, Token};
use crate::Diagnostic;
use bumpalo::Bump;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;

/// How deep brackets and blocks may nest.
const MAX_NESTING: u32 = 1000;
/// How tall a syntax tree may grow. Every link of a chain such as `a + b + c` adds a level.
const MAX_HEIGHT: u32 = 20_000;

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Cursor<'a> {
    pub arena: &'a Bump,
    tokens: Vec<Token<'a>>,
    pub position: usize,
    nesting: u32,
    height: u32,
    pub diagnostics: Vec<Diagnostic>,
    /// The names in text that was skipped after an error, and which may have been defined there.
    pub skipped: Vec<&'a str>,
}

impl<'a> Cursor<'a> {
    pub fn new<L>(arena: &'a Bump, file: u32, text: &'a str) -> Self
    where
        L: logos::Logos<'a, Source = str, Extras = ()> + Into<Kind>,
    {
        let (tokens, diagnostics) = match super::tokenize::<L>(file, text) {
            Ok(tokens) => (tokens, Vec::new()),
            Err(error) => (vec![Token::end(Span { file, start: 0, end: 0 })], vec![error]),
        };
        Cursor {
            arena,
            tokens,
            position: 0,
            nesting: 0,
            height: 0,
            diagnostics,
            skipped: Vec::new(),
        }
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

    /// Moves past the first byte of a longer operator, such as the `>` of `>=`.
    pub fn split_token(&mut self) {
        let token = &mut self.tokens[self.position];
        token.text = &token.text[1..];
        token.span.start = token.span.start + 1;
        token.starts_line = false;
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
            return Err(Diagnostic::error(error.message)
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

    /// Takes the next token, which is a number with a point or an exponent.
    pub fn float(&mut self) -> Parsed<f64> {
        let Token { text, span, .. } = self.advance();
        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| {
            Diagnostic::error("this number does not fit in 64 bits").at(span, "too large")
        })
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, text, mut span, .. } = self.peek();
        let shown: String = text.lines().next().unwrap_or_default().chars().take(30).collect();
        let message = match kind {
            Kind::End => format!("expected {wanted}, but the file ends"),
            Kind::Stray if text.starts_with('"') => "this string is never closed".to_owned(),
            Kind::Stray if text.chars().count() > 1 => format!("`{shown}` is never closed"),
            Kind::Stray => format!("the character `{}` has no meaning here", shown.escape_debug()),
            _ => format!("expected {wanted}, found `{shown}`"),
        };
        if kind != Kind::End {
            span.end = span.start + shown.len() as u32;
        }
        Diagnostic::error(message).at(span, if kind == Kind::End { "after this" } else { "here" })
    }

    /// The span from `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    /// The tokens from `position` on, in a spelling that does not depend on layout or comments.
    pub fn spelling_since(&self, position: usize) -> &'a str {
        let mut text = String::new();
        for token in &self.tokens[position..self.position] {
            let glued = matches!(token.text, "." | "," | ")" | "]" | "}")
                || text.ends_with(['.', '(', '[', '{', ':', '@']);
            if !glued && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(token.text);
        }
        self.arena.alloc_str(&text)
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
        let error = Diagnostic::error(format!("this expression has more than {MAX_HEIGHT} levels"));
        Err(error.at(self.peek().span, "here").help("give parts of it names of their own"))
    }

    /// Skips to just after the `;` or the closing brace that ends the construct begun at `start`,
    /// or to a token that `resumes` accepts, and keeps the error.
    pub fn recover(&mut self, error: Diagnostic, start: usize, resumes: impl Fn(&Self) -> bool) {
        self.diagnostics.push(error);
        let failed_at = self.position;
        let mut depth = 0;
        self.position = start;
        while !self.at_end() {
            let past_error = self.position >= failed_at && self.position > start;
            if past_error && (resumes(self) || (depth == 0 && self.at("}"))) {
                break;
            }
            let token = self.advance();
            match token.text {
                "{" => depth += 1,
                "}" => depth -= 1,
                _ if token.kind == Kind::Name => self.skipped.push(token.text),
                _ => {}
            }
            let ends = token.text == ";" || (token.text == "}" && self.peek().starts_line);
            if ends && depth <= 0 && self.position > failed_at {
                break;
            }
        }
    }

    /// Keeps the error, and skips from `start` to the next line past it that `begins_item` accepts.
    pub fn skip_item(
        &mut self,
        error: Diagnostic,
        start: usize,
        begins_item: impl Fn(&Self) -> bool,
    ) {
        self.diagnostics.push(error);
        let failed_at = std::mem::replace(&mut self.position, start).max(start + 1);
        while !(self.at_end()
            || self.position >= failed_at && self.peek().starts_line && begins_item(self))
        {
            let skipped = self.advance().text;
            self.skipped.push(skipped);
        }
    }

    /// Runs `parse` one level deeper. `cursor` finds this cursor inside the parser.
    pub fn nested<P, T>(
        parser: &mut P,
        cursor: fn(&mut P) -> &mut Self,
        parse: impl FnOnce(&mut P) -> Parsed<T>,
    ) -> Parsed<T> {
        let this = cursor(parser);
        if this.nesting >= MAX_NESTING {
            let error =
                Diagnostic::error(format!("this is nested more than {MAX_NESTING} levels deep"));
            return Err(error.at(this.peek().span, "here"));
        }
        this.nesting += 1;
        let siblings = std::mem::take(&mut this.height);
        let parsed = deep(|| parse(parser));
        let this = cursor(parser);
        this.nesting -= 1;
        this.height = if parsed.is_ok() { siblings.max(this.height + 1) } else { siblings };
        parsed
    }
}

/// Gives a dialect's parser, a struct with a `cursor` field, the cursor's methods and combinators.
#[macro_export]
#[doc(hidden)]
macro_rules! parser_combinators {
    ($parser:ident) => {
        impl<'a> std::ops::Deref for $parser<'a> {
            type Target = $crate::syntax::Cursor<'a>;

            fn deref(&self) -> &Self::Target {
                &self.cursor
            }
        }

        impl std::ops::DerefMut for $parser<'_> {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.cursor
            }
        }

        #[allow(dead_code, reason = "no dialect needs every combinator")]
        impl<'a> $parser<'a> {
            pub(crate) fn nested<T>(
                &mut self,
                parse: impl FnOnce(&mut Self) -> Parsed<T>,
            ) -> Parsed<T> {
                $crate::syntax::Cursor::nested(self, |parser| &mut parser.cursor, parse)
            }

            /// One or more items between separators.
            pub(crate) fn separated<T: Copy>(
                &mut self,
                separator: &str,
                mut item: impl FnMut(&mut Self) -> Parsed<T>,
            ) -> Parsed<&'a [T]> {
                let mut items = vec![item(self)?];
                while self.eat(separator) {
                    items.push(item(self)?);
                }
                Ok(self.slice(&items))
            }

            /// Any number of items between commas, then `closer`.
            pub(crate) fn list_until<T: Copy>(
                &mut self,
                closer: &str,
                mut item: impl FnMut(&mut Self) -> Parsed<T>,
            ) -> Parsed<&'a [T]> {
                let mut items = Vec::new();
                while !self.eat(closer) {
                    items.push(item(self)?);
                    if !self.eat(",") && !self.at(closer) {
                        return Err(self.unexpected(&format!("`,` or `{closer}`")));
                    }
                }
                Ok(self.slice(&items))
            }

            /// What follows `keyword`, if that comes next.
            pub(crate) fn after<T>(
                &mut self,
                keyword: &str,
                parse: impl FnOnce(&mut Self) -> Parsed<T>,
            ) -> Parsed<Option<T>> {
                if self.eat(keyword) { parse(self).map(Some) } else { Ok(None) }
            }

            /// Tries `parse`, and goes back if it fails.
            pub(crate) fn attempt<T>(
                &mut self,
                parse: impl FnOnce(&mut Self) -> Parsed<T>,
            ) -> Option<T> {
                let position = self.position;
                let reported = self.diagnostics.len();
                let parsed = parse(self).ok();
                if parsed.is_none() {
                    self.position = position;
                    self.diagnostics.truncate(reported);
                }
                parsed
            }
        }
    };
}
