//! Calls: choosing among overloads, and finding what type variables stand for.
//!
//! When an argument's type spans several overloads, the choice is left to tests at run time.

use super::{any_broken, with_grouping_help};
use crate::Diagnostic;
use crate::check::types::{bounded, described, entry_types, erased, is_broken, item_type};
use crate::check::{Checker, stand_in};
use crate::dialects::cell::ast::{self, ExprKind, Name};
use crate::tree::{Expr, Function, FunctionId, FunctionKind, Op};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Symbol;

type Bindings = Vec<(Symbol, Type)>;

/// Records what the variables in `param` must include for it to cover `arg`.
fn infer(param: &Type, arg: &Type, bindings: &mut Bindings, depth: u32) {
    if !param.has_variables() || depth == 0 {
        return;
    }
    let mut inner = |param: &Type, arg: &Type| infer(param, arg, bindings, depth - 1);
    if let (Type::Recursive(wanted), Type::Recursive(found)) = (param, arg)
        && wanted.index == found.index
    {
        return wanted.args.iter().zip(&found.args).for_each(|(param, arg)| inner(param, arg));
    }
    if let Type::Var(var) = param {
        match bindings.iter_mut().find(|binding| binding.0 == *var) {
            Some(binding) => binding.1 = binding.1.or(arg),
            None => bindings.push((*var, arg.clone())),
        }
        return;
    }
    let mut options = param.cases();
    // A bare variable takes only what nothing else in the union does.
    options.sort_by_key(|option| (option.has_variables(), matches!(option, Type::Var(_))));
    for case in arg.cases() {
        let Some(option) = options.iter().find(|option| case.is_subtype(&erased(option))) else {
            continue;
        };
        match (option, &case) {
            (Type::Var(_), _) => inner(option, &case),
            (Type::Tagged(_, p), Type::Tagged(_, a)) | (Type::Set(p, _), Type::Set(a, _)) => {
                inner(p, a)
            }
            (Type::Tuple(ps), Type::Tuple(items)) => {
                ps.iter().zip(items.iter()).for_each(|(p, a)| inner(p, a))
            }
            (Type::Seq(p, _), _) => item_type(&case).iter().for_each(|a| inner(p, a)),
            (Type::Map(k, v, _), _) => entry_types(&case).iter().for_each(|(key, value)| {
                inner(k, key);
                inner(v, value);
            }),
            (Type::Record(ps), Type::Record(fields)) => {
                for (p, a) in
                    ps.iter().filter_map(|p| Some((p, fields.iter().find(|a| a.name == p.name)?)))
                {
                    inner(&p.ty, &a.ty);
                }
            }
            _ => {}
        }
    }
}

fn signature(function: &Function) -> String {
    format!(
        "{}({})",
        function.name,
        function.params.iter().map(Type::to_string).collect::<Vec<_>>().join(", ")
    )
}

fn accepted(function: &Function) -> Type {
    Type::tuple(function.params.iter().map(erased))
}

impl<'a> Checker<'a> {
    /// Everything callable by this name, the program's own first.
    pub(in crate::check) fn overloads(&mut self, name: &str) -> Vec<FunctionId> {
        let global = self
            .visible(self.body.home.scope)
            .filter_map(|scope| scope.functions.get(name))
            .flatten();
        let overloads: Vec<FunctionId> =
            self.own_methods(name).into_iter().chain(global.copied()).collect();
        overloads.iter().for_each(|&id| self.resolve_signature(id));
        overloads
    }

