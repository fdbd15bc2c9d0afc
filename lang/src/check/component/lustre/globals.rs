//! Types and constants, which may be declared in any order.

use super::{Lustre, unbounded};
use crate::Diagnostic;
use crate::check::component::streams::scalars::literal;
use crate::check::component::{Building, Progress};
use crate::check::env::Body;
use crate::check::scope::defined_twice;
use crate::check::{Checker, Home, ScopeId, stand_in};
use crate::dialects::lustre::ast::{self, Item, Name};
use crate::tree::{Expr, Function, FunctionId, Op};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::{Field, Type};
use cellr_engine::value::{Symbol, Value};
use indexmap::IndexMap;

/// The most parts that a type may have, those of its parts included.
pub const LARGEST_TYPE: usize = 1 << 16;
/// How deep arrays, tuples and records may nest. Each level walks over all those inside it.
const DEEPEST_TYPE: usize = 64;
/// Comparing two enumerations compares each value with each.
const LARGEST_ENUM: usize = 1000;

fn is_deeper_than(ty: &Type, depth: usize) -> bool {
    let within = |part: &Type| depth == 0 || is_deeper_than(part, depth - 1);
    match ty {
        Type::Tuple(items) => items.iter().any(within),
        Type::Record(fields) => fields.iter().any(|field| within(&field.ty)),
        _ => false,
    }
}

/// Why a value of this type cannot be had.
pub fn excess(ty: &Type, span: Span) -> Option<Diagnostic> {
    let message = if ty.is_larger_than(2 * LARGEST_TYPE) {
        "this has too many parts".to_owned()
    } else if is_deeper_than(ty, DEEPEST_TYPE) {
        format!("arrays, tuples and records are nested more than {DEEPEST_TYPE} deep")
    } else {
        return None;
    };
    Some(Diagnostic::error(message).at(span, "here"))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Types,
    Values,
}

struct Global<'a> {
    name: Name<'a>,
    home: Home,
    /// For a value of an enumeration, the declaration of that.
    item: &'a Item<'a>,
    /// A type is the type of the expression.
    progress: Progress<Expr>,
}

#[derive(Default)]
pub struct Globals<'a>(IndexMap<(ScopeId, Space, &'a str), Global<'a>>);

impl<'a> Globals<'a> {
    pub(super) fn names(&self, scope: ScopeId, space: Space) -> impl Iterator<Item = &'a str> {
        self.0.keys().filter(move |key| (key.0, key.1) == (scope, space)).map(|key| key.2)
    }

    /// The values of an enumeration, in the order of its declaration.
    pub(super) fn values_of(&self, scope: ScopeId, ty: &Type) -> Vec<Value> {
        if ty.is_subtype(&Type::bool()) {
            return vec![true.into(), false.into()];
        }
        let mut values: Vec<Value> = ty.cases().iter().filter_map(Type::sole_value).collect();
        values.sort_by_cached_key(|value| {
            self.0.get_index_of(&(scope, Space::Values, value.as_symbol()?.name()))
        });
        values
    }
}

impl<'a> Checker<'a> {
    pub(in crate::check) fn declare_lustre_global(&mut self, home: Home, item: &'a Item<'a>) {
        let names: Vec<(Space, Name)> = match *item {
            Item::Type(name, ast::Type::Enum(values)) => values
                .iter()
                .map(|&value| (Space::Values, value))
                .chain([(Space::Types, name)])
                .collect(),
            Item::Type(name, _) => vec![(Space::Types, name)],
            Item::Constant(name, ..) => vec![(Space::Values, name)],
            Item::Node(_) => Vec::new(),
        };
        for (space, name) in names {
            let first = self
                .lustre
                .0
                .entry((home.scope, space, name.text))
                .or_insert(Global { name, home, item, progress: Progress::Waiting })
                .name;
            self.diagnostics
                .extend((first.span != name.span).then(|| defined_twice("the name", name, first)));
        }
    }

    pub(in crate::check) fn check_lustre_globals(&mut self) {
        for index in 0..self.lustre.0.len() {
            self.lustre_global(index);
        }
    }

    pub(super) fn find_lustre_global(&mut self, space: Space, name: &'a str) -> Option<Expr> {
        let index = self.lustre.0.get_index_of(&(self.body.home.scope, space, name))?;
        Some(self.lustre_global(index))
    }

    fn lustre_global(&mut self, index: usize) -> Expr {
        let Global { name, home, item, ref progress } = self.lustre.0[index];
        match progress {
            Progress::Done(known) => return known.clone(),
            Progress::Started => {
                return self.reject(
                    Diagnostic::error(format!("`{name}` is defined in terms of itself"))
                        .at(name.span, "defined here"),
                );
            }
            Progress::Waiting => self.lustre.0[index].progress = Progress::Started,
        }
        let outer = (
            self.building.replace(Building::default()),
            std::mem::replace(&mut self.body, Body::new(home)),
        );
        self.open_node();
        let mut lustre = Lustre::new(self, None);
        let value = deep(|| match *item {
            Item::Type(own, ty) => {
                // The values of an enumeration share its type.
                let ty = match own.span == name.span {
                    true => lustre.ty(ty, Some(own)),
                    false => lustre.named_type(own),
                };
                literal(Value::symbol(name.text), ty, name.span)
            }
            Item::Constant(_, ty, value) => lustre.constant(name, ty, value),
            Item::Node(_) => stand_in(name.span),
        });
        (self.building, self.body) = outer;
        self.lustre.0[index].progress = Progress::Done(value.clone());
        value
    }
}

