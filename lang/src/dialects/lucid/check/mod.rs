//! Lucid Synchrone. A file's types are inferred first. Each function from streams to streams is
//! then a node, whose clocks are inferred as it is expanded.

mod apply;
mod builtins;
mod equations;
mod expand;
mod infer;
mod locals;
mod names;
mod ports;
mod terms;
mod values;

use crate::check::{Builder, Built, Context, DeclId, ScopeId};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lucid::ast::Definition;
use crate::tree::{ComponentId, FunctionId};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use expand::Expansion;
use infer::Inference;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use terms::{Substitution, Term, Terms};

/// What a name that no variable has refers to.
#[derive(Clone, Copy)]
enum Global {
    Lucid(usize),
    Component(ComponentId),
    Function(FunctionId),
    Builtin(&'static str),
}

/// The definitions of all files, so that one file can use all that another defines.
#[derive(Default)]
pub struct Files<'a> {
    definitions: Vec<&'a Definition<'a>>,
    /// The position of the definition behind each component.
    declarations: FxHashMap<DeclId, usize>,
    /// The positions of each file's definitions, and the files whose inference has begun.
    positions: FxHashMap<ScopeId, Vec<usize>>,
    begun: FxHashSet<ScopeId>,
    terms: Terms,
    /// By definition, once they are inferred.
    types: FxHashMap<usize, Term>,
    clocks: FxHashMap<usize, String>,
    used: FxHashSet<usize>,
    /// The work that expansions have taken.
    steps: usize,
    /// Set by any error, since that may have left a gap in a type.
    is_broken: bool,
    /// These three are keyed by the place of a name: where it is bound, then where it is used.
    variables: FxHashMap<Span, Term>,
    instances: FxHashMap<Span, Substitution>,
    globals: FxHashMap<Span, Global>,
}

impl<'a> Files<'a> {
    fn signatures(&mut self, scope: ScopeId) -> Vec<String> {
        let mut lines = Vec::new();
        for index in self.positions.get(&scope).into_iter().flatten() {
            let name = self.definitions[*index].name;
            let Some(ty) = self.types.get(index) else { continue };
            self.terms.steps = 0;
            lines.push(format!("val {name} : {}", self.terms.show(ty, &mut Default::default())));
            let clock = match self.terms.head(ty) {
                Term::Function(..) => self.clocks.get(index).map(String::as_str),
                _ => Some("static"),
            };
            lines.extend(clock.map(|clock| format!("val {name} :: {clock}")));
        }
        lines
    }
}

/// A file is inferred when it is first needed, which may be while another is.
#[derive(Default)]
pub struct Lucid<'a> {
    files: RefCell<Files<'a>>,
}

impl<'a> Lucid<'a> {
    pub fn add(&self, scope: ScopeId, definition: &'a Definition<'a>, decl: Option<DeclId>) {
        let files = &mut *self.files.borrow_mut();
        files.positions.entry(scope).or_default().push(files.definitions.len());
        files.declarations.extend(decl.map(|decl| (decl, files.definitions.len())));
        files.definitions.push(definition);
    }

    /// The inferred types and clocks of a module's definitions, a line each.
    pub fn signatures(&self, scope: ScopeId) -> Vec<String> {
        self.files.borrow_mut().signatures(scope)
    }

    fn with_files<T>(&self, work: impl FnOnce(&mut Files<'a>) -> T) -> T {
        let mut files = self.files.take();
        let result = work(&mut files);
        self.files.replace(files);
        result
    }

    /// The position of a Lucid Synchrone definition, once its file's types are inferred.
    fn definition(&self, context: &mut Context<'a>, decl: DeclId) -> Option<usize> {
        let index = *self.files.borrow().declarations.get(&decl)?;
        let scope = context.components[decl].home.scope;
        if self.files.borrow_mut().begun.insert(scope) {
            deep(|| self.infer_file(context, scope));
        }
        Some(index)
    }

    fn infer_file(&self, context: &mut Context<'a>, scope: ScopeId) {
        let mut earlier = indexmap::IndexMap::new();
        self.with_files(|files| {
            for index in files.positions[&scope].clone() {
                let ty = Inference::definition(context, self, files, scope, index, &earlier);
                files.types.insert(index, ty);
                earlier.insert(files.definitions[index].name.text, index);
                files.is_broken |= context.diagnostics.has_errors();
            }
        });
    }

    /// False for a Lucid Synchrone definition that is a constant, that takes or gives a function,
    /// or whose type is not known.
    pub fn has_ports(&self, context: &mut Context<'a>, decl: DeclId) -> bool {
        let Some(index) = self.definition(context, decl) else { return true };
        let files = &mut *self.files.borrow_mut();
        if files.used.contains(&index) {
            context.components.mark_as_base(decl);
        }
        !files.is_broken && ports::of(files, index, &Default::default()).is_some()
    }

    /// Explains why [`Lucid::has_ports`] is false, unless an earlier error does.
    pub fn report_no_ports(&self, context: &mut Context<'a>, decl: DeclId, used: Span) {
        let name = context.components[decl].name;
        let files = self.files.borrow();
        if !files.types.contains_key(&files.declarations[&decl]) {
            context.report(names::circular(name.text, used));
        } else if !files.is_broken {
            let error = Finding::new(
                Problem::InvalidComponentCall,
                format!("`{name}` is not a function from streams to streams"),
            )
            .at(used, "used as a component")
            .help("apply it to its function arguments in a .ls file, and use the result");
            context.report(error);
        }
    }

    /// For each type variable of a polymorphic definition, the positions of its inputs.
    pub fn type_variables(&self, context: &mut Context<'a>, decl: DeclId) -> Vec<Vec<usize>> {
        let Some(index) = self.definition(context, decl) else { return Vec::new() };
        ports::generics(&mut self.files.borrow_mut(), index).into_values().collect()
    }

    pub fn node(&self, builder: Builder<'_, 'a>, decl: DeclId) -> Built {
        self.with_files(|files| {
            let index = files.declarations[&decl];
            let given = builder.type_args().iter().cloned().map(Term::Scalar);
            let types = ports::generics(files, index).into_keys().zip(given).collect();
            let mut expansion = Expansion::new(builder, files);
            let clock = expansion.node(index, types);
            let Expansion { mut builder, mut streams, files, .. } = expansion;
            match clock {
                Ok(clock) => _ = files.clocks.insert(index, clock),
                Err(error) => {
                    // Every definition that uses this one would fail as slowly.
                    files.is_broken = true;
                    builder.report(error);
                }
            }
            streams.close_node(&mut builder);
            builder.finish()
        })
    }
}
