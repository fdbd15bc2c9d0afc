//! How procedures drive automata.
//!
//! An automaton variable is a tagged number, and each operation on it is a call to the host, which
//! owns the machines.

use super::Checker;
use super::scope::ScopeId;
use crate::Diagnostic;
use crate::dialects::cell::ast::{self, ExprKind, Name, TypeKind};
use crate::tree::{ComponentId, Expr, FunctionKind, Op};
use cellr_engine::ir::Service;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Symbol, Value};

/// What a procedure asks of its host. Each lists its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// The number of a driven component. Gives a handle, which is how many machines there were.
    New,
    /// Gives how many machines there are.
    Count,
    /// How many machines to keep.
    Release,
    /// Handle, the number of an input, value.
    Set,
    /// Handle, milliseconds.
    Elapse,
    /// Handle. Runs one instant, and tells whether the elapsed time is spent.
    Apply,
    /// Handle, the number of one of the component's signals.
    Read,
    /// As `Read`.
    IsActive,
    /// As `Read`.
    IsDefined,
}

impl Command {
    const NAMES: [(Command, &str); 9] = [
        (Command::New, "automaton new"),
        (Command::Count, "automaton count"),
        (Command::Release, "automaton release"),
        (Command::Set, "automaton set"),
        (Command::Elapse, "automaton elapse"),
        (Command::Apply, "automaton apply"),
        (Command::Read, "automaton read"),
        (Command::IsActive, "automaton active"),
        (Command::IsDefined, "automaton defined"),
    ];

    /// The command that a host function's name stands for.
    pub fn named(name: &str) -> Option<Command> {
        Command::NAMES.iter().find(|known| known.1 == name).map(|known| known.0)
    }

    fn call(self, args: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr::new(
            Op::Service(Service::Extern(Command::NAMES[self as usize].1.into())),
            args,
            ty,
            span,
        )
    }
}

fn number(index: usize, span: Span) -> Expr {
    Expr::constant(Value::Int(index as i64), span)
}

/// An automaton variable.
pub struct Handle {
    pub component: ComponentId,
    number: Expr,
}

impl Handle {
    pub fn read(&self, command: Command, signal: usize, ty: Type, span: Span) -> Expr {
        command.call(vec![self.number.clone(), number(signal, span)], ty, span)
    }
}

impl<'a> Checker<'a> {
    fn driven_component(&mut self, scope: ScopeId, ty: ast::Type) -> Option<(usize, Type)> {
        let TypeKind::Named(name, []) = *ty.kind else { return None };
        let component = self.component(self.lookup_component(scope, name.text)?, name.span)?;
        let index = self.driven.insert_full(component).0;
        let tag = Symbol::new(&format!("automaton {index}"));
        Some((index, Type::Alias(name.text.into(), Type::tagged(tag, Type::INT).into())))
    }

    /// The type of a procedure's parameter, if it names an automaton.
    pub(super) fn handle_type(&mut self, scope: ScopeId, ty: ast::Type) -> Option<Type> {
        self.driven_component(scope, ty).map(|(_, ty)| ty)
    }

    /// A new instance, if `ty` names an automaton.
    pub(super) fn new_automaton(&mut self, ty: ast::Type) -> Option<Expr> {
        let (index, handle) = self.driven_component(self.body.home.scope, ty)?;
        if !self.body.in_procedure {
            let error = Diagnostic::error("only procedures can have automata as variables")
                .at(ty.span, "an automaton");
            return Some(self.reject(error.help("a procedure's name starts with a capital")));
        }
        let tag = Symbol::new(&format!("automaton {index}"));
        Some(Expr::new(
            Op::Tag(tag),
            vec![Command::New.call(vec![number(index, ty.span)], Type::INT, ty.span)],
            handle,
            ty.span,
        ))
    }

    pub(super) fn as_handle(&self, value: &Expr) -> Option<Handle> {
        let [Type::Tagged(Some(tag), _)] = value.ty.cases()[..] else { return None };
        let component =
            *self.driven.get_index(tag.name().strip_prefix("automaton ")?.parse().ok()?)?;
        let untag = Op::Primitive(cellr_engine::value::Primitive::Untag);
        Some(Handle {
            component,
            number: Expr::new(untag, vec![value.clone()], Type::INT, value.span),
        })
    }

    fn handle(&mut self, automaton: ast::Expr<'a>) -> Option<Handle> {
        let value = self.expr(automaton);
        let handle = self.as_handle(&value);
        if handle.is_none() {
            self.mismatch(&value, "an automaton", "this");
        }
        handle
    }

    pub(super) fn set_input(
        &mut self,
        automaton: ast::Expr<'a>,
        input: Name<'a>,
        value: ast::Expr<'a>,
    ) -> Expr {
        let (handle, value) = (self.handle(automaton), self.expr(value));
        let Some((handle, index)) =
            handle.and_then(|h| self.find_input(h.component, input).map(|index| (h, index)))
        else {
            return value;
        };
        let ty = self.tree[handle.component].inputs[index].ty.clone();
        let value = self.fit(value, &ty, || format!("the input `{input}`"));
        Command::Set.call(
            vec![handle.number, number(index, input.span), value],
            Type::unit(),
            input.span,
        )
    }

    pub(super) fn elapse(&mut self, automaton: ast::Expr<'a>, time: ast::Expr<'a>) -> Expr {
        let (handle, milliseconds) =
            (self.handle(automaton), self.integer(time, "the milliseconds that elapse"));
        let Some(handle) = handle else { return milliseconds };
        Command::Elapse.call(vec![handle.number, milliseconds], Type::unit(), time.span)
    }

    /// `automaton.output`, with `Read`, or with `?` or `??` after it.
    pub(super) fn read_output(
        &mut self,
        handle: &Handle,
        command: Command,
        output: Name,
        span: Span,
    ) -> Expr {
        let Some(index) = self.find_output(handle.component, output) else {
            return super::stand_in(span);
        };
        let port = &self.tree[handle.component].outputs[index];
        handle.read(
            command,
            port.signal.index(),
            if command == Command::Read { port.ty.clone() } else { Type::bool() },
            span,
        )
    }

    /// An expression where a procedure call or `apply` may stand: all of a statement's value.
    pub(super) fn effectful(&mut self, expr: ast::Expr<'a>) -> Expr {
        let span = expr.span;
        match *expr.kind {
            ExprKind::ApplyAutomaton(automaton) => match self.handle(automaton) {
                Some(handle) => Command::Apply.call(vec![handle.number], Type::bool(), span),
                None => super::stand_in(span),
            },
            ExprKind::Apply(ast::Expr { kind: &ExprKind::Name(text), span: at }, args)
                if self.body.in_procedure =>
            {
                let name = Name { text, span: at };
                let overloads = self.overloads(text);
                if !overloads.iter().any(|&id| self.tree[id].kind == FunctionKind::Procedure) {
                    return self.expr(expr);
                }
                let args = self.arguments(args);
                let call = self.call(name, &overloads, args, span);
                if overloads.iter().all(|&id| self.tree[id].library) {
                    call
                } else {
                    self.releasing(call)
                }
            }
            _ => self.expr(expr),
        }
    }

    /// Frees the automata that a call made, once it returns.
    fn releasing(&mut self, call: Expr) -> Expr {
        let span = call.span;
        self.sharing_all(
            vec![Command::Count.call(Vec::new(), Type::INT, span), call],
            |_, mut shared| {
                shared.remove(1).after(vec![Command::Release.call(shared, Type::unit(), span)])
            },
        )
    }
}
