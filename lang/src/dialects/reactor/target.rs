//! What belongs to a target language: its properties, types, values and code.

use super::ast::{Code, Target};
use crate::Diagnostic;
use crate::dialects::cell::Parser;
use crate::dialects::cell::ast::{Expr, ExprKind, Name, Operator, Type, TypeKind};
use crate::syntax::{Kind, Parsed};
use cellr_engine::span::Span;

impl<'a> Parser<'a> {
    pub(super) fn target(&mut self) -> Parsed<Target> {
        self.expect("target")?;
        self.name("the name of a target")?;
        let mut target = Target { timeout: None, fast: false, keepalive: None };
        self.after("{", |parser| parser.list_until("}", |parser| parser.property(&mut target)))?;
        Ok(target)
    }

    fn property(&mut self, target: &mut Target) -> Parsed<()> {
        let start = self.peek().span;
        let mut key = self.advance().text.trim_matches('"').to_owned();
        while self.at("-") {
            key.extend([self.advance().text, self.advance().text]);
        }
        self.expect(":")?;
        match key.as_str() {
            "timeout" => match *self.target_atom()?.kind {
                ExprKind::Time(time) => target.timeout = Some(time),
                ExprKind::Int(0) => target.timeout = Some(0),
                ExprKind::Name("forever") => {}
                _ => {
                    return Err(Diagnostic::error("`timeout` must be a time, such as `10 s`")
                        .at(self.since(start), "here"));
                }
            },
            "fast" => target.fast = self.switch()?,
            "keepalive" => target.keepalive = Some(self.switch()?),
            _ if !self.is_lingua_franca() => {
                let error = Diagnostic::error(format!("`{key}` is not a target property"))
                    .at(start, "here");
                return Err(error.help("the properties are timeout, fast and keepalive"));
            }
            _ => {
                while !self.at(",") && !self.at("}") && !self.at_end() {
                    self.skip_brackets()?;
                }
            }
        }
        Ok(())
    }

    fn switch(&mut self) -> Parsed<bool> {
        let value = self
            .peek()
            .text
            .trim_matches('"')
            .to_ascii_lowercase()
            .parse()
            .map_err(|_| self.unexpected("`true` or `false`"))?;
        self.advance();
        Ok(value)
    }

    /// Skips one token, or a bracket with all that it encloses.
    pub(super) fn skip_brackets(&mut self) -> Parsed<()> {
        let (start, mut depth) = (self.peek().span, 0);
        loop {
            if self.at_end() {
                return Err(
                    Diagnostic::error("this bracket is never closed").at(start, "opened here")
                );
            }
            match self.advance().text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    pub(super) fn foreign_code(&mut self) -> Parsed<Span> {
        if self.peek().kind != Kind::Code {
            return Err(self.unexpected("`{=`"));
        }
        if !self.is_lingua_franca() {
            let error = Diagnostic::error("`{= =}` holds C or Python, which belongs in a .lf file")
                .at(self.peek().span, "here");
            return Err(error.help("a .cellr file has its own statements, between plain braces"));
        }
        Ok(self.advance().span)
    }

    pub(super) fn code(&mut self) -> Parsed<Code<'a>> {
        match self.peek().kind {
            Kind::Code => self.foreign_code().map(Code::Foreign),
            // The body is linked from elsewhere.
            _ if self.is_lingua_franca() && !self.at("{") => {
                Ok(Code::Foreign(self.previous().span))
            }
            _ if self.is_lingua_franca() => Err(self
                .unexpected("`{=`")
                .help("statements in plain braces belong in a .cellr file")),
            _ => self.block().map(Code::Native),
        }
    }

    /// cellr does not look into a target language's types.
    pub(super) fn reactor_type(&mut self) -> Parsed<Type<'a>> {
        if !self.is_lingua_franca() {
            return self.ty();
        }
        let start = self.peek().span;
        if self.peek().kind == Kind::Code {
            self.advance();
        } else {
            self.separated("::", |parser| parser.name("a type"))?;
            if self.eat("<") {
                self.nested(|parser| parser.separated(",", Self::reactor_type))?;
                self.angle(">")?;
            }
        }
        while self.at("*") || (self.at("[") && !self.peek().starts_line) {
            self.skip_brackets()?;
        }
        Ok(self.type_node(start, TypeKind::Named(Name { text: "Any", span: start }, &[])))
    }

    /// A parameter's value, a width or a delay.
    pub(super) fn reactor_value(&mut self) -> Parsed<Expr<'a>> {
        if !self.is_lingua_franca() {
            return self.expr();
        }
        let mut sum = self.target_atom()?;
        while self.eat("+") {
            let term = self.target_atom()?;
            self.lengthen()?;
            sum = self.node(sum.span, ExprKind::Binary(Operator::Add, sum, term));
        }
        Ok(sum)
    }

    fn target_atom(&mut self) -> Parsed<Expr<'a>> {
        let token = self.peek();
        let negative = self.eat("-");
        let kind = match (self.peek().kind, self.peek().text) {
            (Kind::Int | Kind::Float, _) => match self.number()? {
                ExprKind::Int(n) if negative => ExprKind::Int(-n),
                _ if negative => ExprKind::Foreign,
                number => number,
            },
            (_, ".") if self.look(1).kind != Kind::Name => {
                self.advance();
                self.number().map(|_| ExprKind::Foreign)?
            }
            (Kind::Name, "true" | "True" | "false" | "False")
            | (Kind::Text | Kind::Char | Kind::Code, _)
            | (_, "(" | "[" | "{") => self.skip_brackets().map(|()| ExprKind::Foreign)?,
            _ => ExprKind::Name(self.name("a value")?.text),
        };
        Ok(self.node(token.span, kind))
    }

    /// `= value`, or the older `(value)`, where several values are a list.
    pub(super) fn initialiser(&mut self) -> Parsed<Option<Expr<'a>>> {
        let start = self.peek().span;
        if self.peek().starts_line || !self.eat("(") {
            return self.after("=", Self::reactor_value);
        }
        Ok(match self.list_until(")", Self::reactor_value)? {
            [] => None,
            [only] => Some(*only),
            _ if self.is_lingua_franca() => Some(self.node(start, ExprKind::Foreign)),
            items => {
                let entries: Vec<_> = items
                    .iter()
                    .map(|&value| crate::dialects::cell::ast::Entry {
                        key: None,
                        value,
                        condition: None,
                    })
                    .collect();
                Some(self.node(start, ExprKind::Seq(self.slice(&entries))))
            }
        })
    }
}
