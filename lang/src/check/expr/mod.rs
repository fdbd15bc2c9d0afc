//! Expressions. Types flow from the leaves up.

mod access;
mod builtins;
mod calls;
mod clauses;
mod collections;
mod names;
mod operators;
mod overloads;
mod patterns;
mod ranges;

use super::streams::no_clock;
use super::types::{Variables, described, erased, is_broken};
use super::{Access, Body, Context, Diagnostics, Home, Surroundings, stand_in};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::{Expr, Formula, Op};
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;
use cellr_engine::value::Value;

/// Whether an operand has no value, so that the operation need not be checked.
fn any_broken<'e>(operands: impl IntoIterator<Item = &'e Expr>) -> bool {
    operands.into_iter().any(|operand| operand.ty.is_never())
}

/// Checks the expressions of one body.
pub struct Expressions<'e, 'c, 'a: 'c> {
    pub(crate) body: &'e mut Body<'a>,
    pub(crate) around: &'e mut dyn Surroundings<'c, 'a>,
}

impl<'e, 'c, 'a> Expressions<'e, 'c, 'a> {
    pub fn new(around: &'e mut dyn Surroundings<'c, 'a>, body: &'e mut Body<'a>) -> Self {
        Expressions { body, around }
    }

    /// Checks an expression that has locals of its own.
    pub fn formula(
        around: &mut dyn Surroundings<'c, 'a>,
        home: Home,
        access: Access,
        check: impl FnOnce(&mut Expressions<'_, 'c, 'a>) -> Expr,
    ) -> Formula {
        let mut body = Body::new(home, access);
        let outer = around.component_mut().and_then(|component| component.look_from(home.mode));
        let expr = check(&mut Expressions::new(around, &mut body));
        around.component_mut().map(|component| component.look_from(outer));
        body.into_formula(expr)
    }

    pub fn context(&self) -> &Context<'a> {
        self.around.context()
    }

