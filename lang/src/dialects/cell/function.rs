//! Functions, procedures and methods.

use super::{ExprParser, StatementParser, TypeParser};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

/// Parses the definition of a function, or the declaration of an external one.
pub struct FunctionParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
}

deref_to_cursor!(FunctionParser);

impl<'c, 'a> FunctionParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        FunctionParser { cursor, dialect }
    }

    fn exprs(&mut self) -> ExprParser<'_, 'a> {
        ExprParser::new(self.cursor, self.dialect)
    }

    pub fn function(&mut self, external: bool) -> Parsed<Function<'a>> {
        let returns_nothing = self.peek().kind == Kind::Name
            && self.look(1).text == "("
            && !matches!(self.look(2).text, "_" | "-");
        let result = if returns_nothing { None } else { Some(TypeParser::new(self).ty()?) };
        let mut name = if self.at("(") { self.operator_name()? } else { self.name("a name")? };
        let mut owner = None;
        if self.eat(".") {
            owner = Some(std::mem::replace(&mut name, self.name("the name of a method")?));
        }
        let params = self.after("(", |parser| parser.list_until(")", Self::param))?;
        let body = if external {
            if owner.is_some() || !name.text.starts_with(|c: char| c.is_ascii_lowercase()) {
                let error = Finding::new(
                    Problem::InvalidName,
                    "an extern function needs a plain, lower-case name",
                );
                return Err(error.at(name.span, "not a procedure, method or operator"));
            }
            self.expect(";").map(|_| Body::Extern)?
        } else if self.at("{") {
            Body::Block(StatementParser::new(self.cursor, self.dialect).block()?)
        } else {
            self.expect("=")?;
            let body = if self.exprs().at_case() {
                Body::Cases(self.exprs().cases()?)
            } else {
                Body::Expr(self.exprs().expr()?)
            };
            self.expect(";")?;
            body
        };
        let is_constant = params.is_none() && matches!(body, Body::Expr(_)) && name.text != "Main";
        Ok(Function { name, owner, params: params.unwrap_or_default(), result, body, is_constant })
    }

    fn operator_name(&mut self) -> Parsed<Name<'a>> {
        let start = self.expect("(")?;
        let mut text = String::new();
        while text.len() < 5 && !self.at(")") && !self.at_end() {
            text.push_str(self.advance().text);
        }
        let known =
            ["-_", "_+_", "_-_", "_*_", "_/_", "_^_", "_&_", "_<_", "_>_", "_<=_", "_>=_", "_[_]"];
        let error = Finding::new(
            Problem::UnexpectedToken,
            "expected a name, or an operator such as `(_+_)`",
        )
        .at(self.since(start), "here");
        let text = known.into_iter().find(|known| *known == text).ok_or(error)?;
        self.expect(")")?;
        Ok(Name { text, span: self.since(start) })
    }

    fn param(&mut self) -> Parsed<Param<'a>> {
        let ty = TypeParser::new(self).ty()?;
        Ok(Param { ty, name: self.attempt(|parser| parser.name("a name")) })
    }
}
