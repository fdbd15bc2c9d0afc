//! The unified language. It is Cell and the reactors of `reactor`, with these additions: stream
//! operators, nodes, rprocs, external functions, and rules and signals inside a reactor.

pub mod ast;
pub mod check;
mod constant;
mod goto;
mod node;
mod rproc;
pub mod streams;

pub use rproc::{RprocParser, refuse_reactive_statement};

use super::cell::{FunctionParser, ItemParser, rules_until_brace};
use super::reactor::ReactorParser;
use super::reactor::ast::Member;
use crate::Dialect;
use crate::dialects::Item;
use crate::syntax::{Cursor, Parsed};
use node::{NodeParser, rule_or_tuple};

pub fn items<'a>(cursor: &mut Cursor<'a>) -> &'a [Item<'a>] {
    ItemParser::new(cursor, Dialect::Cellr).items(item)
}

/// Parses the next declaration, unless it is one of Cell's.
fn item<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Item<'a>>> {
    if cursor.at("node") {
        let node = NodeParser::new(cursor).declaration()?;
        return Ok(Some(Item::Node(cursor.alloc(node))));
    }
    if cursor.at("rproc") {
        return Ok(Some(Item::Rproc(RprocParser::new(cursor).declaration()?)));
    }
    if constant::at_constant(cursor) {
        let constant = constant::constant(cursor)?;
        return Ok(Some(Item::Function(cursor.alloc(constant))));
    }
    // Reactors, imports and the target line are written as in Lingua Franca.
    if let Some(item) = ReactorParser::new(cursor, Dialect::Cellr).item()? {
        return Ok(Some(item));
    }
    if !cursor.eat("extern") {
        return Ok(None);
    }
    let function = FunctionParser::new(cursor, Dialect::Cellr).function(true)?;
    Ok(Some(Item::Function(cursor.alloc(function))))
}

/// Parses the members that `keyword` begins, if Lingua Franca has no such. Returns whether it did.
pub fn reactor_members<'a>(
    cursor: &mut Cursor<'a>,
    keyword: &str,
    members: &mut Vec<Member<'a>>,
) -> Parsed<bool> {
    let mut rprocs = RprocParser::new(cursor);
    match keyword {
        "rproc" => members.push(Member::Rproc(rprocs.declaration()?)),
        "run" => members.push(Member::Run(rprocs.run()?)),
        "signal" | "single" if rprocs.at_signal() => members.push(Member::Signal(rprocs.signal()?)),
        "goto" => members.push(Member::Goto(goto::goto(cursor)?)),
        "rules" => {
            cursor.advance();
            cursor.expect("{")?;
            rules_until_brace(cursor, |cursor| {
                rule_or_tuple(cursor, |rule| members.push(Member::Rule(rule)))
            })?;
        }
        _ => return Ok(false),
    }
    Ok(true)
}
