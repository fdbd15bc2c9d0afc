//! Patterns and the cases of a match.

use super::Parser;
use super::ast::*;
use crate::syntax::{Kind, Parsed};
use cellr_engine::span::Span;

impl<'a> Parser<'a> {
    fn pattern_node(&self, start: Span, kind: PatternKind<'a>) -> Pattern<'a> {
        Pattern { kind: self.alloc(kind), span: self.since(start) }
    }

    /// The pattern `name?`.
    pub(super) fn binding(&self, name: Name<'a>) -> Pattern<'a> {
        let any = Pattern { kind: &PatternKind::Any, span: name.span };
        Pattern { kind: self.alloc(PatternKind::Bind(name, any)), span: name.span }
    }

    fn case_head(&mut self) -> Parsed<&'a [Pattern<'a>]> {
        let patterns = self.separated(",", Self::pattern)?;
        self.expect("=")?;
        Ok(patterns)
    }

    pub(super) fn at_case(&mut self) -> bool {
        let position = self.position;
        let found = self.attempt(Self::case_head).is_some();
        self.position = position;
        found
    }

    /// A comma ends the cases unless another follows it.
    pub(super) fn cases(&mut self) -> Parsed<&'a [Case<'a>]> {
        let mut cases = Vec::new();
        let mut head = Some(self.case_head()?);
        while let Some(patterns) = head {
            cases.push(Case { patterns, value: self.expr()? });
            self.lengthen()?;
            head = self.attempt(|parser| parser.expect(",").and_then(|_| parser.case_head()));
        }
        Ok(self.slice(&cases))
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        let start = self.peek().span;
        let pattern = match self.nested(|parser| parser.separated("|", Self::simple_pattern))? {
            [only] => *only,
            several => self.pattern_node(start, PatternKind::Either(several)),
        };
        if self.peek().kind != Kind::Name || self.look(1).text != "?" {
            return Ok(pattern);
        }
        let name = self.name("a name")?;
        self.advance();
        Ok(self.pattern_node(start, PatternKind::Bind(name, pattern)))
    }

    fn simple_pattern(&mut self) -> Parsed<Pattern<'a>> {
        self.lengthen()?;
        let token = self.peek();
        let of_type = |parser: &Self, kind| PatternKind::Type(parser.type_node(token.span, kind));
        let any = Name { text: "Any", span: token.span };
        let any = Type { kind: self.alloc(TypeKind::Named(any, &[])), span: token.span };
        let kind = if self.eat("_") {
            PatternKind::Any
        } else if token.kind == Kind::Int || token.text == "-" {
            let n = self.integer()?;
            of_type(self, TypeKind::Range(n, n))
        } else if token.text.starts_with('<') {
            PatternKind::Type(self.ty()?)
        } else if self.eat("[") {
            let keyed = self.eat("->");
            self.expect("]")?;
            let map = TypeKind::Map { key: any, value: any, nonempty: false };
            let set = TypeKind::Set { item: any, nonempty: false };
            of_type(self, if keyed { map } else { set })
        } else if self.eat("(") {
            match self.list_until(")", Self::pattern)? {
                [] => of_type(self, TypeKind::Seq { item: any, nonempty: false }),
                items => PatternKind::Tuple(items),
            }
        } else {
            return self.named_pattern();
        };
        Ok(self.pattern_node(token.span, kind))
    }

    fn named_pattern(&mut self) -> Parsed<Pattern<'a>> {
        self.eat(":");
        let name = self.name("a pattern")?;
        let head = match self.eat("?") {
            true => self.binding(name),
            false => self.pattern_node(
                name.span,
                PatternKind::Type(self.type_node(name.span, TypeKind::Symbol(name.text))),
            ),
        };
        if !self.eat("(") {
            return Ok(head);
        }
        let payload = match self.list_until(")", Self::pattern)? {
            [] => self.pattern_node(name.span, PatternKind::Any),
            [only] => *only,
            items => self.pattern_node(name.span, PatternKind::Tuple(items)),
        };
        Ok(self.pattern_node(name.span, PatternKind::Tagged(head, payload)))
    }
}
