//! Arrays, records and tuples.

use super::types::excess;
use super::{Lustre, unbounded};
use crate::check::streams::Stream;
use crate::check::streams::scalars::literal;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lustre::ast::{self, ExprKind, Name};
use crate::tree::{Expr, Op};
use cellr_engine::span::Span;
use cellr_engine::types::{Field, Type};
use cellr_engine::value::{Primitive, Value};

/// Up to this size `x^n` is a tuple of its items, which may be unboxed. Beyond it, the code would grow.
const SPELLED_OUT: usize = 64;

fn field_of(record: &Expr, field: &Field, span: Span) -> Expr {
    Expr::new(
        Op::Primitive(Primitive::Field(field.name)),
        vec![record.clone()],
        field.ty.clone(),
        span,
    )
}

impl<'a> Lustre<'_, 'a> {
    pub fn data(&mut self, kind: &ExprKind<'a>, span: Span) -> Stream {
        let built = match *kind {
            ExprKind::Tuple(items) | ExprKind::Array(items) => {
                self.tuple(items, matches!(kind, ExprKind::Array(_)), span)
            }
            ExprKind::Record(ty, fields) => self.record(ty, fields, span),
            ExprKind::Field(record, name) => {
                let record = self.single(record);
                self.field(&record.expr, name)
                    .map(|field| Stream { expr: field_of(&record.expr, &field, span), ..record })
            }
            ExprKind::WithField(record, name, value) => self.with_field(record, name, value, span),
            ExprKind::Index(array, index) => self.item(array, index, None, span),
            ExprKind::WithItem(array, index, value) => self.item(array, index, Some(value), span),
            _ => None,
        };
        built.unwrap_or_else(|| self.broken(span))
    }

    fn tuple(&mut self, items: &[ast::Expr<'a>], is_array: bool, span: Span) -> Option<Stream> {
        let mut items = self.all(items);
        if let Some(ty) = items.first().map(|first| first.expr.ty.clone()).filter(|_| is_array) {
            items = items
                .into_iter()
                .map(|item| self.fit(item, &ty, "like the first item, this"))
                .collect();
        }
        let clock = self.streams.common_clock(&mut self.builder, &items);
        let ty = Type::tuple(items.iter().map(|item| item.expr.ty.clone()));
        if items.iter().any(|item| item.expr.ty.is_never()) {
            return None;
        } else if let Some(error) = excess(&ty, span) {
            return Some(self.reject(error));
        }
        let expr = match items
            .iter()
            .map(|item| item.expr.as_const().cloned())
            .collect::<Option<Vec<_>>>()
        {
            Some(values) => literal(Value::seq(values), ty, span),
            None => {
                Expr::new(Op::Tuple, items.into_iter().map(|item| item.expr).collect(), ty, span)
            }
        };
        Some(Stream { expr, clock })
    }

    /// `item ^ size`
    pub fn repeated(&mut self, item: ast::Expr<'a>, size: ast::Expr<'a>, span: Span) -> Stream {
        let Stream { expr: item, clock } = self.single(item);
        let Some((ty, count)) = self.array_of(&item.ty, size) else { return self.broken(span) };
        let expr = match item.as_const() {
            Some(value) => literal(Value::seq(vec![value.clone(); count]), ty, span),
            None if count <= SPELLED_OUT && item.signals().next().is_some() => Expr::new(
                Op::Tuple,
                vec![
                    self.streams
                        .shared(&mut self.builder, "item", Stream { expr: item, clock })
                        .expr;
                    count
                ],
                ty,
                span,
            ),
            None => {
                let once = Type::tuple([item.ty.clone()]);
                let once = Expr::new(Op::Tuple, vec![item], once, span);
                let args = vec![literal(count as i64, Type::INT, span), once];
                Expr::new(Op::Primitive(Primitive::Repeat), args, ty, span)
            }
        };
        Stream { expr, clock }
    }

    fn item(
        &mut self,
        array: ast::Expr<'a>,
        index: ast::Expr<'a>,
        new: Option<ast::Expr<'a>>,
        span: Span,
    ) -> Option<Stream> {
        let array = self.single(array);
        let index = self.typed(index, &Type::INT, "an index");
        let known = index.expr.as_const().and_then(Value::as_int);
        let Type::Tuple(items) = array.expr.ty.clone() else {
            return Some(self.mismatch(&array.expr, "an array", "what is indexed"));
        };
        let position = known.map_or(Some(0), |known| usize::try_from(known).ok());
        let Some(ty) = position.and_then(|position| items.get(position)).cloned() else {
            return Some(
                self.reject(
                    Finding::new(
                        Problem::InvalidIndex,
                        format!("the index is out of range for an array of {}", items.len()),
                    )
                    .at(index.expr.span, "indices start at 0"),
                ),
            );
        };
        if known.is_none() && items.iter().any(|item| *item != ty) {
            return Some(
                self.reject(
                    Finding::new(Problem::InvalidIndex, "the index of a tuple must be a constant")
                        .at(index.expr.span, "here"),
                ),
            );
        }
        let new = new.map(|new| self.typed(new, &ty, "the new item"));
        let clock =
            self.streams.common_clock(&mut self.builder, [&array, &index].into_iter().chain(&new));
        let expr = match (new, known.and(position)) {
            (Some(new), _) => Expr::new(
                Op::Primitive(Primitive::Update),
                vec![array.expr, index.expr, new.expr],
                Type::Tuple(items),
                span,
            ),
            (None, Some(position)) => match array.expr.as_const().and_then(Value::as_seq) {
                Some(values) => literal(values.get(position)?.clone(), ty, span),
                None => Expr::new(Op::Item(position), vec![array.expr], ty, span),
            },
            (None, None) => {
                Expr::new(Op::Primitive(Primitive::Index), vec![array.expr, index.expr], ty, span)
            }
        };
        Some(Stream { expr, clock })
    }

    fn field(&mut self, record: &Expr, name: Name) -> Option<Field> {
        let Type::Record(fields) = &record.ty else {
            self.mismatch(record, "a record", &format!("the owner of the field `{name}`"));
            return None;
        };
        let found = fields.iter().find(|field| field.name.name() == name.text).cloned();
        if found.is_none() {
            let error =
                Finding::new(Problem::UnknownField, format!("the record has no field `{name}`"))
                    .at(name.span, "unknown field");
            self.builder
                .context
                .report(error.suggest(name.text, fields.iter().map(|field| field.name.name())));
        }
        found
    }

    fn record(
        &mut self,
        name: Name<'a>,
        given: &[(Name<'a>, ast::Expr<'a>)],
        span: Span,
    ) -> Option<Stream> {
        let model = literal(Value::unit(), unbounded(&self.named_type(name)), name.span);
        self.builder
            .context
            .diagnostics
            .are_distinct("the field", given.iter().map(|field| field.0));
        let mut values = Vec::new();
        for &(name, value) in given {
            let field = self.field(&model, name)?;
            values.push((name.text, self.typed(value, &field.ty, &format!("the field `{name}`"))));
        }
        let Type::Record(fields) = &model.ty else { return None };
        if let Some(missing) =
            fields.iter().find(|field| values.iter().all(|value| value.0 != field.name.name()))
        {
            return Some(
                self.reject(
                    Finding::new(
                        Problem::MissingField,
                        format!("the field `{}` has no value", missing.name.name()),
                    )
                    .at(span, "in this record"),
                ),
            );
        }
        let clock =
            self.streams.common_clock(&mut self.builder, values.iter().map(|value| &value.1));
        Some(Stream {
            expr: Expr::record(
                values.into_iter().map(|(name, value)| (name, value.expr)).collect(),
                span,
            ),
            clock,
        })
    }

    fn with_field(
        &mut self,
        record: ast::Expr<'a>,
        name: Name,
        value: ast::Expr<'a>,
        span: Span,
    ) -> Option<Stream> {
        let record = self.single(record);
        let changed = self.field(&record.expr, name)?;
        let value = self.typed(value, &changed.ty, &format!("the field `{name}`"));
        let clock = self.streams.common_clock(&mut self.builder, [&record, &value]);
        let is_constant = matches!(record.expr.op, Op::Call(..)) && record.expr.args.is_empty();
        let record = if is_constant {
            record.expr
        } else {
            self.streams.shared(&mut self.builder, "record", record).expr
        };
        let Type::Record(fields) = &record.ty else { return None };
        let field = |field: &Field| {
            (
                field.name.name(),
                if field.name == changed.name {
                    value.expr.clone()
                } else {
                    field_of(&record, field, span)
                },
            )
        };
        Some(Stream { expr: Expr::record(fields.iter().map(field).collect(), span), clock })
    }
}
