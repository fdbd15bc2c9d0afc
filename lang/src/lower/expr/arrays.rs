//! Tuples of a known length: building them, and reading and replacing their items without boxing.

use crate::lower::code::{Code, Val};
use crate::tree::{Expr, Op, SignalId};
use cellr_engine::ir::{ArrayOp, BinaryOp, Kind, Reg, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::value::{Primitive, Value};

/// The signal and the index, if `expr` is an item of a signal.
fn item_of_signal(expr: &Expr) -> Option<(SignalId, usize)> {
    let Expr { op: Op::Item(index), args, .. } = expr.uncast() else { return None };
    if let Op::Signal(signal) = args[0].op { Some((signal, *index)) } else { None }
}

fn is_next_item(earlier: &Expr, later: &Expr) -> bool {
    let next = item_of_signal(earlier).map(|(signal, index)| (signal, index + 1));
    next.is_some() && next == item_of_signal(later)
}

impl<'t> Code<'_, 't> {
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
                return self.apply(Primitive::MakeSeq, items, Shape::Boxed, expr.span);
            }
        };
        self.assemble(&shape, regs)
    }

    /// The words of one item, or of items that follow one another in a signal.
    fn items(&mut self, run: &'t [Expr], item: &Shape) -> Vec<Reg> {
        if let (Some((_, first)), [head, _, ..]) = (item_of_signal(&run[0]), run) {
            let whole = self.expr(&head.uncast().args[0]);
            if matches!(&whole.shape, Shape::Array(own, _) if **own == *item) {
                let position = self.b.int(whole.shape.offset_of(first) as i64);
                let kind = Kind::Array((run.len() * item.words()) as u32);
                return vec![self.b.array(kind, ArrayOp::Get, vec![whole.regs[0], position])];
            }
        }
        run.iter().flat_map(|expr| self.expr_as(expr, item).regs).collect()
    }

    pub(super) fn item(&mut self, whole: &'t Expr, index: usize, span: Span) -> Val {
        let whole = self.expr(whole);
        if whole.shape == Shape::Boxed {
            let index = self.constant(&Value::Int(index as i64), &Shape::Int);
            self.apply(Primitive::Index, vec![whole, index], Shape::Boxed, span)
        } else if whole.shape.length().is_some_and(|length| index < length) {
            self.part(&whole, index)
        } else {
            self.zeros(&Shape::Never)
        }
    }

    /// Applies a primitive to a tuple in its flat shape, if there is a way.
    pub(super) fn on_flat_tuple(
        &mut self,
        primitive: Primitive,
        args: &[Val],
        expr: &Expr,
    ) -> Option<Val> {
        let shape = self.shape(&expr.ty);
        match (primitive, args) {
            (Primitive::Size, [whole]) => {
                Some(self.constant(&Value::Int(whole.shape.length()? as i64), &shape))
            }
            (Primitive::Repeat, [_, unit])
                if unit.shape.length() == Some(1) && shape.length() > Some(0) =>
            {
                let item = self.part(unit, 0);
                let item = self.convert(item, shape.part(0));
                Some(self.assemble(&shape, item.regs))
            }
            (Primitive::Index, [whole, index]) if index.shape == Shape::Int => {
                let Shape::Array(item, length) = &whole.shape else { return None };
                self.check_index(index, *length, expr.span);
                let position =
                    self.b.with_constant(BinaryOp::Mul, index.regs[0], item.words() as i64);
                Some(self.part_at(whole, position, item))
            }
            (Primitive::Update, [whole, index, new])
                if index.shape == Shape::Int && whole.shape == shape =>
            {
                self.check_index(index, shape.length()?, expr.span);
                Some(self.updated(whole, index.regs[0], new))
            }
            _ => None,
        }
    }

    fn updated(&mut self, whole: &Val, index: Reg, new: &Val) -> Val {
        if let Shape::Array(item, _) = &whole.shape {
            let new = self.convert(new.clone(), item);
            let position = self.b.with_constant(BinaryOp::Mul, index, item.words() as i64);
            return self.with_part_at(whole.clone(), position, &new);
        }
        let mut regs = Vec::new();
        for position in 0..whole.shape.parts().len() {
            let old = self.part(whole, position);
            let new = self.convert(new.clone(), &old.shape);
            let is_chosen = self.b.with_constant(BinaryOp::Eq, index, position as i64);
            regs.extend(self.select(is_chosen, new, &old).regs);
        }
        self.assemble(&whole.shape, regs)
    }

    fn check_index(&mut self, index: &Val, length: usize, span: Span) {
        let [first, last] = [0, length as i64 - 1].map(|bound| self.b.int(bound));
        let is_below = self.b.binary(BinaryOp::Lt, index.regs[0], first);
        let is_above = self.b.binary(BinaryOp::Lt, last, index.regs[0]);
        let is_outside = self.b.or(is_below, is_above);
        self.when(is_outside, |code| {
            let index = code.boxed(index.clone());
            let shown =
                code.served(Service::Primitive(Primitive::Show), &[index], Kind::Boxed, span);
            let rest = Value::text(format!(" is out of range for a length of {length}"));
            let args = [shown, code.constant(&rest, &Shape::Boxed).regs[0]];
            let detail =
                code.served(Service::Primitive(Primitive::Concat), &args, Kind::Boxed, span);
            code.fail(Service::Raise("index ".into()), &[detail], span);
        });
    }
}
