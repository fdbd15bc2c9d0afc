//! Rules with `for`, `after`, `sans` and `since`.

use super::Rules;
use crate::check::{Access, Home};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name};
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

impl<'a> Rules<'_, 'a> {
    pub fn timed(
        &mut self,
        signal: SignalId,
        home: Home,
        origin: ast::Origin<'a>,
        window: ast::Window<'a>,
        period: Option<ast::Expr<'a>>,
        span: Span,
    ) {
        let name = self.builder[signal].name.clone();
        let since = match origin {
            ast::Origin::For(condition) => {
                let formula =
                    self.formula(home, Access::Current, |exprs| exprs.condition(condition));
                Since::True(self.hidden(
                    home,
                    &format!("{name} condition"),
                    formula,
                    "what `for` watches",
                ))
            }
            ast::Origin::After(value) => {
                let formula = self.formula(home, Access::Current, |exprs| exprs.expr(value));
                Since::Change(self.hidden(
                    home,
                    &format!("{name} source"),
                    formula,
                    "what `after` watches",
                ))
            }
            ast::Origin::Sans(names) | ast::Origin::Since(names) => Since::Event {
                signals: names.iter().filter_map(|&name| self.counted_event(home, name)).collect(),
                from_start: matches!(origin, ast::Origin::Sans(_)),
            },
        };
        let window = self.window(home, window);
        let period = period.map(|period| self.span_of_time(home, period));
        if let Some(period) = period
            .as_ref()
            .filter(|period| matches!(period.expr.as_const(), Some(Value::Time(..=0))))
        {
            self.builder.report(
                Finding::new(Problem::InvalidPeriod, "the period of `every` must be above zero")
                    .at(period.expr.span, "here"),
            );
        }
        self.builder.component_mut().add_rule(
            signal,
            RuleKind::Timed(Box::new(Timed { since, window, period })),
            home.mode,
            span,
        );
    }

    fn counted_event(&mut self, home: Home, name: Name<'a>) -> Option<SignalId> {
        let signal = self.builder.find_signal(home, name)?;
        if self.builder[signal].flow == Flow::Continuous {
            let error = Finding::new(
                Problem::FlowMismatch,
                format!("`sans` and `since` count from events, but `{name}` is continuous"),
            )
            .at(name.span, "here");
            self.builder.report(error.help(format!(
                "`{name} after 30s` is true once it has not changed for 30 seconds"
            )));
        }
        Some(signal)
    }

    fn window(&mut self, home: Home, window: ast::Window<'a>) -> Window {
        let mut inner = |window: &ast::Window<'a>| deep(|| self.window(home, *window));
        match window {
            ast::Window::Not(window) => Window::Not(Box::new(inner(window))),
            ast::Window::And(a, b) => Window::And(Box::new([inner(a), inner(b)])),
            ast::Window::Or(a, b) => Window::Or(Box::new([inner(a), inner(b)])),
            ast::Window::AtLeast(span) => Window::AtLeast(self.span_of_time(home, span)),
        }
    }

    pub fn span_of_time(&mut self, home: Home, span: ast::Expr<'a>) -> Formula {
        let formula = self.formula(home, Access::Current, |exprs| match exprs.expr(span) {
            Expr { op: Op::Const(Value::Int(n @ 1..)), .. } => exprs.reject(
                Finding::new(Problem::MissingUnit, "this time has no unit")
                    .at(span.span, "here")
                    .help(format!("write `{n}s` or `{n}ms`")),
            ),
            value => exprs.fit(value, &Type::Time, || "a span of time".into()),
        });
        self.builder.require_continuous(&formula, "a span of time");
        formula
    }
}
