//! `const NAME: Type = value;`, which is another way to write `Type NAME = value;`.

use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cell::{ExprParser, TypeParser};
use crate::syntax::ast::{Body, Expr, ExprKind, Function, Name, Type, TypeKind};
use crate::syntax::{Cursor, Kind, Parsed};

/// Whether a constant begins here. One that lacks its `const` is told so.
pub fn at_constant(cursor: &Cursor) -> bool {
    cursor.at("const")
        || (cursor.peek().kind == Kind::Name && matches!(cursor.look(1).text, "=" | ":"))
}

pub fn constant<'a>(cursor: &mut Cursor<'a>) -> Parsed<Function<'a>> {
    if !cursor.eat("const") {
        let help = format!("a constant is declared as `const {} ...;`", cursor.peek().text);
        return Err(cursor.unexpected("a declaration").help(help));
    }
    let name = cursor.name("the name of the constant")?;
    let declared = if cursor.eat(":") { Some(TypeParser::new(cursor).ty()?) } else { None };
    cursor.expect("=")?;
    let value = ExprParser::new(cursor, Dialect::Cellr).expr()?;
    let result = declared.or_else(|| literal_type(cursor, value)).ok_or_else(|| {
        Finding::new(Problem::UnexpectedToken, format!("the constant `{name}` needs a type"))
            .at(name.span, "its value is not a plain literal")
            .help(format!("write `const {name}: Type = ...;`"))
    })?;
    cursor.expect(";")?;
    let body = Body::Expr(value);
    Ok(Function { name, owner: None, params: &[], result: Some(result), body, is_constant: true })
}

fn literal_type<'a>(cursor: &Cursor<'a>, value: Expr<'a>) -> Option<Type<'a>> {
    let span = value.span;
    let named = |text| TypeKind::Named(Name { text, span }, &[]);
    let (magnitude, sign) = match *value.kind {
        ExprKind::Negate(magnitude) => (magnitude, -1),
        _ => (value, 1),
    };
    let kind = match *magnitude.kind {
        ExprKind::Int(n) => TypeKind::Range(n.wrapping_mul(sign), n.wrapping_mul(sign)),
        ExprKind::Float(_) => TypeKind::Float,
        ExprKind::Time(_) => named("Time"),
        ExprKind::Text(_) => named("String"),
        ExprKind::Symbol("true" | "false") => named("Bool"),
        ExprKind::Symbol(symbol) => TypeKind::Symbol(symbol),
        _ => return None,
    };
    Some(Type { kind: cursor.alloc(kind), span })
}
