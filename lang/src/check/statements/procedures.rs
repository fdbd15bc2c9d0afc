//! The statements with which procedures drive automata and call each other.

use super::Statements;
use crate::check::handles::{Handle, number};
use crate::check::{Command, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::{Expr, FunctionKind};
use cellr_engine::types::Type;

impl<'a> Statements<'_, '_, '_, 'a> {
    /// A new instance, if `ty` names an automaton.
    pub fn new_automaton(&mut self, ty: ast::Type) -> Option<Expr> {
        let scope = self.exprs.body.home.scope;
        let instance = self.exprs.context_mut().new_automaton(scope, ty)?;
        if self.exprs.body.in_procedure {
            return Some(instance);
        }
        let error =
            Finding::new(Problem::ProcedureOnly, "only procedures can have automata as variables")
                .at(ty.span, "an automaton");
        Some(self.exprs.reject(error.help("a procedure's name starts with a capital")))
    }

    fn handle(&mut self, automaton: ast::Expr<'a>) -> Option<Handle> {
        let value = self.exprs.expr(automaton);
        let handle = self.exprs.context().driven.as_handle(&value);
        if handle.is_none() {
            self.exprs.mismatch(&value, "an automaton", "this");
        }
        handle
    }

    pub fn set_input(
        &mut self,
        automaton: ast::Expr<'a>,
        input: Name<'a>,
        value: ast::Expr<'a>,
    ) -> Expr {
        let handle = self.handle(automaton);
        let value = self.exprs.expr(value);
        let Some(handle) = handle else { return value };
        let scope = self.exprs.body.home.scope;
        let Some(index) = self.exprs.context_mut().find_port(scope, handle.component, true, input)
        else {
            return value;
        };
        let ty = self.exprs.context().tree[handle.component].inputs[index].ty.clone();
        let value = self.exprs.fit(value, &ty, || format!("the input `{input}`"));
        Command::Set.call(
            vec![handle.number, number(index, input.span), value],
            Type::unit(),
            input.span,
        )
    }

    pub fn elapse(&mut self, automaton: ast::Expr<'a>, time: ast::Expr<'a>) -> Expr {
        let handle = self.handle(automaton);
        let milliseconds = self.exprs.integer(time, "the milliseconds that elapse");
        let Some(handle) = handle else { return milliseconds };
        Command::Elapse.call(vec![handle.number, milliseconds], Type::unit(), time.span)
    }

    /// An expression where a procedure call or `apply` may stand: all of a statement's value.
    pub fn effectful(&mut self, expr: ast::Expr<'a>) -> Expr {
        let span = expr.span;
        match *expr.kind {
            ExprKind::ApplyAutomaton(automaton) => match self.handle(automaton) {
                Some(handle) => Command::Apply.call(vec![handle.number], Type::bool(), span),
                None => stand_in(span),
            },
            ExprKind::Apply(ast::Expr { kind: &ExprKind::Name(text), span: at }, args)
                if self.exprs.body.in_procedure =>
            {
                let name = Name { text, span: at };
                let overloads = self.exprs.overloads(text);
                if !overloads
                    .iter()
                    .any(|&id| self.exprs.context().tree[id].kind == FunctionKind::Procedure)
                {
                    return self.exprs.expr(expr);
                }
                let args = self.exprs.arguments(args);
                let call = self.exprs.call(name, &overloads, args, span);
                if overloads.iter().all(|&id| self.exprs.context().tree[id].library) {
                    call
                } else {
                    self.releasing(call)
                }
            }
            _ => self.exprs.expr(expr),
        }
    }

    /// Frees the automata that a call made, once it returns.
    fn releasing(&mut self, call: Expr) -> Expr {
        let span = call.span;
        self.exprs.sharing_all(
            vec![Command::Count.call(Vec::new(), Type::INT, span), call],
            |_, mut shared| {
                shared.remove(1).after(vec![Command::Release.call(shared, Type::unit(), span)])
            },
        )
    }
}
