//! The names that each module can see: its own, those that it imports, then the prelude's.

use super::components::Components;
use super::types::TypeId;
use super::{DeclId, Diagnostics, Written, defined_twice};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Import, Name};
use crate::tree::FunctionId;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

cellr_engine::index!(ScopeId);

impl ScopeId {
    pub const PRELUDE: ScopeId = ScopeId(0);
    pub const PROGRAM: ScopeId = ScopeId(1);
}

#[derive(Clone, Default)]
struct Scope<'a> {
    types: IndexMap<&'a str, Vec<TypeId>>,
    functions: IndexMap<&'a str, Vec<FunctionId>>,
    components: IndexMap<&'a str, DeclId>,
    rprocs: IndexMap<&'a str, Written<'a, ast::Rproc<'a>>>,
    /// By the name of their automaton.
    methods: IndexMap<&'a str, Vec<Written<'a, ast::Function<'a>>>>,
    /// The names that text with syntax errors may have defined.
    skipped: FxHashSet<&'a str>,
}

impl<'a> Scope<'a> {
    fn defines(&self, name: &str) -> bool {
        self.components.contains_key(name)
            || self.functions.contains_key(name)
            || self.types.contains_key(name)
            || self.rprocs.contains_key(name)
    }

    fn names(&self) -> impl Iterator<Item = &'a str> {
        self.components
            .keys()
            .chain(self.functions.keys())
            .chain(self.types.keys())
            .chain(self.rprocs.keys())
            .copied()
    }
}

#[derive(Default)]
pub struct Scopes<'a> {
    all: Vec<Scope<'a>>,
}

/// What one module imports: each import with the module that it names, unless that could not be read.
pub type Imports<'a> = [(Import<'a>, Option<usize>)];

impl<'a> Scopes<'a> {
    pub fn open(&mut self) -> ScopeId {
        self.all.push(Scope::default());
        ScopeId::new(self.all.len() - 1)
    }

    pub fn add_skipped(&mut self, scope: ScopeId, names: &[&'a str]) {
        self.all[scope.index()].skipped.extend(names);
    }

    pub fn add_type(&mut self, scope: ScopeId, name: &'a str, ty: TypeId) {
        self.all[scope.index()].types.entry(name).or_default().push(ty);
    }

    pub fn add_function(&mut self, scope: ScopeId, name: &'a str, function: FunctionId) {
        self.all[scope.index()].functions.entry(name).or_default().push(function);
    }

    pub fn add_method(&mut self, owner: &'a str, method: Written<'a, ast::Function<'a>>) {
        self.all[method.0.scope.index()].methods.entry(owner).or_default().push(method);
    }

    /// Gives the rproc that had the name before.
    pub fn add_rproc(&mut self, rproc: Written<'a, ast::Rproc<'a>>) -> Option<&'a ast::Rproc<'a>> {
        let rprocs = &mut self.all[rproc.0.scope.index()].rprocs;
        rprocs.insert(rproc.1.name.text, rproc).map(|first| first.1)
    }

    pub fn add_component(&mut self, scope: ScopeId, name: &'a str, decl: DeclId) {
        self.all[scope.index()].components.insert(name, decl);
    }

    /// Frees a name for a later definition that hides the earlier one.
    pub fn hide_component(&mut self, scope: ScopeId, name: &str) {
        self.all[scope.index()].components.shift_remove(name);
    }

    /// `imports` has an entry for each module. What a module imports is not passed on to those that
    /// import it.
    pub fn import_all<'i>(
        &mut self,
        imports: impl Iterator<Item = &'i Imports<'a>>,
        components: &Components<'a>,
        diagnostics: &mut Diagnostics,
    ) where
        'a: 'i,
    {
        let declared = self.all.clone();
        for (scope, imports) in self.all.iter_mut().zip(imports) {
            // The library comes last, since a name that the module has by then wins over it.
            let (library, others): (Vec<_>, Vec<_>) =
                imports.iter().partition(|(import, _)| is_whole_library(import));
            for &(import, from) in others.into_iter().chain(library) {
                match from {
                    Some(from) => scope.import(import, &declared[from], components, diagnostics),
                    None => scope.skipped.extend(import.names.iter().map(|(_, alias)| alias.text)),
                }
            }
        }
    }

