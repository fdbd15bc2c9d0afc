//! Calls of functions and of built-ins.
//!
//! When an argument's type spans several overloads, the choice is left to tests at run time.

use super::{any_broken, builtins, overloads};
use crate::Dialect;
use crate::check::types::{erased, is_broken};
use crate::check::{Context, Expressions, ScopeId, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::{Expr, FunctionId, FunctionKind, Op};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

impl<'a> Expressions<'_, '_, 'a> {
    /// Everything callable by this name, the program's own first.
    pub fn overloads(&mut self, name: &str) -> Vec<FunctionId> {
        let scope = self.body.home.scope;
        [self.own_methods(name), self.context_mut().overloads(scope, name)].concat()
    }

    pub fn arguments(&mut self, args: &[ast::Argument<'a>]) -> Vec<Expr> {
        if let Some(name) = args.iter().find_map(|arg| arg.name) {
            let error = Finding::new(
                Problem::NamedArgument,
                "only the inputs of a component are given by name",
            )
            .at(name.span, "a named argument");
            self.report(error.help("a comparison is written `==`"));
        }
        args.iter().map(|arg| self.expr(arg.value)).collect()
    }

    pub fn apply(
        &mut self,
        callee: ast::Expr<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Expr {
        let collection = match *callee.kind {
            ExprKind::Field(whole, name) => match self.method_call(whole, name, args, span) {
                Some(call) => return call,
                None => self.expr(callee),
            },
            ExprKind::Name(text) => {
                match self.apply_name(Name { text, span: callee.span }, args, span) {
                    Ok(call) => return call,
                    Err(collection) => *collection,
                }
            }
            _ => self.expr(callee),
        };
        self.look_up(collection, args, span)
    }

    /// The call, or else the value that the name stands for, to look the arguments up in.
    fn apply_name(
        &mut self,
        name: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Result<Expr, Box<Expr>> {
        let overloads = self.overloads(name.text);
        let with_arity = |arity: usize| {
            overloads
                .iter()
                .map(|&id| &self.context().tree[id])
                .find(|f| f.params.len() == arity)
                .map(|f| f.library)
        };
        let function = with_arity(args.len());
        let constant = with_arity(0);
        let may_be_variable = function.is_none()
            || self.body.find(name.text).is_some()
            || self.is_collection_signal(name.text);
        if let Some(variable) = may_be_variable.then(|| self.variable_named(name)).flatten() {
            let collection = Type::union([
                Type::seq(Type::Any),
                Type::set(Type::Any),
                Type::map(Type::Any, Type::Any),
            ]);
            if function.is_none()
                || (variable.ty.is_subtype(&collection) && !variable.ty.is_never())
            {
                return Err(variable.into());
            }
        }
        if constant.is_some_and(|library| function.is_none_or(|other| other && !library)) {
            return Err(self.name(name).into());
        }
        if overloads.iter().any(|&id| self.context().tree[id].kind == FunctionKind::Procedure) {
            let error = Finding::new(
                Problem::ProcedureOnly,
                format!("the procedure `{name}` cannot be called here"),
            )
            .at(name.span, "here");
            return Ok(self.reject(error.help(format!(
                "only a procedure can call it, as `{name}(...);` or `x = {name}(...);`"
            ))));
        }
        if self.means_component(name.text, &overloads) {
            return Ok(self.component_call(name, args, span));
        }
        let args = self.arguments(args);
        Ok(match overloads.is_empty() {
            true => self.builtin(name, args, span),
            false => self.call(name, &overloads, args, span),
        })
    }

    /// Whether a call by this name makes an instance.
    pub fn means_component(&self, name: &str, overloads: &[FunctionId]) -> bool {
        let Context { scopes, tree, .. } = self.context();
        scopes.component(self.body.home.scope, name).is_some()
            && overloads.iter().all(|&id| tree[id].library)
    }

    pub fn call(
        &mut self,
        name: Name,
        overloads: &[FunctionId],
        args: Vec<Expr>,
        span: Span,
    ) -> Expr {
        self.call_with(name, overloads, args, span, &mut |_, _| Vec::new())
    }

    /// `signals` supplies the signals that a method of another component reads.
    pub fn call_with(
        &mut self,
        name: Name,
        overloads: &[FunctionId],
        mut args: Vec<Expr>,
        span: Span,
        signals: &mut dyn FnMut(&mut Self, FunctionId) -> Vec<Expr>,
    ) -> Expr {
        let candidates: Vec<FunctionId> = overloads
            .iter()
            .copied()
            .filter(|&id| self.context().tree[id].params.len() == args.len())
            .collect();
        if any_broken(&args)
            || candidates.iter().any(|&id| self.context().tree[id].params.iter().any(is_broken))
        {
            return stand_in(span).after(args);
        }
        if let [only] = candidates[..] {
            args = args
                .into_iter()
                .zip(&self.context().tree[only].params)
                .map(|(arg, param)| self.adapted(arg, param))
                .collect();
        }
        let Some(chosen) = overloads::choose(&self.context().tree, &candidates, &args) else {
            let error = overloads::none_fits(&self.context().tree, name, overloads, &args, span);
            self.report_unknown(name.text, error);
            return stand_in(span).after(args);
        };
        if let [only] = chosen[..] {
            let signals = signals(self, only);
            let (callee, args) = self.context_mut().tolerating_undefined(only, args);
            let call = overloads::direct_call(&self.context().tree, callee, args, signals, span);
            let definition = self.context().tree[only].span;
            // An operator has the place of the whole operation, and not one of its own.
            if name.span != span || call.args.is_empty() {
                self.record_use(name.span, definition, &call.ty);
            }
            return call;
        }
        self.sharing_all(args, |exprs, args| {
            let mut calls = chosen.iter().rev().map(|&id| {
                let accepted: Vec<Type> =
                    exprs.context().tree[id].params.iter().map(erased).collect();
                let doubtful =
                    args.iter().zip(&accepted).filter(|(arg, ty)| !arg.ty.is_subtype(ty));
                let tests = doubtful
                    .map(|(arg, ty)| Expr::test(Op::Test(ty.clone()), vec![arg.clone()], span));
                let narrowed = args
                    .iter()
                    .zip(&accepted)
                    .map(|(arg, ty)| arg.clone().cast(arg.ty.meet(ty)))
                    .collect();
                let signals = signals(exprs, id);
                (
                    tests.fold(Expr::constant(true.into(), span), Expr::and),
                    overloads::direct_call(&exprs.context().tree, id, narrowed, signals, span),
                )
            });
            let last = calls.next().map_or_else(|| stand_in(span), |(_, call)| call);
            calls.fold(last, |otherwise, (test, call)| Expr::choose(test, call, otherwise, span))
        })
    }

    /// A call of a name that no function has.
    pub fn builtin(&mut self, name: Name, mut args: Vec<Expr>, span: Span) -> Expr {
        let is_unified = self.body.home.dialect != Dialect::Cell;
        let in_prelude = self.body.home.scope == ScopeId::PRELUDE;
        match (name.text, args.as_slice(), &self.body.result) {
            ("_fail_", [cause], _) if in_prelude => {
                return Expr::fail(
                    cause.as_const().and_then(|v| v.as_text()).unwrap_or_default(),
                    span,
                );
            }
            ("_untag_", [value], _) => {
                let ty = builtins::payload_type(&value.ty);
                return Expr::new(Op::Primitive(Primitive::Untag), args, ty, span);
            }
            ("defined", [_], _) if is_unified => {
                let truth = |truth: bool| Expr::constant(truth.into(), span);
                let value = args.remove(0);
                let local = self.body.local(value.ty.clone());
                return truth(true)
                    .with(local, value)
                    .otherwise(truth(false), span)
                    .cast(Type::bool());
            }
            ("finite", [_], _) if is_unified => {
                let value = self
                    .fit(args.remove(0), &Type::Float, || "the argument of `finite`".to_owned());
                return self.sharing(value, |_, value| builtins::finite(value, span));
            }
            ("_neg_", [_], _) => {
                args.insert(0, Expr::constant(0.into(), span));
                return self.builtin(Name { text: "_sub_", ..name }, args, span);
            }
            (_, _, Some((_, result))) if in_prelude => {
                if let Some(op) = builtins::trusted(name.text) {
                    return Expr::new(op, args, result.clone(), span);
                }
            }
            _ => {}
        }
        let Some((op, params, result)) = builtins::typed(name.text) else {
            return self.unknown_name(name).after(args);
        };
        if params.len() != args.len() {
            self.report(
                Finding::new(
                    Problem::ArgumentCount,
                    format!("`{name}` takes {} arguments, not {}", params.len(), args.len()),
                )
                .at(span, "here"),
            );
            return stand_in(span).after(args);
        }
        let fit = |(arg, param): (Expr, &Type)| match arg.ty.is_subtype(param) {
            true => arg,
            false => self.fit(arg, param, || format!("an argument of `{name}`")),
        };
        Expr::new(op, args.into_iter().zip(&params).map(fit).collect(), result, span)
    }
}
