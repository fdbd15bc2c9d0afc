//! Types, and the constants that their sizes and bounds are made of.

use super::globals::Space;
use super::{Lustre, unbounded};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lustre::ast::{self, Name};
use crate::tree::{Expr, Function, Op};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::{Field, Type};
use cellr_engine::value::{Symbol, Value};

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
pub fn excess(ty: &Type, span: Span) -> Option<Finding> {
    let message = if ty.is_larger_than(2 * LARGEST_TYPE) {
        "this has too many parts".to_owned()
    } else if is_deeper_than(ty, DEEPEST_TYPE) {
        format!("arrays, tuples and records are nested more than {DEEPEST_TYPE} deep")
    } else {
        return None;
    };
    Some(Finding::new(Problem::TypeTooLarge, message).at(span, "here"))
}

impl<'a> Lustre<'_, 'a> {
    pub fn constant(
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
        let value = value.expr;
        let span = name.span;
        if value.as_const().is_some() || value.ty.is_never() {
            return value;
        }
        if value.signals().next().is_some() {
            return self.builder.context.reject(
                Finding::new(
                    Problem::NotConstant,
                    format!("`{name}` is too intricate for a constant"),
                )
                .at(span, "defined here")
                .help("give its parts names of their own"),
            );
        }
        // As a function without parameters it is computed once, however often it is used.
        let ty = value.ty.clone();
        let function = Function {
            name: name.text.into(),
            result: ty.clone(),
            body: value.into(),
            span,
            ..Function::default()
        };
        Expr::new(
            Op::Call(self.builder.context.tree.add_function(function), Vec::new()),
            Vec::new(),
            ty,
            span,
        )
    }

    pub fn whole_number(&mut self, expr: ast::Expr<'a>) -> Option<i64> {
        let value = self.typed(expr, &Type::INT, "a size or bound").expr;
        let known = value.as_const().and_then(Value::as_int);
        if known.is_none() && !value.ty.is_never() {
            self.builder.context.report(
                Finding::new(Problem::NotConstant, "a size or bound must be a constant")
                    .at(expr.span, "not known when compiling"),
            );
        }
        known
    }

    /// The type of an array, and its size.
    pub fn array_of(&mut self, item: &Type, size: ast::Expr<'a>) -> Option<(Type, usize)> {
        let count = usize::try_from(self.whole_number(size)?).ok().filter(|&count| {
            count > 0 && count <= LARGEST_TYPE && !item.is_larger_than(LARGEST_TYPE / count)
        });
        if count.is_none() {
            self.builder.context.report(
                Finding::new(
                    Problem::TypeTooLarge,
                    format!("an array must have between 1 and {LARGEST_TYPE} values in all"),
                )
                .at(size.span, "its size"),
            );
        }
        let count = count.filter(|_| !item.is_never())?;
        let ty = Type::tuple(vec![item.clone(); count]);
        excess(&ty, size.span)
            .map(|error| self.builder.context.report(error))
            .is_none()
            .then_some((ty, count))
    }

    /// `own` is the name that the type is being given.
    pub fn ty(&mut self, ty: ast::Type<'a>, own: Option<Name>) -> Type {
        let resolved = deep(|| match ty {
            ast::Type::Named(name) => self.named_type(name),
            ast::Type::Subrange(low, high) => {
                match self.whole_number(low).zip(self.whole_number(high)) {
                    Some((from, to)) if from > to => {
                        self.reject(
                            Finding::new(Problem::EmptyRange, "this subrange is empty")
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
                    Finding::new(
                        Problem::MalformedDefinition,
                        "an enumeration needs a `type` declaration of its own",
                    )
                    .at(values[0].span, "here"),
                )
                .expr
                .ty
            }
            ast::Type::Enum(values) if values.len() > LARGEST_ENUM => {
                let message = format!("an enumeration may have at most {LARGEST_ENUM} values");
                let error = Finding::new(Problem::TypeTooLarge, message)
                    .at(values[LARGEST_ENUM].span, "one too many");
                self.reject(error).expr.ty
            }
            ast::Type::Enum(values) => {
                Type::union(values.iter().map(|value| Type::Symbol(Symbol::new(value.text))))
            }
            ast::Type::Record(fields) => {
                self.builder
                    .context
                    .diagnostics
                    .are_distinct("the field", fields.iter().map(|field| field.name));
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

    pub fn named_type(&mut self, name: Name<'a>) -> Type {
        match name.text {
            "int" => Type::INT,
            "real" => Type::Float,
            "bool" => Type::bool(),
            _ => self.declared_type(name),
        }
    }

    fn declared_type(&mut self, name: Name<'a>) -> Type {
        let scope = self.builder.home().scope;
        if let Some(global) = self.globals.find(self.builder.context, scope, Space::Types, name) {
            return global.ty;
        }
        // The ports of imported components may have this type.
        if name.text == "time" {
            return Type::Time;
        }
        let known =
            self.globals.names(scope, Space::Types).into_iter().chain(["int", "real", "bool"]);
        let error = Finding::new(Problem::UnknownType, format!("there is no type `{name}`"))
            .at(name.span, "unknown type");
        self.builder.context.report_unknown(scope, name.text, error.suggest(name.text, known));
        Type::never()
    }
}
