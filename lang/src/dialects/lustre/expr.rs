//! Expressions. Precedence is JKind's, with `when` as in lustrec and `fby` as in Heptagon.

use super::LustreParser;
use super::ast::*;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::{Combinators, Kind, Parsed};

/// Loosest first, each with whether it groups to the right.
const LEVELS: [(&[&str], bool); 8] = [
    (&["->"], true),
    (&["when"], false),
    (&["=>"], true),
    (&["or", "xor"], false),
    (&["and"], false),
    (&["=", "<>", "<", "<=", ">", ">="], false),
    (&["+", "-"], false),
    (&["*", "/", "div", "mod"], false),
];

const RESERVED: [&str; 12] =
    ["then", "else", "let", "tel", "and", "or", "xor", "div", "mod", "when", "node", "every"];

impl<'a> LustreParser<'_, 'a> {
    pub(super) fn expr(&mut self) -> Parsed<Expr<'a>> {
        self.nested(|parser| parser.level(0))
    }

    fn level(&mut self, level: usize) -> Parsed<Expr<'a>> {
        let Some(&(operators, to_right)) = LEVELS.get(level) else { return self.prefixed() };
        let mut left = self.level(level + 1)?;
        while operators.contains(&self.peek().text) {
            let kind = match self.advance().text {
                "when" => ExprKind::When(left, self.condition()?),
                operator if to_right => {
                    ExprKind::Binary(operator, left, self.nested(|parser| parser.level(level))?)
                }
                operator => ExprKind::Binary(operator, left, self.level(level + 1)?),
            };
            self.lengthen()?;
            left = self.node(left.span, kind);
        }
        Ok(left)
    }

    pub(super) fn condition(&mut self) -> Parsed<Condition<'a>> {
        let start = self.peek().span;
        let wanted = !self.eat("not");
        let subject = self.atom()?;
        Ok(match *subject.kind {
            ExprKind::List(&[Expr { kind: &ExprKind::Unary("not", subject), .. }]) => {
                Condition { subject, value: self.node(start, ExprKind::Bool(!wanted)) }
            }
            ExprKind::Call(Call { node, args: &[subject], .. }) if wanted => {
                Condition { subject, value: self.node(node.span, ExprKind::Name(node.text)) }
            }
            _ => Condition { subject, value: self.node(start, ExprKind::Bool(wanted)) },
        })
    }

    fn prefixed(&mut self) -> Parsed<Expr<'a>> {
        let start = self.peek().span;
        if matches!(self.peek().text, "-" | "not") {
            let kind = ExprKind::Unary(self.advance().text, self.nested(Self::prefixed)?);
            return Ok(self.node(start, kind));
        }
        let left = self.delayed()?;
        let right = self.after("fby", |parser| parser.nested(Self::prefixed))?;
        Ok(right.map_or(left, |right| self.node(start, ExprKind::Binary("fby", left, right))))
    }

    fn delayed(&mut self) -> Parsed<Expr<'a>> {
        let start = self.peek().span;
        if !matches!(self.peek().text, "pre" | "current") {
            return self.postfixed();
        }
        let operator = self.advance().text;
        let operand = self.nested(if matches!(self.peek().text, "-" | "not") {
            Self::prefixed
        } else {
            Self::delayed
        })?;
        Ok(self.node(start, ExprKind::Unary(operator, operand)))
    }

    fn postfixed(&mut self) -> Parsed<Expr<'a>> {
        let mut value = self.atom()?;
        loop {
            let kind = if self.eat(".") {
                ExprKind::Field(value, self.name("a field")?)
            } else if self.eat("^") {
                ExprKind::Binary("^", value, self.atom()?)
            } else if self.eat("[") {
                let index = self.expr()?;
                let item = self.after(":=", Self::expr)?;
                self.expect("]")?;
                item.map_or(ExprKind::Index(value, index), |item| {
                    ExprKind::WithItem(value, index, item)
                })
            } else if self.eat("{") {
                let field = self.name("a field")?;
                let new = self.expect(":=").and_then(|_| self.expr())?;
                self.expect("}")?;
                ExprKind::WithField(value, field, new)
            } else {
                return Ok(value);
            };
            self.lengthen()?;
            value = self.node(value.span, kind);
        }
    }

    fn arguments(&mut self) -> Parsed<&'a [Expr<'a>]> {
        self.expect("(")?;
        self.list_until(")", Self::expr)
    }

    pub(super) fn atom(&mut self) -> Parsed<Expr<'a>> {
        let token = self.peek();

        let kind = match (token.kind, token.text) {
            (Kind::Int, _) => ExprKind::Int(self.decimal()?),
            (Kind::Float, _) => ExprKind::Real(self.float()?),
            (_, "(")
                if matches!(self.look(1).text, "restart" | "activate")
                    && self.look(2).kind == Kind::Name =>
            {
                self.controlled_call()?
            }
            (_, "(") => ExprKind::List(self.arguments()?),
            (Kind::Punct, "[" | "{" | "#") => match self.advance().text {
                "[" => ExprKind::Array(self.list_until("]", Self::expr)?),
                "{" => ExprKind::Tuple(self.list_until("}", Self::expr)?),
                _ => ExprKind::AtMostOne(self.arguments()?),
            },
            (_, word) if RESERVED.contains(&word) => return Err(self.unexpected("a value")),
            _ => self.name("a value").and_then(|name| self.after_word(name))?,
        };
        Ok(self.node(token.span, kind))
    }

    fn after_word(&mut self, name: Name<'a>) -> Parsed<ExprKind<'a>> {
        Ok(match name.text {
            "true" | "false" => ExprKind::Bool(name.text == "true"),
            "if" => {
                let test = self.expr()?;
                let then = self.expect("then").and_then(|_| self.expr())?;
                ExprKind::If(test, then, self.expect("else").and_then(|_| self.expr())?)
            }
            "merge" => self.merge()?,
            "condact" => match *self.arguments()? {
                [activate, Expr { kind: &ExprKind::Call(call), .. }, ref defaults @ ..]
                    if call.activate.is_none() =>
                {
                    ExprKind::Call(Call {
                        activate: Some(activate),
                        defaults: Some(defaults),
                        ..call
                    })
                }
                _ => {
                    return Err(Finding::new(
                        Problem::MalformedDefinition,
                        "`condact` takes a condition, a call and the call's first results",
                    )
                    .at(self.since(name.span), "here"));
                }
            },
            "real" | "int" | "floor" if self.at("(") => {
                ExprKind::Unary(name.text, self.nested(Self::atom)?)
            }
            _ if self.at("(") => {
                let args = self.arguments()?;
                let restart = self.after("every", |parser| parser.nested(Self::prefixed))?;
                ExprKind::Call(Call { node: name, args, restart, activate: None, defaults: None })
            }
            _ if self.at("{") && self.look(2).text == "=" => {
                self.advance();
                let mut fields = Vec::new();
                while !self.eat("}") {
                    let field = self.name("a field")?;
                    fields.push((field, self.expect("=").and_then(|_| self.expr())?));
                    if !self.at("}") && !self.eat(",") {
                        self.expect(";")?;
                    }
                }
                ExprKind::Record(name, self.slice(&fields))
            }
            text => ExprKind::Name(text),
        })
    }

    /// `merge c (true -> a) (false -> b)`, or Kind 2's `merge(c; a; b)`.
    fn merge(&mut self) -> Parsed<ExprKind<'a>> {
        if self.eat("(") {
            let subject = self.expr()?;
            self.expect(";")?;
            let branches = self.separated(";", |parser| Ok((None, parser.expr()?)))?;
            return self.expect(")").and(Ok(ExprKind::Merge(subject, branches)));
        }
        let name = self.name("the name of a clock")?;
        let mut branches = Vec::new();
        let subject = self.node(name.span, ExprKind::Name(name.text));
        while self.eat("(") {
            let value = self.nested(Self::atom)?;
            branches.push((Some(value), self.expect("->").and_then(|_| self.expr())?));
            self.expect(")")?;
        }
        Ok(ExprKind::Merge(subject, self.slice(&branches)))
    }

    /// `(restart N every r)(x)`, or `(activate N every c initial default d restart every r)(x)`.
    fn controlled_call(&mut self) -> Parsed<ExprKind<'a>> {
        self.advance();
        let activates = self.advance().text == "activate";
        let node = self.name("a node")?;
        let condition = Some(self.expect("every").and_then(|_| self.expr())?);
        let activate = condition.filter(|_| activates);
        let mut restart = condition;
        let mut defaults = None;
        if activates {
            defaults = self.after("initial", |parser| {
                parser.expect("default").and_then(|_| parser.separated(",", Self::expr))
            })?;
            restart =
                self.after("restart", |parser| parser.expect("every").and_then(|_| parser.expr()))?;
        }
        self.expect(")")?;
        Ok(ExprKind::Call(Call { node, args: self.arguments()?, restart, activate, defaults }))
    }
}
