//! Statements. A variable's type is that of what was last assigned to it.

use super::env::{Env, Loop, Subject};
use super::types::{across, bounded, described, item_type};
use super::{Checker, stand_in};
use crate::dialects::cell::ast::{self, Name, Statement, StatementKind};
use crate::tree::{Expr, LocalId, Op};
use crate::{Diagnostic, Dialect};
use cellr_engine::ir::Service;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Value};
use im::ordmap::DiffItem;

impl<'a> Checker<'a> {
    pub(super) fn statements(&mut self, statements: &[Statement<'a>]) -> Expr {
        let steps =
            statements.iter().map(|&statement| deep(|| self.statement(statement))).collect();
        Expr::block(steps, statements.first().map(|first| first.span).unwrap_or_default())
    }

    fn statement(&mut self, Statement { kind, span }: Statement<'a>) -> Expr {
        match *kind {
            StatementKind::Declare(name, ty, value) => self.declare_variable(name, ty, value),
            StatementKind::Assign(names, value) => {
                let value = self.effectful(value);
                self.assign_all(names, value)
            }
            StatementKind::Update(name, index, value) => self.update_item(name, index, value, span),
            StatementKind::SetInput(automaton, input, value) => {
                self.set_input(automaton, input, value)
            }
            StatementKind::Elapsed(automaton, time) => self.elapse(automaton, time),
            StatementKind::Evaluate(call)
                if matches!(
                    call.kind,
                    ast::ExprKind::Apply(..) | ast::ExprKind::ApplyAutomaton(_)
                ) =>
            {
                self.effectful(call)
            }
            StatementKind::Evaluate(_) => self.reject(
                Diagnostic::error("this is not a statement").at(span, "its value is not used"),
            ),
            StatementKind::If(test, then, otherwise) => self.branch(test, then, otherwise, span),
            StatementKind::Loop { before, body, after } => self.looped(span, |checker| {
                let before = before.map(|test| checker.leave_unless(test));
                let body = checker.statements(body);
                let steps = before
                    .into_iter()
                    .chain([body])
                    .chain(after.map(|test| checker.leave_unless(test)));
                Expr::effect(Op::Loop, vec![Expr::block(steps.collect(), span)], span)
            }),
            StatementKind::For(clauses, body) => self.looped(span, |checker| {
                checker.note_exit();
                checker.clauses(clauses, 0, &mut |checker, depth| {
                    checker
                        .body
                        .loops
                        .last_mut()
                        .into_iter()
                        .for_each(|innermost| innermost.depth = depth.saturating_sub(1));
                    checker.statements(body)
                })
            }),
            StatementKind::Break => self.leave_loop(span),
            StatementKind::Return(value) => self.leave_function(value, span),
            StatementKind::Fail => {
                self.body.env.unreachable = true;
                Expr::fail("`fail` was reached", span)
            }
            StatementKind::Assert(test, spelling) => {
                let test = self.condition(test);
                self.body.assume(&test, true);
                Expr::fail(&format!("assertion failed: {spelling}"), span).only_if(test.negated())
            }
            StatementKind::Print(values) => self.print(values, span),
            StatementKind::Signal(signal) => {
                self.declare_local_signal(signal);
                Expr::unit(span)
            }
            StatementKind::Reactive(_) => {
                self.reject(Diagnostic::error("this belongs in an rproc").at(span, "here"))
            }
        }
    }

    fn variable(&mut self, name: Name<'a>) -> LocalId {
        self.body.find(name.text).unwrap_or_else(|| {
            let local = self.body.local(Type::never());
            self.body.variables.insert(name.text, local);
            local
        })
    }

    fn declare_variable(
        &mut self,
        name: Name<'a>,
        ty: ast::Type<'a>,
        value: Option<ast::Expr<'a>>,
    ) -> Expr {
        if let Some(instance) = self.new_automaton(ty) {
            return self.assign(name, instance);
        }
        let ty = self.local_type(ty);
        if self.in_rproc() {
            self.declare_lasting(name, ty);
        } else {
            let local = self.variable(name);
            self.body.declared.insert(local, ty);
        }
        let Some(value) = value else { return Expr::unit(name.span) };
        let value = self.effectful(value);
        self.assign(name, value)
    }

    fn assign(&mut self, name: Name<'a>, value: Expr) -> Expr {
        if name.text == "_" {
            return value;
        }
        if self.body.bound.iter().any(|bound| bound.0 == name.text) {
            let error =
                Diagnostic::error(format!("`{name}` belongs to a loop and cannot be assigned"));
            return self.reject(error.at(name.span, "assigned here"));
        }
        if self.in_rproc() && !self.is_member(name.text) {
            self.declare_lasting(name, super::component::generalised(&value.ty));
        }
        if self.in_reactor_code()
            && self.body.find(name.text).is_none()
            && self.is_member(name.text)
        {
            return self.assign_member(name, value);
        }
        let local = self.variable(name);
        let (value, ty) = match self.body.declared.get(&local).cloned() {
            Some(ty) => (self.fit(value, &ty, || format!("`{name}`")), ty),
            None => (value.clone(), bounded(value.ty)),
        };
        self.body.locals[local.index()] = bounded(self.body.locals[local.index()].or(&ty));
        self.body.env.types.insert(Subject::Local(local), ty);
        Expr::effect(Op::Assign(local), vec![value], name.span)
    }

    fn assign_all(&mut self, names: &[Name<'a>], value: Expr) -> Expr {
        if let [name] = names {
            return self.assign(*name, value);
        }
        // A local of its own, because the value may be one of the variables that are assigned.
        let (whole, span) = (self.body.local(value.ty.clone()), value.span);
        let items = self.take_apart(&Expr::local(whole, value.ty.clone(), span), names.len());
        let steps = names.iter().zip(items).map(|(&name, item)| self.assign(name, item));
        let steps = steps.collect();
        Expr::block(steps, span).after(vec![Expr::effect(Op::Assign(whole), vec![value], span)])
    }

    /// The items of a tuple that must have exactly `count`.
    pub(super) fn take_apart(&mut self, tuple: &Expr, count: usize) -> Vec<Expr> {
        let item = |index: usize| {
            let ty = across(&tuple.ty, |case| match case {
                Type::Tuple(items) if items.len() == count => Some(items[index].clone()),
                _ => None,
            });
            Some(Expr::new(Op::Item(index), vec![tuple.clone()], ty?, tuple.span))
        };
        (0..count).map(item).collect::<Option<_>>().unwrap_or_else(|| {
            let error = Diagnostic::error(format!("expected a tuple of {count} items"));
            vec![
                self.reject(error.at(tuple.span, format!("this is {}", described(&tuple.ty))));
                count
            ]
        })
    }

    fn update_item(
        &mut self,
        name: Name<'a>,
        index: ast::Expr<'a>,
        value: ast::Expr<'a>,
        span: Span,
    ) -> Expr {
        let (whole, index, value) =
            (self.name(name), self.integer(index, "an index"), self.expr(value));
        let Some(item) = item_type(&whole.ty) else {
            return self.mismatch(&whole, "a sequence", "what is updated");
        };
        let ty = Type::seq(item.or(&value.ty));
        self.assign(
            name,
            Expr::new(Op::Primitive(Primitive::Update), vec![whole, index, value], ty, span),
        )
    }

    fn branch(
        &mut self,
        test: ast::Expr<'a>,
        then: &[Statement<'a>],
        otherwise: &[Statement<'a>],
        span: Span,
    ) -> Expr {
        let test = self.condition(test);
        let before = self.body.env.clone();
        self.body.assume(&test, true);
        let then = self.statements(then);
        let after_then = std::mem::replace(&mut self.body.env, before);
        self.body.assume(&test, false);
        let otherwise = self.statements(otherwise);
        self.body.env = after_then.join(&self.body.env);
        Expr::choose(test, then, otherwise, span)
    }

    /// Checks a loop again and again until the types at its top stop growing.
    fn looped(&mut self, span: Span, check: impl Fn(&mut Self) -> Expr) -> Expr {
        let entry = self.body.env.clone();
        let mut top = entry.clone();
        // Starting from the last result keeps nested loops from taking exponential time.
        if let Some(earlier) = self.body.loop_tops.get(&span.start) {
            top.absorb(earlier, 0);
        }
        let reported = self.diagnostics.len();
        let mut round = 0;
        loop {
            self.diagnostics.truncate(reported);
            self.body.env = top.clone();
            self.body
                .loops
                .push(Loop { depth: 0, exits: Env { unreachable: true, ..Env::default() } });
            let checked = check(self);
            let exits = self.body.loops.pop().map(|done| done.exits).unwrap_or_default();
            if !top.absorb(&self.body.env, round) {
                for difference in entry.types.diff(&top.types) {
                    if let DiffItem::Update { new: (Subject::Local(local), ty), .. } = difference {
                        self.body.locals[local.index()] = self.body.locals[local.index()].or(ty);
                    }
                }
                self.body.loop_tops.insert(span.start, top);
                self.body.env = exits;
                return checked;
            }
            round += 1;
        }
    }

    fn note_exit(&mut self) {
        if let Some(innermost) = self.body.loops.last_mut() {
            innermost.exits = std::mem::take(&mut innermost.exits).join(&self.body.env);
        }
    }

    fn leave_unless(&mut self, test: ast::Expr<'a>) -> Expr {
        let test = self.condition(test);
        if test.as_bool() != Some(true) {
            self.assuming(&test, false, Self::note_exit);
        }
        self.body.assume(&test, true);
        Expr::effect(Op::Break(0), Vec::new(), test.span).only_if(test.negated())
    }

    fn leave_loop(&mut self, span: Span) -> Expr {
        let Some(depth) = self.body.loops.last().map(|innermost| innermost.depth) else {
            return self.reject(Diagnostic::error("`break` is outside any loop").at(span, "here"));
        };
        self.note_exit();
        self.body.env.unreachable = true;
        Expr::effect(Op::Break(depth), Vec::new(), span)
    }

    fn leave_function(&mut self, value: Option<ast::Expr<'a>>, span: Span) -> Expr {
        let value = value.map_or_else(|| Expr::unit(span), |value| self.effectful(value));
        let value = self.fit_result(value);
        self.body.env.unreachable = true;
        Expr::effect(Op::Return, vec![value], span)
    }

    /// Cell prints a string as a literal; the unified language prints its text.
    fn print(&mut self, values: &[ast::Expr<'a>], span: Span) -> Expr {
        let text = |text: &str| Expr::constant(Value::text(text), span);
        let string =
            |primitive, args| Expr::new(Op::Primitive(primitive), args, Type::string(), span);
        let mut line = text("");
        for (index, &value) in values.iter().enumerate() {
            let value = self.expr(value);
            let shown = match self.body.home.dialect == Dialect::Cell
                || !value.ty.overlaps(&Type::string())
            {
                true => string(Primitive::Show, vec![value]),
                false => self.sharing(value, |_, value| {
                    let is_text = Expr::test(Op::Test(Type::string()), vec![value.clone()], span);
                    Expr::choose(
                        is_text,
                        value.clone().cast(Type::string()),
                        string(Primitive::Show, vec![value.clone()]),
                        span,
                    )
                }),
            };
            line = if index == 0 {
                shown
            } else {
                string(
                    Primitive::Concat,
                    vec![string(Primitive::Concat, vec![line, text(" ")]), shown],
                )
            };
            if index > 1000 {
                self.report(
                    Diagnostic::error("`print` takes at most 1000 values").at(span, "here"),
                );
                return stand_in(span);
            }
        }
        Expr::effect(
            Op::Service(Service::Print),
            vec![string(Primitive::Concat, vec![line, text("\n")])],
            span,
        )
    }
}