    /// The scopes that code in `scope` sees, nearest first.
    fn visible(&self, scope: ScopeId) -> impl Iterator<Item = &Scope<'a>> {
        let prelude = (scope != ScopeId::PRELUDE).then_some(ScopeId::PRELUDE);
        [scope].into_iter().chain(prelude).map(|scope| &self.all[scope.index()])
    }

    /// Reports a name that means nothing, unless a syntax error may have hidden its definition.
    pub fn report_unknown(&self, scope: ScopeId, name: &str, error: Finding, to: &mut Diagnostics) {
        if !self.all[scope.index()].skipped.contains(name) {
            to.report(error);
        }
    }

    pub fn types(&self, scope: ScopeId, name: &str) -> impl Iterator<Item = TypeId> {
        self.visible(scope).filter_map(move |scope| scope.types.get(name)).flatten().copied()
    }

    pub fn type_names(&self, scope: ScopeId) -> impl Iterator<Item = &'a str> {
        self.visible(scope).flat_map(|scope| scope.types.keys().copied())
    }

    /// The overloads of a name, the program's own first.
    pub fn functions(&self, scope: ScopeId, name: &str) -> impl Iterator<Item = FunctionId> {
        self.visible(scope).filter_map(move |scope| scope.functions.get(name)).flatten().copied()
    }

    /// Those that the module defines or imports.
    pub fn own_functions(&self, scope: ScopeId, name: &str) -> &[FunctionId] {
        self.all[scope.index()].functions.get(name).map_or(&[], Vec::as_slice)
    }

    /// Each name that the module defines or imports, with its overloads.
    pub fn all_functions(&self, scope: ScopeId) -> impl Iterator<Item = (&'a str, &[FunctionId])> {
        self.all[scope.index()].functions.iter().map(|(&name, ids)| (name, ids.as_slice()))
    }

    pub fn component(&self, scope: ScopeId, name: &str) -> Option<DeclId> {
        self.visible(scope).find_map(|scope| scope.components.get(name).copied())
    }

    pub fn own_component(&self, scope: ScopeId, name: &str) -> Option<DeclId> {
        self.all[scope.index()].components.get(name).copied()
    }

    pub fn all_components(&self, scope: ScopeId) -> impl Iterator<Item = (&'a str, DeclId)> {
        self.all[scope.index()].components.iter().map(|(&name, &decl)| (name, decl))
    }

    pub fn component_names(&self, scope: ScopeId) -> impl Iterator<Item = &'a str> {
        self.visible(scope).flat_map(|scope| scope.components.keys().copied())
    }

    /// The names of functions and components.
    pub fn callable_names(&self, scope: ScopeId) -> impl Iterator<Item = &'a str> {
        self.visible(scope)
            .flat_map(|scope| scope.functions.keys().chain(scope.components.keys()).copied())
    }

    pub fn rproc(&self, scope: ScopeId, name: &str) -> Option<Written<'a, ast::Rproc<'a>>> {
        self.visible(scope).find_map(|scope| scope.rprocs.get(name).copied())
    }

    pub fn rproc_names(&self, scope: ScopeId) -> impl Iterator<Item = &'a str> {
        self.visible(scope).flat_map(|scope| scope.rprocs.keys().copied())
    }

    pub fn methods(&self, scope: ScopeId, owner: &str) -> Vec<Written<'a, ast::Function<'a>>> {
        self.all[scope.index()].methods.get(owner).cloned().unwrap_or_default()
    }

    pub fn all_methods(&self, scope: ScopeId) -> impl Iterator<Item = &'a ast::Function<'a>> {
        self.all[scope.index()].methods.values().flatten().map(|method| method.1)
    }

    pub fn ids(&self) -> impl Iterator<Item = ScopeId> + use<> {
        (0..self.all.len()).map(ScopeId::new)
    }
}

impl<'a> Scope<'a> {
    fn import(
        &mut self,
        import: Import<'a>,
        from: &Scope<'a>,
        components: &Components<'a>,
        diagnostics: &mut Diagnostics,
    ) {
        let is_main =
            |name: &str| from.components.get(name).is_some_and(|&decl| components[decl].is_main);
        let all = from
            .names()
            .filter(|name| !(is_main(name) || is_whole_library(&import) && self.defines(name)))
            .map(|text| Name { text, ..import.path });
        let all: Vec<_> = all.map(|name| (name, name)).collect();
        for &(name, alias) in if import.names.is_empty() { &all } else { import.names } {
            if let Some(first) = self.import_name(name.text, alias.text, from) {
                let error = defined_twice("the component", alias, components[first].name);
                diagnostics.report(error.help("import it under another name, with `as`"));
            }
            if from.defines(name.text) {
                continue;
            }
            self.skipped.insert(alias.text);
            if !from.skipped.contains(name.text) {
                let error = Finding::new(
                    Problem::NotExported,
                    format!("{} does not define `{name}`", import.path),
                )
                .at(name.span, "imported here");
                diagnostics.report(error.suggest(name.text, from.names()));
            }
        }
    }

    /// Gives the other component that already has the alias, if one does.
    fn import_name(&mut self, name: &str, alias: &'a str, from: &Scope<'a>) -> Option<DeclId> {
        fn merge<T: PartialEq + Copy>(known: &mut Vec<T>, more: &[T]) {
            known.extend(more.iter().filter(|item| !known.contains(item)).collect::<Vec<_>>());
        }
        if let Some(types) = from.types.get(name) {
            merge(self.types.entry(alias).or_default(), types);
        }
        if let Some(functions) = from.functions.get(name) {
            merge(self.functions.entry(alias).or_default(), functions);
        }
        self.rprocs.extend(from.rprocs.get(name).map(|rproc| (alias, *rproc)));
        let decl = *from.components.get(name)?;
        Some(*self.components.entry(alias).or_insert(decl)).filter(|&first| first != decl)
    }
}

/// Whether it is Lustre's `include "std"` or Lucid Synchrone's `open Std`.
fn is_whole_library(import: &Import) -> bool {
    import.names.is_empty()
        && import.path.text.trim_end_matches(".ls") == cellr_stdlib::LIBRARY_NAME
}
