//! Reads and replaces the items of a tuple of known length without boxing it.

use super::PrimitiveLowerer;
use crate::lower::emitter::{Emit, Val};
use cellr_engine::ir::{BinaryOp, Kind, Reg, Service};
use cellr_engine::shape::Shape;
use cellr_engine::value::{Primitive, Value};

impl PrimitiveLowerer<'_> {
    /// Applies a primitive to a tuple in its flat shape, if there is a way.
    pub(super) fn on_flat_tuple(&mut self, primitive: Primitive, args: &[Val]) -> Option<Val> {
        let shape = self.shape.clone();
        match (primitive, args) {
            (Primitive::Size, [whole]) => {
                Some(self.emit.constant_value(&Value::Int(whole.shape.length()? as i64), &shape))
            }
            (Primitive::Repeat, [_, unit])
                if unit.shape.length() == Some(1) && shape.length() > Some(0) =>
            {
                let item = self.emit.part(unit, 0);
                let item = self.emit.convert(item, shape.part(0));
                Some(self.emit.assemble(&shape, item.regs))
            }
            (Primitive::Index, [whole, index]) if index.shape == Shape::Int => {
                let Shape::Array(item, length) = &whole.shape else { return None };
                self.check_index(index, *length);
                let position =
                    self.emit.with_constant(BinaryOp::Mul, index.regs[0], item.words() as i64);
                Some(self.emit.part_at(whole, position, item))
            }
            (Primitive::Update, [whole, index, new])
                if index.shape == Shape::Int && whole.shape == shape =>
            {
                self.check_index(index, shape.length()?);
                Some(self.updated(whole, index.regs[0], new))
            }
            _ => None,
        }
    }

    fn updated(&mut self, whole: &Val, index: Reg, new: &Val) -> Val {
        if let Shape::Array(item, _) = &whole.shape {
            let new = self.emit.convert(new.clone(), item);
            let position = self.emit.with_constant(BinaryOp::Mul, index, item.words() as i64);
            return self.emit.with_part_at(whole.clone(), position, &new);
        }
        let mut regs = Vec::new();
        for position in 0..whole.shape.parts().len() {
            let old = self.emit.part(whole, position);
            let new = self.emit.convert(new.clone(), &old.shape);
            let is_chosen = self.emit.with_constant(BinaryOp::Eq, index, position as i64);
            regs.extend(self.emit.select_value(is_chosen, new, &old).regs);
        }
        self.emit.assemble(&whole.shape, regs)
    }

    fn check_index(&mut self, index: &Val, length: usize) {
        let span = self.expr.span;
        let [first, last] = [0, length as i64 - 1].map(|bound| self.emit.int(bound));
        let is_below = self.emit.binary(BinaryOp::Lt, index.regs[0], first);
        let is_above = self.emit.binary(BinaryOp::Lt, last, index.regs[0]);
        let is_outside = self.emit.or(is_below, is_above);
        self.when(is_outside, |this| {
            let index = this.emit.boxed(index.clone());
            let shown =
                this.emit.served(Service::Primitive(Primitive::Show), &[index], Kind::Boxed, span);
            let rest = Value::text(format!(" is out of range for a length of {length}"));
            let args = [shown, this.emit.constant_value(&rest, &Shape::Boxed).regs[0]];
            let detail =
                this.emit.served(Service::Primitive(Primitive::Concat), &args, Kind::Boxed, span);
            this.emit.fail(Service::Raise("index ".into()), &[detail], span);
        });
    }
}