    pub(in crate::check) fn arguments(&mut self, args: &[ast::Argument<'a>]) -> Vec<Expr> {
        if let Some(name) = args.iter().find_map(|arg| arg.name) {
            let error = Diagnostic::error("only the inputs of a component are given by name")
                .at(name.span, "a named argument");
            self.report(error.help("a comparison is written `==`"));
        }
        args.iter().map(|arg| self.expr(arg.value)).collect()
    }

    pub(super) fn apply(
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
                .map(|&id| &self.tree[id])
                .find(|f| f.params.len() == arity)
                .map(|f| f.library)
        };
        let (function, constant) = (with_arity(args.len()), with_arity(0));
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
        if overloads.iter().any(|&id| self.tree[id].kind == FunctionKind::Procedure) {
            let error = Diagnostic::error(format!("the procedure `{name}` cannot be called here"))
                .at(name.span, "here");
            return Ok(self.reject(error.help(format!(
                "only a procedure can call it, as `{name}(...);` or `x = {name}(...);`"
            ))));
        }
        if overloads.iter().all(|&id| self.tree[id].library)
            && self.lookup_component(self.body.home.scope, name.text).is_some()
        {
            return Ok(self.component_in_expression(name, args, span));
        }
        let args = self.arguments(args);
        Ok(match overloads.is_empty() {
            true => self.builtin(name, args, span),
            false => self.call(name, &overloads, args, span),
        })
    }

    pub(in crate::check) fn call(
        &mut self,
        name: Name,
        overloads: &[FunctionId],
        args: Vec<Expr>,
        span: Span,
    ) -> Expr {
        self.call_with(name, overloads, args, span, &mut |_, _| Vec::new())
    }

    /// `signals` supplies the signals that a method of another component reads.
    pub(in crate::check) fn call_with(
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
            .filter(|&id| self.tree[id].params.len() == args.len())
            .collect();
        if any_broken(&args)
            || candidates.iter().any(|&id| self.tree[id].params.iter().any(is_broken))
        {
            return stand_in(span).after(args);
        }
        if let [only] = candidates[..] {
            args = args
                .into_iter()
                .zip(&self.tree[only].params)
                .map(|(arg, param)| self.adapted(arg, param))
                .collect();
        }
        let Some(chosen) = self.choose(&candidates, &args) else {
            return self.no_overload(name, overloads, args, span);
        };
        if let [only] = chosen[..] {
            let signals = signals(self, only);
            return self.direct_call(only, args, signals, span);
        }
        self.sharing_all(args, |checker, args| {
            let mut calls = chosen.iter().rev().map(|&id| {
                let accepted: Vec<Type> = checker.tree[id].params.iter().map(erased).collect();
                let doubtful =
                    args.iter().zip(&accepted).filter(|(arg, ty)| !arg.ty.is_subtype(ty));
                let tests = doubtful
                    .map(|(arg, ty)| Expr::test(Op::Test(ty.clone()), vec![arg.clone()], span));
                let narrowed = args
                    .iter()
                    .zip(&accepted)
                    .map(|(arg, ty)| arg.clone().cast(arg.ty.meet(ty)))
                    .collect();
                let signals = signals(checker, id);
                (
                    tests.fold(Expr::constant(true.into(), span), Expr::and),
                    checker.direct_call(id, narrowed, signals, span),
                )
            });
            let last = calls.next().map_or_else(|| stand_in(span), |(_, call)| call);
            calls.fold(last, |otherwise, (test, call)| Expr::choose(test, call, otherwise, span))
        })
    }

    /// The overloads to try in order, if together they take every value of the arguments.
    fn choose(&self, candidates: &[FunctionId], args: &[Expr]) -> Option<Vec<FunctionId>> {
        let given = Type::tuple(args.iter().map(|arg| arg.ty.clone()));
        let empties = Type::unit().or(&Type::set(Type::never()));
        let covers = |id: &FunctionId| given.is_subtype(&accepted(&self.tree[*id]));
        // An overload that only an empty collection would reach is not worth a test.
        let reached = |id: &FunctionId| {
            let common = args
                .iter()
                .zip(&self.tree[*id].params)
                .map(|(arg, param)| erased(&arg.ty).meet(&erased(param)));
            common.into_iter().all(|common| !common.is_subtype(&empties))
        };
        let (library, own): (Vec<FunctionId>, Vec<FunctionId>) =
            candidates.iter().partition(|&&id| self.tree[id].library);
        if let Some(&id) = own.iter().find(|id| covers(id)) {
            return Some(vec![id]);
        }
        let together = |chosen: &[FunctionId]| {
            given.is_subtype(&Type::Union(
                chosen.iter().map(|&id| accepted(&self.tree[id])).collect(),
            ))
        };
        let overlapping = |id: &FunctionId| given.overlaps(&accepted(&self.tree[*id]));
        let all_own: Vec<FunctionId> = own.iter().copied().filter(overlapping).collect();
        if together(&all_own) {
            return Some(all_own);
        }
        let chosen: Vec<FunctionId> = match library.iter().copied().find(covers) {
            Some(id) => own.into_iter().filter(reached).chain([id]).collect(),
            None => all_own.into_iter().chain(library.into_iter().filter(overlapping)).collect(),
        };
        together(&chosen).then_some(chosen)
    }

