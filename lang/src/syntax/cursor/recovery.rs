//! How a parser goes on after an error.

use super::{Checkpoint, Cursor};
use crate::diagnostic::Finding;
use crate::syntax::Kind;

impl Cursor<'_> {
    /// Reports the error, and then skips the construct that it is in.
    pub fn recover(&mut self, error: Finding, start: usize, resumes: impl Fn(&Self) -> bool) {
        self.report(error);
        self.skip_construct(start, resumes);
    }

    /// Skips to just after the `;` or the closing brace that ends the construct begun at `start`,
    /// or to a token that `resumes` accepts.
    pub fn skip_construct(&mut self, start: usize, resumes: impl Fn(&Self) -> bool) {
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

    /// Counts what was parsed since `start` as skipped, and withdraws what was reported about it.
    pub fn discard_since(&mut self, start: Checkpoint) {
        self.diagnostics.truncate(start.reported);
        let tokens = self.tokens[start.position..].iter().take(self.position - start.position);
        self.skipped
            .extend(tokens.filter(|token| token.kind == Kind::Name).map(|token| token.text));
    }

    /// Reports the error, and skips from `start` to the next line past it that `begins_item` accepts.
    pub fn skip_item(&mut self, error: Finding, start: usize, begins_item: impl Fn(&Self) -> bool) {
        self.report(error);
        let failed_at = std::mem::replace(&mut self.position, start).max(start + 1);
        while !(self.at_end()
            || self.position >= failed_at && self.peek().starts_line && begins_item(self))
        {
            let skipped = self.advance().text;
            self.skipped.push(skipped);
        }
    }
}
