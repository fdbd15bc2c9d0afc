//! Statements.

use super::{ExprParser, TypeParser};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cellr::{self, RprocParser};
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

/// Parses the statements of functions, procedures, reactions and rprocs.
pub struct StatementParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
    in_rproc: bool,
}

deref_to_cursor!(StatementParser);

impl<'c, 'a> StatementParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        StatementParser { cursor, dialect, in_rproc: false }
    }

    pub fn in_rproc(cursor: &'c mut Cursor<'a>) -> Self {
        StatementParser { cursor, dialect: Dialect::Cellr, in_rproc: true }
    }

    fn exprs(&mut self) -> ExprParser<'_, 'a> {
        ExprParser::new(self.cursor, self.dialect)
    }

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
    pub fn branch(&mut self) -> Parsed<&'a [Statement<'a>]> {
        if self.at("{") {
            return self.block();
        }
        let only = self.statement()?;
        Ok(self.slice(&[only]))
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let names_variable = matches!(parser.look(1).text, "=" | "," | "." | "+=" | "-=");
            let keyword = if names_variable { "" } else { parser.peek().text };
            if let Some(kind) = parser.compound_statement(keyword)? {
                return Ok(parser.node(start, kind));
            }
            let kind = parser.line(keyword)?;
            let mut statement = parser.node(start, kind);
            if let Some(condition) = parser.after("if", |parser| parser.exprs().expr())? {
                statement = parser
                    .node(start, StatementKind::If(condition, parser.slice(&[statement]), &[]));
            }
            if parser.dialect == Dialect::Cell || !parser.at("}") {
                parser.expect(";")?;
            }
            Ok(statement)
        })
    }

    fn compound_statement(&mut self, keyword: &str) -> Parsed<Option<StatementKind<'a>>> {
        if !matches!(keyword, "if" | "while" | "loop" | "do" | "for") {
            let reactive = if self.in_rproc {
                RprocParser::new(self).compound_statement(keyword)?
            } else {
                None
            };
            return Ok(reactive.map(StatementKind::Reactive));
        }
        self.advance();
        Ok(Some(match keyword {
            "if" => {
                let test = self.exprs().expr()?;
                let then = self.branch()?;
                StatementKind::If(test, then, self.after("else", Self::branch)?.unwrap_or_default())
            }
            "while" => StatementKind::Loop {
                before: Some(self.exprs().expr()?),
                body: self.branch()?,
                after: None,
            },
            "loop" => StatementKind::Loop { before: None, body: self.branch()?, after: None },
            "do" => {
                let body = self.branch()?;
                self.expect("while")?;
                let after = Some(self.exprs().expr()?);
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
                let clauses: Vec<Clause> = self.exprs().clauses(";")?.iter().map(counted).collect();
                StatementKind::For(self.slice(&clauses), self.branch()?)
            }
        }))
    }

    /// A statement that ends with a semicolon, less that semicolon.
    fn line(&mut self, keyword: &str) -> Parsed<StatementKind<'a>> {
        if self.in_rproc {
            if let Some(reactive) = RprocParser::new(self).simple_statement(keyword)? {
                return Ok(reactive);
            }
        } else if self.dialect != Dialect::Cell {
            cellr::refuse_reactive_statement(self, keyword)?;
        }
        self.simple_statement(keyword)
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
            "return" => StatementKind::Return(Some(self.exprs().expr()?)),
            "assert" => self
                .exprs()
                .spelled()
                .map(|test| StatementKind::Assert(test.expr, test.spelling))?,
            "print" if self.dialect != Dialect::Cell && self.eat("(") => {
                StatementKind::Print(self.list_until(")", |parser| parser.exprs().expr())?)
            }
            "print" => StatementKind::Print(self.exprs().expr().map(|value| self.slice(&[value]))?),
            _ => {
                let automaton = self.name("an automaton")?;
                StatementKind::Elapsed(
                    self.node(automaton.span, ExprKind::Name(automaton.text)),
                    self.exprs().expr()?,
                )
            }
        })
    }

    fn at_conditional_value(&mut self) -> bool {
        self.would_parse(|parser| {
            parser.expect("if")?;
            parser.exprs().expr()?;
            parser.expect("then")
        })
    }

    fn assignment(&mut self) -> Parsed<StatementKind<'a>> {
        match self.look(1).text {
            ":" => {
                let name = self.name("a statement")?;
                self.advance();
                return Ok(StatementKind::Declare(
                    name,
                    TypeParser::new(self).ty()?,
                    self.after("=", |parser| parser.exprs().expr())?,
                ));
            }
            "," | "=" => {
                let names = self.separated(",", |parser| parser.name("a statement"))?;
                self.expect("=")?;
                return Ok(StatementKind::Assign(names, self.exprs().expr()?));
            }
            _ if self.peek().kind != Kind::Name => return Err(self.unexpected("a statement")),
            _ => {}
        }
        let target = self.exprs().postfixed()?;
        let operator = self.peek().text;
        if !matches!(operator, "=" | ":=" | "+=" | "-=") {
            return Ok(StatementKind::Evaluate(target));
        }
        self.advance();
        let value = self.exprs().expr()?;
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
            Finding::new(
                Problem::NotAssignable,
                format!("this cannot be assigned with `{operator}`"),
            )
            .at(target.span, "here")
        })
    }
}
