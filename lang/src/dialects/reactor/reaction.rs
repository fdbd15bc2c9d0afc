//! Reactions and watchdogs, and the references to ports in their headings.

use super::ReactorParser;
use super::ast::*;
use super::member::keyword;
use crate::syntax::ast::Expr;
use crate::syntax::{Combinators, Cursor, Kind, Parsed};

fn reference<'a>(cursor: &mut Cursor<'a>) -> Parsed<Reference<'a>> {
    let start = cursor.peek().span;
    let modifier = match cursor.peek().text {
        _ if cursor.look(1).text != "(" || cursor.look(1).starts_line => None,
        "interleaved" => Some(Modifier::Interleaved),
        "reset" => Some(Modifier::Reset),
        "history" => Some(Modifier::History),
        _ => None,
    };
    cursor.skip(2 * usize::from(modifier.is_some()));
    let first = cursor.name("a port")?;
    let instance = cursor.eat(".").then_some(first);
    let name = if instance.is_some() { cursor.name("a port")? } else { first };
    if modifier.is_some() {
        cursor.expect(")")?;
    }
    Ok(Reference { instance, name, modifier, span: cursor.since(start) })
}

pub fn references<'a>(mut cursor: &mut Cursor<'a>) -> Parsed<&'a [Reference<'a>]> {
    Combinators::separated(&mut cursor, ",", |cursor| reference(cursor))
}

impl<'a> ReactorParser<'_, 'a> {
    fn parenthesised_time(&mut self) -> Parsed<Expr<'a>> {
        self.expect("(")?;
        let time = self.values().value()?;
        self.expect(")").and(Ok(time))
    }

    pub(super) fn watchdog(&mut self) -> Parsed<Member<'a>> {
        let start = self.advance().span;
        let name = self.name("the name of the watchdog")?;
        let timeout = self.parenthesised_time()?;
        let effects = self.after("->", |parser| references(parser))?.unwrap_or_default();
        let span = self.since(start);
        Ok(Member::Watchdog {
            name,
            timeout,
            handler: Reaction {
                triggers: &[],
                uses: &[],
                effects,
                body: self.values().code()?,
                deadline: None,
                span,
            },
        })
    }

    pub(super) fn reaction(&mut self) -> Parsed<Reaction<'a>> {
        let start = self.advance().span;
        self.attempt(|parser| parser.name("a name"));
        self.expect("(")?;
        let triggers = self.list_until(")", |parser| reference(parser))?;
        let has_uses =
            self.peek().kind == Kind::Name && !(self.peek().starts_line && keyword(self).is_some());
        let uses = if has_uses { references(self)? } else { &[] };
        let effects = self.after("->", |parser| references(parser))?.unwrap_or_default();
        let span = self.since(start);
        let body = self.values().code()?;
        let mut deadline = None;
        loop {
            match (self.peek().text, self.look(1).text) {
                ("deadline", "(") if deadline.is_none() => {
                    self.advance();
                    deadline = Some((self.parenthesised_time()?, self.values().code()?));
                }
                // These handle messages that arrive late from another machine.
                ("STP" | "STAA", "(") | ("tardy", _) if self.is_lingua_franca() => {
                    if self.advance().text != "tardy" {
                        self.parenthesised_time()?;
                    }
                    self.values().code()?;
                }
                _ => return Ok(Reaction { triggers, uses, effects, body, deadline, span }),
            }
        }
    }
}
