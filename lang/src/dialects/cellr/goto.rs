//! The transitions of a state machine.

use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cell::ExprParser;
use crate::dialects::reactor::ast::{Goto, Reference};
use crate::syntax::{Combinators, Cursor, Parsed};

pub fn goto<'a>(mut cursor: &mut Cursor<'a>) -> Parsed<Goto<'a>> {
    let start = cursor.expect("goto")?;
    let resumes = cursor.at_all(&["history", "("]);
    let is_bracketed = resumes || cursor.at_all(&["reset", "("]);
    cursor.skip(if is_bracketed { 2 } else { 0 });
    let target = cursor.name("the name of a mode")?;
    if is_bracketed {
        cursor.expect(")")?;
    }
    let expr = |cursor: &mut &mut Cursor<'a>| ExprParser::new(cursor, Dialect::Cellr).expr();
    let events = cursor.after("on", |cursor| cursor.separated("|", |cursor| event(cursor)))?;
    let delay = if events.is_none() { cursor.after("after", expr)? } else { None };
    let guard = cursor.after("if", expr)?;
    let span = cursor.since(start);
    if events.is_none() && delay.is_none() && guard.is_none() {
        let error = Finding::new(
            Problem::InvalidTransition,
            format!("this does not say when to go to `{target}`"),
        )
        .at(span, "here");
        return Err(error.help("add `if condition`, `on event` or `after 5 s`"));
    }
    Ok(Goto { target, resumes, events: events.unwrap_or_default(), delay, guard, span })
}

/// `name` or `instance.name`.
fn event<'a>(mut cursor: &mut Cursor<'a>) -> Parsed<Reference<'a>> {
    let first = cursor.name("an event")?;
    let port = cursor.after(".", |cursor| cursor.name("a port"))?;
    let span = cursor.since(first.span);
    Ok(Reference {
        instance: port.and(Some(first)),
        name: port.unwrap_or(first),
        modifier: None,
        span,
    })
}
