//! The declarations at the top of a file.

use super::Parser;
use super::ast::*;
use crate::Diagnostic;
use crate::syntax::{Cursor, Kind, Parsed};

/// What is wrong with a program that has a relational automaton, whatever else seems to be.
pub const RELATIONAL: &str = "relational automata (`schema`) are not supported";

fn at_item_keyword(cursor: &Cursor) -> bool {
    let token = cursor.peek();
    token.starts_line
        && matches!(
            token.text,
            "type"
                | "reactive"
                | "schema"
                | "reactor"
                | "main"
                | "federated"
                | "import"
                | "node"
                | "rproc"
        )
        && cursor.look(1).kind == Kind::Name
}

impl<'a> Parser<'a> {
    pub(super) fn items(&mut self) -> &'a [Item<'a>] {
        let mut items = Vec::new();
        while !self.at_end() {
            let start = self.position;
            let relational = self.at_relational_item();
            match if relational { Err(self.schema_error()) } else { self.any_item() } {
                Ok(item) => items.push(item),
                Err(error) => {
                    let error = super::automaton::with_hint(error, self);
                    self.recover(error, start, at_item_keyword);
                    self.eat("}");
                }
            }
        }
        self.slice(&items)
    }

    /// A schema, a `using` block, or a message handler such as `Counter.reset { }`.
    fn at_relational_item(&self) -> bool {
        matches!(self.peek().text, "schema" | "using") || self.look(1).text == "."
    }

    fn schema_error(&self) -> Diagnostic {
        Diagnostic::error(RELATIONAL)
            .at(self.peek().span, "part of a relational automaton")
            .help("cellr runs Cell's reactive automata; keep schemas and their handlers in files that you leave out")
    }

    fn any_item(&mut self) -> Parsed<Item<'a>> {
        if self.dialect == crate::Dialect::Cellr && self.at("node") {
            return self.node_declaration().map(|node| Item::Node(self.alloc(node)));
        }
        if self.dialect == crate::Dialect::Cellr && self.at("rproc") {
            return self.rproc().map(Item::Rproc);
        }
        let of_reactors = if self.is_cell() { None } else { self.reactor_item()? };
        of_reactors.map_or_else(|| self.item(), Ok)
    }

    fn item(&mut self) -> Parsed<Item<'a>> {
        let token = self.peek();
        if self.eat("type") {
            let name = self.capitalised("a type")?;
            let params = self.after("[", |parser| {
                parser.list_until("]", |parser| parser.name("a type variable"))
            })?;
            self.expect("=")?;
            let start = self.peek().span;
            let members = self.union_members()?;
            let body = self.type_node(start, TypeKind::Union(members));
            self.expect(";")?;
            return Ok(Item::Type(self.alloc(TypeDecl {
                name,
                params: params.unwrap_or_default(),
                body,
            })));
        }
        if self.eat("reactive") {
            return self.automaton().map(|automaton| Item::Automaton(self.alloc(automaton)));
        }
        if !self.is_cell() && self.eat("extern") {
            return self.function(true).map(|function| Item::Function(self.alloc(function)));
        }
        if matches!(token.text, "protocol" | "implicit") {
            return Err(Diagnostic::error(format!("cellr does not support `{}`", token.text))
                .at(token.span, "here"));
        }
        if token.text.starts_with(|c: char| c.is_ascii_lowercase()) {
            let error = self
                .unexpected("a declaration")
                .suggest(token.text, ["type", "reactive", "reactor", "import"]);
            let unified =
                matches!(token.text, "reactor" | "main" | "import" | "node" | "rproc" | "extern");
            return Err(if unified {
                error.help("that is part of the unified language, whose files end in .cellr")
            } else {
                error
            });
        }
        self.function(false).map(|function| Item::Function(self.alloc(function)))
    }

    pub(super) fn capitalised(&mut self, what: &str) -> Parsed<Name<'a>> {
        let name = self.name(&format!("the name of {what}"))?;
        if name.is_capitalised() && name.text.len() > 1 {
            return Ok(name);
        }
        let why = if name.is_capitalised() {
            "a single capital is a type variable"
        } else {
            "it must start with a capital"
        };
        Err(Diagnostic::error(format!("`{name}` cannot name {what}")).at(name.span, why))
    }

    fn function(&mut self, external: bool) -> Parsed<Function<'a>> {
        let returns_nothing = self.peek().kind == Kind::Name
            && self.look(1).text == "("
            && !matches!(self.look(2).text, "_" | "-");
        let result = if returns_nothing { None } else { Some(self.ty()?) };
        let mut name = if self.at("(") { self.operator_name()? } else { self.name("a name")? };
        let mut owner = None;
        if self.eat(".") {
            owner = Some(std::mem::replace(&mut name, self.name("the name of a method")?));
        }
        let params =
            self.after("(", |parser| parser.list_until(")", Self::param))?.unwrap_or_default();
        let body = if external {
            if owner.is_some() || !name.text.starts_with(|c: char| c.is_ascii_lowercase()) {
                let error = Diagnostic::error("an extern function needs a plain, lower-case name");
                return Err(error.at(name.span, "not a procedure, method or operator"));
            }
            self.expect(";").map(|_| Body::Extern)?
        } else if self.at("{") {
            Body::Block(self.block()?)
        } else {
            self.expect("=")?;
            let body =
                if self.at_case() { Body::Cases(self.cases()?) } else { Body::Expr(self.expr()?) };
            self.expect(";")?;
            body
        };
        Ok(Function { name, owner, params, result, body })
    }

    fn operator_name(&mut self) -> Parsed<Name<'a>> {
        let start = self.expect("(")?;
        let mut text = String::new();
        while text.len() < 5 && !self.at(")") && !self.at_end() {
            text.push_str(self.advance().text);
        }
        let known =
            ["-_", "_+_", "_-_", "_*_", "_/_", "_^_", "_&_", "_<_", "_>_", "_<=_", "_>=_", "_[_]"];
        let error = Diagnostic::error("expected a name, or an operator such as `(_+_)`")
            .at(self.since(start), "here");
        let text = known.into_iter().find(|known| *known == text).ok_or(error)?;
        self.expect(")")?;
        Ok(Name { text, span: self.since(start) })
    }

    fn param(&mut self) -> Parsed<Param<'a>> {
        let ty = self.ty()?;
        Ok(Param { ty, name: self.attempt(|parser| parser.name("a name")) })
    }
}
