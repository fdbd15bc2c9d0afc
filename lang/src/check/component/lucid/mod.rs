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

use super::reactor::generalised;
use super::{ComponentDecl, Syntax};
use crate::Diagnostic;
use crate::check::env::Body;
use crate::check::{Checker, Home, ScopeId};
use crate::dialects::lucid::ast::Definition;
use crate::tree::{ComponentId, FunctionId};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use expand::Expansion;
use infer::Inference;
use rustc_hash::{FxHashMap, FxHashSet};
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
    /// Returns the definition's position.
    pub fn add(&mut self, scope: ScopeId, definition: &'a Definition<'a>) -> usize {
        self.positions.entry(scope).or_default().push(self.definitions.len());
        self.definitions.push(definition);
        self.definitions.len() - 1
    }

    pub fn signatures(&mut self, scope: ScopeId) -> Vec<String> {
        let mut lines = Vec::new();
        for index in self.positions.get(&scope).into_iter().flatten() {
            let (name, Some(ty)) = (self.definitions[*index].name, self.types.get(index)) else {
                continue;
            };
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

impl<'a> Checker<'a> {
    fn with_lucid<T>(&mut self, work: impl FnOnce(&mut Self, &mut Files<'a>) -> T) -> T {
        let mut files = std::mem::take(&mut self.lucid);
        let result = work(self, &mut files);
        self.lucid = files;
        result
    }

    /// The position of a Lucid Synchrone definition, once its file's types are inferred.
    fn lucid_definition(&mut self, decl: usize) -> Option<usize> {
        let ComponentDecl { home, syntax: Syntax::Lucid(_, index), .. } = self.components[decl]
        else {
            return None;
        };
        if self.lucid.begun.insert(home.scope) {
            deep(|| self.infer_lucid_file(home));
        }
        Some(index)
    }

    fn infer_lucid_file(&mut self, home: Home) {
        let (outer, mut earlier) =
            (std::mem::replace(&mut self.body, Body::new(home)), indexmap::IndexMap::new());
        self.with_lucid(|checker, files| {
            for index in files.positions[&home.scope].clone() {
                let ty = Inference::definition(checker, files, index, &earlier);
                files.types.insert(index, ty);
                earlier.insert(files.definitions[index].name.text, index);
                files.is_broken |= checker.diagnostics.iter().any(Diagnostic::is_error);
            }
        });
        self.body = outer;
    }

    /// False for a Lucid Synchrone definition that is a constant, that takes or gives a function,
    /// or whose type is not known.
    pub(in crate::check) fn has_ports(&mut self, decl: usize) -> bool {
        let Some(index) = self.lucid_definition(decl) else { return true };
        self.components[decl].is_base |= self.lucid.used.contains(&index);
        !self.lucid.is_broken && ports::of(&mut self.lucid, index, &Default::default()).is_some()
    }

    /// Explains why [`Checker::has_ports`] is false, unless an earlier error does.
    pub(super) fn report_no_ports(&mut self, decl: usize, used: Span) {
        let (name, index) = (self.components[decl].name, self.lucid_definition(decl));
        if index.is_some_and(|index| !self.lucid.types.contains_key(&index)) {
            self.report(names::circular(name.text, used));
        } else if !self.lucid.is_broken {
            let error =
                Diagnostic::error(format!("`{name}` is not a function from streams to streams"))
                    .at(used, "used as a component");
            self.report(
                error.help("apply it to its function arguments in a .ls file, and use the result"),
            );
        }
    }

    /// For a polymorphic definition, the type of each of its variables at a call: that of the first
    /// argument to have one. `of_arg` gives an argument's type from its position.
    pub(super) fn lucid_type_arguments(
        &mut self,
        decl: usize,
        mut of_arg: impl FnMut(&mut Self, usize) -> Option<Type>,
    ) -> Option<Vec<Type>> {
        let index = self.lucid_definition(decl)?;
        let generics = ports::generics(&mut self.lucid, index);
        let chosen = |positions: &Vec<usize>| {
            let mut types = positions.iter().filter_map(|&position| of_arg(self, position));
            types
                .find(|ty| !ty.is_never())
                .map_or(Type::Any, |ty| terms::widened(&generalised(&ty)))
        };
        (!generics.is_empty()).then(|| generics.values().map(chosen).collect())
    }

    pub(super) fn lucid_node(&mut self, index: usize) {
        self.open_node();
        let given = self.built().type_args.clone().into_iter().map(Term::Scalar);
        let types = ports::generics(&mut self.lucid, index).into_keys().zip(given).collect();
        self.with_lucid(|checker, files| match Expansion::new(checker, files).node(index, types) {
            Ok(clock) => _ = files.clocks.insert(index, clock),
            Err(error) => {
                // Every definition that uses this one would fail as slowly.
                files.is_broken = true;
                checker.report(error);
            }
        });
        self.close_node();
    }
}
