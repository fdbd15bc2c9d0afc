//! The type arguments of generic reactors, given or inferred.

use super::Syntax;
use super::reactor::generalised;
use crate::Diagnostic;
use crate::check::env::Access;
use crate::check::types::Variables;
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::{self, Argument, Name, TypeKind};
use crate::dialects::reactor::ast::{Member, Reactor};
use cellr_engine::types::Type;

/// Nested generic reactors could double the number of variants at each level.
const MOST_VARIANTS: usize = 256;

/// The inputs and then the parameters, each with its type as written.
fn settable<'a>(reactor: &Reactor<'a>) -> impl Iterator<Item = (Name<'a>, Option<ast::Type<'a>>)> {
    let inputs = reactor.members.iter().filter_map(|member| match member {
        Member::Port(port) if port.is_input => Some((port.name, port.ty)),
        _ => None,
    });
    inputs.chain(reactor.params.iter().map(|param| (param.name, param.ty)))
}

impl<'a> Checker<'a> {
    /// A type written in the component being checked, which may name its type parameters.
    pub(in crate::check) fn member_type(&mut self, home: Home, ty: ast::Type) -> Type {
        let (params, args) = self
            .building
            .as_ref()
            .map(|built| (built.type_params, built.type_args.clone()))
            .unwrap_or_default();
        let open = self.resolve_type(home.scope, ty, Variables::Only(params));
        let closed = open.substitute(&|var| {
            params
                .iter()
                .position(|param| param.text == var.name())
                .map(|index| args[index].clone())
        });
        self.within_size(closed, ty.span)
    }

    /// `given`, or else the types of the first arguments that are declared as just a type parameter.
    pub(super) fn type_arguments(
        &mut self,
        decl: usize,
        class: Name,
        given: Vec<Type>,
        args: &[Argument<'a>],
        home: Home,
    ) -> Option<Vec<Type>> {
        let of_arg = |checker: &mut Self, position: usize| {
            let value = args.get(position).filter(|arg| arg.name.is_none())?.value;
            Some(checker.formula(home, Access::Previous, |checker| checker.expr(value)).expr.ty)
        };
        if given.is_empty()
            && !args.is_empty()
            && let Some(types) = self.lucid_type_arguments(decl, of_arg)
        {
            return Some(types);
        }
        let params = self.components[decl].type_params();
        if params.is_empty() && !given.is_empty() && home.dialect == crate::Dialect::LinguaFranca {
            self.report(
                Diagnostic::warning(format!("`{class}` is not generic"))
                    .at(class.span, "its type arguments are ignored"),
            );
            return Some(Vec::new());
        }
        let types = match self.components[decl].syntax {
            Syntax::Reactor(reactor) if given.is_empty() => params
                .iter()
                .filter_map(|param| self.inferred(reactor, param.text, args, home))
                .collect(),
            _ => given,
        };
        if types.len() != params.len() {
            let names: Vec<&str> = params.iter().map(|param| param.text).collect();
            let error =
                Diagnostic::error(format!("`{class}` takes {} type arguments", params.len()))
                    .at(class.span, "used here");
            self.report(if names.is_empty() {
                error
            } else {
                error.help(format!(
                    "write `new {class}<{}>(...)` with a type for each",
                    names.join(", ")
                ))
            });
            return None;
        }
        let checked = &self.components[decl].checked;
        if checked.len() >= MOST_VARIANTS && checked.iter().all(|(known, _)| *known != types) {
            let message =
                format!("`{class}` is used with more than {MOST_VARIANTS} different types");
            self.report(Diagnostic::error(message).at(class.span, "one more here"));
            return None;
        }
        Some(types).filter(|types| !types.iter().any(Type::is_never))
    }

    fn inferred(
        &mut self,
        reactor: &Reactor<'a>,
        param: &str,
        args: &[Argument<'a>],
        home: Home,
    ) -> Option<Type> {
        let value = settable(reactor).enumerate().find_map(|(position, (name, ty))| {
            let named =
                args.iter().find(|arg| arg.name.is_some_and(|given| given.text == name.text));
            let arg = named.or(args.get(position).filter(|arg| arg.name.is_none()))?;
            matches!(ty?.kind, TypeKind::Named(written, []) if written.text == param)
                .then_some(arg.value)
        })?;
        Some(generalised(
            &self.formula(home, Access::Previous, |checker| checker.expr(value)).expr.ty,
        ))
    }
}
