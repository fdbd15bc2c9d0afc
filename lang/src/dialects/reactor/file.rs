//! Imports, and the heading of a reactor.

use super::ast::*;
use crate::dialects::cell::Parser;
use crate::dialects::cell::ast::{Item, Name};
use crate::syntax::{Kind, Parsed};
use crate::{Diagnostic, Dialect};
use cellr_engine::span::Span;

impl<'a> Parser<'a> {
    pub fn is_lingua_franca(&self) -> bool {
        self.dialect == Dialect::LinguaFranca
    }

    /// Parses the next item if it is one of the reactor language's.
    pub fn reactor_item(&mut self) -> Parsed<Option<Item<'a>>> {
        self.attributes()?;
        let item = match self.peek().text {
            _ if self.at_preamble() => Item::Preamble(self.preamble()?),
            "target" => Item::Target(self.target()?),
            "import" => Item::Import(self.import()?),
            "main" | "federated" | "realtime" | "reactor" => {
                self.reactor().map(|reactor| Item::Reactor(self.alloc(reactor)))?
            }
            _ if self.is_lingua_franca() => {
                return Err(self
                    .unexpected("`reactor`")
                    .suggest(self.peek().text, ["reactor", "import", "target", "main"]));
            }
            _ => return Ok(None),
        };
        self.eat(";");
        Ok(Some(item))
    }

    /// Skips annotations such as `@label("x")`, which are for diagrams.
    pub(super) fn attributes(&mut self) -> Parsed<()> {
        while self.eat("@") {
            self.name("the name of an attribute")?;
            if self.at("(") && !self.peek().starts_line {
                self.skip_brackets()?;
            }
        }
        Ok(())
    }

    pub(super) fn at_preamble(&self) -> bool {
        self.look(usize::from(matches!(self.peek().text, "public" | "private"))).text == "preamble"
    }

    pub(super) fn preamble(&mut self) -> Parsed<Span> {
        while self.advance().text != "preamble" {}
        self.foreign_code()
    }

    fn import(&mut self) -> Parsed<Import<'a>> {
        self.expect("import")?;
        let mut names: &[_] = &[];
        if self.eat("{") {
            names = self.list_until("}", Self::imported_name)?;
        } else if self.peek().kind == Kind::Name && !matches!(self.look(1).text, "." | "/") {
            names = self.separated(",", Self::imported_name)?;
        }
        if !names.is_empty() {
            self.expect("from")?;
        }
        Ok(Import { path: self.path()?, names })
    }

    fn imported_name(&mut self) -> Parsed<(Name<'a>, Name<'a>)> {
        let name = self.name("a name to import")?;
        Ok((name, self.after("as", |parser| parser.name("another name"))?.unwrap_or(name)))
    }

    /// In quotes, in angle brackets, or bare.
    fn path(&mut self) -> Parsed<Name<'a>> {
        let start = self.peek().span;
        if self.peek().kind == Kind::Text {
            return Ok(Name { text: self.text()?, span: start });
        }
        let mut text = String::new();
        while !self.at_end()
            && !self.at(";")
            && !self.peek().starts_line
            && (text.is_empty() || self.touches())
        {
            text.push_str(self.advance().text);
        }
        match text.trim_matches(['<', '>']) {
            "" => Err(self.unexpected("the path of a file, in quotes")),
            path => Ok(Name { text: self.arena.alloc_str(path), span: self.since(start) }),
        }
    }

    /// Skips `at host`, which places a federate.
    pub(super) fn host(&mut self) {
        if self.at("at") && !self.peek().starts_line {
            self.position += usize::from(self.look(1).kind != Kind::End) + 1;
            while self.touches() && !self.at_end() && !matches!(self.peek().text, ";" | "{" | "}") {
                self.advance();
            }
        }
    }

    fn reactor(&mut self) -> Parsed<Reactor<'a>> {
        let start = self.peek().span;
        let mut is_main = false;
        let mut is_federated = false;
        while matches!(self.peek().text, "main" | "federated" | "realtime") {
            is_federated |= self.at("federated");
            is_main |= self.advance().text != "realtime";
        }
        self.expect("reactor")?;
        let nameless = is_main
            && (self.peek().kind != Kind::Name || matches!(self.peek().text, "at" | "extends"));
        let name = if nameless {
            Name { text: "Main", span: self.since(start) }
        } else {
            self.name("the name of the reactor")?
        };
        let type_params = self
            .after("<", |parser| parser.list_until(">", Self::type_parameter))?
            .unwrap_or_default();
        let params = self
            .after("(", |parser| {
                parser
                    .list_until(")", |parser| parser.attributes().and_then(|()| parser.variable()))
            })?
            .unwrap_or_default();
        self.host();
        let bases = self
            .after("extends", |parser| {
                parser.separated(",", |parser| parser.name("a reactor to extend"))
            })?
            .unwrap_or_default();
        if let Some(param) = type_params.first().filter(|_| is_main) {
            return Err(Diagnostic::error("the main reactor cannot be generic")
                .at(param.span, "nothing gives this a type"));
        }
        Ok(Reactor {
            name,
            is_main,
            is_federated,
            type_params,
            params,
            bases,
            members: self.members(false)?,
        })
    }
}
