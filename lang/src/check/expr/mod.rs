//! Expressions. Types flow from the leaves up.

mod access;
mod builtins;
mod calls;
mod clauses;
mod collections;
mod operators;
mod patterns;

use super::env::Subject;
use super::types::{described, erased, is_broken};
use super::{Checker, stand_in};
use crate::dialects::cell::ast::{self, ExprKind, Name};
use crate::tree::{Expr, Op};
use crate::{Diagnostic, Dialect};
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

/// Whether an operand has no value, so that the operation need not be checked.
fn any_broken<'e>(operands: impl IntoIterator<Item = &'e Expr>) -> bool {
    operands.into_iter().any(|operand| operand.ty.is_never())
}

impl<'a> Checker<'a> {
    pub(super) fn expr(&mut self, expr: ast::Expr<'a>) -> Expr {
        deep(|| {
            self.in_reactor_code()
                .then(|| self.reactor_expr(expr))
                .flatten()
                .unwrap_or_else(|| self.any_expr(expr))
        })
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
            ExprKind::Stream(operator) => self.stream_operator(operator, span),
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
                let (tag, payload) = (self.expr(tag), self.expr(payload));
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
            ExprKind::Test(value, ty) => {
                Expr::test(Op::Test(erased(&self.local_type(ty))), vec![self.expr(value)], span)
            }
            ExprKind::If(test, then, otherwise) => {
                let test = self.condition(test);
                let then = self.assuming(&test, true, |checker| checker.expr(then));
                let otherwise = self.assuming(&test, false, |checker| checker.expr(otherwise));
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
                Diagnostic::error("`apply` is a statement of its own")
                    .at(span, "here")
                    .help("write `done = apply a;`"),
            ),
        }
    }

    pub(super) fn condition(&mut self, expr: ast::Expr<'a>) -> Expr {
        let test = self.expr(expr);
        self.fit(test, &Type::bool(), || "a condition".into())
    }

    pub(super) fn integer(&mut self, expr: ast::Expr<'a>, role: &str) -> Expr {
        let value = self.expr(expr);
        if value.ty.is_subtype(&Type::INT) { value } else { self.mismatch(&value, "Int", role) }
    }

    /// `value`, or the same number in the form that `ty` asks for: `0` is also a time and, in the
    /// unified language, a whole number may be written for a float.
    pub(super) fn adapted(&self, value: Expr, ty: &Type) -> Expr {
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
    pub(super) fn fit(&mut self, value: Expr, ty: &Type, role: impl FnOnce() -> String) -> Expr {
        let value = if value.as_const().is_some() { self.adapted(value, ty) } else { value };
        if value.ty.is_subtype(ty)
            || (!ty.has_variables() && value.as_const().is_some_and(|literal| ty.contains(literal)))
        {
            return value.cast(ty.clone());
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
    pub(super) fn mismatch(&mut self, value: &Expr, wanted: &str, role: &str) -> Expr {
        if !any_broken([value]) {
            self.report(mismatch_error(value, wanted, role));
        }
        stand_in(value.span).after(vec![value.clone()])
    }

    /// The value of a variable or signal.
    fn variable_named(&mut self, name: Name<'a>) -> Option<Expr> {
        let Some(local) = self.body.find(name.text) else { return self.signal_named(name) };
        Some(match self.body.env.types.get(&Subject::Local(local)) {
            Some(ty) => Expr::local(local, ty.clone(), name.span),
            None if self.body.env.unreachable => stand_in(name.span),
            None => {
                let error = Diagnostic::error(format!("`{name}` may have no value here"))
                    .at(name.span, "read here");
                self.reject(error.help("assign it on every path that leads here"))
            }
        })
    }

    pub(super) fn name(&mut self, name: Name<'a>) -> Expr {
        if let Some(value) = self.variable_named(name) {
            return value;
        }
        let overloads = self.overloads(name.text);
        if !name.is_capitalised() && overloads.iter().any(|&id| self.tree[id].params.is_empty()) {
            return self.call(name, &overloads, Vec::new(), name.span);
        }
        self.unknown_name(name)
    }

    pub(super) fn unknown_name(&mut self, name: Name) -> Expr {
        let scope = self.body.home.scope;
        let mut variables: Vec<&str> = self.body.variables.keys().copied().collect();
        variables.sort_unstable();
        let locals = self.body.bound.iter().map(|bound| bound.0).chain(variables);
        let globals: Vec<&str> = self
            .visible(scope)
            .flat_map(|scope| scope.functions.keys().chain(scope.components.keys()).copied())
            .collect();
        let error =
            Diagnostic::error(format!("`{name}` is not defined")).at(name.span, "unknown name");
        let error = match self.visible(scope).any(|scope| scope.functions.contains_key(name.text)) {
            true => {
                error.help(format!("there is a function of that name; call it as `{name}(...)`"))
            }
            false => {
                let error = error.help(format!("a symbol is written with a colon, `:{name}`"));
                error.suggest(name.text, locals.chain(self.member_names()).chain(globals))
            }
        };
        let own = self.scopes[scope.index()]
            .methods
            .values()
            .flatten()
            .find(|(_, method)| method.name.text == name.text)
            .and_then(|(_, method)| method.owner);
        let error = match own {
            Some(owner) => error.help(format!("`{name}` is a method of `{owner}`; only its other methods call it without an instance, and its rules cannot call it")),
            None => error,
        };
        self.report_unknown(scope, name.text, error);
        stand_in(name.span)
    }
}

fn mismatch_error(value: &Expr, wanted: &str, role: &str) -> Diagnostic {
    let found = described(&value.ty);
    let error = Diagnostic::error(format!("{role} must be {wanted}, but this is {found}"))
        .at(value.span, format!("expected {wanted}"));
    with_grouping_help(error, [value])
}

/// The commonest surprise in Cell.
fn with_grouping_help<'e>(
    error: Diagnostic,
    operands: impl IntoIterator<Item = &'e Expr>,
) -> Diagnostic {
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
