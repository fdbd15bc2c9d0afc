//! The members of a reactor or a mode.

use super::ast::*;
use super::{ReactorParser, references};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cell::{scalars, with_hint};
use crate::dialects::cellr;
use crate::syntax::ast::{Argument, Expr, Name, Param, Type, TypeKind};
use crate::syntax::{Combinators, Cursor, Kind, Parsed};
use cellr_engine::ir::Policy;

const KEYWORDS: [&str; 21] = [
    "input", "output", "mutable", "state", "reset", "timer", "action", "logical", "physical",
    "watchdog", "method", "const", "reaction", "rules", "mode", "initial", "rproc", "run",
    "signal", "single", "goto",
];

/// The word that begins a member, unless it is the name of a port or an instance there.
pub(super) fn keyword<'a>(cursor: &Cursor<'a>) -> Option<&'a str> {
    let names_something = matches!(cursor.look(1).text, "." | "->" | "~>" | "," | "=");
    Some(cursor.peek().text).filter(|word| KEYWORDS.contains(word) && !names_something)
}

impl<'a> ReactorParser<'_, 'a> {
    pub(super) fn members(&mut self, in_mode: bool) -> Parsed<&'a [Member<'a>]> {
        self.expect("{")?;
        let mut members = Vec::new();
        while !self.eat("}") {
            if self.at_end() {
                return Err(self.unexpected("`}`"));
            }
            let start = self.position();
            if let Err(error) = self.reactor_member(in_mode, &mut members) {
                let error = with_hint(error, self);
                self.recover(error, start, |cursor| {
                    cursor.peek().starts_line && keyword(cursor).is_some()
                });
            }
            self.eat(";");
        }
        Ok(self.slice(&members))
    }

    fn reactor_member(&mut self, in_mode: bool, members: &mut Vec<Member<'a>>) -> Parsed<()> {
        self.attributes()?;
        let member = match keyword(self) {
            _ if self.at_preamble() => Member::Preamble(self.preamble()?),
            Some(
                word @ ("input" | "output" | "mutable" | "method" | "const" | "mode" | "initial"),
            ) if in_mode => {
                let error = Finding::new(
                    Problem::NotInMode,
                    format!("`{word}` cannot stand inside a mode"),
                )
                .at(self.peek().span, "here");
                return Err(error.help(
                    "ports and methods belong to the reactor; modes nest by way of instances",
                ));
            }
            Some("input" | "output" | "mutable") => Member::Port(self.port()?),
            Some("state" | "reset") => {
                let resets = self.eat("reset");
                self.expect("state")?;
                Member::State { variable: self.variable()?, resets }
            }
            Some("timer") => self.timer()?,
            Some("action" | "logical" | "physical") => Member::Action(self.action()?),
            Some("watchdog") => self.watchdog()?,
            Some("method" | "const") => Member::Method(self.method()?),
            Some("reaction") => Member::Reaction(self.reaction()?),
            Some("mode" | "initial") => self.mode()?,
            Some(word)
                if !self.is_lingua_franca() && cellr::reactor_members(self, word, members)? =>
            {
                return Ok(());
            }
            _ if self.look(1).text == "=" => Member::Instance(self.instance()?),
            _ if matches!(self.look(1).text, "." | "->" | "~>" | ",")
                || self.at("(")
                || self.at("interleaved") =>
            {
                Member::Connection(self.connection()?)
            }
            _ => {
                return Err(self
                    .unexpected("a member of a reactor")
                    .suggest(self.peek().text, KEYWORDS));
            }
        };
        members.push(member);
        Ok(())
    }

    fn width(&mut self) -> Parsed<Option<Expr<'a>>> {
        self.after("[", |parser| {
            parser.values().value().and_then(|width| parser.expect("]").and(Ok(width)))
        })
    }

    fn port(&mut self) -> Parsed<Port<'a>> {
        let mutable = self.eat("mutable");
        let is_input = if mutable {
            self.expect("input").map(|_| true)?
        } else {
            self.advance().text == "input"
        };
        let early_width = self.width()?;
        // `signal` may also be the port's name.
        let modifies = self.look(1).text == "["
            || (self.look(1).kind == Kind::Name && !self.look(1).starts_line);
        let continuous = modifies && !self.is_lingua_franca() && self.eat("signal");
        let width = if early_width.is_some() { early_width } else { self.width()? };
        let name = self.name("the name of the port")?;
        Ok(Port {
            name,
            is_input,
            continuous,
            mutable,
            width,
            ty: self.after(":", |parser| parser.values().ty())?,
        })
    }

    pub(super) fn variable(&mut self) -> Parsed<Variable<'a>> {
        Ok(Variable {
            name: self.name("a name")?,
            ty: self.after(":", |parser| parser.values().ty())?,
            value: self.values().initialiser()?,
        })
    }

    /// `(first, second`, with the bracket left open. False if there is none.
    fn two_times(&mut self) -> Parsed<(bool, Option<Expr<'a>>, Option<Expr<'a>>)> {
        if self.peek().starts_line || !self.eat("(") {
            return Ok((false, None, None));
        }
        let first = if self.at(")") { None } else { Some(self.values().value()?) };
        Ok((true, first, self.after(",", |parser| parser.values().value())?))
    }

    fn timer(&mut self) -> Parsed<Member<'a>> {
        self.advance();
        let name = self.name("the name of the timer")?;
        let (open, offset, period) = self.two_times()?;
        if open {
            self.expect(")")?;
        }
        Ok(Member::Timer { name, offset, period })
    }

    fn action(&mut self) -> Parsed<Action<'a>> {
        let physical = !self.eat("logical") && self.eat("physical");
        self.expect("action")?;
        let name = self.name("the name of the action")?;
        let (open, delay, spacing) = self.two_times()?;
        let mut policy = Policy::Defer;
        if open {
            policy = self.after(",", Self::policy)?.unwrap_or(policy);
            self.expect(")")?;
        }
        Ok(Action {
            name,
            physical,
            delay,
            spacing,
            policy,
            ty: self.after(":", |parser| parser.values().ty())?,
        })
    }

    fn policy(&mut self) -> Parsed<Policy> {
        let policy = match self.peek().text.trim_matches(['"', '\'']) {
            "defer" => Policy::Defer,
            "drop" => Policy::Drop,
            "replace" => Policy::Replace,
            "update" => Policy::Update,
            _ => return Err(self.unexpected(r#""defer", "drop", "replace" or "update""#)),
        };
        self.advance();
        Ok(policy)
    }

    fn method(&mut self) -> Parsed<Method<'a>> {
        let constant = self.eat("const");
        self.expect("method")?;
        let name = self.name("the name of the method")?;
        self.expect("(")?;
        let params = self.list_until(")", |parser| {
            let name = parser.name("the name of a parameter")?;
            let untyped = parser.is_lingua_franca() && !parser.at(":");
            let any = parser.node(name.span, TypeKind::Foreign(""));
            Ok(Param {
                ty: if untyped {
                    any
                } else {
                    parser.expect(":").and_then(|_| parser.values().ty())?
                },
                name: Some(name),
            })
        })?;
        Ok(Method {
            constant,
            name,
            params,
            result: self.after(":", |parser| parser.values().ty())?,
            body: self.values().code()?,
        })
    }

    fn mode(&mut self) -> Parsed<Member<'a>> {
        let start = self.peek().span;
        let initial = self.eat("initial");
        self.expect("mode")?;
        let name = if self.at("{") {
            Name { text: "initial mode", span: self.since(start) }
        } else {
            self.name("the name of the mode")?
        };
        Ok(Member::Mode { name, initial, members: self.members(true)? })
    }

    fn instance(&mut self) -> Parsed<Instance<'a>> {
        let name = self.name("the name of an instance")?;
        self.advance();
        self.expect("new").map_err(|error| {
            if self.is_lingua_franca() {
                error
            } else {
                error.help("a signal is defined inside `rules { }`")
            }
        })?;
        let width = self.width()?;
        let class = self.name("a reactor")?;
        let type_args = self.type_arguments()?;
        self.expect("(")?;
        let args = self.list_until(")", |parser| {
            let name = parser.name("the name of a parameter")?;
            Ok(Argument {
                name: Some(name),
                value: parser
                    .values()
                    .initialiser()?
                    .ok_or_else(|| parser.unexpected("`=` and a value"))?,
            })
        })?;
        self.host();
        Ok(Instance { name, width, class, type_args, args, span: self.since(name.span) })
    }

    fn type_arguments(&mut self) -> Parsed<&'a [Type<'a>]> {
        let args = self.after("<", |parser| {
            parser
                .separated(",", |parser| parser.values().ty())
                .and_then(|args| parser.angle(">").and(Ok(args)))
        })?;
        Ok(args.unwrap_or_default())
    }

    fn connection(&mut self) -> Parsed<Connection<'a>> {
        let start = self.peek().span;
        let bracketed = self.eat("(");
        let from = references(self)?;
        let repeats = bracketed && self.expect(")").map(|_| self.eat("+"))?;
        let physical = self.eat("~>");
        if !physical {
            self.expect("->")?;
        }
        let to = references(self)?;
        let delay = self.after("after", |parser| parser.values().value())?;
        self.after("serializer", |parser| scalars::text(parser))?;
        Ok(Connection { from, repeats, to, physical, delay, span: self.since(start) })
    }
}
