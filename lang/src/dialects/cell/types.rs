//! Type expressions.

use super::Parser;
use super::ast::*;
use super::expr::closures_unsupported;
use crate::Diagnostic;
use crate::syntax::{Kind, Parsed};
use cellr_engine::span::Span;

impl<'a> Parser<'a> {
    pub fn type_node(&self, start: Span, kind: TypeKind<'a>) -> Type<'a> {
        Type { kind: self.alloc(kind), span: self.since(start) }
    }

    pub fn ty(&mut self) -> Parsed<Type<'a>> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let kind = parser.simple_type()?;
            parser.sequences_of(parser.type_node(start, kind), 0)
        })
    }

    fn sequences_of(&mut self, item: Type<'a>, depth: u32) -> Parsed<Type<'a>> {
        let nonempty = self.at("+");
        if !(self.touches() && depth < 16 && (self.eat("*") || self.eat("+"))) {
            return Ok(item);
        }
        self.sequences_of(self.type_node(item.span, TypeKind::Seq { item, nonempty }), depth + 1)
    }

    /// Takes an angle bracket, also from the front of `<-` or `>=`.
    pub fn angle(&mut self, bracket: &str) -> Parsed<()> {
        if self.peek().kind == Kind::Punct
            && self.peek().text.len() == 2
            && self.peek().text.starts_with(bracket)
        {
            self.split_token();
            return Ok(());
        }
        self.expect(bracket).map(|_| ())
    }

    fn simple_type(&mut self) -> Parsed<TypeKind<'a>> {
        if self.peek().text.starts_with('<') {
            self.angle("<")?;
            let kind = self.angled_type()?;
            self.angle(">")?;
            return Ok(kind);
        }
        if self.at("(") {
            return self.parenthesised_type();
        }
        if self.eat("[") {
            return self.collection_type();
        }
        let name = self.name("a type")?;
        if !name.is_capitalised() {
            let error = Diagnostic::error(format!("`{name}` is not a type"))
                .at(name.span, "types start with a capital");
            let known = ["Int", "Nat", "Float", "Bool", "String", "Time"];
            return Err(error
                .help(format!("the symbol is written `<{name}>`"))
                .suggest(name.text, known));
        }
        let args =
            if self.touches() && self.eat("[") { self.list_until("]", Self::ty)? } else { &[] };
        Ok(TypeKind::Named(name, args))
    }

    fn angled_type(&mut self) -> Parsed<TypeKind<'a>> {
        if self.eat("+") {
            return Ok(TypeKind::AnySymbol);
        }
        if self.eat("!") {
            return Ok(TypeKind::Float);
        }
        if !(self.at("*") || self.at("-") || self.peek().kind == Kind::Int) {
            return self.union_members().map(TypeKind::Union);
        }
        let start = self.peek().span;
        let low = if self.eat("*") { i64::MIN } else { self.integer()? };
        self.expect("..")?;
        let high = if self.eat("*") { i64::MAX } else { self.integer()? };
        if low > high {
            return Err(Diagnostic::error("this range is empty")
                .at(self.since(start), format!("{low} is above {high}")));
        }
        Ok(TypeKind::Range(low, high))
    }

    pub(super) fn union_members(&mut self) -> Parsed<&'a [Type<'a>]> {
        self.separated(",", Self::member_type)
    }

    /// A type, or a symbol or tag without the angle brackets.
    fn member_type(&mut self) -> Parsed<Type<'a>> {
        let token = self.peek();
        if token.kind != Kind::Name || token.text.starts_with(|c: char| c.is_ascii_uppercase()) {
            return self.ty();
        }
        self.advance();
        if !self.at("(") {
            return Ok(self.type_node(token.span, TypeKind::Symbol(token.text)));
        }
        let payload = match self.nested(Self::parenthesised_type)? {
            TypeKind::Tuple([only]) => *only,
            several => self.type_node(token.span, several),
        };
        Ok(self.type_node(token.span, TypeKind::Tagged(Some(token.text), payload)))
    }

    fn parenthesised_type(&mut self) -> Parsed<TypeKind<'a>> {
        self.expect("(")?;
        if self.at_all(&["<", "+", ">", "@"]) {
            self.position += 4;
            let payload = self.ty()?;
            self.expect(")")?;
            return Ok(TypeKind::Tagged(None, payload));
        }
        if self.look(1).text == ":" {
            return self.list_until(")", Self::field_type).map(TypeKind::Record);
        }
        let item = |parser: &mut Self| {
            let ty = parser.member_type()?;
            if parser.at("->") { Err(closures_unsupported(parser.peek().span)) } else { Ok(ty) }
        };
        self.list_until(")", item).map(TypeKind::Tuple)
    }

    fn field_type(&mut self) -> Parsed<(Name<'a>, Type<'a>, bool)> {
        let name = self.name("a field name")?;
        self.expect(":")?;
        Ok((name, self.ty()?, self.eat("?")))
    }

    fn collection_type(&mut self) -> Parsed<TypeKind<'a>> {
        let nonempty = self.eat("+");
        let item = if self.at("]") {
            self.type_node(self.peek().span, TypeKind::Union(&[]))
        } else {
            self.ty()?
        };
        let kind = match self.after("->", Self::ty)? {
            Some(value) => TypeKind::Map { key: item, value, nonempty },
            None => TypeKind::Set { item, nonempty },
        };
        if self.at(",") {
            let error =
                Diagnostic::error("cellr has no relations").at(self.peek().span, "a second column");
            return Err(error.help("use a map `[K -> V]` or a set of tuples `[(A, B)]`"));
        }
        self.expect("]")?;
        Ok(kind)
    }
}
