//! Expressions.

use super::LucidParser;
use super::ast::*;

use crate::syntax::{Combinators, Kind, Parsed};

/// Loosest first, each with whether it groups to the right.
const LEVELS: [(&[&str], bool); 9] = [
    (&["->"], true),
    (&["or", "||"], false),
    (&["&", "&&"], false),
    (&["=", "<>", "<", "<=", ">", ">="], false),
    (&["+", "-", "+.", "-."], false),
    (&["*", "/", "mod", "*.", "/."], false),
    (&["**"], true),
    (&["when", "whenot"], false),
    (&["fby"], true),
];
/// The first level that binds tighter than a sign.
const SIGNED: usize = 6;

impl<'a> LucidParser<'_, 'a> {
    pub(super) fn expr_with_where(&mut self) -> Parsed<Expr<'a>> {
        let body = self.expr()?;
        let local = self.after("where", |parser| parser.nested(Self::bindings))?;
        Ok(local.map_or(body, |(recursive, bindings)| {
            self.node(body.span, ExprKind::Let { recursive, bindings, body })
        }))
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr<'a>> {
        let parts = self.nested(|parser| parser.separated(",", |parser| parser.level(0)))?;
        Ok(if let [only] = *parts {
            only
        } else {
            self.node(parts[0].span, ExprKind::Tuple(parts))
        })
    }

    fn level(&mut self, level: usize) -> Parsed<Expr<'a>> {
        let start = self.peek().span;
        if level >= SIGNED && matches!(self.peek().text, "-" | "-.") {
            let kind = ExprKind::Unary(
                self.advance().text,
                self.nested(|parser| parser.level(level.max(SIGNED + 2)))?,
            );
            let signed = self.node(start, kind);
            return self.operations(signed, level, SIGNED + 1);
        }
        let left =
            if level == LEVELS.len() { return self.application() } else { self.level(level + 1)? };
        self.operations(left, level, level)
    }

    /// Applies the operators of the levels from `tightest` down to `loosest`.
    fn operations(
        &mut self,
        mut left: Expr<'a>,
        loosest: usize,
        tightest: usize,
    ) -> Parsed<Expr<'a>> {
        for level in (loosest..=tightest).rev() {
            let (operators, to_right) = LEVELS[level];
            while operators.contains(&self.peek().text) {
                let operator = self.advance().text;
                let right = self.nested(|parser| parser.level(level + usize::from(!to_right)))?;
                self.lengthen()?;
                left = self.node(left.span, ExprKind::Binary(operator, left, right));
            }
        }
        Ok(left)
    }

    fn application(&mut self) -> Parsed<Expr<'a>> {
        let start = self.peek().span;
        if let Some(kind) = self.construct()? {
            return Ok(self.node(start, kind));
        }
        let run = self.eat("run");
        let mut value = self.atom()?;
        let at_argument = |parser: &Self| {
            parser.at_name()
                || matches!(parser.peek().text, "(" | "pre" | "last")
                || matches!(parser.peek().kind, Kind::Int | Kind::Float)
        };
        while at_argument(self) {
            let argument = self.atom()?;
            self.lengthen()?;
            value = self.node(
                start,
                ExprKind::Apply { function: value, argument, run: run && !at_argument(self) },
            );
        }
        Ok(value)
    }

    /// Something that begins with a keyword.
    fn construct(&mut self) -> Parsed<Option<ExprKind<'a>>> {
        if !matches!(self.peek().text, "if" | "let" | "fun" | "merge" | "reset") {
            return Ok(None);
        }
        let operand = |parser: &mut Self, word: &str| {
            parser.expect(word).and_then(|_| parser.nested(|parser| parser.level(1)))
        };
        Ok(Some(match self.advance().text {
            "if" => {
                let test = self.expr()?;
                ExprKind::If(
                    test,
                    self.expect("then").and_then(|_| self.expr())?,
                    operand(self, "else")?,
                )
            }
            "let" => {
                let (recursive, bindings) = self.nested(Self::bindings)?;
                ExprKind::Let {
                    recursive,
                    bindings,
                    body: self.expect("in").and_then(|_| self.expr())?,
                }
            }
            "fun" => {
                let params = self.params()?;
                if params.is_empty() || !matches!(self.peek().text, "->" | "=>") {
                    return Err(self.unexpected("parameters, then `->` or `=>`"));
                }
                let is_node = self.advance().text == "=>";
                let body = self.expr_with_where()?;
                *self.function(&params, body, is_node).kind
            }
            "merge" => ExprKind::Merge(self.atom()?, self.atom()?, self.atom()?),
            _ => ExprKind::Reset(self.expr()?, operand(self, "every")?),
        }))
    }

    fn atom(&mut self) -> Parsed<Expr<'a>> {
        let token = self.peek();

        let kind = match (token.kind, token.text) {
            (Kind::Int, _) => ExprKind::Int(self.decimal()?),
            (Kind::Float, _) => ExprKind::Float(self.float()?),
            (_, "true" | "false") => ExprKind::Bool(self.advance().text == "true"),
            (_, "pre") => ExprKind::Unary(self.advance().text, self.nested(Self::atom)?),
            _ if self.eat("last") => {
                ExprKind::Last(self.identifier("a variable").map_err(|error| {
                    error.help("`last` applies to a name; use `pre` for an expression")
                })?)
            }
            _ if self.eat("(") => {
                let inner =
                    if self.at(")") { ExprKind::Tuple(&[]) } else { *self.expr_with_where()?.kind };
                self.expect(")").and(Ok(inner))?
            }
            _ => ExprKind::Name(self.identifier("a value")?.text),
        };
        Ok(self.node(token.span, kind))
    }
}
