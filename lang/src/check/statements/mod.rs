//! Statements. A variable's type is that of what was last assigned to it.

mod functions;
mod procedures;

pub use functions::{check_function, check_method};

use super::body::Loop;
use super::env::{Env, Subject};
use super::types::{bounded, generalised, item_type};
use super::{Expressions, stand_in};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name, Statement, StatementKind};
use crate::tree::{Expr, LocalId, Op, PortOp};
use cellr_engine::ir::Service;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Value};
use im::ordmap::DiffItem;

/// Checks the statements of one body.
pub struct Statements<'s, 'e, 'c, 'a: 'c> {
    exprs: &'s mut Expressions<'e, 'c, 'a>,
}

impl<'s, 'e, 'c, 'a> Statements<'s, 'e, 'c, 'a> {
    pub fn new(exprs: &'s mut Expressions<'e, 'c, 'a>) -> Self {
        Statements { exprs }
    }

    pub fn block(&mut self, statements: &[Statement<'a>]) -> Expr {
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
            StatementKind::Evaluate(_) => self.exprs.reject(
                Finding::new(Problem::NotAStatement, "this is not a statement")
                    .at(span, "its value is not used"),
            ),
            StatementKind::If(test, then, otherwise) => self.branch(test, then, otherwise, span),
            StatementKind::Loop { before, body, after } => self.looped(span, |statements| {
                let before = before.map(|test| statements.leave_unless(test));
                let body = statements.block(body);
                let steps = before
                    .into_iter()
                    .chain([body])
                    .chain(after.map(|test| statements.leave_unless(test)));
                Expr::effect(Op::Loop, vec![Expr::block(steps.collect(), span)], span)
            }),
            StatementKind::For(clauses, body) => self.looped(span, |statements| {
                statements.note_exit();
                statements.exprs.clauses(clauses, 0, &mut |exprs, depth| {
                    if let Some(innermost) = exprs.body.loops.last_mut() {
                        innermost.depth = depth.saturating_sub(1);
                    }
                    Statements::new(exprs).block(body)
                })
            }),
            StatementKind::Break => self.leave_loop(span),
            StatementKind::Return(value) => self.leave_function(value, span),
            StatementKind::Fail => {
                self.exprs.body.env.unreachable = true;
                Expr::fail("`fail` was reached", span)
            }
            StatementKind::Assert(test, spelling) => {
                let test = self.exprs.condition(test);
                self.exprs.body.assume(&test, true);
                Expr::fail(&format!("assertion failed: {spelling}"), span).only_if(test.negated())
            }
            StatementKind::Print(values) => self.print(values, span),
            StatementKind::Signal(signal) => {
                self.exprs.around.declare_signal(self.exprs.body, signal);
                Expr::unit(span)
            }
            StatementKind::Reactive(_) => self.exprs.reject(
                Finding::new(Problem::OutsideRproc, "this belongs in an rproc").at(span, "here"),
            ),
        }
    }

