//! Declares the items of all files to the checking services, and hands each component to the checks
//! of its dialect.

use super::lucid::check::Lucid;
use super::lustre::check::Globals;
use super::{Item, Module, cell, cellr, lustre, reactor};
use crate::Dialect;
use crate::check::{
    Builder, Built, Context, DeclId, Declaration, Diagnostics, Dialects, Generics, Home, Index,
    ScopeId, check_function, defined_twice,
};
use crate::diagnostic::{Finding, Problem};
use crate::entries::{Entries, Runnable};
use crate::syntax::Name;
use crate::tree::FunctionKind;
use crate::typed::Typed;
use cellr_engine::span::Span;
use std::cell::RefCell;
use std::rc::Rc;

/// A component as it is written.
#[derive(Clone, Copy)]
pub enum Syntax<'a> {
    Automaton(&'a cell::ast::Automaton<'a>),
    Reactor(&'a reactor::ast::Reactor<'a>),
    Node(&'a cellr::ast::Node<'a>),
    Lustre(&'a lustre::ast::Node<'a>),
    Lucid,
}

/// What the dialects keep about the program's definitions.
#[derive(Default)]
pub struct Definitions<'a> {
    /// By declaration.
    syntax: RefCell<Vec<Syntax<'a>>>,
    lustre: Globals<'a>,
    lucid: Lucid<'a>,
}

pub struct Checked {
    pub typed: Typed,
    pub entries: Entries,
    pub index: Index,
    /// The inferred types and clocks of Lucid Synchrone definitions.
    pub signatures: Vec<String>,
}

/// The first module is the prelude and the second the program.
pub fn check<'a>(modules: &[Module<'a>], diagnostics: &mut Vec<Finding>) -> Checked {
    let definitions = Rc::new(Definitions::default());
    let mut context =
        Context::new(Diagnostics::new(std::mem::take(diagnostics)), definitions.clone());
    modules.iter().for_each(|module| definitions.declare_module(&mut context, module));
    let imports = modules.iter().map(|module| &module.imports[..]);
    context.scopes.import_all(imports, &context.components, &mut context.diagnostics);
    definitions.check_method_owners(&mut context);
    context.types().check_declarations();
    context.check_signatures();
    definitions.lustre.check_all(&mut context);
    for decl in context.components.ids() {
        if context.components[decl].generics.params.is_empty()
            && definitions.lucid.has_ports(&mut context, decl)
        {
            context.component(decl, Span::default());
        }
    }
    while let Some(function) = context.functions.next_unchecked() {
        check_function(&mut context, function);
    }
    let entries = entries(&context);
    *diagnostics = context.diagnostics.into_vec();
    Checked {
        typed: Typed { tree: context.tree, constructs: context.constructs },
        entries,
        index: context.index,
        signatures: definitions.lucid.signatures(ScopeId::PROGRAM),
    }
}

fn entries(context: &Context) -> Entries {
    let Context { scopes, components, tree, .. } = context;
    let runnable = |decl| components.checked(decl).map(Runnable::Component);
    let named = scopes
        .all_components(ScopeId::PROGRAM)
        .filter_map(|(name, decl)| Some((name, runnable(decl)?)));
    let functions = scopes
        .all_functions(ScopeId::PROGRAM)
        .flat_map(|(name, ids)| ids.iter().map(move |&id| (name, id)));
    let procedures = functions.filter(|(_, id)| tree[*id].kind == FunctionKind::Procedure);
    let named = named.chain(procedures.map(|(name, id)| (name, Runnable::Procedure(id))));
    let is_marked = |&decl: &DeclId| {
        components[decl].is_main && components[decl].home.scope == ScopeId::PROGRAM
    };
    Entries {
        named: named.map(|(name, runnable)| (name.to_owned(), runnable)).collect(),
        marked: components.ids().filter(is_marked).filter_map(runnable).collect(),
        secondary: components
            .ids()
            .filter(|&decl| components.is_secondary(decl))
            .filter_map(runnable)
            .collect(),
        driven: context.driven.components(),
    }
}

