//! Patterns.

use super::{TypeParser, scalars};
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

/// The pattern `name?`.
pub fn binding<'a>(cursor: &Cursor<'a>, name: Name<'a>) -> Pattern<'a> {
    let any = Pattern { kind: &PatternKind::Any, span: name.span };
    Pattern { kind: cursor.alloc(PatternKind::Bind(name, any)), span: name.span }
}

/// Parses the patterns of cases and of `?=`.
pub struct PatternParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(PatternParser);

impl<'c, 'a> PatternParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>) -> Self {
        PatternParser { cursor }
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        let start = self.peek().span;
        let pattern = match self.nested(|parser| parser.separated("|", Self::simple_pattern))? {
            [only] => *only,
            several => self.node(start, PatternKind::Either(several)),
        };
        if self.peek().kind != Kind::Name || self.look(1).text != "?" {
            return Ok(pattern);
        }
        let name = self.name("a name")?;
        self.advance();
        Ok(self.node(start, PatternKind::Bind(name, pattern)))
    }

    fn simple_pattern(&mut self) -> Parsed<Pattern<'a>> {
        self.lengthen()?;
        let token = self.peek();
        let of_type = |parser: &Self, kind| PatternKind::Type(parser.node(token.span, kind));
        let any = Name { text: "Any", span: token.span };
        let any = Type { kind: self.alloc(TypeKind::Named(any, &[])), span: token.span };
        let kind = if self.eat("_") {
            PatternKind::Any
        } else if token.kind == Kind::Int || token.text == "-" {
            let n = scalars::integer(self)?;
            of_type(self, TypeKind::Range(n, n))
        } else if token.text.starts_with('<') {
            PatternKind::Type(TypeParser::new(self).ty()?)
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
        Ok(self.node(token.span, kind))
    }

    fn named_pattern(&mut self) -> Parsed<Pattern<'a>> {
        self.eat(":");
        let name = self.name("a pattern")?;
        let head = match self.eat("?") {
            true => binding(self, name),
            false => self.node(
                name.span,
                PatternKind::Type(self.node(name.span, TypeKind::Symbol(name.text))),
            ),
        };
        if !self.eat("(") {
            return Ok(head);
        }
        let payload = match self.list_until(")", Self::pattern)? {
            [] => self.node(name.span, PatternKind::Any),
            [only] => *only,
            items => self.node(name.span, PatternKind::Tuple(items)),
        };
        Ok(self.node(name.span, PatternKind::Tagged(head, payload)))
    }
}
