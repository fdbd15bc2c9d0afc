//! Checks the statements, conditions and arguments of an expanded rproc, in the order written.

use super::expand::Leaf as Written;
use crate::check::{Body, Expressions, Home, Statements, stand_in};
use crate::control::Control;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::check::body::{Code, Selection};
use crate::syntax::ast::{self, Name};
use crate::tree::{Expr, Op, SignalId};
use crate::typed::{Leaf, LeafId};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;

struct Leaves<'l, 'r, 'c, 'a> {
    code: &'l mut Code<'r, 'c, 'a>,
    body: &'l mut Body<'a>,
    written: &'l [Written<'a>],
    checked: Vec<Leaf>,
}

enum Argument {
    Value(Expr, Type),
    Signal(SignalId),
}

pub fn check<'a>(
    code: &mut Code<'_, '_, 'a>,
    body: &mut Body<'a>,
    control: &Control<LeafId>,
    written: &[Written<'a>],
) -> Vec<Leaf> {
    let checked = written.iter().map(|_| Leaf::Expr(stand_in(Span::default()))).collect();
    let mut leaves = Leaves { code, body, written, checked };
    leaves.control(control);
    leaves.checked
}

impl<'c, 'a> Leaves<'_, '_, 'c, 'a> {
    fn exprs(&mut self) -> Expressions<'_, 'c, 'a> {
        Expressions::new(self.code, self.body)
    }

    fn control(&mut self, control: &Control<LeafId>) {
        let Some(&id) = control.leaf() else { return self.parts(control) };
        self.checked[id.index()] = match (control, self.written[id.index()]) {
            (_, Written::Call(call, callee)) => return self.call(id, call, callee, control),
            (_, Written::Statement(statement)) => {
                Leaf::Expr(self.exprs().scoped(|exprs| Statements::new(exprs).block(&[statement])))
            }
            (_, Written::Uncaught(name)) => {
                Leaf::Expr(Expr::fail(&format!("the exception {name} was not caught"), name.span))
            }
            (Control::Repeat(..), Written::Value(count)) => {
                Leaf::Expr(self.exprs().integer(count, "the number of repetitions"))
            }
            (Control::Watching(..), Written::Value(condition)) => self.watched(condition),
            (_, Written::Value(condition)) => {
                Leaf::Expr(self.exprs().scoped(|exprs| exprs.condition(condition)))
            }
        };
        self.parts(control);
    }

    fn parts(&mut self, control: &Control<LeafId>) {
        control.parts().iter().for_each(|part| deep(|| self.control(part)));
    }

    fn watched(&mut self, condition: ast::Expr<'a>) -> Leaf {
        let value = self.exprs().scoped(|exprs| exprs.expr(condition));
        match value.op {
            _ if !value.ty.is_never() && value.ty.is_subtype(&Type::Time) => {
                Leaf::TimeLimit(Expr { span: condition.span, ..value })
            }
            // An event has no value to test, so naming it asks whether it is present.
            Op::Signal(event) if value.ty == Type::unit() => {
                Leaf::Expr(Expr::is_present(event, condition.span))
            }
            _ if value.ty.is_subtype(&Type::bool()) => Leaf::Expr(value),
            _ => Leaf::Expr(self.exprs().mismatch(&value, "a Bool or a Time", "the condition")),
        }
    }

    fn call(
        &mut self,
        id: LeafId,
        call: ast::Call<'a>,
        (home, rproc): (Home, &'a ast::Rproc<'a>),
        control: &Control<LeafId>,
    ) {
        let home = Home { mode: self.body.home.mode, ..home };
        let arguments = rproc.params.iter().zip(call.args).map(|(&(name, ty), &arg)| {
            let Some(ty) = ty else {
                return (name, Argument::Signal(self.signal_argument(name, arg)));
            };
            let ty = self.code.rules.builder.member_type(home, ty);
            let value = self.exprs().expr(arg);
            (name, Argument::Value(self.exprs().fit(value, &ty, || format!("`{name}`")), ty))
        });
        let arguments: Vec<_> = arguments.collect();
        let builder = &mut self.code.rules.builder;
        let Some(frame) = &mut self.code.rproc else { return };
        let caller = frame.enter(builder, rproc.name);
        let mut assignments = Vec::new();
        for (name, argument) in arguments {
            match argument {
                Argument::Signal(signal) => frame.name(builder, name, signal),
                Argument::Value(value, ty) => {
                    assignments.push(Expr::set(frame.declare_variable(builder, name, ty), value))
                }
            }
        }
        self.checked[id.index()] = Leaf::Arguments(assignments, call.name.span);
        let outer = std::mem::replace(&mut self.body.home, home);
        self.parts(control);
        self.body.home = outer;
        if let Some(frame) = &mut self.code.rproc {
            frame.leave(&mut self.code.rules.builder, caller);
        }
    }

    fn signal_argument(&mut self, name: Name, arg: ast::Expr<'a>) -> SignalId {
        match self.code.port_ref(self.body, arg, false, false) {
            Some(Some(port)) if !matches!(port.selection, Selection::Channel(_)) => {
                return port.signal;
            }
            Some(None) => {}
            _ => self.code.rules.builder.report(
                Finding::new(
                    Problem::SignalArgument,
                    format!("`{name}` is a signal, so it takes the name of one"),
                )
                .at(arg.span, "here"),
            ),
        }
        self.code.rules.builder.add_named(name.text, Type::never(), Flow::Discrete, arg.span)
    }
}
