//! The members of a reactor or a mode.

use super::ast::*;
use crate::Diagnostic;
use crate::dialects::cell::ast::{Argument, Expr, Name, Param, TypeKind};
use crate::dialects::cell::{Parser, at_new_line_of_rule, with_hint};
use crate::syntax::{Cursor, Kind, Parsed};
use cellr_engine::ir::Policy;

const KEYWORDS: [&str; 20] = [
    "input", "output", "mutable", "state", "reset", "timer", "action", "logical", "physical",
    "watchdog", "method", "const", "reaction", "rules", "mode", "initial", "rproc", "run",
    "signal", "single",
];

/// The word that begins a member, unless it is the name of a port or an instance there.
fn keyword<'a>(cursor: &Cursor<'a>) -> Option<&'a str> {
    let names_something = matches!(cursor.look(1).text, "." | "->" | "~>" | "," | "=");
    Some(cursor.peek().text).filter(|word| KEYWORDS.contains(word) && !names_something)
}

impl<'a> Parser<'a> {
    pub(super) fn members(&mut self, in_mode: bool) -> Parsed<&'a [Member<'a>]> {
        self.expect("{")?;
        let mut members = Vec::new();
        while !self.eat("}") {
            if self.at_end() {
                return Err(self.unexpected("`}`"));
            }
            let start = self.position;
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
                let error = Diagnostic::error(format!("`{word}` cannot stand inside a mode"))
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
            Some("rules") if !self.is_lingua_franca() => return self.rules(members),
            Some("mode" | "initial") => self.mode()?,
            Some("rproc") if !self.is_lingua_franca() => Member::Rproc(self.rproc()?),
            Some("run") if !self.is_lingua_franca() => Member::Run(self.run()?),
            Some("signal" | "single") if !self.is_lingua_franca() && self.at_signal() => {
                Member::Signal(self.signal()?)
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

    fn rules(&mut self, members: &mut Vec<Member<'a>>) -> Parsed<()> {
        self.advance();
        self.expect("{")?;
        self.until_brace(|parser| {
            parser.rule_or_tuple(&mut |rule| members.push(Member::Rule(rule)))
        })
    }

    /// Rules or the like, of which a wrong one does not hide the rest.
    pub fn until_brace(&mut self, mut parse: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        while !self.eat("}") {
            if self.at_end() {
                return Err(self.unexpected("`}`"));
            }
            let start = self.position;
            if let Err(error) = parse(self) {
                let error = with_hint(error, self);
                self.recover(error, start, at_new_line_of_rule);
            }
        }
        Ok(())
    }

    fn width(&mut self) -> Parsed<Option<Expr<'a>>> {
        self.after("[", |parser| {
            parser.reactor_value().and_then(|width| parser.expect("]").and(Ok(width)))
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
            ty: self.after(":", Self::reactor_type)?,
        })
    }

    pub(super) fn variable(&mut self) -> Parsed<Variable<'a>> {
        Ok(Variable {
            name: self.name("a name")?,
            ty: self.after(":", Self::reactor_type)?,
            value: self.initialiser()?,
        })
    }

    /// `(first, second`, with the bracket left open. False if there is none.
    fn two_times(&mut self) -> Parsed<(bool, Option<Expr<'a>>, Option<Expr<'a>>)> {
        if self.peek().starts_line || !self.eat("(") {
            return Ok((false, None, None));
        }
        let first = if self.at(")") { None } else { Some(self.reactor_value()?) };
        Ok((true, first, self.after(",", Self::reactor_value)?))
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
            ty: self.after(":", Self::reactor_type)?,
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

    fn parenthesised_time(&mut self) -> Parsed<Expr<'a>> {
        self.expect("(")?;
        let time = self.reactor_value()?;
        self.expect(")").and(Ok(time))
    }

    fn watchdog(&mut self) -> Parsed<Member<'a>> {
        let start = self.advance().span;
        let name = self.name("the name of the watchdog")?;
        let timeout = self.parenthesised_time()?;
        let effects = self.after("->", Self::references)?.unwrap_or_default();
        let span = self.since(start);
        Ok(Member::Watchdog {
            name,
            timeout,
            handler: Reaction {
                triggers: &[],
                uses: &[],
                effects,
                body: self.code()?,
                deadline: None,
                span,
            },
        })
    }

    fn method(&mut self) -> Parsed<Method<'a>> {
        let constant = self.eat("const");
        self.expect("method")?;
        let name = self.name("the name of the method")?;
        self.expect("(")?;
        let params = self.list_until(")", |parser| {
            let name = parser.name("the name of a parameter")?;
            let untyped = parser.is_lingua_franca() && !parser.at(":");
            let any = parser.type_node(name.span, TypeKind::Foreign(""));
            Ok(Param {
                ty: if untyped {
                    any
                } else {
                    parser.expect(":").and_then(|_| parser.reactor_type())?
                },
                name: Some(name),
            })
        })?;
        Ok(Method {
            constant,
            name,
            params,
            result: self.after(":", Self::reactor_type)?,
            body: self.code()?,
        })
    }

    fn reference(&mut self) -> Parsed<Reference<'a>> {
        let start = self.peek().span;
        let modifier = match self.peek().text {
            _ if self.look(1).text != "(" || self.look(1).starts_line => None,
            "interleaved" => Some(Modifier::Interleaved),
            "reset" => Some(Modifier::Reset),
            "history" => Some(Modifier::History),
            _ => None,
        };
        self.position += 2 * usize::from(modifier.is_some());
        let first = self.name("a port")?;
        let (instance, name) = self
            .after(".", |parser| parser.name("a port"))?
            .map_or((None, first), |port| (Some(first), port));
        if modifier.is_some() {
            self.expect(")")?;
        }
        Ok(Reference { instance, name, modifier, span: self.since(start) })
    }

    pub fn references(&mut self) -> Parsed<&'a [Reference<'a>]> {
        self.separated(",", Self::reference)
    }

    fn reaction(&mut self) -> Parsed<Reaction<'a>> {
        let start = self.advance().span;
        self.attempt(|parser| parser.name("a name"));
        self.expect("(")?;
        let triggers = self.list_until(")", Self::reference)?;
        let has_uses =
            self.peek().kind == Kind::Name && !(self.peek().starts_line && keyword(self).is_some());
        let uses = if has_uses { self.references()? } else { &[] };
        let effects = self.after("->", Self::references)?.unwrap_or_default();
        let span = self.since(start);
        let body = self.code()?;
        let mut deadline = None;
        loop {
            match (self.peek().text, self.look(1).text) {
                ("deadline", "(") if deadline.is_none() => {
                    self.advance();
                    deadline = Some((self.parenthesised_time()?, self.code()?));
                }
                // These handle messages that arrive late from another machine.
                ("STP" | "STAA", "(") | ("tardy", _) if self.is_lingua_franca() => {
                    if self.advance().text != "tardy" {
                        self.parenthesised_time()?;
                    }
                    self.code()?;
                }
                _ => return Ok(Reaction { triggers, uses, effects, body, deadline, span }),
            }
        }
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
                value: parser.initialiser()?.ok_or_else(|| parser.unexpected("`=` and a value"))?,
            })
        })?;
        self.host();
        Ok(Instance { name, width, class, type_args, args, span: self.since(name.span) })
    }

    fn type_arguments(&mut self) -> Parsed<&'a [crate::dialects::cell::ast::Type<'a>]> {
        let args = self.after("<", |parser| {
            parser
                .separated(",", Self::reactor_type)
                .and_then(|args| parser.angle(">").and(Ok(args)))
        })?;
        Ok(args.unwrap_or_default())
    }

    fn connection(&mut self) -> Parsed<Connection<'a>> {
        let start = self.peek().span;
        let bracketed = self.eat("(");
        let from = self.references()?;
        let repeats = bracketed && self.expect(")").map(|_| self.eat("+"))?;
        let physical = self.eat("~>");
        if !physical {
            self.expect("->")?;
        }
        let to = self.references()?;
        let delay = self.after("after", Self::reactor_value)?;
        self.after("serializer", Self::text)?;
        Ok(Connection { from, repeats, to, physical, delay, span: self.since(start) })
    }
}
