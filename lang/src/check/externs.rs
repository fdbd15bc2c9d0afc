//! Functions that a program declares and its host supplies.

use super::Checker;
use crate::Diagnostic;
use crate::dialects::cell::ast;
use crate::tree::{Expr, Extern, LocalId, Op};
use cellr_engine::ir::Service;
use cellr_engine::types::Type;

impl Checker<'_> {
    /// The host answers for the result being of the declared type.
    pub(super) fn extern_body(&mut self, ast: &ast::Function, params: &[Type]) -> Expr {
        let (name, span) = (ast.name.text, ast.name.span);
        let result = self.body.result.as_ref().map_or_else(Type::unit, |result| result.1.clone());
        if params.iter().chain([&result]).any(Type::has_variables) {
            let error = Diagnostic::error("an extern function cannot be generic");
            return self.reject(error.at(span, "has a type variable").help("use `Any`"));
        }
        let alike = |other: &Extern| {
            other.params.len() == params.len()
                && other.params.iter().zip(params).all(|(a, b)| a.is_equivalent(b))
                && other.result.is_equivalent(&result)
        };
        match self.tree.externs.iter().find(|other| *other.name == *name) {
            Some(other) if alike(other) => {}
            Some(other) => {
                let error = Diagnostic::error(format!("the extern `{name}` has two signatures"))
                    .at(span.max(other.span), "declared again here")
                    .at(span.min(other.span), "first declared here");
                return self.reject(error.help("a host supplies one function for each name"));
            }
            None => self.tree.externs.push(Extern {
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
