//! The stream operators: `->`, `fby`, `pre` and `last`.

use crate::dialects::cell::ExprParser;
use crate::syntax::ast::{Expr, ExprKind, StreamOp};
use crate::syntax::{Combinators, Kind, Parsed};

/// Words that may follow a value, so that a `pre` or `last` before them is a name.
const CONTINUATIONS: [&str; 13] = [
    "and", "or", "if", "then", "elif", "else", "when", "for", "after", "fby", "since", "sans",
    "every",
];

/// The rule of the expression grammar that parses an operand.
type Operand<'c, 'a> = fn(&mut ExprParser<'c, 'a>) -> Parsed<Expr<'a>>;

/// `first -> rest` if an arrow comes next, and else `first`.
pub fn arrow_after<'a>(parser: &mut ExprParser<'_, 'a>, first: Expr<'a>) -> Parsed<Expr<'a>> {
    let Some(rest) = parser.after("->", |parser| parser.nested(ExprParser::arrows))? else {
        return Ok(first);
    };
    Ok(parser.node(first.span, ExprKind::Stream(StreamOp::Arrow(first, rest))))
}

/// `first fby rest` if `fby` comes next, and else `first`.
pub fn fby_after<'c, 'a>(
    parser: &mut ExprParser<'c, 'a>,
    first: Expr<'a>,
    operand: Operand<'c, 'a>,
) -> Parsed<Expr<'a>> {
    let Some(rest) = parser.after("fby", |parser| parser.nested(operand))? else {
        return Ok(first);
    };
    Ok(parser.node(first.span, ExprKind::Stream(StreamOp::Fby(first, rest))))
}

/// `pre e` or `last x`, if one comes next.
pub fn delay<'c, 'a>(
    parser: &mut ExprParser<'c, 'a>,
    operand: Operand<'c, 'a>,
) -> Parsed<Option<StreamOp<'a>>> {
    let next = parser.look(1);
    let named = next.kind == Kind::Name && !next.starts_line && !CONTINUATIONS.contains(&next.text);
    Ok(match parser.peek().text {
        "pre" if named || next.text == "(" || matches!(next.kind, Kind::Int | Kind::Float) => {
            parser.advance();
            Some(StreamOp::Pre(parser.nested(operand)?))
        }
        "last" if named => {
            parser.advance();
            let name = parser.name("a signal")?;
            Some(StreamOp::Last(name, parser.node(name.span, ExprKind::Name(name.text))))
        }
        _ => None,
    })
}
