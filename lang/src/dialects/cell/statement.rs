//! Statements.

use super::Parser;
use super::ast::*;
use crate::Diagnostic;
use crate::syntax::{Kind, Parsed};
use cellr_engine::span::Span;

impl<'a> Parser<'a> {
    pub fn block(&mut self) -> Parsed<&'a [Statement<'a>]> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            if self.at_end() {
                return Err(self.unexpected("`}`"));
            }
            if !self.eat(";") {
                statements.push(self.statement()?);
            }
        }
        Ok(self.slice(&statements))
    }

    /// A block, or one statement without braces.
    pub(super) fn branch(&mut self) -> Parsed<&'a [Statement<'a>]> {
        if self.at("{") {
            return self.block();
        }
        let only = self.statement()?;
        Ok(self.slice(&[only]))
    }

    fn statement_node(&self, start: Span, kind: StatementKind<'a>) -> Statement<'a> {
        Statement { kind: self.alloc(kind), span: self.since(start) }
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let names_variable = matches!(parser.look(1).text, "=" | "," | "." | "+=" | "-=");
            let keyword = if names_variable { "" } else { parser.peek().text };
            if let Some(kind) = parser.compound_statement(keyword)? {
                return Ok(parser.statement_node(start, kind));
            }
            let kind = parser
                .reactive_line(keyword)?
                .map_or_else(|| parser.simple_statement(keyword), Ok)?;
            let mut statement = parser.statement_node(start, kind);
            if let Some(condition) = parser.after("if", Self::expr)? {
                statement = parser.statement_node(
                    start,
                    StatementKind::If(condition, parser.slice(&[statement]), &[]),
                );
            }
            if parser.is_cell() || !parser.at("}") {
                parser.expect(";")?;
            }
            Ok(statement)
        })
    }

    fn compound_statement(&mut self, keyword: &str) -> Parsed<Option<StatementKind<'a>>> {
        if !matches!(keyword, "if" | "while" | "loop" | "do" | "for") {
            return Ok(self.reactive_block(keyword)?.map(StatementKind::Reactive));
        }
        self.advance();
        Ok(Some(match keyword {
            "if" => {
                let test = self.expr()?;
                let then = self.branch()?;
                StatementKind::If(test, then, self.after("else", Self::branch)?.unwrap_or_default())
            }
            "while" => StatementKind::Loop {
                before: Some(self.expr()?),
                body: self.branch()?,
                after: None,
            },
            "loop" => StatementKind::Loop { before: None, body: self.branch()?, after: None },
            "do" => {
                let body = self.branch()?;
                self.expect("while")?;
                let after = Some(self.expr()?);
                self.expect(";")?;
                StatementKind::Loop { before: None, body, after }
            }
            _ => {
                let counted = |clause: &Clause<'a>| match *clause {
                    Clause::Filter(to) => {
                        Clause::Range { name: None, from: None, to, inclusive: false }
                    }
                    other => other,
                };
                let clauses: Vec<Clause> = self.clauses(";")?.iter().map(counted).collect();
                StatementKind::For(self.slice(&clauses), self.branch()?)
            }
        }))
    }

    fn simple_statement(&mut self, keyword: &str) -> Parsed<StatementKind<'a>> {
        let spends_time = keyword == "elapsed" && self.look(1).kind == Kind::Name;
        if !(spends_time || matches!(keyword, "break" | "fail" | "return" | "assert" | "print")) {
            return self.assignment();
        }
        self.advance();
        Ok(match keyword {
            "break" => StatementKind::Break,
            "fail" => StatementKind::Fail,
            "return" if self.at(";") || self.at("}") => StatementKind::Return(None),
            // `return if c;` is a conditional return, `return if c then a else b;` returns a value.
            "return" if self.at("if") && !self.at_conditional_value() => {
                StatementKind::Return(None)
            }
            "return" => StatementKind::Return(Some(self.expr()?)),
            "assert" => {
                self.spelled().map(|test| StatementKind::Assert(test.expr, test.spelling))?
            }
            "print" if !self.is_cell() && self.eat("(") => {
                StatementKind::Print(self.list_until(")", Self::expr)?)
            }
            "print" => StatementKind::Print(self.expr().map(|value| self.slice(&[value]))?),
            _ => {
                let automaton = self.name("an automaton")?;
                StatementKind::Elapsed(
                    self.node(automaton.span, ExprKind::Name(automaton.text)),
                    self.expr()?,
                )
            }
        })
    }

    fn at_conditional_value(&mut self) -> bool {
        let position = self.position;
        let found = self.attempt(|parser| {
            parser.expect("if").and_then(|_| parser.expr()).and_then(|_| parser.expect("then"))
        });
        self.position = position;
        found.is_some()
    }

    fn assignment(&mut self) -> Parsed<StatementKind<'a>> {
        match self.look(1).text {
            ":" => {
                let name = self.name("a statement")?;
                self.advance();
                return Ok(StatementKind::Declare(name, self.ty()?, self.after("=", Self::expr)?));
            }
            "," | "=" => {
                let names = self.separated(",", |parser| parser.name("a statement"))?;
                self.expect("=")?;
                return Ok(StatementKind::Assign(names, self.expr()?));
            }
            _ if self.peek().kind != Kind::Name => return Err(self.unexpected("a statement")),
            _ => {}
        }
        let target = self.postfixed()?;
        let operator = self.peek().text;
        if !matches!(operator, "=" | ":=" | "+=" | "-=") {
            return Ok(StatementKind::Evaluate(target));
        }
        self.advance();
        let value = self.expr()?;
        let name_of = |expr: Expr<'a>| match *expr.kind {
            ExprKind::Name(text) => Some(Name { text, span: expr.span }),
            _ => None,
        };
        let statement = match (*target.kind, operator) {
            (ExprKind::Field(automaton, input), "=") => {
                Some(StatementKind::SetInput(automaton, input, value))
            }
            (
                ExprKind::Apply(seq, &[Argument { value: index, .. }])
                | ExprKind::Index(seq, index),
                "=" | ":=",
            ) => name_of(seq).map(|name| StatementKind::Update(name, index, value)),
            (_, "+=" | "-=") => name_of(target).map(|name| {
                let op = if operator == "+=" { Operator::Add } else { Operator::Sub };
                StatementKind::Assign(
                    self.slice(&[name]),
                    self.node(target.span, ExprKind::Binary(op, target, value)),
                )
            }),
            _ => None,
        };
        statement.ok_or_else(|| {
            Diagnostic::error(format!("this cannot be assigned with `{operator}`"))
                .at(target.span, "here")
        })
    }
}
