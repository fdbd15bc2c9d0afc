//! Resolves names and types, and turns Cell's syntax into the typed tree.
//!
//! After an error an expression has the type without values, which fits everywhere. So checking
//! goes on, and one mistake gives one message.

mod component;
mod env;
mod expr;
mod externs;
mod functions;
mod procedures;
mod scope;
mod statements;
mod types;

pub use component::uninitialised_outputs;
pub use procedures::Command;
pub use scope::ScopeId;

use crate::dialects::cell::ast;
use crate::dialects::reactor::ast::Import;
use crate::tree::{ComponentId, Expr, FunctionId, FunctionKind, ModeId, Tree};
use crate::{Diagnostic, Dialect, Sources};
use cellr_engine::span::Span;
use component::{Building, ComponentDecl};
use env::Body;
use functions::FunctionDecl;
use scope::Scope;
use types::TypeTable;

/// Files that share one namespace.
pub struct Module<'a> {
    pub files: Vec<(Dialect, ast::File<'a>)>,
    /// Each with the module that it refers to, unless that could not be read.
    pub imports: Vec<(Import<'a>, Option<usize>)>,
}

/// Something that can be run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Runnable {
    Component(ComponentId),
    Procedure(FunctionId),
}

pub struct Checked {
    pub tree: Tree,
    /// What the program's own files define, in order.
    pub runnable: Vec<(String, Runnable)>,
    /// Those that are marked `main`.
    pub marked: Vec<Runnable>,
    /// Those that are imported, or that others inherit from.
    pub secondary: Vec<Runnable>,
    /// The components that procedures drive, in the order by which they are numbered.
    pub driven: Vec<ComponentId>,
    pub signatures: Vec<String>,
}

/// Where a declaration was written.
#[derive(Clone, Copy)]
struct Home {
    scope: ScopeId,
    dialect: Dialect,
    mode: Option<ModeId>,
}

struct Checker<'a> {
    sources: &'a Sources,
    scopes: Vec<Scope<'a>>,
    types: TypeTable<'a>,
    /// Those that were written as functions.
    functions: rustc_hash::FxHashMap<FunctionId, FunctionDecl<'a>>,
    /// Functions that have a signature and whose body is still to be checked.
    unchecked: Vec<FunctionId>,
    components: Vec<ComponentDecl<'a>>,
    driven: indexmap::IndexSet<ComponentId>,
    lustre: component::lustre::Globals<'a>,
    lucid: component::lucid::Files<'a>,
    tree: Tree,
    /// Of each component of the tree.
    interfaces: Vec<component::Interface>,
    diagnostics: Vec<Diagnostic>,
    /// The function or formula being checked.
    body: Body<'a>,
    /// The component being checked.
    building: Option<Building<'a>>,
}

/// The first module is the prelude and the second the program.
pub fn check<'a>(
    modules: &[Module<'a>],
    sources: &'a Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Checked {
    let mut checker = Checker {
        sources,
        scopes: Vec::new(),
        types: TypeTable::default(),
        functions: Default::default(),
        unchecked: Vec::new(),
        components: Vec::new(),
        driven: Default::default(),
        lustre: Default::default(),
        lucid: Default::default(),
        tree: Tree::default(),
        interfaces: Vec::new(),
        diagnostics: std::mem::take(diagnostics),
        body: Body::new(Home { scope: ScopeId::PRELUDE, dialect: Dialect::Cell, mode: None }),
        building: None,
    };
    modules.iter().for_each(|module| checker.declare_module(module));
    checker.resolve_imports(modules);
    checker.check_types();
    checker.check_signatures();
    checker.check_lustre_globals();
    for index in 0..checker.components.len() {
        if checker.components[index].type_params().is_empty() && checker.has_ports(index) {
            checker.component(index, Span::default());
        }
    }
    while let Some(function) = checker.unchecked.pop() {
        checker.check_function(function);
    }
    let (runnable, signatures) = (checker.runnable(), checker.lucid.signatures(ScopeId::PROGRAM));
    let chosen = |wanted: fn(&ComponentDecl) -> bool| {
        checker
            .components
            .iter()
            .filter(|decl| wanted(decl))
            .filter_map(|decl| decl.checked().map(Runnable::Component))
            .collect()
    };
    let marked = chosen(|decl| decl.is_main() && !decl.is_imported());
    let secondary = chosen(|decl| decl.is_base || decl.is_imported());
    *diagnostics = checker.diagnostics;
    Checked {
        tree: checker.tree,
        runnable,
        marked,
        secondary,
        driven: checker.driven.into_iter().collect(),
        signatures,
    }
}

impl Checker<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports an error, and returns what stands in for the expression.
    fn reject(&mut self, diagnostic: Diagnostic) -> Expr {
        let span = diagnostic.labels.first().map(|label| label.span).unwrap_or_default();
        self.report(diagnostic);
        stand_in(span)
    }

    fn runnable(&self) -> Vec<(String, Runnable)> {
        let scope = &self.scopes[ScopeId::PROGRAM.index()];
        let components = scope.components.iter().filter_map(|(name, &index)| {
            Some((name.to_string(), Runnable::Component(self.components[index].checked()?)))
        });
        let functions =
            scope.functions.iter().flat_map(|(name, ids)| ids.iter().map(move |&id| (name, id)));
        let procedures = functions.filter(|(_, id)| self.tree[*id].kind == FunctionKind::Procedure);
        components
            .chain(procedures.map(|(name, id)| (name.to_string(), Runnable::Procedure(id))))
            .collect()
    }
}

fn stand_in(span: Span) -> Expr {
    Expr::fail("the program has errors", span)
}