    fn variable(&mut self, name: Name<'a>) -> LocalId {
        self.exprs.body.find(name.text).unwrap_or_else(|| {
            let local = self.exprs.body.local(Type::never());
            self.exprs.body.variables.insert(name.text, local);
            self.exprs.body.places.insert(local, name.span);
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
        let ty = self.exprs.local_type(ty);
        if self.exprs.around.keeps_variables() {
            self.exprs.around.declare_variable(name, ty);
        } else {
            let local = self.variable(name);
            self.exprs.body.declared.insert(local, ty);
        }
        let Some(value) = value else { return Expr::unit(name.span) };
        let value = self.effectful(value);
        self.assign(name, value)
    }

    fn assign(&mut self, name: Name<'a>, value: Expr) -> Expr {
        if name.text == "_" {
            return value;
        }
        if self.exprs.body.bound.iter().any(|bound| bound.0 == name.text) {
            let error = Finding::new(
                Problem::NotAssignable,
                format!("`{name}` belongs to a loop and cannot be assigned"),
            );
            return self.exprs.reject(error.at(name.span, "assigned here"));
        }
        if self.exprs.around.keeps_variables() && self.exprs.member(name.text).is_none() {
            self.exprs.around.declare_variable(name, generalised(&value.ty));
        }
        let is_member =
            self.exprs.body.find(name.text).is_none() && self.exprs.member(name.text).is_some();
        if is_member && self.exprs.body.is_in_reactor_code() {
            return self.assign_state(name, value);
        }
        let local = self.variable(name);
        let (value, ty) = match self.exprs.body.declared.get(&local).cloned() {
            Some(ty) => (self.exprs.fit(value, &ty, || format!("`{name}`")), ty),
            None => (value.clone(), bounded(value.ty)),
        };
        self.exprs.body.locals[local.index()] =
            bounded(self.exprs.body.locals[local.index()].or(&ty));
        self.exprs.body.env.types.insert(Subject::Local(local), ty);
        Expr::effect(Op::Assign(local), vec![value], name.span)
    }

    fn assign_state(&mut self, name: Name<'a>, value: Expr) -> Expr {
        let state = self.exprs.around.assigned_state(name);
        let Some((signal, component)) = state.zip(self.exprs.around.component()) else {
            return stand_in(name.span);
        };
        let declared = component[signal].clone();
        self.exprs.record_use(name.span, declared.span, &declared.ty);
        let value = self.exprs.fit(value, &declared.ty, || format!("`{name}`"));
        Expr::effect(Op::Port(PortOp::Set, signal), vec![value], name.span)
    }

    fn assign_all(&mut self, names: &[Name<'a>], value: Expr) -> Expr {
        if let [name] = names {
            return self.assign(*name, value);
        }
        // A local of its own, because the value may be one of the variables that are assigned.
        let whole = self.exprs.body.local(value.ty.clone());
        let span = value.span;
        let items = self.exprs.take_apart(&Expr::local(whole, value.ty.clone(), span), names.len());
        let steps = names.iter().zip(items).map(|(&name, item)| self.assign(name, item));
        let steps = steps.collect();
        Expr::block(steps, span).after(vec![Expr::effect(Op::Assign(whole), vec![value], span)])
    }

    fn update_item(
        &mut self,
        name: Name<'a>,
        index: ast::Expr<'a>,
        value: ast::Expr<'a>,
        span: Span,
    ) -> Expr {
        let whole = self.exprs.name(name);
        let index = self.exprs.integer(index, "an index");
        let value = self.exprs.expr(value);
        let Some(item) = item_type(&whole.ty) else {
            return self.exprs.mismatch(&whole, "a sequence", "what is updated");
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
        let test = self.exprs.condition(test);
        let before = self.exprs.body.env.clone();
        self.exprs.body.assume(&test, true);
        let then = self.block(then);
        let after_then = std::mem::replace(&mut self.exprs.body.env, before);
        self.exprs.body.assume(&test, false);
        let otherwise = self.block(otherwise);
        self.exprs.body.env = after_then.join(&self.exprs.body.env);
        Expr::choose(test, then, otherwise, span)
    }

    /// Checks a loop again and again until the types at its top stop growing.
    fn looped(&mut self, span: Span, check: impl Fn(&mut Self) -> Expr) -> Expr {
        let entry = self.exprs.body.env.clone();
        let mut top = entry.clone();
        // Starting from the last result keeps nested loops from taking exponential time.
        if let Some(earlier) = self.exprs.body.loop_tops.get(&span.start) {
            top.absorb(earlier, 0);
        }
        let mark = self.exprs.diagnostics().mark();
        let mut round = 0;
        loop {
            self.exprs.diagnostics().forget_since(mark);
            self.exprs.body.env = top.clone();
            self.exprs
                .body
                .loops
                .push(Loop { depth: 0, exits: Env { unreachable: true, ..Env::default() } });
            let checked = check(self);
            let exits = self.exprs.body.loops.pop().map(|done| done.exits).unwrap_or_default();
            if !top.absorb(&self.exprs.body.env, round) {
                for difference in entry.types.diff(&top.types) {
                    if let DiffItem::Update { new: (Subject::Local(local), ty), .. } = difference {
                        self.exprs.body.locals[local.index()] =
                            self.exprs.body.locals[local.index()].or(ty);
                    }
                }
                self.exprs.body.loop_tops.insert(span.start, top);
                self.exprs.body.env = exits;
                return checked;
            }
            round += 1;
        }
    }

    fn note_exit(&mut self) {
        if let Some(innermost) = self.exprs.body.loops.last_mut() {
            innermost.exits = std::mem::take(&mut innermost.exits).join(&self.exprs.body.env);
        }
    }

    fn leave_unless(&mut self, test: ast::Expr<'a>) -> Expr {
        let test = self.exprs.condition(test);
        if test.as_bool() != Some(true) {
            self.exprs.assuming(&test, false, |exprs| Statements::new(exprs).note_exit());
        }
        self.exprs.body.assume(&test, true);
        Expr::effect(Op::Break(0), Vec::new(), test.span).only_if(test.negated())
    }

    fn leave_loop(&mut self, span: Span) -> Expr {
        let Some(depth) = self.exprs.body.loops.last().map(|innermost| innermost.depth) else {
            return self.exprs.reject(
                Finding::new(Problem::BreakOutsideLoop, "`break` is outside any loop")
                    .at(span, "here"),
            );
        };
        self.note_exit();
        self.exprs.body.env.unreachable = true;
        Expr::effect(Op::Break(depth), Vec::new(), span)
    }

    fn leave_function(&mut self, value: Option<ast::Expr<'a>>, span: Span) -> Expr {
        let value = value.map_or_else(|| Expr::unit(span), |value| self.effectful(value));
        let value = functions::fit_result(self.exprs, value);
        self.exprs.body.env.unreachable = true;
        Expr::effect(Op::Return, vec![value], span)
    }

    /// Cell prints a string as a literal; the unified language prints its text.
    fn print(&mut self, values: &[ast::Expr<'a>], span: Span) -> Expr {
        let text = |text: &str| Expr::constant(Value::text(text), span);
        let string =
            |primitive, args| Expr::new(Op::Primitive(primitive), args, Type::string(), span);
        let mut line = text("");
        for (index, &value) in values.iter().enumerate() {
            let value = self.exprs.expr(value);
            let shown = match self.exprs.body.home.dialect == Dialect::Cell
                || !value.ty.overlaps(&Type::string())
            {
                true => string(Primitive::Show, vec![value]),
                false => self.exprs.sharing(value, |_, value| {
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
                self.exprs.report(
                    Finding::new(Problem::SourceTooLarge, "`print` takes at most 1000 values")
                        .at(span, "here"),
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
