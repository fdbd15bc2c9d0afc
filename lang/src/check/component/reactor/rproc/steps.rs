//! Writes the steps of an activation as a typed expression, and checks the leaves on the way.

use super::{Leaf, any, assign, joined, set};
use crate::Diagnostic;
use crate::check::component::{Member, Progress, Role, Written};
use crate::check::{Checker, Home, stand_in};
use crate::control::{Cell, Step, Test};
use crate::dialects::cell::ast::{self, Name};
use crate::tree::*;
use cellr_engine::ir::{BinaryOp, Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use std::ops::Range;

fn number(value: i64, span: Span) -> Expr {
    Expr::constant(value.into(), span)
}

impl<'a> Checker<'a> {
    fn read_cell(&mut self, cell: Cell, span: Span) -> Expr {
        match cell {
            Cell::Status => Expr::local(self.running().status, Type::INT, span),
            Cell::Slot(slot) => Expr::signal(self.running().slots[slot], Type::INT, span),
        }
    }

    fn write_cell(&mut self, cell: Cell, value: Expr) -> Expr {
        match cell {
            Cell::Status => assign(self.running().status, value),
            Cell::Slot(slot) => set(self.running().slots[slot], value),
        }
    }

    pub(super) fn reset_slots(&mut self, slots: Range<usize>, span: Span) -> Expr {
        Expr::block(
            slots.map(|slot| self.write_cell(Cell::Slot(slot), number(0, span))).collect(),
            span,
        )
    }

    fn test(&mut self, test: &Test<Leaf<'a>>, span: Span) -> Expr {
        let mut compare = |op, cell, value| {
            Expr::test(Op::Binary(op), vec![self.read_cell(cell, span), number(value, span)], span)
        };
        match test {
            Test::Is(cell, value) => compare(BinaryOp::Eq, *cell, *value),
            Test::Below(cell, value) => compare(BinaryOp::Lt, *cell, *value),
            Test::Holds(Leaf::Value(id, condition)) => self
                .running()
                .conditions
                .remove(id)
                .unwrap_or_else(|| self.scoped(|checker| checker.condition(*condition))),
            Test::Ticks => Expr::local(self.running().ticks, Type::bool(), span),
            Test::Not(test) => self.test(test, span).negated(),
            Test::All(tests) => {
                let tests = tests.iter().map(|test| deep(|| self.test(test, span))).collect();
                joined(Op::And, tests).unwrap_or_else(|| Expr::constant(true.into(), span))
            }
            Test::Any(tests) => {
                any(tests.iter().map(|test| deep(|| self.test(test, span))).collect(), span)
            }
            // Calls have been expanded, and only values are conditions.
            Test::Holds(_) | Test::HasEnded(_) => stand_in(span),
        }
    }

    pub(super) fn steps(&mut self, steps: &[Step<Leaf<'a>>], span: Span) -> Expr {
        Expr::block(steps.iter().map(|step| deep(|| self.step(step, span))).collect(), span)
    }

    fn step(&mut self, step: &Step<Leaf<'a>>, span: Span) -> Expr {
        match step {
            Step::Set(cell, value) => self.write_cell(*cell, number(*value, span)),
            Step::KeepStatus(slot) => {
                let status = self.read_cell(Cell::Status, span);
                self.write_cell(Cell::Slot(*slot), status)
            }
            Step::If(test, then, otherwise) => Expr::choose(
                self.test(test, span),
                self.steps(then, span),
                self.steps(otherwise, span),
                span,
            ),
            Step::Once(slot, position, leaves) => {
                let mut steps =
                    vec![self.write_cell(Cell::Slot(*slot), number(position + 1, span))];
                steps.extend(leaves.iter().map(|leaf| self.leaf(*leaf, span)));
                Expr::block(steps, span)
                    .only_if(self.test(&Test::Is(Cell::Slot(*slot), *position), span))
            }
            Step::Scope(steps) => self.steps(steps, span),
            Step::Loop(steps) => Expr::effect(Op::Loop, vec![self.steps(steps, span)], span),
            Step::Break => Expr::effect(Op::Break(0), Vec::new(), span),
            Step::Count(slot, Leaf::Value(_, count)) => {
                let count = self.integer(*count, "the number of repetitions");
                self.write_cell(Cell::Slot(*slot), count)
            }
            Step::Decrement(slot) => {
                let operands = vec![self.read_cell(Cell::Slot(*slot), span), number(1, span)];
                self.write_cell(
                    Cell::Slot(*slot),
                    Expr::new(Op::Binary(BinaryOp::Sub), operands, Type::INT, span),
                )
            }
            Step::Reset(slots, _) => self.reset_slots(slots.clone(), span),
            Step::Within(Leaf::Call(call, rproc), steps) => self.within(*call, *rproc, steps),
            Step::Begin(Leaf::Value(id, condition)) => self.begin_watching(*id, *condition),
            Step::Wait(Leaf::Value(id, _)) => self.keep_watching(*id, span),
            Step::Count(..) | Step::Exec(_) | Step::Within(..) | Step::Begin(_) | Step::Wait(_) => {
                stand_in(span)
            }
        }
    }

    fn leaf(&mut self, leaf: Leaf<'a>, span: Span) -> Expr {
        match leaf {
            Leaf::Statement(statement) => self.scoped(|checker| checker.statements(&[statement])),
            Leaf::Uncaught(name) => {
                Expr::fail(&format!("the exception {name} was not caught"), name.span)
            }
            Leaf::Value(..) | Leaf::Call(..) => stand_in(span),
        }
    }

    /// Gives `name` to a signal until the rproc's end.
    pub(super) fn name_locally(&mut self, name: Name<'a>, signal: SignalId) {
        let hidden = self.built().members.insert(name.text, (Member::Signal(signal), name));
        self.running().hidden.push((name.text, hidden));
    }

    /// A variable of an rproc, which lasts from one instant to the next.
    pub(in crate::check) fn declare_lasting(&mut self, name: Name<'a>, ty: Type) -> SignalId {
        let known = self.built().members.get(name.text).copied();
        // A loop is checked more than once.
        if let Some((Member::Signal(signal), _)) =
            known.filter(|(_, known)| known.span == name.span)
        {
            return signal;
        }
        let unassigned = || Start::Undefined(format!("{name} has not been assigned").into());
        let (start, path) = (
            ty.zero().map_or_else(unassigned, Start::Value),
            format!("{}{name}", self.running().path),
        );
        let signal = self.hidden_state(&path, ty.clone(), start, name.span);
        self.define_locally(name, signal, Role::State, ty);
        signal
    }

    pub(super) fn define_locally(
        &mut self,
        name: Name<'a>,
        signal: SignalId,
        role: Role,
        ty: Type,
    ) {
        let (initial, rules, constant, mode) = Default::default();
        let (declared, progress) = (Some(ty.clone()), Progress::Done(ty));
        let definition = crate::check::component::Definition {
            name,
            role,
            declared,
            initial,
            rules,
            progress,
            constant,
            mode,
            resets: true,
        };
        self.built().definitions.insert(signal, definition);
        self.name_locally(name, signal);
    }

    /// The arguments are computed again at each activation.
    fn within(
        &mut self,
        call: ast::Call<'a>,
        (home, rproc): Written<'a, ast::Rproc<'a>>,
        steps: &[Step<Leaf<'a>>],
    ) -> Expr {
        let (home, span) = (Home { mode: self.body.home.mode, ..home }, call.name.span);
        let mut arguments = Vec::new();
        for (&(name, ty), &arg) in rproc.params.iter().zip(call.args) {
            arguments.push(match ty.map(|ty| self.member_type(home, ty)) {
                Some(ty) => {
                    let value = self.expr(arg);
                    Err((self.fit(value, &ty, || format!("`{name}`")), ty))
                }
                None => Ok(self.signal_argument(name, arg)),
            });
        }
        let callers = std::mem::take(&mut self.running().hidden);
        let callers = self.swap_names(callers);
        let (outer, mut before) = (self.running().path.len(), Vec::new());
        self.running().path += &format!("{}.", rproc.name);

        for (&(name, _), argument) in rproc.params.iter().zip(arguments) {
            match argument {
                Ok(signal) => self.name_locally(name, signal),
                Err((value, ty)) => before.push(set(self.declare_lasting(name, ty), value)),
            }
        }
        let body = self.at_home(home, |checker| checker.steps(steps, span));
        let own = std::mem::take(&mut self.running().hidden);
        self.swap_names(own);
        self.running().hidden = self.swap_names(callers);
        self.running().path.truncate(outer);
        body.after(before)
    }

    /// Gives each name its other meaning, latest first. Doing that to the result undoes it.
    fn swap_names(&mut self, names: super::Hidden<'a>) -> super::Hidden<'a> {
        let members = &mut self.built().members;
        let swap = |(name, other)| match other {
            Some(other) => (name, members.insert(name, other)),
            None => (name, members.shift_remove(name)),
        };
        names.into_iter().rev().map(swap).collect()
    }

    fn signal_argument(&mut self, name: Name, arg: ast::Expr<'a>) -> SignalId {
        match self.port_ref(arg, false, false) {
            Some(Some(port))
                if !matches!(port.selection, super::super::ports::Selection::Channel(_)) =>
            {
                return port.signal;
            }
            Some(None) => {}
            _ => self.report(
                Diagnostic::error(format!("`{name}` is a signal, so it takes the name of one"))
                    .at(arg.span, "here"),
            ),
        }
        self.new_signal(name.text, Type::never(), Flow::Discrete, arg.span)
    }
}
