//! The `target` line and its properties.

use super::ast::Target;
use super::values::{ValueParser, skip_brackets};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{ExprKind, Name};
use crate::syntax::{Combinators, Cursor, Parsed, deref_to_cursor};

/// Parses a `target` line.
pub struct TargetParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
}

deref_to_cursor!(TargetParser);

impl<'c, 'a> TargetParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        TargetParser { cursor, dialect }
    }

    pub(super) fn target(&mut self) -> Parsed<Target<'a>> {
        self.expect("target")?;
        let language = self.name("the name of a target")?;
        let mut target =
            Target { language, timeout: None, fast: false, keepalive: None, properties: &[] };
        let properties = self
            .after("{", |parser| parser.list_until("}", |parser| parser.property(&mut target)))?;
        Ok(Target { properties: properties.unwrap_or_default(), ..target })
    }

    fn property(&mut self, target: &mut Target) -> Parsed<(Name<'a>, &'a [Name<'a>])> {
        let mut items = Vec::new();
        let start = self.peek().span;
        let mut key = self.advance().text.trim_matches('"').to_owned();
        while self.at("-") {
            key.extend([self.advance().text, self.advance().text]);
        }
        self.expect(":")?;
        match key.as_str() {
            "timeout" => match *ValueParser::new(self.cursor, self.dialect).target_atom()?.kind {
                ExprKind::Time(time) => target.timeout = Some(time),
                ExprKind::Int(0) => target.timeout = Some(0),
                ExprKind::Name("forever") => {}
                _ => {
                    return Err(Finding::new(
                        Problem::InvalidTargetProperty,
                        "`timeout` must be a time, such as `10 s`",
                    )
                    .at(self.since(start), "here"));
                }
            },
            "fast" => target.fast = self.switch()?,
            "keepalive" => target.keepalive = Some(self.switch()?),
            _ if self.dialect != Dialect::LinguaFranca => {
                let error = Finding::new(
                    Problem::InvalidTargetProperty,
                    format!("`{key}` is not a target property"),
                )
                .at(start, "here");
                return Err(error.help("the properties are timeout, fast and keepalive"));
            }
            _ => {
                let first = self.position();
                while !self.at(",") && !self.at("}") && !self.at_end() {
                    skip_brackets(self)?;
                }
                items = self.plain_items_since(first);
            }
        }
        Ok((Name { text: self.alloc_str(&key), span: start }, self.slice(&items)))
    }

    /// The strings, numbers and bare paths from `first` up to here, whatever brackets they are in.
    fn plain_items_since(&mut self, first: usize) -> Vec<Name<'a>> {
        let end = self.position();
        self.rewind(first);
        let mut items = Vec::new();
        let separates = |text: &str| matches!(text, "[" | "]" | "{" | "}" | "," | ":");
        while self.position() < end {
            let start = self.peek().span;
            let mut text = String::new();
            while self.position() < end && !separates(self.peek().text) {
                text.push_str(self.advance().text);
            }
            if text.is_empty() {
                self.advance();
            } else {
                let text = text.trim_matches('"').replace("\\\"", "\"");
                items.push(Name { text: self.alloc_str(&text), span: self.since(start) });
            }
        }
        items
    }

    fn switch(&mut self) -> Parsed<bool> {
        let value = self
            .peek()
            .text
            .trim_matches('"')
            .to_ascii_lowercase()
            .parse()
            .map_err(|_| self.unexpected("`true` or `false`"))?;
        self.advance();
        Ok(value)
    }
}
