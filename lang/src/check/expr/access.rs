//! Getting at the parts of a value: fields, items, keys and sizes.

use super::any_broken;
use crate::check::types::{across, described, entry_types, item_type, set_item_type};
use crate::check::{Command, Expressions, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::{Expr, Op};
use cellr_engine::span::Span;
use cellr_engine::types::{Field, Type};
use cellr_engine::value::{Primitive, Symbol};

/// The cases of `ty` with the tags taken off.
fn untagged_cases(ty: &Type) -> Vec<Type> {
    let untagged = |case: Type| {
        if let Type::Tagged(_, payload) = &case { payload.cases() } else { vec![case] }
    };
    ty.cases().into_iter().flat_map(untagged).collect()
}

fn fields(ty: &Type) -> Vec<Field> {
    untagged_cases(ty)
        .iter()
        .flat_map(|case| if let Type::Record(fields) = case { fields.to_vec() } else { Vec::new() })
        .collect()
}

/// The type of a field that at least one case of `ty` may have.
fn field_type(ty: &Type, name: Symbol) -> Option<Type> {
    let in_records =
        fields(ty).into_iter().filter(|field| field.name == name).map(|field| field.ty);
    let in_maps = untagged_cases(ty).into_iter().filter_map(|case| match case {
        Type::Map(key, value, _) if key.overlaps(&Type::Symbol(name)) => Some(Type::clone(&value)),
        _ => None,
    });
    Some(Type::union(in_records.chain(in_maps))).filter(|ty| !ty.is_never())
}

impl<'a> Expressions<'_, '_, 'a> {
    pub fn field(&mut self, whole: ast::Expr<'a>, name: Name<'a>, span: Span) -> Expr {
        if let Some(value) = self
            .method_call(whole, name, &[], span)
            .or_else(|| self.instance_output(whole, name, span))
        {
            return value;
        }
        let whole = self.expr(whole);
        if let Some(handle) = self.context().driven.as_handle(&whole) {
            return self.read_handle(&handle, Command::Read, name, span);
        }
        let symbol = Symbol::new(name.text);
        match field_type(&whole.ty, symbol) {
            Some(ty) => Expr::new(Op::Primitive(Primitive::Field(symbol)), vec![whole], ty, span),
            None => self.no_field(whole, name),
        }
    }

    fn no_field(&mut self, whole: Expr, name: Name) -> Expr {
        if !any_broken([&whole]) {
            let error = Finding::new(
                Problem::UnknownField,
                format!("there is no field `{name}` in {}", described(&whole.ty)),
            )
            .at(name.span, "unknown field");
            self.report(
                error.suggest(name.text, fields(&whole.ty).iter().map(|field| field.name.name())),
            );
        }
        stand_in(name.span).after(vec![whole])
    }

    /// `record.field?`, or `automaton.output?`.
    pub fn present(&mut self, inner: ast::Expr<'a>, span: Span) -> Expr {
        let ExprKind::Field(whole, name) = *inner.kind else {
            return self.reject(
                Finding::new(
                    Problem::InvalidTest,
                    "`?` tests for a field of a record or an active output",
                )
                .at(span, "neither of those"),
            );
        };
        let whole = self.expr(whole);
        if let Some(handle) = self.context().driven.as_handle(&whole) {
            return self.read_handle(&handle, Command::IsActive, name, span);
        }
        let symbol = Symbol::new(name.text);
        let may_have = field_type(&whole.ty, symbol).is_some()
            || !fields(&whole.ty).is_empty()
            || whole.ty.is_subtype(&Type::set(Type::never()));
        if may_have {
            Expr::test(Op::Primitive(Primitive::HasField(symbol)), vec![whole], span)
        } else {
            self.no_field(whole, name)
        }
    }

    /// `automaton.output??`
    pub fn defined(&mut self, inner: ast::Expr<'a>, span: Span) -> Expr {
        if let (ExprKind::Field(whole, name), true) = (*inner.kind, self.body.in_procedure) {
            let whole = self.expr(whole);
            return match self.context().driven.as_handle(&whole) {
                Some(handle) => self.read_handle(&handle, Command::IsDefined, name, span),
                None => self.mismatch(&whole, "an automaton", "what `??` asks about"),
            };
        }
        let error = Finding::new(
            Problem::InvalidTest,
            "only a procedure can ask whether an output is defined",
        )
        .at(span, "here");
        self.reject(
            error.help("inside an automaton, use a `Maybe` for a value that may be missing"),
        )
    }

    pub fn size(&mut self, inner: ast::Expr<'a>, span: Span) -> Expr {
        let whole = self.expr(inner);
        let sized = Type::union([
            Type::seq(Type::Any),
            Type::set(Type::Any),
            Type::map(Type::Any, Type::Any),
            Type::string(),
        ]);
        match whole.ty.is_subtype(&sized) {
            true => Expr::new(Op::Primitive(Primitive::Size), vec![whole], Type::NAT, span),
            false => self.mismatch(&whole, "a collection", "what `|...|` measures"),
        }
    }

    /// `whole[index]`
    pub fn index(&mut self, whole: ast::Expr<'a>, index: ast::Expr<'a>, span: Span) -> Expr {
        let whole = self.expr(whole);
        let index = self.expr(index);
        self.item_of(whole, index, span)
    }

    pub fn item_of(&mut self, whole: Expr, index: Expr, span: Span) -> Expr {
        if any_broken([&whole]) {
            stand_in(span).after(vec![whole, index])
        } else if whole.ty.is_subtype(&Type::string()) && index.ty.is_subtype(&Type::INT) {
            Expr::new(Op::Primitive(Primitive::Index), vec![whole, index], Type::NAT, span)
        } else if let Some(item) = item_type(&whole.ty) {
            self.item_at(whole, index, item, span)
        } else {
            self.call_operator("_[_]", vec![whole, index], span)
        }
    }

    fn item_at(&mut self, seq: Expr, index: Expr, item: Type, span: Span) -> Expr {
        if !index.ty.is_subtype(&Type::INT) {
            return self.mismatch(&index, "Int", "an index").after(vec![seq]);
        }
        let position = index.as_const().and_then(|index| usize::try_from(index.as_int()?).ok());
        let in_tuple = |position: usize| {
            across(&seq.ty, |case| {
                if let Type::Tuple(items) = case { items.get(position).cloned() } else { None }
            })
        };
        match position.and_then(|position| Some((position, in_tuple(position)?))) {
            Some((position, ty)) => Expr::new(Op::Item(position), vec![seq], ty, span),
            None => Expr::new(Op::Primitive(Primitive::Index), vec![seq, index], item, span),
        }
    }

    /// `xs(i)`, `set(x)`, `map(key)`, `map(key, _)`, `map(key, value)` or `{tag}(payload)`.
    pub fn look_up(&mut self, whole: Expr, args: &[ast::Argument<'a>], span: Span) -> Expr {
        let any_value = matches!(
            args,
            [_, ast::Argument { value: ast::Expr { kind: ExprKind::Name("_"), .. }, .. }]
        );
        let mut args = self.arguments(if any_value { &args[..1] } else { args });
        let primitive = |primitive, args, ty| Expr::new(Op::Primitive(primitive), args, ty, span);
        match (args.len(), item_type(&whole.ty), entry_types(&whole.ty)) {
            _ if any_broken([&whole]) => whole.after(args),
            (1, _, Some(_)) if any_value => {
                primitive(Primitive::Contains, vec![whole, args.remove(0)], Type::bool())
            }
            (1, Some(item), _) if !any_value => self.item_at(whole, args.remove(0), item, span),
            (1, ..) if !any_value && set_item_type(&whole.ty).is_some() => {
                primitive(Primitive::Contains, vec![whole, args.remove(0)], Type::bool())
            }
            (1, _, Some((_, value))) => {
                primitive(Primitive::Lookup, vec![whole, args.remove(0)], value)
            }
            (2, _, Some((_, value))) => {
                self.sharing_all([vec![whole], args].concat(), |_, mut shared| {
                    let wanted = shared.remove(2);
                    let same = vec![primitive(Primitive::Lookup, shared.clone(), value), wanted];
                    primitive(Primitive::Contains, shared, Type::bool()).and(primitive(
                        Primitive::Equal,
                        same,
                        Type::bool(),
                    ))
                })
            }
            (1, ..) if whole.ty.is_subtype(&Type::AnySymbol) => {
                self.tagged(whole, args.remove(0), span)
            }
            (count, ..) => {
                let error = Finding::new(
                    Problem::NotCallable,
                    format!("{} cannot be applied to {count} arguments", described(&whole.ty)),
                );
                self.reject(
                    error.at(whole.span, "not a function, sequence, set or map that takes these"),
                )
                .after(args)
            }
        }
    }
}
