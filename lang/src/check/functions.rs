//! The signatures of functions. They are resolved when they are first needed, so that only what a
//! program uses of the prelude is checked.

use super::types::{Variables, erased};
use super::{Context, Home, ScopeId, Written};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast;
use crate::tree::{Expr, Function, FunctionId, FunctionKind};
use cellr_engine::types::Type;
use cellr_engine::value::{Symbol, Value};
use rustc_hash::{FxHashMap, FxHashSet};

const UNDEFINED_ARGUMENT: &str = "undefined_argument";

#[derive(Default)]
pub struct Functions<'a> {
    /// Those that were written as functions.
    written: FxHashMap<FunctionId, Written<'a, ast::Function<'a>>>,
    resolved: FxHashSet<FunctionId>,
    /// Those that have a signature and whose body is still to be checked.
    unchecked: Vec<FunctionId>,
}

impl<'a> Functions<'a> {
    pub fn syntax(&self, id: FunctionId) -> Written<'a, ast::Function<'a>> {
        self.written[&id]
    }

    pub fn next_unchecked(&mut self) -> Option<FunctionId> {
        self.unchecked.pop()
    }
}

impl<'a> Context<'a> {
    pub fn declare_function(&mut self, home: Home, ast: &'a ast::Function<'a>) -> FunctionId {
        let kind = match ast.owner {
            Some(_) => FunctionKind::Method,
            None if ast.name.is_capitalised() && !ast.is_constant => FunctionKind::Procedure,
            None => FunctionKind::Plain,
        };
        let id = self.tree.add_function(Function {
            name: ast.name.text.into(),
            kind,
            library: home.scope == ScopeId::PRELUDE,
            span: ast.name.span,
            ..Function::default()
        });
        self.functions.written.insert(id, (home, ast));
        id
    }

    pub fn resolve_signature(&mut self, id: FunctionId) {
        let Some(&(home, ast)) = self.functions.written.get(&id) else { return };
        if !self.functions.resolved.insert(id) {
            return;
        }
        let kind = self.tree[id].kind;
        let mut resolve = |ty: ast::Type| {
            let handle =
                (kind == FunctionKind::Procedure).then(|| self.handle_type(home.scope, ty));
            handle.flatten().unwrap_or_else(|| self.types().resolve(home.scope, ty, Variables::Any))
        };
        let params = ast.params.iter().map(|param| resolve(param.ty)).collect();
        let result = ast.result.map_or_else(Type::unit, resolve);
        let function = &mut self.tree.functions[id.index()];
        function.params = params;
        function.result = result;
        if kind != FunctionKind::Method {
            self.functions.unchecked.push(id);
        }
    }

    /// The functions that code in `scope` can call by this name, the program's own first.
    pub fn overloads(&mut self, scope: ScopeId, name: &str) -> Vec<FunctionId> {
        let overloads: Vec<FunctionId> = self.scopes.functions(scope, name).collect();
        overloads.iter().for_each(|&id| self.resolve_signature(id));
        overloads
    }

    /// The function to call, and its arguments.
    ///
    /// A call is undefined if an argument is, which would keep a voter from outvoting it. So a
    /// parameter whose type lists [`UNDEFINED_ARGUMENT`] gets that symbol instead. A function that
    /// only hands its parameters to such a one counts as that one.
    pub fn tolerating_undefined(
        &mut self,
        function: FunctionId,
        args: Vec<Expr>,
    ) -> (FunctionId, Vec<Expr>) {
        let symbol = Symbol::new(UNDEFINED_ARGUMENT);
        let is_tolerant = |param: &Type| param.cases().contains(&Type::Symbol(symbol));
        let callee = self.forwarded_to(function).unwrap_or(function);
        let Function { params, result, .. } = &self.tree[callee];
        let fits = args.iter().zip(params).all(|(arg, param)| arg.ty.is_subtype(param));
        let stands_in = callee == function || (fits && *result == self.tree[function].result);
        if !stands_in || !params.iter().any(is_tolerant) {
            return (function, args);
        }
        let passed = |(arg, param): (Expr, &Type)| {
            let span = arg.span;
            if is_tolerant(param) {
                arg.otherwise(Expr::constant(Value::Symbol(symbol), span), span)
            } else {
                arg
            }
        };
        (callee, args.into_iter().zip(params).map(passed).collect())
    }

    /// `g`, if the function is `f(a, b) = g(a, b)` in a file of the program.
    fn forwarded_to(&mut self, function: FunctionId) -> Option<FunctionId> {
        let &(home, written) =
            self.functions.written.get(&function).filter(|_| !self.tree[function].library)?;
        let ast::Body::Expr(body) = written.body else { return None };
        let ast::ExprKind::Apply(callee, args) = *body.kind else { return None };
        let own = written.params.iter().map(|param| param.name.map(|name| name.text));
        let passes_all = own.clone().all(|name| name.is_some())
            && own.clone().eq(args.iter().map(|arg| arg.value.as_name()));
        let callee = callee
            .as_name()
            .filter(|&name| passes_all && own.clone().all(|own| own != Some(name)))?;
        let [only] = self.overloads(home.scope, callee)[..] else { return None };
        (self.tree[only].params.len() == args.len()).then_some(only)
    }

    /// Checks the signatures of all functions but the prelude's.
    pub fn check_signatures(&mut self) {
        let own = self.scopes.ids().skip(1).flat_map(|scope| self.scopes.all_functions(scope));
        for overloads in own.map(|(_, overloads)| overloads.to_vec()).collect::<Vec<_>>() {
            self.check_overloads(&overloads);
        }
    }

    /// No call may fit two overloads, short of an empty collection, which takes the first.
    pub fn check_overloads(&mut self, overloads: &[FunctionId]) {
        let empties = Type::unit().or(&Type::set(Type::never()));
        let clash = |a: &Type, b: &Type| {
            a.is_equivalent(b) || !erased(a).meet(&erased(b)).is_subtype(&empties)
        };
        for (position, &id) in overloads.iter().enumerate() {
            self.resolve_signature(id);
            let this = &self.tree[id];
            let same_calls = |other: &&Function| {
                other.params.len() == this.params.len()
                    && other.params.iter().zip(&this.params).all(|(a, b)| clash(a, b))
            };
            if let Some(other) =
                overloads[..position].iter().map(|&other| &self.tree[other]).find(same_calls)
            {
                let error = Finding::new(
                    Problem::DefinedTwice,
                    format!("`{}` is defined twice for the same arguments", this.name),
                );
                let error =
                    error.at(this.span, "defined again here").at(other.span, "first defined here");
                self.report(error.help("overloads must differ in their number of arguments, or take no value in common"));
            }
        }
    }
}
