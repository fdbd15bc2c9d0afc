//! Choosing among overloads, and finding what type variables stand for.

use super::with_grouping_help;
use crate::check::types::{bounded, described, entry_types, erased, item_type};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::tree::{Expr, Function, FunctionId, Op, Tree};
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

/// The overloads to try in order, if together they take every value of the arguments.
pub fn choose(tree: &Tree, candidates: &[FunctionId], args: &[Expr]) -> Option<Vec<FunctionId>> {
    let given = Type::tuple(args.iter().map(|arg| arg.ty.clone()));
    let empties = Type::unit().or(&Type::set(Type::never()));
    let covers = |id: &FunctionId| given.is_subtype(&accepted(&tree[*id]));
    // An overload that only an empty collection would reach is not worth a test.
    let reached = |id: &FunctionId| {
        let common = args
            .iter()
            .zip(&tree[*id].params)
            .map(|(arg, param)| erased(&arg.ty).meet(&erased(param)));
        common.into_iter().all(|common| !common.is_subtype(&empties))
    };
    let (library, own): (Vec<FunctionId>, Vec<FunctionId>) =
        candidates.iter().partition(|&&id| tree[id].library);
    if let Some(&id) = own.iter().find(|id| covers(id)) {
        return Some(vec![id]);
    }
    let together = |chosen: &[FunctionId]| {
        given.is_subtype(&Type::Union(chosen.iter().map(|&id| accepted(&tree[id])).collect()))
    };
    let overlapping = |id: &FunctionId| given.overlaps(&accepted(&tree[*id]));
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

pub fn direct_call(
    tree: &Tree,
    id: FunctionId,
    mut args: Vec<Expr>,
    signals: Vec<Expr>,
    span: Span,
) -> Expr {
    let function = &tree[id];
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

pub fn none_fits(
    tree: &Tree,
    name: Name,
    overloads: &[FunctionId],
    args: &[Expr],
    span: Span,
) -> Finding {
    let functions: Vec<&Function> = overloads.iter().map(|&id| &tree[id]).collect();
    let found: Vec<String> = args.iter().map(|arg| described(&arg.ty)).collect();
    let operator = name.text.trim_matches('_');
    let mut error = match operator.starts_with(char::is_alphabetic) {
        true => {
            let known: Vec<String> =
                functions.iter().take(6).map(|function| signature(function)).collect();
            Finding::new(
                Problem::NoMatchingOverload,
                format!("`{name}` cannot take ({})", found.join(", ")),
            )
            .help(format!("there is {}", known.join(", and ")))
        }
        false => Finding::new(
            Problem::NoMatchingOverload,
            format!("`{}` cannot be applied to {}", operator.replace('_', ""), found.join(" and ")),
        ),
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
    with_grouping_help(error, args)
}

fn variables(ty: &Type, visit: &mut impl FnMut(Symbol)) {
    match ty {
        Type::Var(var) => visit(*var),
        _ => ty.parts().into_iter().for_each(|part| variables(part, visit)),
    }
}
