//! The unified language's stream operators and `node` declarations.

use super::Parser;
use super::ast::*;
use crate::syntax::{Kind, Parsed};

/// Words that may follow a value, so that a `pre` or `last` before them is a name.
const CONTINUATIONS: [&str; 13] = [
    "and", "or", "if", "then", "elif", "else", "when", "for", "after", "fby", "since", "sans",
    "every",
];

impl<'a> Parser<'a> {
    /// Parses with stream operators allowed or not. Elsewhere `->` and those words mean other things.
    pub fn with_streams<T>(&mut self, allowed: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        let allowed = allowed && !self.is_cell();
        let outer = std::mem::replace(&mut self.arrows, allowed);
        let parsed = parse(self);
        self.arrows = outer;
        parsed
    }

    fn stream(&self, start: Expr<'a>, operator: StreamOp<'a>) -> Expr<'a> {
        self.node(start.span, ExprKind::Stream(operator))
    }

    pub(super) fn arrow_after(&mut self, start: Expr<'a>) -> Parsed<Expr<'a>> {
        let rest = if self.arrows { self.after("->", Self::expr)? } else { None };
        Ok(rest.map_or(start, |rest| self.stream(start, StreamOp::Arrow(start, rest))))
    }

    pub(super) fn fby_after(
        &mut self,
        start: Expr<'a>,
        operand: fn(&mut Self) -> Parsed<Expr<'a>>,
    ) -> Parsed<Expr<'a>> {
        let rest =
            if self.is_cell() { None } else { self.after("fby", |parser| parser.nested(operand))? };
        Ok(rest.map_or(start, |rest| self.stream(start, StreamOp::Fby(start, rest))))
    }

    /// `pre e` or `last x`, if one comes next.
    pub(super) fn delay(
        &mut self,
        operand: fn(&mut Self) -> Parsed<Expr<'a>>,
    ) -> Parsed<Option<StreamOp<'a>>> {
        let next = self.look(1);
        let named =
            next.kind == Kind::Name && !next.starts_line && !CONTINUATIONS.contains(&next.text);
        Ok(match self.peek().text {
            _ if self.is_cell() => None,
            "pre" if named || next.text == "(" || matches!(next.kind, Kind::Int | Kind::Float) => {
                self.advance();
                Some(StreamOp::Pre(self.nested(operand)?))
            }
            "last" if named => {
                self.advance();
                let name = self.name("a signal")?;
                Some(StreamOp::Last(name, self.node(name.span, ExprKind::Name(name.text))))
            }
            _ => None,
        })
    }

    /// A rule, or `(a, b) = value;`, which becomes a rule for the whole and one for each part.
    pub fn rule_or_tuple(&mut self, keep: &mut impl FnMut(Rule<'a>)) -> Parsed<()> {
        let start = self.peek().span;
        let position = self.position;
        if !self.eat("(") {
            return self.rule().map(keep);
        }
        let names = self.list_until(")", |parser| parser.name("a name"))?;
        let whole = Name { text: self.spelling_since(position), span: self.since(start) };
        let rule = self.rule_for(whole)?;
        keep(rule);
        for (&target, index) in names.iter().zip(0..) {
            let at = |kind| Expr { kind: self.alloc(kind), span: target.span };
            let value = Spelled {
                expr: at(ExprKind::Index(at(ExprKind::Name(whole.text)), at(ExprKind::Int(index)))),
                spelling: whole.text,
            };
            let discrete = matches!(rule.kind, RuleKind::Value { discrete: true, .. });
            keep(Rule {
                target,
                kind: RuleKind::Value { discrete, value, guard: None, trigger: Trigger::Unstated },
                span: rule.span,
            });
        }
        Ok(())
    }

    fn typed_name(&mut self) -> Parsed<(Name<'a>, Type<'a>)> {
        let name = self.name("a name")?;
        self.expect(":")?;
        Ok((name, self.ty()?))
    }

    fn typed_names(&mut self) -> Parsed<&'a [(Name<'a>, Type<'a>)]> {
        self.expect("(")?;
        self.list_until(")", Self::typed_name)
    }

    pub(super) fn node_declaration(&mut self) -> Parsed<Node<'a>> {
        self.expect("node")?;
        let name = self.name("the name of the node")?;
        let inputs = self.typed_names()?;
        self.expect("returns")?;
        let outputs = self.typed_names()?;
        let mut locals = Vec::new();
        let mut lasts = Vec::new();
        let mut rules = Vec::new();
        self.expect("{")?;
        self.until_brace(|parser| {
            match parser.peek().text {
                "var" if parser.look(1).kind == Kind::Name => {
                    parser.advance();
                    locals.extend(parser.separated(",", Self::typed_name)?);
                }
                "last" if parser.look(1).kind == Kind::Name => {
                    parser.advance();
                    let name = parser.name("a signal")?;
                    parser.expect("=")?;
                    lasts.push((name, parser.with_streams(true, Self::expr)?));
                }
                _ => return parser.rule_or_tuple(&mut |rule| rules.push(rule)),
            }
            parser.expect(";").map(drop)
        })?;
        Ok(Node {
            name,
            inputs,
            outputs,
            locals: self.slice(&locals),
            lasts: self.slice(&lasts),
            rules: self.slice(&rules),
        })
    }
}
