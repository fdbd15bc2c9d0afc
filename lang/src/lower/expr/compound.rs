//! Builds tuples, records and tagged values, and hands operations on them to `primitives`.

use super::ExprLowerer;
use crate::lower::emitter::{Emit, Val};
use crate::lower::primitives::{PrimitiveLowerer, call_runtime, runtime_operand};
use crate::tree::{Expr, Op, SignalId};
use cellr_engine::ir::{ArrayOp, BinaryOp, Kind, Reg, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Symbol, Value};

/// The signal and the index, if `expr` is an item of a signal.
fn item_of_signal(expr: &Expr) -> Option<(SignalId, usize)> {
    let Expr { op: Op::Item(index), args, .. } = expr.uncast() else { return None };
    if let Op::Signal(signal) = args[0].op { Some((signal, *index)) } else { None }
}

fn is_next_item(earlier: &Expr, later: &Expr) -> bool {
    let next = item_of_signal(earlier).map(|(signal, index)| (signal, index + 1));
    next.is_some() && next == item_of_signal(later)
}

impl<'t> ExprLowerer<'_, 't> {
    pub(super) fn tuple(&mut self, expr: &'t Expr, wanted: &Shape) -> Val {
        let fits = |shape: &Shape| shape.length() == Some(expr.args.len());
        let shape = match self.shape(&expr.ty) {
            _ if fits(wanted) => wanted.clone(),
            own if *wanted == Shape::Boxed => own.narrow(),
            own => own,
        };
        let regs = match &shape {
            Shape::Tuple(shapes) => {
                let items = expr.args.iter().zip(shapes.iter());
                items.flat_map(|(item, shape)| self.expr_as(item, shape).regs).collect()
            }
            Shape::Array(item, _) => {
                expr.args.chunk_by(is_next_item).flat_map(|run| self.items(run, item)).collect()
            }
            _ => {
                let items = expr.args.iter().map(|item| self.expr(item)).collect();
                return call_runtime(self.emit, Primitive::MakeSeq, items, Shape::Boxed, expr.span);
            }
        };
        self.emit.assemble(&shape, regs)
    }

    /// The words of one item, or of items that follow one another in a signal.
    fn items(&mut self, run: &'t [Expr], item: &Shape) -> Vec<Reg> {
        if let (Some((_, first)), [head, _, ..]) = (item_of_signal(&run[0]), run) {
            let whole = self.expr(&head.uncast().args[0]);
            if matches!(&whole.shape, Shape::Array(own, _) if **own == *item) {
                let position = self.emit.int(whole.shape.offset_of(first) as i64);
                let kind = Kind::Array((run.len() * item.words()) as u32);
                return vec![self.emit.array(kind, ArrayOp::Get, vec![whole.regs[0], position])];
            }
        }
        run.iter().flat_map(|expr| self.expr_as(expr, item).regs).collect()
    }

    pub(super) fn item(&mut self, whole: &'t Expr, index: usize, span: Span) -> Val {
        let whole = self.expr(whole);
        if whole.shape == Shape::Boxed {
            let index = self.emit.constant_value(&Value::Int(index as i64), &Shape::Int);
            call_runtime(self.emit, Primitive::Index, vec![whole, index], Shape::Boxed, span)
        } else if whole.shape.length().is_some_and(|length| index < length) {
            self.emit.part(&whole, index)
        } else {
            self.emit.zeros(&Shape::Never)
        }
    }

    pub(super) fn record(&mut self, names: &[Symbol], expr: &'t Expr) -> Val {
        let shape = self.shape(&expr.ty);
        let fields = names.iter().zip(expr.args.chunks(2));
        if shape == Shape::Boxed {
            let record = self.emit.variables(&shape);
            let empty = self.emit.constant_value(&Value::set([]), &shape);
            self.emit.assign_value(&record, empty);
            for (&name, field) in fields {
                let there = self.test(&field[0]);
                self.when(there, |this| {
                    let key = this.emit.constant_value(&Value::Symbol(name), &shape);
                    let value = this.expr(&field[1]);
                    let args = [record.regs[0], key.regs[0], runtime_operand(this.emit, value)];
                    this.emit.serve(
                        Service::Primitive(Primitive::Put),
                        &args,
                        &record.regs,
                        expr.span,
                    );
                });
            }
            return record;
        }
        let mut parts = vec![Vec::new(); names.len()];
        for ((index, shape), field) in
            fields.filter_map(|(&name, field)| Some((shape.field(name)?, field)))
        {
            let there = self.test(&field[0]);
            let part = self.emit.variables(shape);
            let absent = self.emit.absent(shape);
            self.emit.assign_value(&part, absent);
            self.when(there, |this| {
                let value = this.expr_as(&field[1], shape);
                this.emit.assign_value(&part, value);
            });
            parts[index] = part.regs;
        }
        self.emit.assemble(&shape, parts.concat())
    }

    pub(super) fn tag(&mut self, tag: Symbol, expr: &'t Expr) -> Val {
        let shape = self.shape(&expr.ty);
        if let Shape::Tagged(_, payload) = &shape {
            return Val { regs: self.expr_as(&expr.args[0], payload).regs, shape };
        }
        let args = vec![
            self.emit.constant_value(&Value::Symbol(tag), &Shape::Boxed),
            self.expr(&expr.args[0]),
        ];
        call_runtime(self.emit, Primitive::Tag, args, Shape::Boxed, expr.span)
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, expr: &'t Expr) -> Val {
        if let (Primitive::Equal | Primitive::Less, [a, b]) = (primitive, &expr.args[..]) {
            return Val::boolean(self.compare(primitive, a, b));
        }
        let args = expr.args.iter().map(|arg| self.expr(arg)).collect();
        let shape = self.shape(&expr.ty);
        let item = if let Type::Seq(item, _) = &expr.ty { Some(self.shape(item)) } else { None };
        PrimitiveLowerer::new(self.emit, expr, shape, item).apply(primitive, args)
    }

    fn compare(&mut self, primitive: Primitive, a: &'t Expr, b: &'t Expr) -> Reg {
        let shape = self.shape(&Type::Union([a.ty.clone(), b.ty.clone()].into()));
        let a = self.expr_as(a, &shape);
        let b = self.expr_as(b, &shape);
        match shape {
            _ if primitive == Primitive::Equal => self.emit.equal(&a, &b),
            Shape::Int | Shape::Time => self.emit.binary(BinaryOp::Lt, a.regs[0], b.regs[0]),
            Shape::Float => self.emit.binary(BinaryOp::FLt, a.regs[0], b.regs[0]),
            _ => {
                let args = [self.emit.boxed(a), self.emit.boxed(b)];
                self.emit.served(Service::Primitive(primitive), &args, Kind::Int, Span::default())
            }
        }
    }
}
