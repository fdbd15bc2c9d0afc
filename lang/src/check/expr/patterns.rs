//! Turns patterns into type tests and projections.

use super::builtins::payload_type;
use super::clauses::with_all;
use crate::check::Expressions;
use crate::check::types::{across, described, erased};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{Case, Pattern, PatternKind};
use crate::tree::{Expr, LocalId, Op};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

pub struct Matched {
    pub test: Expr,
    /// The values that the pattern matches.
    covered: Type,
    bindings: Vec<(LocalId, Expr)>,
}

impl Matched {
    /// `body` with the pattern's names bound. It must run only if the test holds.
    pub fn bind(&self, body: Expr) -> Expr {
        with_all(body, self.bindings.clone())
    }
}

impl<'a> Expressions<'_, '_, 'a> {
    /// Every pattern is a type, so that matching it is one test.
    fn pattern_type(&mut self, pattern: Pattern<'a>) -> Type {
        deep(|| match *pattern.kind {
            PatternKind::Any => Type::Any,
            PatternKind::Bind(_, inner) => self.pattern_type(inner),
            PatternKind::Type(ty) => erased(&self.local_type(ty)),
            PatternKind::Tagged(tag, payload) => {
                let tag = self.pattern_type(tag).sole_value().and_then(|tag| tag.as_symbol());
                Type::Tagged(tag, self.pattern_type(payload).into())
            }
            PatternKind::Tuple(items) => {
                Type::tuple(items.iter().map(|&item| self.pattern_type(item)).collect::<Vec<_>>())
            }
            PatternKind::Either(options) => Type::union(
                options.iter().map(|&option| self.pattern_type(option)).collect::<Vec<_>>(),
            ),
        })
    }

    /// Binds the names in `pattern` to the parts of `value`, which is known to match it.
    fn bind_pattern(
        &mut self,
        pattern: Pattern<'a>,
        value: Expr,
        bindings: &mut Vec<(LocalId, Expr)>,
    ) {
        let part = |op: Op, ty: Type| Expr::new(op, vec![value.clone()], ty, pattern.span);
        deep(|| match *pattern.kind {
            PatternKind::Any | PatternKind::Type(_) => {}
            PatternKind::Bind(name, inner) => {
                let local = self.body.bind(name, value.ty.clone());
                bindings.push((local, value.clone()));
                self.bind_pattern(inner, Expr::local(local, value.ty.clone(), name.span), bindings);
            }
            PatternKind::Tagged(tag, payload) => {
                self.bind_pattern(
                    tag,
                    part(Op::Primitive(Primitive::TagOf), Type::AnySymbol),
                    bindings,
                );
                self.bind_pattern(
                    payload,
                    part(Op::Primitive(Primitive::Untag), payload_type(&value.ty)),
                    bindings,
                );
            }
            PatternKind::Tuple(items) => {
                for (index, &item) in items.iter().enumerate() {
                    let ty = across(&value.ty, |case| {
                        if let Type::Tuple(types) = case { types.get(index).cloned() } else { None }
                    });
                    self.bind_pattern(
                        item,
                        part(Op::Item(index), ty.unwrap_or(Type::Any)),
                        bindings,
                    );
                }
            }
            PatternKind::Either(options) => self.bind_either(options, &value, bindings),
        });
    }

