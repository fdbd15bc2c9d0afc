//! What stands in parentheses and square brackets: collections and comprehensions.

use super::ExprParser;
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cell::pattern::{PatternParser, binding};
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Kind, Parsed};

impl<'a> ExprParser<'_, 'a> {
    /// Whether `(name:` comes next, other than at the start of a comprehension.
    pub(super) fn at_record(&mut self) -> bool {
        if !(self.at("(") && self.look(1).kind == Kind::Name && self.look(2).text == ":") {
            return false;
        }
        let glued = self.look(1).span.end == self.look(2).span.start;
        let position = self.position();
        self.skip(3);
        let counts =
            !glued && self.peek().kind == Kind::Name && matches!(self.look(1).text, "<" | "<=");
        let comprehension = counts || self.at_generator();
        self.rewind(position);
        !comprehension
    }

    /// Whether names and then `<-` come next.
    fn at_generator(&self) -> bool {
        let in_head = |ahead: &usize| {
            let token = self.look(*ahead);
            (token.kind == Kind::Name && !matches!(token.text, "if" | "not" | "and" | "or"))
                || matches!(token.text, "," | "@")
        };
        let length = (0..64).take_while(in_head).count();
        length > 0 && matches!(self.look(length).text, "<-" | "<~")
    }

    pub(super) fn parenthesised(&mut self) -> Parsed<ExprKind<'a>> {
        let is_record = self.at_record();
        self.expect("(")?;
        if is_record {
            return Ok(ExprKind::Record(self.list_until(")", Self::field)?));
        }
        if self.eat(")") {
            return Ok(ExprKind::Seq(&[]));
        }
        let kind = if self.at_generator() {
            let clauses = self.clauses(",")?;
            self.expect(":")?;
            ExprKind::Exists(clauses, self.expr()?)
        } else {
            let entry = self.entry()?;
            if let Some(key) = entry.key {
                return Err(Finding::new(
                    Problem::MalformedCollection,
                    "a map is written in square brackets",
                )
                .at(key.span, "a key"));
            }
            if self.eat(",") || entry.condition.is_some() {
                return Ok(ExprKind::Seq(self.entries_after(entry, ")")?));
            } else if self.eat("|") {
                ExprKind::Append(entry.value, self.expr()?)
            } else if self.eat(":") {
                ExprKind::Comprehension { ordered: true, entry, clauses: self.clauses(",")? }
            } else if self.dialect == Dialect::Cell {
                ExprKind::Parenthesised(entry.value)
            } else {
                ExprKind::Group(entry.value)
            }
        };
        self.expect(")")?;
        Ok(kind)
    }

    pub(super) fn bracketed(&mut self) -> Parsed<ExprKind<'a>> {
        let start = self.expect("[")?;
        if self.eat("]") {
            return Ok(ExprKind::Set(&[]));
        }
        let entry = self.entry()?;
        if self.eat(":") {
            let clauses = self.clauses(",")?;
            self.expect("]")?;
            return Ok(ExprKind::Comprehension { ordered: false, entry, clauses });
        }
        if !self.at("]") {
            self.expect(",")?;
        }
        let entries = self.entries_after(entry, "]")?;
        match entries.iter().filter(|entry| entry.key.is_some()).count() {
            0 => Ok(ExprKind::Set(entries)),
            keyed if keyed == entries.len() => Ok(ExprKind::Map(entries)),
            _ => Err(Finding::new(
                Problem::MalformedCollection,
                "only some of these entries have a key",
            )
            .at(self.since(start), "neither a set nor a map")),
        }
    }

    fn entries_after(&mut self, first: Entry<'a>, closer: &str) -> Parsed<&'a [Entry<'a>]> {
        let rest = self.list_until(closer, Self::entry)?;
        Ok(self.slice(&[&[first], rest].concat()))
    }

    fn entry(&mut self) -> Parsed<Entry<'a>> {
        let first = self.expr()?;
        let key = self.eat("->").then_some(first);
        let value = if key.is_some() { self.expr()? } else { first };
        Ok(Entry { key, value, condition: self.after("if", Self::expr)? })
    }

    fn field(&mut self) -> Parsed<Entry<'a>> {
        let name = self.name("a field name")?;
        let key = self.node(name.span, ExprKind::Symbol(name.text));
        self.expect(":")?;
        Ok(Entry { key: Some(key), value: self.expr()?, condition: self.after("if", Self::expr)? })
    }

    pub fn clauses(&mut self, separator: &str) -> Parsed<&'a [Clause<'a>]> {
        let mut first = true;
        // Later on in a comprehension, `i < n` is a condition.
        self.separated(separator, |parser| {
            parser.lengthen()?;
            parser.clause(std::mem::take(&mut first) || separator == ";")
        })
    }

    fn clause(&mut self, may_count: bool) -> Parsed<Clause<'a>> {
        if self.at_generator() {
            let mut names = Vec::new();
            while self.peek().kind == Kind::Name {
                names.push(self.name("a name")?);
                self.eat(",");
            }
            let index = self.after("@", |parser| parser.name("a name for the index"))?;
            if names.is_empty() || !(self.eat("<-") || self.eat("<~")) {
                return Err(self.unexpected("names and `<-`"));
            }
            return Ok(Clause::Each { names: self.slice(&names), index, source: self.expr()? });
        }
        let operator = self.look(1).text;
        if self.peek().kind == Kind::Name
            && (operator == "=" || (may_count && matches!(operator, "<" | "<=")))
        {
            let name = self.name("a name")?;
            self.advance();
            let value = self.expr()?;
            if operator != "=" {
                return Ok(Clause::Range {
                    name: Some(name),
                    from: None,
                    to: value,
                    inclusive: operator == "<=",
                });
            }
            if !self.eat("..") {
                return Ok(Clause::Match(binding(self, name), value));
            }
            let inclusive = self.eat(".");
            return Ok(Clause::Range {
                name: Some(name),
                from: Some(value),
                to: self.expr()?,
                inclusive,
            });
        }
        match self.attempt(|parser| {
            PatternParser::new(parser)
                .pattern()
                .and_then(|pattern| parser.expect("?=").and(Ok(pattern)))
        }) {
            Some(pattern) => Ok(Clause::Match(pattern, self.expr()?)),
            None => Ok(Clause::Filter(self.expr()?)),
        }
    }
}
