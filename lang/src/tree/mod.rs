//! The tree of components that the passes leave and that lowering reads. Every expression has its type.

mod building;
mod component;
mod expr;
pub mod print;
mod reactor;
mod streams;

pub use component::*;
pub use expr::*;
pub use reactor::*;
pub use streams::*;

use cellr_engine::span::Span;
use cellr_engine::types::Type;
use std::sync::Arc;

cellr_engine::index!(ComponentId, FunctionId, LocalId, InstanceId, ModeId, StartId,
    /// A signal of the component at hand.
    SignalId
);

#[derive(Default)]
pub struct Tree {
    pub functions: Vec<Function>,
    /// A component comes after those that it contains.
    pub components: Vec<Component>,
    pub externs: Vec<Extern>,
    /// Every `.lf` file, by its number among the sources.
    pub foreign_files: indexmap::IndexMap<u32, Arc<crate::foreign::File>>,
}

/// A function that the host has to supply.
#[derive(Clone)]
pub struct Extern {
    pub name: Arc<str>,
    pub params: Vec<Type>,
    pub result: Type,
    pub span: Span,
}

#[derive(Clone)]
pub struct Function {
    pub name: Arc<str>,
    /// They are also the first locals of the body.
    pub params: Vec<Type>,
    pub result: Type,
    pub body: Formula,
    /// The signals that a method reads, itself or through others. Callers pass them last.
    pub signals: Vec<(SignalId, Type)>,
    /// Those of them that a reactor's method assigns.
    pub assigns: Vec<SignalId>,
    pub kind: FunctionKind,
    /// Whether it is part of the prelude, so that its failures are blamed on its caller.
    pub library: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FunctionKind {
    Plain,
    /// Of an automaton. It is passed the values of its signals.
    Method,
    /// It is passed the addresses of its signals.
    ReactorMethod,
    /// May drive automata, and has no step budget of its own.
    Procedure,
}

impl std::ops::Index<FunctionId> for Tree {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }
}

impl std::ops::Index<ComponentId> for Tree {
    type Output = Component;

    fn index(&self, id: ComponentId) -> &Component {
        &self.components[id.index()]
    }
}

impl Function {
    /// Whether its name alone stands for its value.
    pub fn is_constant(&self) -> bool {
        self.params.is_empty() && self.kind != FunctionKind::Procedure
    }
}

impl Default for Function {
    fn default() -> Function {
        Function {
            name: Arc::default(),
            params: Vec::new(),
            result: Type::unit(),
            body: Expr::fail("the function has no body", Span::default()).into(),
            signals: Vec::new(),
            assigns: Vec::new(),
            kind: FunctionKind::Plain,
            library: false,
            span: Span::default(),
        }
    }
}

impl Tree {
    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId::new(self.functions.len() - 1)
    }
}