    pub fn context_mut(&mut self) -> &mut Context<'a> {
        self.around.context_mut()
    }

    pub fn diagnostics(&mut self) -> &mut Diagnostics {
        &mut self.context_mut().diagnostics
    }

    pub fn report(&mut self, diagnostic: Finding) {
        self.diagnostics().report(diagnostic);
    }

    pub fn reject(&mut self, diagnostic: Finding) -> Expr {
        self.diagnostics().reject(diagnostic)
    }

    pub fn expr(&mut self, expr: ast::Expr<'a>) -> Expr {
        deep(|| self.around.own_expr(self.body, expr).unwrap_or_else(|| self.any_expr(expr)))
    }

    fn any_expr(&mut self, ast::Expr { kind, span }: ast::Expr<'a>) -> Expr {
        match *kind {
            ExprKind::Int(n) => Expr::constant(Value::Int(n), span),
            ExprKind::Float(x) => Expr::constant(Value::Float(x), span),
            ExprKind::Time(time) => Expr::constant(Value::Time(time), span),
            ExprKind::Text(text) => Expr::constant(Value::text(text), span),
            ExprKind::Symbol(name) => Expr::constant(Value::symbol(name), span),
            ExprKind::Name(text) => self.name(Name { text, span }),
            ExprKind::Previous(name) => self.previous(name, span),
            ExprKind::Stream(operator) => self.reject(no_clock(operator.word(), span)),
            ExprKind::Undefined => Expr::fail("`undefined` was reached", span),
            ExprKind::Foreign(_) | ExprKind::ForeignText | ExprKind::ForeignList(_) => {
                Expr::constant(Value::symbol("target code"), span)
            }
            ExprKind::Group(inner) => self.expr(inner),
            ExprKind::Parenthesised(value) => {
                self.sequence(&[ast::Entry { key: None, value, condition: None }], span)
            }
            ExprKind::Seq(entries) => self.sequence(entries, span),
            ExprKind::Set(entries) | ExprKind::Map(entries) => self.set_or_map(entries, span),
            ExprKind::Record(entries) => self.record(entries, span),
            ExprKind::Append(seq, item) => self.append(seq, item, span),
            ExprKind::Tag(tag, payload) => {
                let tag = self.expr(tag);
                let payload = self.expr(payload);
                self.tagged(tag, payload, span)
            }
            ExprKind::Apply(callee, args) => self.apply(callee, args, span),
            ExprKind::Index(whole, index) => self.index(whole, index, span),
            ExprKind::Field(whole, name) => self.field(whole, name, span),
            ExprKind::Present(inner) => self.present(inner, span),
            ExprKind::Defined(inner) => self.defined(inner, span),
            ExprKind::Size(inner) => self.size(inner, span),
            ExprKind::Not(inner) => Expr { span, ..self.condition(inner).negated() },
            ExprKind::Negate(inner) => self.negate(inner, span),
            ExprKind::Binary(op, left, right) => self.binary(op, left, right, span),
            ExprKind::Otherwise(value, fallback) => {
                let value = self.expr(value);
                let fallback = self.expr(fallback);
                let fallback = self.adapted(fallback, &value.ty);
                value.otherwise(fallback, span)
            }
            ExprKind::Test(value, ty) => {
                Expr::test(Op::Test(erased(&self.local_type(ty))), vec![self.expr(value)], span)
            }
            ExprKind::If(test, then, otherwise) => {
                let test = self.condition(test);
                let then = self.assuming(&test, true, |exprs| exprs.expr(then));
                let otherwise = self.assuming(&test, false, |exprs| exprs.expr(otherwise));
                Expr::choose(test, then, otherwise, span)
            }
            ExprKind::Match(subjects, cases) => {
                let subjects = subjects.iter().map(|&subject| self.expr(subject)).collect();
                self.cases(subjects, cases, span, |_, value| value)
            }
            ExprKind::Comprehension { ordered, entry, clauses } => {
                self.comprehension(ordered, entry, clauses, span)
            }
            ExprKind::Exists(clauses, test) => self.exists(clauses, test, span),
            ExprKind::ApplyAutomaton(_) => self.reject(
                Finding::new(Problem::ProcedureOnly, "`apply` is a statement of its own")
                    .at(span, "here")
                    .help("write `done = apply a;`"),
            ),
        }
    }

    pub fn condition(&mut self, expr: ast::Expr<'a>) -> Expr {
        let test = self.expr(expr);
        self.fit(test, &Type::bool(), || "a condition".into())
    }

    pub fn integer(&mut self, expr: ast::Expr<'a>, role: &str) -> Expr {
        let value = self.expr(expr);
        if value.ty.is_subtype(&Type::INT) { value } else { self.mismatch(&value, "Int", role) }
    }

    /// `value`, or the same number in the form that `ty` asks for: `0` is also a time and, in the
    /// unified language, a whole number may be written for a float.
    pub fn adapted(&self, value: Expr, ty: &Type) -> Expr {
        let other = match value.as_const() {
            Some(literal) if ty.contains(literal) => None,
            Some(Value::Int(0)) if ty.contains(&Value::Time(0)) => Some(Value::Time(0)),
            Some(&Value::Int(n)) if self.body.home.dialect != Dialect::Cell => {
                Some(Value::Float(n as f64))
            }
            _ => None,
        };
        other
            .filter(|other| ty.contains(other))
            .map_or(value.clone(), |other| Expr::constant(other, value.span))
    }

    /// `value` as a `ty`. `role` names what it is the value of.
    pub fn fit(&mut self, value: Expr, ty: &Type, role: impl FnOnce() -> String) -> Expr {
        let value = if value.as_const().is_some() { self.adapted(value, ty) } else { value };
        if value.ty.is_subtype(ty)
            || (!ty.has_variables() && value.as_const().is_some_and(|literal| ty.contains(literal)))
        {
            return value.cast(ty.clone());
        }
        let bounds = ranges::bounds(&self.context().tree, &value);
        if let Some(range) =
            bounds.map(|(low, high)| Type::Int(low, high)).filter(|range| range.is_subtype(ty))
        {
            return value.cast(range).cast(ty.clone());
        }
        if let Some(count) = super::types::size_to_check(&value.ty, ty)
            .filter(|_| self.body.home.dialect != crate::Dialect::Cell)
        {
            let span = value.span;
            return self.sharing(value, |_, value| {
                let size =
                    Expr::new(Op::Primitive(Primitive::Size), vec![value.clone()], Type::NAT, span);
                let fits = Expr::test(
                    Op::Primitive(Primitive::Equal),
                    vec![size, Expr::constant((count as i64).into(), span)],
                    span,
                );
                let wrong = Expr::fail(&format!("the sequence does not have {count} items"), span);
                Expr::choose(fits, value.clone().cast(ty.clone()), wrong, span).cast(ty.clone())
            });
        }
        if !is_broken(ty) {
            let mut error = mismatch_error(&value, &ty.to_string(), &role());
            if value.ty.is_subtype(&Type::INT) && ty.is_equivalent(&Type::NAT) {
                error = error.help("arithmetic gives an Int; `nat(...)` makes it a Nat, and is undefined below zero");
            } else if value.ty.is_subtype(&Type::INT) && ty.is_equivalent(&Type::Float) {
                error = error.help("`float(...)` converts an Int");
            } else if let Some(symbol) = value.as_const().and_then(Value::as_symbol) {
                error = error.suggest(
                    symbol.name(),
                    ty.cases()
                        .iter()
                        .filter_map(|case| Some(case.sole_value()?.as_symbol()?.name())),
                );
            }
            self.report(error);
        }
        stand_in(value.span).after(vec![value]).cast(ty.clone())
    }

    /// Reports that `value` is not `wanted`, unless it has no value at all.
    pub fn mismatch(&mut self, value: &Expr, wanted: &str, role: &str) -> Expr {
        if !any_broken([value]) {
            self.report(mismatch_error(value, wanted, role));
        }
        stand_in(value.span).after(vec![value.clone()])
    }

    /// A type written inside the function or component being checked.
    pub fn local_type(&mut self, ty: ast::Type) -> Type {
        let home = self.body.home;
        let in_function = self.body.result.is_some() && !self.body.is_in_reactor_code();
        match self.around.component_mut().filter(|_| !in_function) {
            Some(component) => component.member_type(home, ty),
            None => self.context_mut().types().resolve(home.scope, ty, Variables::Any),
        }
    }

    /// Runs `check`, then forgets the names that it bound and what it assumed.
    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.body.enter();
        let checked = check(self);
        self.body.leave(outer);
        checked
    }

    pub fn assuming<T>(
        &mut self,
        test: &Expr,
        truth: bool,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scoped(|exprs| {
            exprs.body.assume(test, truth);
            check(exprs)
        })
    }

    /// Evaluates `value` once, for `body` to use any number of times.
    pub fn sharing(&mut self, value: Expr, body: impl FnOnce(&mut Self, &Expr) -> Expr) -> Expr {
        if matches!(value.op, Op::Const(_) | Op::Local(_)) {
            return body(self, &value);
        }
        let local = self.body.local(value.ty.clone());
        body(self, &Expr::local(local, value.ty.clone(), value.span)).with(local, value)
    }

    /// As [`Expressions::sharing`], for several values.
    pub fn sharing_all(
        &mut self,
        values: Vec<Expr>,
        body: impl FnOnce(&mut Self, Vec<Expr>) -> Expr,
    ) -> Expr {
        let mut lets = Vec::new();
        let share = |value: Expr| {
            if matches!(value.op, Op::Const(_) | Op::Local(_)) {
                return value;
            }
            let local = self.body.local(value.ty.clone());
            let read = Expr::local(local, value.ty.clone(), value.span);
            lets.push((local, value));
            read
        };
        let shared = values.into_iter().map(share).collect();
        lets.into_iter().rfold(body(self, shared), |body, (local, value)| body.with(local, value))
    }
}

fn mismatch_error(value: &Expr, wanted: &str, role: &str) -> Finding {
    let found = described(&value.ty);
    let error = Finding::new(
        Problem::TypeMismatch,
        format!("{role} must be {wanted}, but this is {found}"),
    )
    .at(value.span, format!("expected {wanted}"));
    with_grouping_help(error, [value])
}

/// The commonest surprise in Cell.
fn with_grouping_help<'e>(error: Finding, operands: impl IntoIterator<Item = &'e Expr>) -> Finding {
    match operands
        .into_iter()
        .any(|operand| matches!(&operand.ty, Type::Tuple(items) if items.len() == 1))
    {
        true => {
            error.help("in .cell files `(e)` is a sequence of one item; group with braces, `{e}`")
        }
        false => error,
    }
}
