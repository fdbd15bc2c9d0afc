//! The declarations of the whole program, and the tree that is being made of them.

use super::components::Components;
use super::functions::Functions;
use super::handles::Driven;
use super::types::{Resolver, TypeTable};
use super::{
    DeclId, Declaration, Diagnostics, Dialects, Home, Index, ScopeId, Scopes, defined_twice,
};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name};
use crate::tree::{Expr, Tree};
use crate::typed::Constructs;
use std::rc::Rc;

/// The services that last for the whole program. Each keeps its own data.
pub struct Context<'a> {
    pub diagnostics: Diagnostics,
    pub index: Index,
    pub scopes: Scopes<'a>,
    pub components: Components<'a>,
    pub driven: Driven,
    pub tree: Tree,
    /// Those of each component of the tree.
    pub constructs: Vec<Constructs>,
    pub(crate) functions: Functions<'a>,
    types: TypeTable<'a>,
    dialects: Rc<dyn Dialects<'a> + 'a>,
}

impl<'a> Context<'a> {
    pub fn new(diagnostics: Diagnostics, dialects: Rc<dyn Dialects<'a> + 'a>) -> Self {
        Context {
            diagnostics,
            index: Index::default(),
            scopes: Scopes::default(),
            components: Components::default(),
            driven: Driven::default(),
            tree: Tree::default(),
            constructs: Vec::new(),
            functions: Functions::default(),
            types: TypeTable::default(),
            dialects,
        }
    }

    pub fn dialects(&self) -> Rc<dyn Dialects<'a> + 'a> {
        self.dialects.clone()
    }

    pub fn types(&mut self) -> Resolver<'_, 'a> {
        Resolver::new(
            &mut self.types,
            &self.scopes,
            &mut self.diagnostics,
            &mut self.index,
            &self.functions,
        )
    }

    pub fn sizes(&self) -> super::sizes::Sizes<'_, 'a> {
        super::sizes::Sizes::new(&self.scopes, &self.functions)
    }

    pub fn declare_type(&mut self, home: Home, decl: &'a ast::TypeDecl<'a>) {
        let id = self.types.declare(home, decl);
        self.scopes.add_type(home.scope, decl.name.text, id);
    }

    /// `None`, after a report, if the name is taken.
    pub fn declare_component(&mut self, declaration: Declaration<'a>) -> Option<DeclId> {
        let Declaration { name, home, .. } = declaration;
        if let Some(first) = self.scopes.own_component(home.scope, name.text) {
            self.report(defined_twice("the component", name, self.components[first].name));
            return None;
        }
        let decl = self.components.add(declaration);
        self.scopes.add_component(home.scope, name.text, decl);
        Some(decl)
    }

    pub fn report(&mut self, diagnostic: Finding) {
        self.diagnostics.report(diagnostic);
    }

    pub fn reject(&mut self, diagnostic: Finding) -> Expr {
        self.diagnostics.reject(diagnostic)
    }

    /// Reports a name that means nothing, unless a syntax error explains it.
    pub fn report_unknown(&mut self, scope: ScopeId, name: &str, diagnostic: Finding) {
        self.scopes.report_unknown(scope, name, diagnostic, &mut self.diagnostics);
    }

    pub fn find_component(&mut self, scope: ScopeId, name: Name) -> Option<DeclId> {
        let Some(decl) = self.scopes.component(scope, name.text) else {
            let error =
                Finding::new(Problem::UnknownComponent, format!("there is no component `{name}`"))
                    .at(name.span, "not defined")
                    .suggest(name.text, self.scopes.component_names(scope));
            let error = match cellr_stdlib::has_block(name.text) {
                true => error.help(format!("it is a standard block: `import {name} from \"std\"`")),
                false => error,
            };
            self.report_unknown(scope, name.text, error);
            return None;
        };
        self.index.record(name.span, self.components[decl].name.span, None);
        Some(decl)
    }
}