impl<'a> Lustre<'_, 'a> {
    pub(super) fn constant(
        &mut self,
        name: Name,
        ty: Option<ast::Type<'a>>,
        value: ast::Expr<'a>,
    ) -> Expr {
        let outer = self.stateless.replace(format!("the constant `{name}`"));
        let mut value = self.single(value);
        self.stateless = outer;
        if let Some(ty) = ty {
            let ty = unbounded(&self.ty(ty, None));
            value = self.fit(value, &ty, &format!("`{name}`"));
        }
        let (value, span) = (value.expr, name.span);
        if value.as_const().is_some() || value.ty.is_never() {
            return value;
        }
        if value.signals().next().is_some() {
            return self.checker.reject(
                Diagnostic::error(format!("`{name}` is too intricate for a constant"))
                    .at(span, "defined here")
                    .help("give its parts names of their own"),
            );
        }
        // As a function without parameters it is computed once, however often it is used.
        let (functions, ty) = (&mut self.checker.tree.functions, value.ty.clone());
        functions.push(Function {
            name: name.text.into(),
            result: ty.clone(),
            body: value.into(),
            span,
            ..Function::default()
        });
        Expr::new(Op::Call(FunctionId::new(functions.len() - 1), Vec::new()), Vec::new(), ty, span)
    }

    pub(super) fn whole_number(&mut self, expr: ast::Expr<'a>) -> Option<i64> {
        let value = self.typed(expr, &Type::INT, "a size or bound").expr;
        let known = value.as_const().and_then(Value::as_int);
        if known.is_none() && !value.ty.is_never() {
            self.checker.report(
                Diagnostic::error("a size or bound must be a constant")
                    .at(expr.span, "not known when compiling"),
            );
        }
        known
    }

    /// The type of an array, and its size.
    pub(super) fn array_of(&mut self, item: &Type, size: ast::Expr<'a>) -> Option<(Type, usize)> {
        let count = usize::try_from(self.whole_number(size)?).ok().filter(|&count| {
            count > 0 && count <= LARGEST_TYPE && !item.is_larger_than(LARGEST_TYPE / count)
        });
        if count.is_none() {
            self.checker.report(
                Diagnostic::error(format!(
                    "an array must have between 1 and {LARGEST_TYPE} values in all"
                ))
                .at(size.span, "its size"),
            );
        }
        let count = count.filter(|_| !item.is_never())?;
        let ty = Type::tuple(vec![item.clone(); count]);
        excess(&ty, size.span)
            .map(|error| self.checker.report(error))
            .is_none()
            .then_some((ty, count))
    }

    /// `own` is the name that the type is being given.
    pub(super) fn ty(&mut self, ty: ast::Type<'a>, own: Option<Name>) -> Type {
        let resolved = deep(|| match ty {
            ast::Type::Named(name) => self.named_type(name),
            ast::Type::Subrange(low, high) => {
                match self.whole_number(low).zip(self.whole_number(high)) {
                    Some((from, to)) if from > to => {
                        self.reject(
                            Diagnostic::error("this subrange is empty")
                                .at(low.span.to(high.span), "the lower bound comes first"),
                        )
                        .expr
                        .ty
                    }
                    bounds => bounds.map_or(Type::never(), |(low, high)| Type::Int(low, high)),
                }
            }
            ast::Type::Enum(values) if own.is_none() => {
                self.reject(
                    Diagnostic::error("an enumeration needs a `type` declaration of its own")
                        .at(values[0].span, "here"),
                )
                .expr
                .ty
            }
            ast::Type::Enum(values) if values.len() > LARGEST_ENUM => {
                let message = format!("an enumeration may have at most {LARGEST_ENUM} values");
                let error =
                    Diagnostic::error(message).at(values[LARGEST_ENUM].span, "one too many");
                self.reject(error).expr.ty
            }
            ast::Type::Enum(values) => {
                Type::union(values.iter().map(|value| Type::Symbol(Symbol::new(value.text))))
            }
            ast::Type::Record(fields) => {
                self.checker.are_distinct("the field", fields.iter().map(|field| field.name));
                Type::record(
                    fields
                        .iter()
                        .map(|field| Field {
                            name: Symbol::new(field.name.text),
                            ty: self.ty(field.ty, None),
                            optional: false,
                        })
                        .collect(),
                )
            }
            ast::Type::Tuple(items) => {
                let items: Vec<Type> = items.iter().map(|&item| self.ty(item, None)).collect();
                if items.iter().any(Type::is_never) { Type::never() } else { Type::tuple(items) }
            }
            ast::Type::Array(item, size) => {
                let item = self.ty(*item, None);
                self.array_of(&item, size).map_or(Type::never(), |array| array.0)
            }
        });
        if let Some(error) = own.and_then(|own| excess(&resolved, own.span)) {
            return self.reject(error).expr.ty;
        }
        match (own, ty) {
            (Some(own), ast::Type::Enum(_)) => Type::Alias(own.text.into(), resolved.into()),
            _ => resolved,
        }
    }

    pub(super) fn named_type(&mut self, name: Name<'a>) -> Type {
        match name.text {
            "int" => Type::INT,
            "real" => Type::Float,
            "bool" => Type::bool(),
            _ => self
                .checker
                .find_lustre_global(Space::Types, name.text)
                .map(|global| global.ty)
                // For the ports of imported components.
                .or((name.text == "time").then_some(Type::Time))
                .unwrap_or_else(|| {
                    let (scope, error) = (
                        self.checker.body.home.scope,
                        Diagnostic::error(format!("there is no type `{name}`"))
                            .at(name.span, "unknown type"),
                    );
                    let error = error.suggest(
                        name.text,
                        self.checker
                            .lustre
                            .names(scope, Space::Types)
                            .chain(["int", "real", "bool"]),
                    );
                    self.checker.report_unknown(scope, name.text, error);
                    Type::never()
                }),
        }
    }
}
