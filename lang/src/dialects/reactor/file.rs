//! The declarations of a file, and the heading of a reactor.

use super::ReactorParser;
use super::ast::*;
use super::import::ImportParser;
use super::target::TargetParser;
use super::values::skip_brackets;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::Item;
use crate::syntax::ast::Name;
use crate::syntax::{Combinators, Kind, Parsed};
use cellr_engine::span::Span;

impl<'a> ReactorParser<'_, 'a> {
    /// Parses the next item if it is one of the reactor language's.
    pub fn item(&mut self) -> Parsed<Option<Item<'a>>> {
        self.attributes()?;
        let item = match self.peek().text {
            _ if self.at_preamble() => Item::Preamble(self.preamble()?),
            "target" => Item::Target(TargetParser::new(self.cursor, self.dialect).target()?),
            "import" => Item::Import(ImportParser::new(self).import()?),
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
                skip_brackets(self)?;
            }
        }
        Ok(())
    }

    pub(super) fn at_preamble(&self) -> bool {
        self.look(usize::from(matches!(self.peek().text, "public" | "private"))).text == "preamble"
    }

    pub(super) fn preamble(&mut self) -> Parsed<Span> {
        while self.advance().text != "preamble" {}
        self.values().foreign_code()
    }

    /// Skips `at host`, which places a federate.
    pub(super) fn host(&mut self) {
        if self.at("at") && !self.peek().starts_line {
            self.advance();
            self.advance();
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
            .after("<", |parser| parser.list_until(">", |parser| parser.values().type_parameter()))?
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
            return Err(Finding::new(
                Problem::CannotBeGeneric,
                "the main reactor cannot be generic",
            )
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
