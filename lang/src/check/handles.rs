//! How procedures drive automata.
//!
//! An automaton variable is a tagged number, and each operation on it is a call to the host, which
//! owns the machines.

use super::{Context, ScopeId, stand_in};
use crate::syntax::ast::{self, Name, TypeKind};
use crate::tree::{ComponentId, Expr, Op};
use cellr_engine::ir::Service;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Symbol, Value};
use indexmap::IndexMap;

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

    pub(crate) fn call(self, args: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr::new(
            Op::Service(Service::Extern(Command::NAMES[self as usize].1.into())),
            args,
            ty,
            span,
        )
    }
}

pub fn number(index: usize, span: Span) -> Expr {
    Expr::constant(Value::Int(index as i64), span)
}

/// An automaton variable.
pub struct Handle {
    pub component: ComponentId,
    pub number: Expr,
}

impl Handle {
    pub fn read(&self, command: Command, signal: usize, ty: Type, span: Span) -> Expr {
        command.call(vec![self.number.clone(), number(signal, span)], ty, span)
    }
}

/// The components that procedures drive, in the order by which they are numbered.
#[derive(Default)]
pub struct Driven {
    /// Each with the tag of its handles.
    tags: IndexMap<ComponentId, Symbol>,
}

impl Driven {
    pub fn components(&self) -> Vec<ComponentId> {
        self.tags.keys().copied().collect()
    }

    pub fn as_handle(&self, value: &Expr) -> Option<Handle> {
        let [Type::Tagged(Some(tag), _)] = value.ty.cases()[..] else { return None };
        let (&component, _) = self.tags.iter().find(|(_, known)| **known == tag)?;
        let number =
            Expr::new(Op::Primitive(Primitive::Untag), vec![value.clone()], Type::INT, value.span);
        Some(Handle { component, number })
    }
}

impl Context<'_> {
    /// A new instance, if `ty` names an automaton.
    pub fn new_automaton(&mut self, scope: ScopeId, ty: ast::Type) -> Option<Expr> {
        let TypeKind::Named(name, []) = *ty.kind else { return None };
        let component = self.component(self.scopes.component(scope, name.text)?, name.span)?;
        self.index.record(name.span, self.tree[component].span, None);
        let entry = self.driven.tags.entry(component);
        let index = entry.index();
        let tag = *entry.or_insert_with(|| Symbol::new(&format!("automaton {index}")));
        let handle = Type::Alias(name.text.into(), Type::tagged(tag, Type::INT).into());
        let made = Command::New.call(vec![number(index, ty.span)], Type::INT, ty.span);
        Some(Expr::new(Op::Tag(tag), vec![made], handle, ty.span))
    }

    /// The type of a procedure's parameter, if it names an automaton.
    pub fn handle_type(&mut self, scope: ScopeId, ty: ast::Type) -> Option<Type> {
        self.new_automaton(scope, ty).map(|instance| instance.ty)
    }

    /// `automaton.output`, with `Read`, or with `?` or `??` after it.
    pub fn read_handle(
        &mut self,
        scope: ScopeId,
        handle: &Handle,
        command: Command,
        output: Name,
        span: Span,
    ) -> Expr {
        let Some(index) = self.find_port(scope, handle.component, false, output) else {
            return stand_in(span);
        };
        let port = &self.tree[handle.component].outputs[index];
        let ty = if command == Command::Read { port.ty.clone() } else { Type::bool() };
        handle.read(command, port.signal.index(), ty, span)
    }
}
