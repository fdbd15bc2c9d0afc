//! Rprocs: their statements, their signals, and the `run` that starts one.

use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cell::{ExprParser, StatementParser, TypeParser};
use crate::dialects::reactor::ast::Run;
use crate::dialects::reactor::references;
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

/// Whether the word begins one of the statements of an rproc that end with a semicolon.
fn at_simple_statement(cursor: &Cursor, keyword: &str) -> bool {
    matches!(keyword, "stop" | "suspend" | "exec" | "raise" | "await" | "emit" | "emitval")
        && cursor.look(1).text != ":"
}

/// Outside an rproc, such a word can only be the name of a procedure that is called.
pub fn refuse_reactive_statement(cursor: &Cursor, keyword: &str) -> Parsed<()> {
    if !at_simple_statement(cursor, keyword) || cursor.look(1).text == "(" {
        return Ok(());
    }
    Err(Finding::new(Problem::OutsideRproc, format!("`{keyword}` belongs in an rproc"))
        .at(cursor.peek().span, "here"))
}

/// Parses rprocs, their reactive statements and their signals.
pub struct RprocParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(RprocParser);

impl<'c, 'a> RprocParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>) -> Self {
        RprocParser { cursor }
    }

    fn exprs(&mut self) -> ExprParser<'_, 'a> {
        ExprParser::new(self.cursor, Dialect::Cellr)
    }

    fn branch(&mut self) -> Parsed<Block<'a>> {
        StatementParser::in_rproc(self).branch()
    }

    pub fn declaration(&mut self) -> Parsed<&'a Rproc<'a>> {
        self.advance();
        let name = self.name("the name of the rproc")?;
        self.expect("(")?;
        let params = self.list_until(")", |parser| {
            if parser.look(1).kind == Kind::Name && parser.eat("signal") {
                return Ok((parser.name("a parameter")?, None));
            }
            let name = parser.name("a parameter")?;
            parser.expect(":").and_then(|_| Ok((name, Some(TypeParser::new(parser).ty()?))))
        })?;
        let body = StatementParser::in_rproc(self).block()?;
        Ok(self.alloc(Rproc { name, params, body }))
    }

    fn call(&mut self) -> Parsed<Call<'a>> {
        let name = self.name("the name of an rproc")?;
        self.expect("(")?;
        Ok(Call { name, args: self.list_until(")", |parser| parser.exprs().expr())? })
    }

    pub fn run(&mut self) -> Parsed<Run<'a>> {
        let start = self.advance().span;
        let call = self.call()?;
        let span = self.since(start);
        let example =
            format!("say what makes its instants, as in `run {}() : startup, scan`", call.name);
        self.expect(":").map_err(|error| error.help(example))?;
        Ok(Run { call, triggers: references(self)?, span })
    }

    pub fn at_signal(&self) -> bool {
        let next = self.look(usize::from(self.at("single")) + 1);
        (self.at("signal") || self.at_all(&["single", "signal"])) && next.kind == Kind::Name
    }

    pub fn signal(&mut self) -> Parsed<Signal<'a>> {
        let is_single = self.eat("single");
        self.advance();
        let name = self.name("the name of the signal")?;
        let ty = self.after(":", |parser| TypeParser::new(parser).ty())?;
        let combines =
            ty.is_some() && !is_single && !self.peek().starts_line && self.eat("combine");
        Ok(Signal {
            name,
            ty,
            is_single,
            combination: combines.then(|| self.combination()).transpose()?,
        })
    }

    fn combination(&mut self) -> Parsed<Expr<'a>> {
        let span = self.peek().span;
        let text = self.peek().text;
        let operators = [
            ("+", Operator::Add),
            ("*", Operator::Mul),
            ("&", Operator::Concat),
            ("and", Operator::And),
            ("or", Operator::Or),
        ];
        let operator = operators.into_iter().find(|known| known.0 == text);
        if operator.is_none() && self.peek().kind != Kind::Name {
            return Err(self.unexpected("the name of a function, or `+`, `*`, `&`, `and` or `or`"));
        }
        self.advance();
        let [first, second] = COMBINED.map(|name| self.node(span, ExprKind::Name(name)));
        let args = self.slice(&[first, second].map(|value| Argument { name: None, value }));
        let call = ExprKind::Apply(self.node(span, ExprKind::Name(text)), args);
        Ok(self.node(
            span,
            operator.map_or(call, |(_, operator)| ExprKind::Binary(operator, first, second)),
        ))
    }

    /// A statement that ends with a block.
    pub fn compound_statement(&mut self, keyword: &str) -> Parsed<Option<Reactive<'a>>> {
        if !matches!(
            keyword,
            "repeat" | "every" | "watching" | "select" | "par" | "catch" | "close"
        ) {
            return Ok(None);
        }
        self.advance();
        Ok(Some(match keyword {
            "repeat" => Reactive::Repeat(self.exprs().expr()?, self.branch()?),
            "every" => Reactive::Every(self.exprs().expr()?, self.branch()?),
            "watching" => {
                Reactive::Watching(self.exprs().expr()?, self.branch()?, self.sequel("timeout")?)
            }
            "select" => {
                let condition = self.exprs().expr()?;
                let first = self.branch()?;
                self.eat("else");
                Reactive::Select(condition, first, self.branch()?)
            }
            "par" => {
                let mut branches = vec![self.branch()?, self.branch()?];
                while self.at("{") {
                    branches.push(self.branch()?);
                }
                Reactive::Par(self.slice(&branches))
            }
            "catch" => {
                Reactive::Catch(self.name("an exception")?, self.branch()?, self.sequel("handle")?)
            }
            _ => Reactive::Close(self.branch()?),
        }))
    }

    fn sequel(&mut self, word: &str) -> Parsed<Block<'a>> {
        let is_variable = matches!(self.look(1).text, "=" | ":" | "." | "+=" | "-=");
        if !is_variable && self.eat(word) { self.branch() } else { Ok(&[]) }
    }

    /// A statement that ends with a semicolon.
    pub fn simple_statement(&mut self, keyword: &str) -> Parsed<Option<StatementKind<'a>>> {
        if self.at_signal() {
            return self.signal().map(StatementKind::Signal).map(Some);
        }
        if !at_simple_statement(self, keyword) {
            return Ok(None);
        }
        self.advance();
        Ok(Some(StatementKind::Reactive(match keyword {
            "stop" => Reactive::Stop,
            "suspend" => Reactive::Suspend,
            "exec" => Reactive::Exec(self.call()?),
            "raise" => Reactive::Raise(self.name("an exception")?),
            "await" => Reactive::Await(self.exprs().expr()?),
            _ => return self.emission().map(Some),
        })))
    }

    /// `emit s(v)`, or `emit(s)` and `emitval(s, v)` as in C. All mean `s.set(v)`.
    fn emission(&mut self) -> Parsed<StatementKind<'a>> {
        let verb = Name { text: "set", span: self.previous().span };
        let value = |value| Argument { name: None, value };
        let (signal, args) = if self.eat("(") {
            let signal = self.exprs().expr()?;
            let args = self.after(",", |parser| parser.exprs().expr())?.map(value);
            self.expect(")").map(|_| (signal, self.slice(args.as_slice())))?
        } else {
            let written = self.exprs().postfixed()?;
            if let ExprKind::Apply(signal, args) = *written.kind {
                (signal, args)
            } else {
                (written, &[][..])
            }
        };
        let callee = self.node(verb.span, ExprKind::Field(signal, verb));
        Ok(StatementKind::Evaluate(self.node(verb.span, ExprKind::Apply(callee, args))))
    }
}
