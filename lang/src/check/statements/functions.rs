//! The bodies of functions, methods and externs.

use super::Statements;
use crate::check::{Access, Body, Expressions, Home, Surroundings, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast;
use crate::tree::{Expr, Extern, Function, FunctionId, FunctionKind, LocalId, Op};
use cellr_engine::ir::Service;
use cellr_engine::types::Type;

/// Checks the body of a declared function, or of an automaton's method.
pub fn check_function<'c, 'a: 'c>(around: &mut dyn Surroundings<'c, 'a>, id: FunctionId) {
    let (home, ast) = around.context().functions.syntax(id);
    check_body(around, id, home, Access::Current, ast);
}

/// Checks the body of a reactor's method, whose signature is in the tree.
pub fn check_method<'c, 'a: 'c>(
    around: &mut dyn Surroundings<'c, 'a>,
    id: FunctionId,
    home: Home,
    ast: &ast::Function<'a>,
) {
    check_body(around, id, home, Access::Method, ast);
}

fn check_body<'c, 'a: 'c>(
    around: &mut dyn Surroundings<'c, 'a>,
    id: FunctionId,
    home: Home,
    access: Access,
    ast: &ast::Function<'a>,
) {
    let context = around.context_mut();
    let Function { params, result, kind, .. } = context.tree[id].clone();
    context
        .diagnostics
        .are_distinct("the parameter", ast.params.iter().filter_map(|param| param.name));
    let mut body = Body::new(home, access).returning(ast.name.text, result);
    body.in_procedure = kind == FunctionKind::Procedure;
    for (param, ty) in ast.params.iter().zip(&params) {
        body.parameter(param.name, ty.clone());
    }
    let expr =
        Statements::new(&mut Expressions::new(around, &mut body)).function_body(ast, &params);
    around.context_mut().tree.functions[id.index()].body = body.into_formula(expr);
}

pub fn fit_result(exprs: &mut Expressions, value: Expr) -> Expr {
    let Some((name, ty)) = exprs.body.result.clone() else { return value };
    exprs.fit(value, &ty, || format!("the result of `{name}`"))
}

impl<'a> Statements<'_, '_, '_, 'a> {
    fn function_body(&mut self, ast: &ast::Function<'a>, params: &[Type]) -> Expr {
        let span = ast.name.span;
        match ast.body {
            ast::Body::Extern => self.extern_body(ast, params),
            ast::Body::Expr(value) => {
                let value = self.exprs.expr(value);
                fit_result(self.exprs, value)
            }
            ast::Body::Cases(cases) => {
                let count = cases[0].patterns.len().min(params.len());
                let subjects = params[..count]
                    .iter()
                    .zip(0..)
                    .map(|(ty, index)| Expr::local(LocalId(index), ty.clone(), span));
                self.exprs.cases(subjects.collect(), cases, span, fit_result)
            }
            ast::Body::Block(statements) => {
                let block = self.block(statements);
                if ast.result.is_none() {
                    return block;
                }
                if !self.exprs.body.env.unreachable {
                    let error = Finding::new(
                        Problem::MissingReturn,
                        format!("`{}` can end without a result", ast.name),
                    )
                    .at(span, "in this function");
                    self.exprs.report(error.help("end it with `return` or `fail`"));
                }
                Expr::new(Op::Sequence, vec![block, stand_in(span)], Type::never(), span)
            }
        }
    }

    /// The host answers for the result being of the declared type.
    pub fn extern_body(&mut self, ast: &ast::Function, params: &[Type]) -> Expr {
        let ast::Name { text: name, span } = ast.name;
        let result =
            self.exprs.body.result.as_ref().map_or_else(Type::unit, |result| result.1.clone());
        if params.iter().chain([&result]).any(Type::has_variables) {
            let error =
                Finding::new(Problem::CannotBeGeneric, "an extern function cannot be generic");
            return self.exprs.reject(error.at(span, "has a type variable").help("use `Any`"));
        }
        let alike = |other: &Extern| {
            other.params.len() == params.len()
                && other.params.iter().zip(params).all(|(a, b)| a.is_equivalent(b))
                && other.result.is_equivalent(&result)
        };
        match self.exprs.context().tree.externs.iter().find(|other| *other.name == *name) {
            Some(other) if alike(other) => {}
            Some(other) => {
                let error = Finding::new(
                    Problem::DefinedTwice,
                    format!("the extern `{name}` has two signatures"),
                )
                .at(span.max(other.span), "declared again here")
                .at(span.min(other.span), "first declared here");
                return self.exprs.reject(error.help("a host supplies one function for each name"));
            }
            None => self.exprs.context_mut().tree.externs.push(Extern {
                name: name.into(),
                params: params.to_vec(),
                result: result.clone(),
                span,
            }),
        }
        let args =
            params.iter().zip(0..).map(|(ty, index)| Expr::local(LocalId(index), ty.clone(), span));
        Expr::new(Op::Service(Service::Extern(name.into())), args.collect(), result, span)
    }
}