    fn direct_call(
        &mut self,
        id: FunctionId,
        mut args: Vec<Expr>,
        signals: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let function = &self.tree[id];
        let mut bindings = Bindings::new();
        function
            .params
            .iter()
            .zip(&args)
            .for_each(|(param, arg)| infer(param, &arg.ty, &mut bindings, 12));
        // A variable that no argument mentions, as in `value(nothing)`, stands for no values.
        function.params.iter().chain([&function.result]).for_each(|ty| {
            variables(ty, &mut |var| {
                bindings.extend(bindings.iter().all(|b| b.0 != var).then(|| (var, Type::never())))
            });
        });
        let substituted = |ty: &Type, bindings: &Bindings| {
            ty.substitute(&|var| bindings.iter().find(|b| b.0 == var).map(|b| b.1.clone()))
        };
        if !function.params.iter().zip(&args).all(|(param, arg)| {
            !param.has_variables() || arg.ty.is_subtype(&substituted(param, &bindings))
        }) {
            bindings.iter_mut().for_each(|binding| binding.1 = Type::Any);
        }
        let ty = bounded(substituted(&function.result, &bindings));
        args.extend(signals);
        Expr::new(Op::Call(id, bindings), args, ty, span)
    }

    fn no_overload(
        &mut self,
        name: Name,
        overloads: &[FunctionId],
        args: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let functions: Vec<&Function> = overloads.iter().map(|&id| &self.tree[id]).collect();
        let found: Vec<String> = args.iter().map(|arg| described(&arg.ty)).collect();
        let operator = name.text.trim_matches('_');
        let mut error = match operator.starts_with(char::is_alphabetic) {
            true => {
                let known: Vec<String> =
                    functions.iter().take(6).map(|function| signature(function)).collect();
                Diagnostic::error(format!("`{name}` cannot take ({})", found.join(", ")))
                    .help(format!("there is {}", known.join(", and ")))
            }
            false => Diagnostic::error(format!(
                "`{}` cannot be applied to {}",
                operator.replace('_', ""),
                found.join(" and ")
            )),
        };
        let same_arity = functions.iter().filter(|function| function.params.len() == args.len());
        let fits = |index: usize, arg: &Expr| {
            same_arity.clone().any(|function| arg.ty.is_subtype(&erased(&function.params[index])))
        };
        let culprits: Vec<(&Expr, String)> = args
            .iter()
            .zip(found)
            .enumerate()
            .filter(|(i, (arg, _))| !fits(*i, arg))
            .map(|(_, pair)| pair)
            .collect();
        if culprits.is_empty() || same_arity.count() == 0 {
            error = error.at(span, "here");
        } else {
            error = culprits
                .into_iter()
                .fold(error, |error, (arg, ty)| error.at(arg.span, format!("this is {ty}")));
        }
        self.report_unknown(self.body.home.scope, name.text, with_grouping_help(error, &args));
        stand_in(span).after(args)
    }
}

fn variables(ty: &Type, visit: &mut impl FnMut(Symbol)) {
    match ty {
        Type::Var(var) => visit(*var),
        _ => ty.parts().into_iter().for_each(|part| variables(part, visit)),
    }
}
