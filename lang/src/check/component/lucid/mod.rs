//! Lucid Synchrone. A file's types are inferred first. Each function from streams to streams is
//! then a node, whose clocks are inferred as it is expanded.

mod builtins;
mod expand;
mod infer;
mod ports;
mod terms;
mod values;

use super::Syntax;
use crate::check::env::Body;
use crate::check::{Checker, Home, ScopeId};
use crate::dialects::lucid::ast::Definition;
use crate::tree::ComponentId;
use cellr_engine::span::Span;
use expand::Expansion;
use infer::Inference;
use rustc_hash::{FxHashMap, FxHashSet};
use terms::{Substitution, Term, Terms};

/// What a name that no variable has refers to.
#[derive(Clone, Copy)]
enum Global {
    Own(usize),
    Foreign(ComponentId),
    Builtin(&'static str),
}

#[derive(Default)]
struct File<'a> {
    definitions: Vec<&'a Definition<'a>>,
    terms: Terms,
    /// By definition, once they are inferred.
    types: Vec<Term>,
    clocks: FxHashMap<usize, String>,
    used: FxHashSet<usize>,
    is_well_typed: bool,
    /// These three are keyed by the place of a name: where it is bound, then where it is used.
    variables: FxHashMap<Span, Term>,
    instances: FxHashMap<Span, Substitution>,
    globals: FxHashMap<Span, Global>,
}

#[derive(Default)]
pub struct Files<'a>(FxHashMap<ScopeId, File<'a>>);

impl<'a> Files<'a> {
    /// Returns the definition's position.
    pub fn add(&mut self, scope: ScopeId, definition: &'a Definition<'a>) -> usize {
        let definitions = &mut self.0.entry(scope).or_default().definitions;
        definitions.push(definition);
        definitions.len() - 1
    }

    pub fn signatures(&mut self, scope: ScopeId) -> Vec<String> {
        let File { definitions, terms, types, clocks, .. } = self.0.entry(scope).or_default();
        let lines = definitions.iter().zip(types).enumerate().flat_map(
            |(index, (Definition { name, .. }, ty))| {
                terms.steps = 0;
                let clock = if let Term::Function(..) = terms.head(ty) {
                    clocks.get(&index).map(String::as_str)
                } else {
                    Some("static")
                };
                let clock = clock.map(|clock| format!("val {name} :: {clock}"));
                [Some(format!("val {name} : {}", terms.show(ty, &mut Default::default()))), clock]
            },
        );
        lines.flatten().collect()
    }
}

impl<'a> Checker<'a> {
    /// Lends out a file, with its types inferred.
    fn with_lucid_file<T>(
        &mut self,
        home: Home,
        work: impl FnOnce(&mut Self, &mut File<'a>) -> T,
    ) -> T {
        let mut file = self.lucid.0.remove(&home.scope).unwrap_or_default();
        if file.types.is_empty() {
            let (outer, reported) =
                (std::mem::replace(&mut self.body, Body::new(home)), self.diagnostics.len());
            for index in 0..file.definitions.len() {
                let ty = Inference::definition(self, &mut file, index);
                file.types.push(ty);
            }
            file.is_well_typed = self.diagnostics.len() == reported
                && !self.diagnostics.iter().any(crate::Diagnostic::is_error);
            self.body = outer;
        }
        let result = work(self, &mut file);
        self.lucid.0.insert(home.scope, file);
        result
    }

    /// False for a Lucid Synchrone definition that is a constant, or that takes or gives a function.
    pub(in crate::check) fn has_ports(&mut self, decl: usize) -> bool {
        let (home, Syntax::Lucid(_, index)) =
            (self.components[decl].home, self.components[decl].syntax)
        else {
            return true;
        };
        let (first_order, used) = self.with_lucid_file(home, |_, file| {
            (!file.is_well_typed || ports::of(file, index).is_some(), file.used.contains(&index))
        });
        self.components[decl].is_base |= used;
        first_order
    }

    pub(super) fn lucid_node(&mut self, index: usize) {
        self.open_node();
        self.with_lucid_file(self.body.home, |checker, file| {
            let expanded = file.is_well_typed.then(|| Expansion::new(checker, file).node(index));
            match expanded {
                Some(Ok(clock)) => _ = file.clocks.insert(index, clock),
                Some(Err(error)) => checker.report(error),
                None => {}
            }
        });
        self.close_node();
    }
}
