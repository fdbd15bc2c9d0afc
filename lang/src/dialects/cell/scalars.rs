//! Numbers, times and strings.

use super::lexer;
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::ExprKind;
use crate::syntax::{Cursor, Kind, Parsed, too_large};
use cellr_engine::time;

pub fn text<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a str> {
    let token = cursor.advance();
    let text = lexer::unescape(token.text).map_err(|escape| {
        let error = Finding::new(Problem::InvalidEscape, format!("`{escape}` is not an escape"))
            .at(token.span, "in this text");
        error.help(r#"the escapes are \\, \", \n, \t, \r and four hex digits such as \0041"#)
    })?;
    Ok(cursor.alloc_str(&text))
}

pub fn integer(cursor: &mut Cursor) -> Parsed<i64> {
    let sign = if cursor.eat("-") { "-" } else { "" };
    let token = cursor.peek();
    if token.kind != Kind::Int {
        return Err(cursor.unexpected("a whole number"));
    }
    cursor.advance();
    let value = match token.text.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(&format!("{sign}{digits}"), 16),
        None => format!("{sign}{}", token.text).parse(),
    };
    value.map_err(|_| too_large(token.span))
}

/// A number, or a time. Outside Cell, a space may stand before the unit.
pub fn number<'a>(cursor: &mut Cursor<'a>, dialect: Dialect) -> Parsed<ExprKind<'a>> {
    let digits = cursor.peek();
    let suffix = cursor.look(1);
    let touching = suffix.kind == Kind::Name && digits.span.end == suffix.span.start;
    let spaced = dialect != Dialect::Cell
        && !suffix.starts_line
        && !matches!(cursor.look(2).text, "=" | ".");
    if let Some(unit) = time::unit(suffix.text).filter(|_| touching || spaced) {
        cursor.skip(2);
        let too_long = || {
            Finding::new(Problem::LiteralOutOfRange, "this time is out of range")
                .at(cursor.since(digits.span), "times end after 292 years")
        };
        return time::scale(digits.text, unit).map(ExprKind::Time).ok_or_else(too_long);
    }
    if touching {
        let error =
            Finding::new(Problem::UnknownUnit, format!("`{}` is not a unit of time", suffix.text))
                .at(suffix.span, "here");
        return Err(error.help("the units are ns, us, ms, s, min, h, d and week"));
    }
    if digits.kind == Kind::Int {
        return integer(cursor).map(ExprKind::Int);
    }
    cursor.float().map(ExprKind::Float)
}
