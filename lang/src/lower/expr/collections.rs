//! Reading and appending the items of boxed collections without boxing the items.

use crate::lower::Shapes;
use crate::lower::code::{Code, Val};
use crate::tree::{Expr, Op};
use cellr_engine::ir::{Kind, Reg, Service};
use cellr_engine::shape::{Packing, Shape};
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Value};

/// The most items that are appended one by one, for each takes some machine code.
const MOST_LISTED: usize = 8;

impl<'t> Code<'_, 't> {
    /// Applies a primitive of a collection to or from the words of an item, if that has a flat shape.
    pub(super) fn with_flat_item(
        &mut self,
        primitive: Primitive,
        args: &[Val],
        expr: &Expr,
    ) -> Option<Val> {
        let (whole, shape) = (args.first()?, self.shape(&expr.ty));
        let is_flat = |shape: &Shape| *shape != Shape::Boxed;
        let (service, operands): (Service, Vec<Reg>) = match (primitive, &args[1..]) {
            (Primitive::Index, [index]) if !is_flat(&whole.shape) && index.shape == Shape::Int => {
                (Service::Item(Packing::of(&shape)?), index.regs.clone())
            }
            (Primitive::Lookup, [key]) if !is_flat(&whole.shape) => {
                (Service::Entry(Packing::of(&shape)?), vec![self.operand_of_primitive(key.clone())])
            }
            (Primitive::Put, [key, value]) if !is_flat(&shape) => {
                let packing = Packing::of(&value.shape)?;
                let key = self.operand_of_primitive(key.clone());
                (Service::SetEntry(packing), [&[key], &value.regs[..]].concat())
            }
            (Primitive::Append, [operand]) if !is_flat(&shape) => {
                // The sequence that a comprehension is filling has no type yet.
                let item = match &expr.ty {
                    Type::Seq(item, _) => self.shape(item),
                    _ => operand.shape.clone(),
                };
                (Service::Push(Packing::of(&item)?), self.convert(operand.clone(), &item).regs)
            }
            _ => return None,
        };
        let args = [vec![self.boxed(whole.clone())], operands].concat();
        let result = self.temporaries(&shape);
        self.serve(service, &args, &result.regs, expr.span);
        Some(result)
    }

    /// The argument for a parameter. Items that are listed for a sequence are appended one by one,
    /// which needs no allocation.
    pub(super) fn argument(&mut self, arg: &'t Expr, param: &Type, shapes: &Shapes) -> Val {
        let packing = match (&arg.uncast().op, param) {
            (Op::Tuple, Type::Seq(item, _)) if arg.uncast().args.len() <= MOST_LISTED => {
                Packing::of(&Shape::of_generic(item, shapes))
            }
            _ => None,
        };
        let Some(packing) = packing else {
            return self.expr_or_boxed(arg, &self.fitting(Shape::of_generic(param, shapes)));
        };
        let mut whole = self.constant(&Value::unit(), &Shape::Boxed);
        for item in &arg.uncast().args {
            let args = [whole.regs, self.expr_as(item, packing.shape()).regs].concat();
            whole.regs = vec![self.served(Service::Push(packing), &args, Kind::Boxed, arg.span)];
        }
        whole
    }
}
