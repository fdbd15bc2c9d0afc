//! The names that each module can see: its own, then the prelude's.

use super::component::{ComponentDecl, Syntax};
use super::{Checker, Home, Module};
use crate::Diagnostic;
use crate::dialects::cell::ast::{self, Item, Name};
use crate::dialects::lustre;
use crate::tree::FunctionId;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

cellr_engine::index!(ScopeId);

impl ScopeId {
    pub const PRELUDE: ScopeId = ScopeId(0);
    pub const PROGRAM: ScopeId = ScopeId(1);
}

#[derive(Clone, Default)]
pub struct Scope<'a> {
    pub types: IndexMap<&'a str, Vec<usize>>,
    pub functions: IndexMap<&'a str, Vec<FunctionId>>,
    pub components: IndexMap<&'a str, usize>,
    pub rprocs: IndexMap<&'a str, (Home, &'a ast::Rproc<'a>)>,
    /// By the name of their automaton.
    pub methods: IndexMap<&'a str, Vec<(Home, &'a ast::Function<'a>)>>,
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

pub fn defined_twice(what: &str, name: Name, first: Name) -> Diagnostic {
    Diagnostic::error(format!("{what} `{name}` is defined twice"))
        .at(name.span, "defined again here")
        .at(first.span, "first defined here")
}

impl<'a> Checker<'a> {
    pub(super) fn declare_module(&mut self, module: &Module<'a>) {
        let id = ScopeId::new(self.scopes.len());
        let mut scope = Scope::default();
        for &(dialect, file) in &module.files {
            let home = Home { scope: id, dialect, mode: None };
            scope.skipped.extend(file.skipped);
            if dialect == crate::Dialect::LinguaFranca {
                self.declare_foreign_file(file);
            }
            for item in file.items {
                match *item {
                    Item::Type(decl) => scope
                        .types
                        .entry(decl.name.text)
                        .or_default()
                        .push(self.types.declare(home, decl)),
                    Item::Function(method @ ast::Function { owner: Some(owner), .. }) => {
                        scope.methods.entry(owner.text).or_default().push((home, method))
                    }
                    Item::Function(function) => {
                        scope
                            .functions
                            .entry(function.name.text)
                            .or_default()
                            .push(self.declare_function(home, function));
                    }
                    Item::Automaton(automaton) => self.declare_component(
                        &mut scope,
                        ComponentDecl::new(home, Syntax::Automaton(automaton)),
                    ),
                    Item::Reactor(reactor) => self.declare_component(
                        &mut scope,
                        ComponentDecl::new(home, Syntax::Reactor(reactor)),
                    ),
                    Item::Node(node) => self.declare_component(
                        &mut scope,
                        ComponentDecl::new(home, Syntax::Node(node)),
                    ),
                    Item::Lustre(lustre::ast::Item::Node(node)) => self.declare_component(
                        &mut scope,
                        ComponentDecl::new(home, Syntax::Lustre(node)),
                    ),
                    Item::Lustre(item) => self.declare_lustre_global(home, item),
                    // A later definition hides an earlier one.
                    Item::Lucid(definition) => {
                        let index = self.lucid.add(id, definition);
                        scope.components.shift_remove(definition.name.text);
                        self.declare_component(
                            &mut scope,
                            ComponentDecl::new(home, Syntax::Lucid(definition, index)),
                        );
                    }
                    Item::Rproc(rproc) => {
                        if let Some((_, first)) =
                            scope.rprocs.insert(rproc.name.text, (home, rproc))
                        {
                            self.report(defined_twice("the rproc", rproc.name, first.name));
                        }
                    }
                    Item::Import(_) | Item::Target(_) | Item::Preamble(_) => {}
                }
            }
        }
        self.scopes.push(scope);
    }

