//! Reads and appends the items of boxed collections without boxing the items.

use super::{PrimitiveLowerer, runtime_operand};
use crate::lower::emitter::Val;
use cellr_engine::ir::{Reg, Service};
use cellr_engine::shape::{Packing, Shape};
use cellr_engine::value::Primitive;

impl PrimitiveLowerer<'_> {
    /// Lowers a primitive that reads or stores one item, if the item has a flat shape.
    pub(super) fn with_flat_item(&mut self, primitive: Primitive, args: &[Val]) -> Option<Val> {
        let whole = args.first()?;
        let shape = self.shape.clone();
        let is_flat = |shape: &Shape| *shape != Shape::Boxed;
        let (service, operands): (Service, Vec<Reg>) = match (primitive, &args[1..]) {
            (Primitive::Index, [index]) if !is_flat(&whole.shape) && index.shape == Shape::Int => {
                (Service::Item(Packing::of(&shape)?), index.regs.clone())
            }
            (Primitive::Lookup, [key]) if !is_flat(&whole.shape) => (
                Service::Entry(Packing::of(&shape)?),
                vec![runtime_operand(self.emit, key.clone())],
            ),
            (Primitive::Put, [key, value]) if !is_flat(&shape) => {
                let packing = Packing::of(&value.shape)?;
                let key = runtime_operand(self.emit, key.clone());
                (Service::SetEntry(packing), [&[key], &value.regs[..]].concat())
            }
            (Primitive::Append, [operand]) if !is_flat(&shape) => {
                // The sequence that a comprehension is filling has no type yet.
                let item = self.item.clone().unwrap_or_else(|| operand.shape.clone());
                (Service::Push(Packing::of(&item)?), self.emit.convert(operand.clone(), &item).regs)
            }
            _ => return None,
        };
        let args = [vec![self.emit.boxed(whole.clone())], operands].concat();
        let result = self.emit.temporaries(&shape);
        self.emit.serve(service, &args, &result.regs, self.expr.span);
        Some(result)
    }
}