impl<'a> Definitions<'a> {
    pub fn syntax(&self, decl: DeclId) -> Syntax<'a> {
        self.syntax.borrow()[decl.index()]
    }

    fn declare_module(&self, context: &mut Context<'a>, module: &Module<'a>) {
        let scope = context.scopes.open();
        for &(dialect, file) in &module.files {
            context.scopes.add_skipped(scope, file.skipped);
            if dialect == Dialect::LinguaFranca {
                reactor::check::declare_file(context, file.items);
            }
            let home = Home { scope, dialect, mode: None };
            file.items.iter().for_each(|&item| self.declare_item(context, home, item));
        }
    }

    fn declare_item(&self, context: &mut Context<'a>, home: Home, item: Item<'a>) {
        let mut component = |name, syntax| _ = self.declare_component(context, home, name, syntax);
        match item {
            Item::Automaton(automaton) => component(automaton.name, Syntax::Automaton(automaton)),
            Item::Reactor(reactor) => component(reactor.name, Syntax::Reactor(reactor)),
            Item::Node(node) => component(node.name, Syntax::Node(node)),
            Item::Lustre(lustre::ast::Item::Node(node)) => {
                component(node.name, Syntax::Lustre(node))
            }
            Item::Lustre(global) => self.lustre.declare(context, home, global),
            Item::Lucid(definition) => {
                // A later definition hides an earlier one.
                context.scopes.hide_component(home.scope, definition.name.text);
                let decl = self.declare_component(context, home, definition.name, Syntax::Lucid);
                self.lucid.add(home.scope, definition, decl);
            }
            Item::Type(decl) => context.declare_type(home, decl),
            Item::Function(function) => match function.owner {
                Some(owner) => context.scopes.add_method(owner.text, (home, function)),
                None => {
                    let id = context.declare_function(home, function);
                    context.scopes.add_function(home.scope, function.name.text, id);
                }
            },
            Item::Rproc(rproc) => {
                if let Some(first) = context.scopes.add_rproc((home, rproc)) {
                    context.report(defined_twice("the rproc", rproc.name, first.name));
                }
            }
            Item::Import(_) | Item::Target(_) | Item::Preamble(_) => {}
        }
    }

    fn declare_component(
        &self,
        context: &mut Context<'a>,
        home: Home,
        name: Name<'a>,
        syntax: Syntax<'a>,
    ) -> Option<DeclId> {
        let (is_main, generics) = match syntax {
            Syntax::Reactor(reactor) => (reactor.is_main, reactor::check::generics(reactor)),
            Syntax::Lustre(node) => (node.is_main, Generics::default()),
            _ => (false, Generics::default()),
        };
        let decl = context.declare_component(Declaration { name, home, is_main, generics })?;
        self.syntax.borrow_mut().push(syntax);
        Some(decl)
    }

    fn check_method_owners(&self, context: &mut Context<'a>) {
        for scope in context.scopes.ids() {
            let owners: Vec<Name> =
                context.scopes.all_methods(scope).filter_map(|method| method.owner).collect();
            for owner in owners {
                let Some(decl) = context.find_component(scope, owner) else { continue };
                let is_automaton = matches!(self.syntax(decl), Syntax::Automaton(_));
                if !is_automaton || context.components[decl].home.scope != scope {
                    let error = Finding::new(
                        Problem::ForeignOwner,
                        format!(
                            "`{owner}` is not an automaton of this file, so it cannot be given methods here"
                        ),
                    );
                    context.report(error.at(owner.span, "here"));
                }
            }
        }
    }
}

impl<'a> Dialects<'a> for Definitions<'a> {
    fn check(&self, decl: DeclId, builder: Builder<'_, 'a>) -> Built {
        match self.syntax(decl) {
            Syntax::Automaton(automaton) => cell::check::automaton(builder, self, decl, automaton),
            Syntax::Reactor(_) => reactor::check::reactor(builder, self, decl),
            Syntax::Node(node) => cellr::check::node(builder, node),
            Syntax::Lustre(node) => lustre::check::node(builder, &self.lustre, node),
            Syntax::Lucid => self.lucid.node(builder, decl),
        }
    }

    fn require_ports(&self, context: &mut Context<'a>, decl: DeclId, used: Span) -> bool {
        let has_ports = self.lucid.has_ports(context, decl);
        if !has_ports {
            self.lucid.report_no_ports(context, decl, used);
        }
        has_ports
    }

    fn type_variables(&self, context: &mut Context<'a>, decl: DeclId) -> Vec<Vec<usize>> {
        self.lucid.type_variables(context, decl)
    }
}