    /// What a module imports is not passed on to those that import it.
    pub(super) fn resolve_imports(&mut self, modules: &[Module<'a>]) {
        let declared = self.scopes.clone();
        for (index, module) in modules.iter().enumerate() {
            for &(import, from) in &module.imports {
                let Some(from) = from.map(|from| &declared[from]) else {
                    self.scopes[index]
                        .skipped
                        .extend(import.names.iter().map(|(_, alias)| alias.text));
                    continue;
                };
                let all = from.names().filter(|name| {
                    from.components.get(name).is_none_or(|&decl| !self.components[decl].is_main())
                });
                let all: Vec<_> =
                    all.map(|text| Name { text, ..import.path }).map(|name| (name, name)).collect();
                for &(name, alias) in if import.names.is_empty() { &all } else { import.names } {
                    self.import(ScopeId::new(index), from, name, alias, import.path);
                }
            }
            let methods = declared[index].methods.values().flatten();
            for owner in methods.filter_map(|(_, method)| method.owner) {
                if self.find_component(ScopeId::new(index), owner).is_some_and(|decl| {
                    !self.components[decl].takes_methods_from(ScopeId::new(index))
                }) {
                    self.report(Diagnostic::error(format!("`{owner}` is not an automaton of this file, so it cannot be given methods here")).at(owner.span, "here"));
                }
            }
        }
    }

    fn import(
        &mut self,
        into: ScopeId,
        from: &Scope<'a>,
        name: Name<'a>,
        alias: Name<'a>,
        path: Name,
    ) {
        fn merge<T: PartialEq + Copy>(known: &mut Vec<T>, more: &[T]) {
            known.extend(more.iter().filter(|item| !known.contains(item)).collect::<Vec<_>>());
        }
        let scope = &mut self.scopes[into.index()];
        from.types
            .get(name.text)
            .into_iter()
            .for_each(|decls| merge(scope.types.entry(alias.text).or_default(), decls));
        from.functions
            .get(name.text)
            .into_iter()
            .for_each(|ids| merge(scope.functions.entry(alias.text).or_default(), ids));
        scope.rprocs.extend(from.rprocs.get(name.text).map(|rproc| (alias.text, *rproc)));
        let component = from
            .components
            .get(name.text)
            .map(|&decl| (decl, *scope.components.entry(alias.text).or_insert(decl)));
        if let Some((_, first)) = component.filter(|(decl, first)| decl != first) {
            self.report(
                defined_twice("the component", alias, self.components[first].name)
                    .help("import it under another name, with `as`"),
            );
        }
        if !from.defines(name.text) {
            self.scopes[into.index()].skipped.insert(alias.text);
            let error = Diagnostic::error(format!("{path} does not define `{name}`"))
                .at(name.span, "imported here");
            self.diagnostics.extend(
                (!from.skipped.contains(name.text)).then(|| error.suggest(name.text, from.names())),
            );
        }
    }

    fn declare_component(&mut self, scope: &mut Scope<'a>, decl: ComponentDecl<'a>) {
        let first = *scope.components.entry(decl.name.text).or_insert(self.components.len());
        match self.components.get(first) {
            Some(first) => self.report(defined_twice("the component", decl.name, first.name)),
            None => self.components.push(decl),
        }
    }

    /// The scopes that code in `scope` sees, nearest first.
    pub(super) fn visible(&self, scope: ScopeId) -> impl Iterator<Item = &Scope<'a>> {
        let prelude = (scope != ScopeId::PRELUDE).then_some(ScopeId::PRELUDE);
        [scope].into_iter().chain(prelude).map(|scope| &self.scopes[scope.index()])
    }

    /// Whether a syntax error may have hidden a definition of `name`.
    pub(super) fn was_skipped(&self, scope: ScopeId, name: &str) -> bool {
        self.scopes[scope.index()].skipped.contains(name)
    }

    /// Reports a name that means nothing, unless a syntax error explains it.
    pub(super) fn report_unknown(&mut self, scope: ScopeId, name: &str, diagnostic: Diagnostic) {
        if !self.was_skipped(scope, name) {
            self.report(diagnostic);
        }
    }

    pub(super) fn lookup_component(&self, scope: ScopeId, name: &str) -> Option<usize> {
        self.visible(scope).find_map(|scope| scope.components.get(name).copied())
    }

    pub(super) fn find_component(&mut self, scope: ScopeId, name: Name) -> Option<usize> {
        let found = self.lookup_component(scope, name.text);
        if found.is_none() {
            let error = Diagnostic::error(format!("there is no component `{name}`"))
                .at(name.span, "not defined");
            let error = error
                .suggest(name.text, self.visible(scope).flat_map(|scope| scope.components.keys()));
            self.report_unknown(scope, name.text, error);
        }
        found
    }
}
