//! What a name means when no variable has it: a definition above, an import or a built-in.

use super::infer::Inference;
use super::terms::Term;
use super::{Global, builtins};
use crate::check::streams::stream_component;
use crate::check::{Context, DeclId};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lucid::ast::Name;
use crate::tree::{ComponentKind, FunctionId};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

pub fn circular(name: &str, used: Span) -> Finding {
    Finding::new(
        Problem::ImportCycle,
        format!("`{name}` comes from a file that in turn uses this one"),
    )
    .at(used, "used here")
    .help("move what both need to a third file")
}

fn together<'t>(types: impl Iterator<Item = &'t Type>) -> Term {
    let mut terms: Vec<Term> = types.map(Term::of).collect();
    if terms.len() == 1 { terms.remove(0) } else { Term::Tuple(terms.into()) }
}

impl<'a> Inference<'_, 'a> {
    pub fn global(&mut self, name: Name<'a>) -> Term {
        let Some((global, ty)) = self.meaning(name) else { return Term::Broken };
        self.files.globals.insert(name.span, global);
        ty
    }

    fn meaning(&mut self, name: Name<'a>) -> Option<(Global, Term)> {
        if let Some(&index) = self.earlier.get(name.text) {
            self.files.used.insert(index);
            self.context.index.record(name.span, self.files.definitions[index].name.span, None);
            return Some((Global::Lucid(index), self.files.types[&index].clone()));
        }
        let scope = self.scope;
        if let Some(decl) = self.context.scopes.own_component(scope, name.text) {
            let declared = &self.context.components[decl];
            if declared.home.scope != scope || !self.files.declarations.contains_key(&decl) {
                self.context.index.record(name.span, declared.name.span, None);
                return self.imported_component(decl, name);
            }
        }
        let overloads = self.context.scopes.own_functions(scope, name.text).to_vec();
        if !overloads.is_empty() {
            return self.imported_function(&overloads, name);
        }
        if let Some(builtin) = builtins::names().find(|builtin| *builtin == name.text) {
            let ty = builtins::function_type(builtin, &mut self.files.terms);
            return Some((Global::Builtin(builtin), ty));
        }
        let known = (self.local_names().chain(self.earlier.keys().copied()))
            .chain(builtins::names().map(|name| name as &str));
        let error = Finding::new(Problem::UnknownName, format!("`{name}` is not defined"))
            .at(name.span, "unknown name")
            .help("equations see each other only after `rec`, and a function can use only those above it")
            .suggest(name.text, known);
        self.context.report_unknown(scope, name.text, error);
        None
    }

    /// Checks something in another file, which may need the definitions too.
    fn elsewhere<T>(&mut self, check: impl FnOnce(&mut Context<'a>) -> T) -> T {
        let progress = (self.files.terms.depth, self.files.terms.steps);
        std::mem::swap(self.files, &mut self.lucid.files.borrow_mut());
        let checked = check(self.context);
        std::mem::swap(self.files, &mut self.lucid.files.borrow_mut());
        (self.files.terms.depth, self.files.terms.steps) = progress;
        checked
    }

    fn imported_component(&mut self, decl: DeclId, name: Name) -> Option<(Global, Term)> {
        let lucid = self.lucid;
        if let Some(index) = self.elsewhere(|context| lucid.definition(context, decl)) {
            let ty = self.files.types.get(&index).cloned();
            if ty.is_none() {
                self.context.report(circular(name.text, name.span));
            }
            return Some((Global::Lucid(index), ty?));
        }
        let id = self.elsewhere(|context| stream_component(context, decl, name, &[]))?;
        let class = &self.context.tree[id];
        let [param, result] = [&class.inputs, &class.outputs]
            .map(|ports| together(ports.iter().map(|port| &port.ty)));
        let is_node = class.clock.is_some() || class.kind != ComponentKind::Node;
        Some((Global::Component(id), Term::function(param, result, is_node)))
    }

    fn imported_function(
        &mut self,
        overloads: &[FunctionId],
        name: Name,
    ) -> Option<(Global, Term)> {
        if let [id] = *overloads
            && let function = &self.context.tree[id]
            && !function.params.iter().any(Type::has_variables)
        {
            let ty =
                Term::function(together(function.params.iter()), Term::of(&function.result), false);
            self.context.index.record(name.span, function.span, None);
            return Some((Global::Function(id), ty));
        }
        let error =
            Finding::new(Problem::CannotBeGeneric, format!("`{name}` is overloaded or generic"))
                .at(name.span, "its type cannot be inferred here")
                .help("call it from a function with one plain signature, and use that");
        self.context.report(error);
        None
    }
}
