//! Expressions. Each stands for a list of streams, mostly of one.

use super::globals::Space;
use super::{Lustre, Variable, spelled};
use crate::check::streams::scalars::*;
use crate::check::streams::{Stream, TALLEST};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lustre::ast::{self, Condition, ExprKind, Name};
use crate::tree::{Expr, Op};
use cellr_engine::ir::{BinaryOp, UnaryOp};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

impl<'a> Lustre<'_, 'a> {
    pub fn single(&mut self, expr: ast::Expr<'a>) -> Stream {
        let values = self.expr(expr);
        self.exactly(1, values, expr.span).remove(0)
    }

    pub fn typed(&mut self, expr: ast::Expr<'a>, ty: &Type, role: &str) -> Stream {
        let value = self.single(expr);
        self.fit(value, ty, role)
    }

    pub fn all(&mut self, exprs: &[ast::Expr<'a>]) -> Vec<Stream> {
        exprs.iter().flat_map(|&expr| self.expr(expr)).collect()
    }

    pub fn expr(&mut self, expr: ast::Expr<'a>) -> Vec<Stream> {
        self.depth += 1;
        let values = self.any_expr(expr);
        let is_cut = self.depth.is_multiple_of(TALLEST);
        self.depth -= 1;
        let cut = |value: Stream| match is_cut && !value.expr.ty.is_never() {
            true => self.streams.shared(&mut self.builder, "part", value),
            false => value,
        };
        values.into_iter().map(cut).collect()
    }

    fn any_expr(&mut self, ast::Expr { kind, span }: ast::Expr<'a>) -> Vec<Stream> {
        deep(|| match *kind {
            ExprKind::Bool(value) => vec![self.streams.on_any_clock(truth(value, span))],
            ExprKind::Int(n) => vec![self.streams.on_any_clock(literal(n, Type::INT, span))],
            ExprKind::Real(x) => vec![self.streams.on_any_clock(literal(x, Type::Float, span))],
            ExprKind::Name(name) => vec![self.name(name, span)],
            ExprKind::List(items) => self.all(items),
            ExprKind::Unary(operator @ ("pre" | "current"), operand) => {
                self.delay(operator, operand, span)
            }
            ExprKind::Unary(operator, operand) => vec![self.unary(operator, operand, span)],
            ExprKind::Binary("^", item, size) => vec![self.repeated(item, size, span)],
            ExprKind::Binary(operator @ ("->" | "fby"), start, rest) => {
                let pairs = self.pairs(start, rest, "like the first value, this");
                if !self.may_remember(&format!("`{operator}`"), span) {
                    return pairs.into_iter().map(|pair| pair.0).collect();
                }
                let join = |(start, rest)| {
                    if operator == "->" {
                        self.streams.arrow(&mut self.builder, start, rest, span)
                    } else {
                        self.streams.followed_by(&mut self.builder, start, rest, span)
                    }
                };
                pairs.into_iter().map(join).collect()
            }
            ExprKind::Binary(operator, left, right) => {
                vec![self.binary(operator, left, right, span)]
            }
            ExprKind::AtMostOne(items) => vec![self.at_most_one(items, span)],
            ExprKind::If(test, then, otherwise) => {
                let mut test = self.typed(test, &Type::bool(), "a condition");
                let pairs = self.pairs(then, otherwise, "like the other branch, this");
                if pairs.len() > 1 {
                    test = self.streams.shared(&mut self.builder, "condition", test);
                }
                let choose = |(then, otherwise): (Stream, Stream)| Stream {
                    clock: self.streams.common_clock(&mut self.builder, [&test, &then, &otherwise]),
                    expr: Expr::choose(test.expr.clone(), then.expr, otherwise.expr, span),
                };
                pairs.into_iter().map(choose).collect()
            }
            ExprKind::When(values, condition) => {
                let values = self.expr(values);
                let (subject, wanted) = self.condition(condition);
                values
                    .into_iter()
                    .map(|value| {
                        self.streams.sampled(
                            &mut self.builder,
                            Stream { expr: Expr { span, ..value.expr }, ..value },
                            &subject,
                            wanted.clone(),
                        )
                    })
                    .collect()
            }
            ExprKind::Merge(subject, branches) => self.merge(subject, branches, span),
            ExprKind::Call(call) => self.call(call, span),
            _ => vec![self.data(kind, span)],
        })
    }

    fn name(&mut self, name: &'a str, span: Span) -> Stream {
        if let Some(Variable { name: declared, stream: Stream { expr, clock }, .. }) =
            self.variables.get(name)
        {
            self.builder.context.index.record(span, declared.span, Some(expr.ty.clone()));
            return Stream { expr: Expr { span, ..expr.clone() }, clock: *clock };
        }
        let scope = self.builder.home().scope;
        let local = self.constants.get(name).cloned();
        let global = || {
            self.globals.find(self.builder.context, scope, Space::Values, Name { text: name, span })
        };
        if let Some(value) = local.or_else(global) {
            return self.streams.on_any_clock(Expr { span, ..value });
        }
        let known = self.variables.keys().copied().chain(self.globals.names(scope, Space::Values));
        let error = Finding::new(Problem::UnknownName, format!("`{name}` is not declared"))
            .at(span, "unknown name");
        self.builder.context.report_unknown(scope, name, error.suggest(name, known));
        self.broken(span)
    }

    /// False, after a report, in a function or a constant.
    pub fn may_remember(&mut self, what: &str, span: Span) -> bool {
        if let Some(place) = &self.stateless {
            let error = Finding::new(
                Problem::MemoryInFunction,
                format!("{place} has no memory, so it cannot use {what}"),
            )
            .at(span, "needs memory");
            self.builder.context.report(error.help("only a `node` can"));
        }
        self.stateless.is_none()
    }

    fn delay(&mut self, operator: &str, operand: ast::Expr<'a>, span: Span) -> Vec<Stream> {
        let values = self.expr(operand);
        if !self.may_remember(&format!("`{operator}`"), span) {
            return values;
        }
        let delay = |value: Stream| match self.streams.faster_clock(value.clock) {
            _ if operator == "pre" => self.streams.pre(&mut self.builder, value, span),
            Some(clock) => {
                Stream { expr: self.streams.held(&mut self.builder, value, span), clock }
            }
            None => value,
        };
        values.into_iter().map(delay).collect()
    }

    /// Two lists of streams that must have the same types.
    fn pairs(
        &mut self,
        left: ast::Expr<'a>,
        right: ast::Expr<'a>,
        role: &str,
    ) -> Vec<(Stream, Stream)> {
        let lefts = self.expr(left);
        let rights = self.expr(right);
        let lefts = if lefts.len() == 1 && lefts[0].expr.ty.is_never() {
            vec![lefts[0].clone(); rights.len()]
        } else {
            lefts
        };
        let rights = self.exactly(lefts.len(), rights, right.span);
        let pair = |(left, right): (Stream, Stream)| {
            let right = self.fit(right, &left.expr.ty, role);
            (left, right)
        };
        lefts.into_iter().zip(rights).map(pair).collect()
    }

    /// The signal that a clock is made from, and the value at which the clock ticks.
    pub fn condition(&mut self, Condition { subject, value }: Condition<'a>) -> (Stream, Value) {
        let span = value.span;
        let value = self.single(value).expr;
        let subject = self.typed(subject, &value.ty, "a clock");
        if !value.ty.is_never() && value.as_const().and_then(Value::as_symbol).is_none() {
            self.builder.context.report(
                Finding::new(
                    Problem::InvalidClock,
                    "a clock is a boolean, or a value of an enumeration applied to a variable",
                )
                .at(span, "here"),
            );
        }
        (
            self.streams.shared(&mut self.builder, "clock", subject),
            value.as_const().cloned().unwrap_or_default(),
        )
    }

    fn merge(
        &mut self,
        subject: ast::Expr<'a>,
        branches: &[(Option<ast::Expr<'a>>, ast::Expr<'a>)],
        span: Span,
    ) -> Vec<Stream> {
        let subject = self.single(subject);
        let all = self.globals.values_of(self.builder.home().scope, &subject.expr.ty);
        let subject = self.streams.shared(&mut self.builder, "clock", subject);
        let mut rows: Vec<(Option<Value>, Vec<Stream>)> = Vec::new();
        for (index, &(value, branch)) in branches.iter().enumerate() {
            let value = value.map_or(all.get(index).cloned(), |value| {
                self.single(value).expr.as_const().cloned()
            });
            let mut streams = self.expr(branch);
            if let Some((_, first)) = rows.first() {
                let alike = self.exactly(first.len(), streams, branch.span).into_iter().zip(first);
                streams = alike
                    .map(|(stream, first)| {
                        self.fit(stream, &first.expr.ty, "like the first branch, this")
                    })
                    .collect();
            }
            rows.push((value, streams));
        }
        if all.is_empty()
            || rows.len() != all.len()
            || !all.iter().all(|value| rows.iter().any(|row| row.0.as_ref() == Some(value)))
        {
            let error = Finding::new(
                Problem::InvalidClock,
                "`merge` needs a boolean or an enumeration, and one branch for each of its values",
            );
            return vec![if subject.expr.ty.is_never() {
                self.broken(span)
            } else {
                self.reject(
                    error.at(subject.expr.span, format!("this is {}", spelled(&subject.expr.ty))),
                )
            }];
        }
        let column = |index: usize| {
            rows.iter()
                .map(|row| (row.0.clone().unwrap_or_default(), row.1[index].clone()))
                .collect()
        };
        (0..rows[0].1.len())
            .map(|index| self.streams.merged(&mut self.builder, &subject, column(index), span))
            .collect()
    }

    fn number(&mut self, operand: ast::Expr<'a>, operator: &str) -> Stream {
        let value = self.single(operand);
        match value.expr.ty.is_subtype(&Type::INT) || value.expr.ty.is_subtype(&Type::Float) {
            true => value,
            false => {
                self.mismatch(&value.expr, "int or real", &format!("an operand of `{operator}`"))
            }
        }
    }

    fn unary(&mut self, operator: &str, operand: ast::Expr<'a>, span: Span) -> Stream {
        let Stream { expr, clock } = if operator == "not" {
            self.typed(operand, &Type::bool(), "the operand of `not`")
        } else {
            self.number(operand, operator)
        };
        let expr = match (operator, expr.ty.is_subtype(&Type::Float)) {
            _ if expr.ty.is_never() => expr,
            ("not", _) => Expr { span, ..expr.negated() },
            ("-", _) => negative(expr, span),
            ("real", false) => unary(UnaryOp::ToFloat, expr, span),
            ("floor" | "int", true) => {
                unary(UnaryOp::ToInt, unary(UnaryOp::Floor, expr, span), span)
            }
            _ => expr,
        };
        Stream { expr, clock }
    }

    fn binary(
        &mut self,
        operator: &str,
        left: ast::Expr<'a>,
        right: ast::Expr<'a>,
        span: Span,
    ) -> Stream {
        let role = format!("an operand of `{operator}`");
        if let "=" | "<>" = operator {
            let pairs = self.pairs(left, right, "like the other side, this");
            let clock = self
                .streams
                .common_clock(&mut self.builder, pairs.iter().flat_map(|pair| [&pair.0, &pair.1]));
            let equal = pairs
                .into_iter()
                .map(|(a, b)| comparison("=", a.expr, b.expr, span))
                .fold(truth(true, span), Expr::and);
            return Stream { expr: if operator == "=" { equal } else { equal.negated() }, clock };
        }
        let left = match operator {
            "and" | "or" | "xor" | "=>" => self.typed(left, &Type::bool(), &role),
            "div" | "mod" => self.typed(left, &Type::INT, &role),
            _ => self.number(left, operator),
        };
        let right = self.typed(right, &left.expr.ty, &role);
        let clock = self.streams.common_clock(&mut self.builder, [&left, &right]);
        let [a, b] = [left.expr, right.expr];
        let pick = |int, real| if a.ty.is_subtype(&Type::Float) { real } else { int };
        let expr = match operator {
            _ if b.ty.is_never() => b,
            "and" => Expr::test(Op::And, vec![a, b], span),
            "or" => Expr::test(Op::Or, vec![a, b], span),
            "=>" => Expr::test(Op::Or, vec![a.negated(), b], span),
            "xor" => comparison("<>", a, b, span),
            "+" => arithmetic(pick(BinaryOp::Add, BinaryOp::FAdd), a, b, span),
            "-" => arithmetic(pick(BinaryOp::Sub, BinaryOp::FSub), a, b, span),
            "*" => arithmetic(pick(BinaryOp::Mul, BinaryOp::FMul), a, b, span),
            "/" | "div" => arithmetic(pick(BinaryOp::DivEuclid, BinaryOp::FDiv), a, b, span),
            "mod" => arithmetic(BinaryOp::RemEuclid, a, b, span),
            _ => comparison(operator, a, b, span),
        };
        Stream { expr, clock }
    }

    fn at_most_one(&mut self, items: &[ast::Expr<'a>], span: Span) -> Stream {
        let items: Vec<Stream> = items
            .iter()
            .map(|&item| self.typed(item, &Type::bool(), "an operand of `#`"))
            .collect();
        let clock = self.streams.common_clock(&mut self.builder, &items);
        let int = |n: i64| literal(n, Type::INT, span);
        let mut counts: Vec<Expr> =
            items.into_iter().map(|item| Expr::choose(item.expr, int(1), int(0), span)).collect();
        // Adding in pairs keeps the tree shallow, however long the list is.
        while counts.len() > 1 {
            counts = counts
                .chunks(2)
                .map(|pair| {
                    arithmetic(
                        BinaryOp::Add,
                        pair[0].clone(),
                        pair.get(1).cloned().unwrap_or(int(0)),
                        span,
                    )
                })
                .collect();
        }
        Stream { expr: comparison("<=", counts.pop().unwrap_or(int(0)), int(1), span), clock }
    }
}
