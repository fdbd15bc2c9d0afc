//! The names that each module can see: its own, then the prelude's.

use super::component::ComponentDecl;
use super::{Checker, Home, Module};
use crate::Diagnostic;
use crate::dialects::cell::ast::{self, Item, Name};
use crate::tree::FunctionId;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

cellr_engine::index!(ScopeId);

impl ScopeId {
    pub const PRELUDE: ScopeId = ScopeId(0);
    pub const PROGRAM: ScopeId = ScopeId(1);
}

#[derive(Default)]
pub struct Scope<'a> {
    pub types: IndexMap<&'a str, Vec<usize>>,
    pub functions: IndexMap<&'a str, Vec<FunctionId>>,
    pub components: IndexMap<&'a str, usize>,
    pub methods: Vec<(Home, &'a ast::Function<'a>)>,
    skipped: FxHashSet<&'a str>,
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
            let home = Home { scope: id, dialect };
            scope.skipped.extend(file.skipped);
            for item in file.items {
                match *item {
                    Item::Type(decl) => scope
                        .types
                        .entry(decl.name.text)
                        .or_default()
                        .push(self.types.declare(home, decl)),
                    Item::Function(method @ ast::Function { owner: Some(_), .. }) => {
                        scope.methods.push((home, method))
                    }
                    Item::Function(function) => {
                        scope
                            .functions
                            .entry(function.name.text)
                            .or_default()
                            .push(self.declare_function(home, function));
                    }
                    Item::Automaton(automaton) => {
                        self.declare_component(&mut scope, ComponentDecl::new(home, automaton))
                    }
                }
            }
        }
        let owners: Vec<Name> =
            scope.methods.iter().filter_map(|(_, method)| method.owner).collect();
        self.scopes.push(scope);
        for owner in owners {
            self.find_component(id, owner);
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
