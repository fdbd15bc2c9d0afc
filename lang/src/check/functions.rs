//! The signatures and bodies of functions.

use super::env::{Access, Subject};
use super::scope::ScopeId;
use super::types::{Variables, erased};
use super::{Checker, Home, stand_in};
use crate::Diagnostic;
use crate::dialects::cell::ast::{self, Body};
use crate::tree::{Expr, Function, FunctionId, FunctionKind, LocalId, Op};
use cellr_engine::types::Type;

pub struct FunctionDecl<'a> {
    pub home: Home,
    pub ast: &'a ast::Function<'a>,
    resolved: bool,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_function(
        &mut self,
        home: Home,
        ast: &'a ast::Function<'a>,
    ) -> FunctionId {
        let kind = match ast.owner {
            Some(_) => FunctionKind::Method,
            None if ast.name.is_capitalised() => FunctionKind::Procedure,
            None => FunctionKind::Plain,
        };
        let (name, span, library) =
            (ast.name.text.into(), ast.name.span, home.scope == ScopeId::PRELUDE);
        let id = self.add_function(Function { name, kind, library, span, ..Function::default() });
        self.functions.insert(id, FunctionDecl { home, ast, resolved: false });
        id
    }

    pub(super) fn add_function(&mut self, function: Function) -> FunctionId {
        self.tree.functions.push(function);
        FunctionId::new(self.tree.functions.len() - 1)
    }

    /// Resolves the function's signature. So only what a program uses of the prelude is checked.
    pub(super) fn resolve_signature(&mut self, id: FunctionId) {
        let Some(FunctionDecl { home, ast, resolved: resolved @ false }) =
            self.functions.get_mut(&id)
        else {
            return;
        };
        let (home, ast) = (*home, *ast);
        *resolved = true;
        let kind = self.tree[id].kind;
        let mut resolve = |ty: ast::Type| {
            let handle = if kind == FunctionKind::Procedure {
                self.handle_type(home.scope, ty)
            } else {
                None
            };
            handle.unwrap_or_else(|| self.resolve_type(home.scope, ty, Variables::Any))
        };
        let (params, result) =
            (ast.params.iter().map(|param| resolve(param.ty)).collect(), ast.result.map(resolve));
        let function = &mut self.tree.functions[id.index()];
        (function.params, function.result) = (params, result.unwrap_or_else(Type::unit));
        if kind != FunctionKind::Method {
            self.unchecked.push(id);
        }
    }

    pub(super) fn check_signatures(&mut self) {
        let own = self.scopes.iter().skip(1).flat_map(|scope| scope.functions.values().cloned());
        for overloads in own.collect::<Vec<_>>() {
            self.check_overloads(&overloads);
        }
    }

    /// No call may fit two overloads, short of an empty collection, which takes the first.
    pub(super) fn check_overloads(&mut self, overloads: &[FunctionId]) {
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
                let error = Diagnostic::error(format!(
                    "`{}` is defined twice for the same arguments",
                    this.name
                ));
                let error =
                    error.at(this.span, "defined again here").at(other.span, "first defined here");
                self.report(error.help("overloads must differ in their number of arguments, or take no value in common"));
            }
        }
    }

    pub(super) fn check_function(&mut self, id: FunctionId) {
        let FunctionDecl { home, ast, .. } = self.functions[&id];
        self.check_body(id, home, Access::Current, ast);
    }

    pub(super) fn check_body(
        &mut self,
        id: FunctionId,
        home: Home,
        access: Access,
        ast: &ast::Function<'a>,
    ) {
        let Function { params, result, kind, .. } = self.tree[id].clone();
        self.are_distinct("the parameter", ast.params.iter().filter_map(|param| param.name));
        self.tree.functions[id.index()].body = self.formula(home, access, |checker| {
            let body = &mut checker.body;
            (body.result, body.in_procedure) =
                (Some((ast.name.text, result.clone())), kind == FunctionKind::Procedure);
            for (param, ty) in ast.params.iter().zip(&params) {
                let local = body.local(ty.clone());
                body.env.types.insert(Subject::Local(local), ty.clone());
                body.variables.extend(param.name.map(|name| (name.text, local)));
            }
            checker.function_body(ast, &params)
        });
    }

    fn function_body(&mut self, ast: &ast::Function<'a>, params: &[Type]) -> Expr {
        let span = ast.name.span;
        match ast.body {
            Body::Extern => self.extern_body(ast, params),
            Body::Expr(value) => {
                let value = self.expr(value);
                self.fit_result(value)
            }
            Body::Cases(cases) => {
                let count = cases[0].patterns.len().min(params.len());
                let subjects = params[..count]
                    .iter()
                    .zip(0..)
                    .map(|(ty, index)| Expr::local(LocalId(index), ty.clone(), span));
                self.cases(subjects.collect(), cases, span, Self::fit_result)
            }
            Body::Block(statements) => {
                let block = self.statements(statements);
                if ast.result.is_none() {
                    return block;
                }
                if !self.body.env.unreachable {
                    let error =
                        Diagnostic::error(format!("`{}` can end without a result", ast.name))
                            .at(span, "in this function");
                    self.report(error.help("end it with `return` or `fail`"));
                }
                Expr::new(Op::Sequence, vec![block, stand_in(span)], Type::never(), span)
            }
        }
    }

    pub(super) fn fit_result(&mut self, value: Expr) -> Expr {
        let Some((name, ty)) = self.body.result.clone() else { return value };
        self.fit(value, &ty, || format!("the result of `{name}`"))
    }
}