    /// Each option must bind the same names.
    fn bind_either(
        &mut self,
        options: &[Pattern<'a>],
        value: &Expr,
        bindings: &mut Vec<(LocalId, Expr)>,
    ) {
        let mut merged: Vec<(&'a str, Expr)> = Vec::new();
        for (position, &option) in options.iter().rev().enumerate() {
            let start = self.body.bound.len();
            let matched = self.pattern(option, value);
            let bound = self.body.bound.split_off(start);
            let read = |&(name, local): &(&'a str, LocalId)| {
                (
                    name,
                    matched.bind(Expr::local(
                        local,
                        self.body.locals[local.index()].clone(),
                        option.span,
                    )),
                )
            };
            let mut own: Vec<(&str, Expr)> = bound.iter().map(read).collect();
            own.sort_by_key(|binding| binding.0);
            if position > 0
                && !own.iter().map(|binding| binding.0).eq(merged.iter().map(|binding| binding.0))
            {
                return self.report(
                    Finding::new(
                        Problem::MalformedPattern,
                        "each side of `|` must bind the same names",
                    )
                    .at(option.span, "this side differs"),
                );
            }
            let choose = |((name, this), (_, rest))| {
                (name, Expr::choose(matched.test.clone(), this, rest, option.span))
            };
            merged =
                if position == 0 { own } else { own.into_iter().zip(merged).map(choose).collect() };
        }
        for (text, value) in merged {
            bindings.push((
                self.body.bind(crate::syntax::Name { text, span: value.span }, value.ty.clone()),
                value,
            ));
        }
    }

    /// `value` must be cheap to evaluate again.
    pub fn pattern(&mut self, pattern: Pattern<'a>, value: &Expr) -> Matched {
        let covered = self.pattern_type(pattern);
        let narrowed = value.ty.meet(&covered);
        let test = match value.ty.is_subtype(&covered) {
            true => Expr::constant(true.into(), pattern.span),
            false => Expr::test(Op::Test(covered.clone()), vec![value.clone()], pattern.span),
        };
        let mut bindings = Vec::new();
        self.bind_pattern(pattern, value.clone().cast(narrowed), &mut bindings);
        Matched { test, covered, bindings }
    }

    /// `finish` sees the value of each case.
    pub fn cases(
        &mut self,
        subjects: Vec<Expr>,
        cases: &[Case<'a>],
        span: Span,
        finish: fn(&mut Self, Expr) -> Expr,
    ) -> Expr {
        self.sharing_all(subjects.clone(), |exprs, whole| {
            // What is left for each subject, where earlier cases looked at it alone.
            let mut left = whole.clone();
            let mut arms = Vec::new();
            for case in cases {
                if case.patterns.len() != whole.len() {
                    let error = Finding::new(
                        Problem::MalformedPattern,
                        format!("expected {} patterns, found {}", whole.len(), case.patterns.len()),
                    );
                    arms.push((
                        Expr::constant(true.into(), span),
                        exprs.reject(error.at(case.patterns[0].span, "in this case")),
                    ));
                    continue;
                }
                arms.push(exprs.scoped(|exprs| exprs.case(case, &subjects, &mut left, finish)));
            }
            let none = Expr::fail("no pattern matches", span);
            arms.into_iter().rfold(none, |rest, (test, value)| match test.as_bool() {
                Some(true) => value,
                _ => Expr::choose(test, value, rest, span),
            })
        })
    }

    fn case(
        &mut self,
        case: &Case<'a>,
        subjects: &[Expr],
        left: &mut [Expr],
        finish: fn(&mut Self, Expr) -> Expr,
    ) -> (Expr, Expr) {
        let mut matches = Vec::new();
        for ((&pattern, subject), value) in case.patterns.iter().zip(subjects).zip(&*left) {
            let matched = self.pattern(pattern, value);
            if !subject.ty.is_never() && !subject.ty.overlaps(&matched.covered) {
                let error = Finding::new(
                    Problem::ImpossiblePattern,
                    format!("this pattern can never match {}", described(&subject.ty)),
                )
                .at(pattern.span, "here");
                let symbols: Vec<String> = subject
                    .ty
                    .cases()
                    .iter()
                    .filter_map(|case| Some(case.sole_value()?.to_string()))
                    .collect();
                self.report(
                    error.suggest(
                        &matched
                            .covered
                            .sole_value()
                            .map(|value| value.to_string())
                            .unwrap_or_default(),
                        symbols,
                    ),
                );
            }
            if !value.ty.any_case(&mut |case| matches!(case, Type::Var(_))) {
                self.body.env.narrow(subject, value.ty.meet(&matched.covered));
            }
            matches.push(matched);
        }
        let value = self.expr(case.value);
        let value = matches.iter().rfold(finish(self, value), |value, matched| matched.bind(value));
        let tested: Vec<usize> =
            (0..matches.len()).filter(|&index| matches[index].test.as_bool().is_none()).collect();
        if let [only] = tested[..] {
            let rest = left[only].ty.without(&matches[only].covered);
            left[only] = left[only].uncast().clone().cast(rest);
        }
        (
            matches
                .into_iter()
                .map(|matched| matched.test)
                .fold(Expr::constant(true.into(), case.value.span), Expr::and),
            value,
        )
    }
}
