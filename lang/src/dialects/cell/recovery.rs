//! Advice on syntax errors, and where parsing resumes after one in a rule.

use crate::diagnostic::Finding;
use crate::syntax::{Cursor, Kind, Parsed};

/// Adds advice to a syntax error that a habit from another language explains.
pub fn with_hint(error: Finding, cursor: &Cursor) -> Finding {
    let hint = match (cursor.previous().text, cursor.peek().text) {
        _ if error.help.is_some() => return error,
        ("&", "&") => "conditions are joined with `and`",
        (_, "|") if cursor.look(1).text == "|" => "conditions are joined with `or`",
        (_, "!") => "a condition is negated with `not`",
        (_, "%") => "the remainder is `mod(a, b)`",
        (_, "=") if !cursor.previous().starts_line => "a comparison is written `==`",
        (_, "for" | "after" | "sans" | "since") => {
            "a timer must be a whole rule; give it a name, and use that here"
        }
        _ => return error,
    };
    error.help(hint)
}

/// Where a rule or declaration visibly begins, after one that lacks its `;`.
pub fn at_new_line_of_rule(cursor: &Cursor) -> bool {
    let token = cursor.peek();
    let ends_line = !matches!(cursor.previous().text, "," | "(" | ")");
    token.starts_line
        && ends_line
        && token.kind == Kind::Name
        && matches!(cursor.look(1).text, "=" | ":=")
}

/// Parses rules or the like up to a closing brace. A wrong one does not hide the rest.
pub fn rules_until_brace<'a>(
    cursor: &mut Cursor<'a>,
    mut parse: impl FnMut(&mut Cursor<'a>) -> Parsed<()>,
) -> Parsed<()> {
    while !cursor.eat("}") {
        if cursor.at_end() {
            return Err(cursor.unexpected("`}`"));
        }
        let start = cursor.position();
        if let Err(error) = parse(cursor) {
            let error = with_hint(error, cursor);
            cursor.recover(error, start, at_new_line_of_rule);
        }
    }
    Ok(())
}
