//! Reading and appending the items of boxed collections without boxing the items.

use crate::lower::code::{Code, Val};
use crate::tree::Expr;
use cellr_engine::ir::{Reg, Service};
use cellr_engine::shape::{Packing, Shape};
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

impl Code<'_, '_> {
    /// Applies a primitive of a collection to or from the words of an item, if that has a flat shape.
    pub(super) fn with_flat_item(
        &mut self,
        primitive: Primitive,
        args: &[Val],
        expr: &Expr,
    ) -> Option<Val> {
        let [whole, operand] = args else { return None };
        let shape = self.shape(&expr.ty);
        let (service, operand): (Service, Vec<Reg>) = match primitive {
            Primitive::Index if whole.shape == Shape::Boxed && operand.shape == Shape::Int => {
                (Service::Item(Packing::of(&shape)?), operand.regs.clone())
            }
            Primitive::Lookup if whole.shape == Shape::Boxed && shape != Shape::Boxed => {
                (Service::Entry(shape.clone()), vec![self.operand_of_primitive(operand.clone())])
            }
            Primitive::Append if shape == Shape::Boxed => {
                // The sequence that a comprehension is filling has no type yet.
                let item = match &expr.ty {
                    Type::Seq(item, _) => self.shape(item),
                    _ => operand.shape.clone(),
                };
                (Service::Push(Packing::of(&item)?), self.convert(operand.clone(), &item).regs)
            }
            _ => return None,
        };
        let args = [vec![self.boxed(whole.clone())], operand].concat();
        let result = self.temporaries(&shape);
        self.serve(service, &args, &result.regs, expr.span);
        Some(result)
    }
}
