//! Type expressions.

use super::expr::{ExprParser, closures_unsupported};
use super::scalars;
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

/// The name that a type or an automaton is declared with.
pub fn capitalised_name<'a>(cursor: &mut Cursor<'a>, what: &str) -> Parsed<Name<'a>> {
    let name = cursor.name(&format!("the name of {what}"))?;
    if name.is_capitalised() && name.text.len() > 1 {
        return Ok(name);
    }
    let why = if name.is_capitalised() {
        "a single capital is a type variable"
    } else {
        "it must start with a capital"
    };
    Err(Finding::new(Problem::InvalidName, format!("`{name}` cannot name {what}"))
        .at(name.span, why))
}

/// Parses the types of Cell and of the unified language.
pub struct TypeParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(TypeParser);

impl<'c, 'a> TypeParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>) -> Self {
        TypeParser { cursor }
    }

    /// What follows `type`.
    pub fn declaration(&mut self) -> Parsed<TypeDecl<'a>> {
        let name = capitalised_name(self, "a type")?;
        let params = self
            .after("[", |parser| parser.list_until("]", |parser| parser.name("a type variable")))?;
        self.expect("=")?;
        let start = self.peek().span;
        let members = self.union_members()?;
        let body = self.node(start, TypeKind::Union(members));
        self.expect(";")?;
        Ok(TypeDecl { name, params: params.unwrap_or_default(), body })
    }

    pub fn ty(&mut self) -> Parsed<Type<'a>> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let kind = parser.simple_type()?;
            parser.sequences_of(parser.node(start, kind), 0)
        })
    }

    fn sequences_of(&mut self, item: Type<'a>, depth: u32) -> Parsed<Type<'a>> {
        if self.touches() && depth < 16 && self.at_size() {
            self.advance();
            let size = ExprParser::new(self, Dialect::Cellr).expr()?;
            self.expect("]")?;
            return self
                .sequences_of(self.node(item.span, TypeKind::Array { item, size }), depth + 1);
        }
        let nonempty = self.at("+");
        if !(self.touches() && depth < 16 && (self.eat("*") || self.eat("+"))) {
            return Ok(item);
        }
        self.sequences_of(self.node(item.span, TypeKind::Seq { item, nonempty }), depth + 1)
    }

    /// Whether a size in brackets comes next. A name in capitals is read as a type for now.
    fn at_size(&self) -> bool {
        let first = self.look(1);
        let is_name =
            first.kind == Kind::Name && !first.text.starts_with(|c: char| c.is_ascii_uppercase());
        let is_sum = first.kind == Kind::Name
            && matches!(self.look(2).text, "+" | "-" | "*" | "/")
            && matches!(self.look(3).kind, Kind::Int | Kind::Name);
        self.at("[") && (first.kind == Kind::Int || is_name || is_sum)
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
            let error = Finding::new(Problem::InvalidName, format!("`{name}` is not a type"))
                .at(name.span, "types start with a capital");
            let known = ["Int", "Nat", "Float", "Bool", "String", "Time"];
            return Err(error
                .help(format!("the symbol is written `<{name}>`"))
                .suggest(name.text, known));
        }
        let args = if self.touches() && !self.at_size() && self.eat("[") {
            self.list_until("]", Self::ty)?
        } else {
            &[]
        };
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
        let low = if self.eat("*") { i64::MIN } else { scalars::integer(self)? };
        self.expect("..")?;
        let high = if self.eat("*") { i64::MAX } else { scalars::integer(self)? };
        if low > high {
            return Err(Finding::new(Problem::EmptyRange, "this range is empty")
                .at(self.since(start), format!("{low} is above {high}")));
        }
        Ok(TypeKind::Range(low, high))
    }

    fn union_members(&mut self) -> Parsed<&'a [Type<'a>]> {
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
            return Ok(self.node(token.span, TypeKind::Symbol(token.text)));
        }
        let payload = match self.nested(Self::parenthesised_type)? {
            TypeKind::Tuple([only]) => *only,
            several => self.node(token.span, several),
        };
        Ok(self.node(token.span, TypeKind::Tagged(Some(token.text), payload)))
    }

    fn parenthesised_type(&mut self) -> Parsed<TypeKind<'a>> {
        self.expect("(")?;
        if self.at_all(&["<", "+", ">", "@"]) {
            self.skip(4);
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
            self.node(self.peek().span, TypeKind::Union(&[]))
        } else {
            self.ty()?
        };
        let kind = match self.after("->", Self::ty)? {
            Some(value) => TypeKind::Map { key: item, value, nonempty },
            None => TypeKind::Set { item, nonempty },
        };
        if self.at(",") {
            let error = Finding::new(Problem::RelationalCell, "cellr has no relations")
                .at(self.peek().span, "a second column");
            return Err(error.help("use a map `[K -> V]` or a set of tuples `[(A, B)]`"));
        }
        self.expect("]")?;
        Ok(kind)
    }
}
