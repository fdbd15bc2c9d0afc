//! Tests of whether a value belongs to a type.

use super::{Emitter, Val};
use cellr_engine::ir::{BinaryOp, Kind, Reg, Service};
use cellr_engine::shape::{ABSENT, Shape};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

impl Emitter {
    /// Whether the value belongs to `ty`.
    pub fn is(&mut self, value: &Val, ty: &Type) -> Reg {
        if !value.shape.is_in_registers() && *ty != Type::Any {
            let boxed = self.boxed(value.clone());
            return self.served(Service::Test(ty.clone()), &[boxed], Kind::Int, Span::default());
        }
        let mut tests = Vec::new();
        for case in ty.cases() {
            match (&case, &value.shape) {
                (Type::Any | Type::Var(_), _) => return self.int(1),
                (Type::Symbol(symbol), Shape::Sum(_)) => {
                    tests.push(self.with_constant(BinaryOp::Eq, value.regs[0], symbol.id() as i64))
                }
                (Type::AnySymbol, Shape::Sum(_)) => tests.push(self.with_constant(
                    BinaryOp::Lt,
                    value.regs[0],
                    Shape::Int.head() as i64,
                )),
                _ => {
                    for (active, variant) in self.alternatives(value) {
                        let fits = self.variant_is(&variant, &case);
                        tests.push(self.and(active, fits));
                    }
                }
            }
        }
        self.any(tests)
    }

    fn variant_is(&mut self, value: &Val, case: &Type) -> Reg {
        let parts = value.parts();
        let tests: Vec<Reg> = match (&value.shape, case) {
            (Shape::Int, &Type::Int(low, high)) => {
                let n = value.regs[0];
                let bounds = [low, high].map(|bound| self.int(bound));
                let needed = [
                    (low != i64::MIN).then_some((bounds[0], n)),
                    (high != i64::MAX).then_some((n, bounds[1])),
                ];
                needed.into_iter().flatten().map(|(a, b)| self.binary(BinaryOp::Le, a, b)).collect()
            }
            (Shape::Float, Type::Float) | (Shape::Time, Type::Time) => Vec::new(),
            (Shape::Tagged(tag, _), Type::Tagged(wanted, ty))
                if wanted.is_none_or(|wanted| wanted == *tag) =>
            {
                vec![self.is(&parts[0], ty)]
            }
            (Shape::Tuple(_), _) if parts.is_empty() => {
                vec![self.int(case.contains(&Value::unit()).into())]
            }
            (Shape::Tuple(_), Type::Seq(ty, _)) => {
                parts.iter().map(|part| self.is(part, ty)).collect()
            }
            (Shape::Tuple(_), Type::Tuple(types)) if types.len() == parts.len() => {
                parts.iter().zip(types.iter()).map(|(part, ty)| self.is(part, ty)).collect()
            }
            (Shape::Record(names), Type::Record(fields))
                if fields.iter().all(|f| f.optional || value.shape.field(f.name).is_some()) =>
            {
                let field = |((name, _), part): (&(_, _), &Val)| {
                    let there = self.is_there(part);
                    let wanted = fields.iter().find(|field| field.name == *name);
                    let fits = self.is(part, wanted.map_or(&Type::never(), |field| &field.ty));
                    let may_lack = self.int(wanted.is_none_or(|field| field.optional).into());
                    self.select(there, fits, may_lack)
                };
                names.iter().zip(&parts).map(field).collect()
            }
            (Shape::Record(names), Type::Map(key, ty, _)) => {
                let field = |((name, _), part): (&(_, _), &Val)| {
                    let there = self.is_there(part);
                    let yes = self.int(1);
                    let fits = if key.contains(&Value::Symbol(*name)) {
                        self.is(part, ty)
                    } else {
                        self.int(0)
                    };
                    self.select(there, fits, yes)
                };
                names.iter().zip(&parts).map(field).collect()
            }
            _ => return self.int(0),
        };
        self.all(tests)
    }

    /// Whether a record's field is not left out.
    pub fn is_there(&mut self, field: &Val) -> Reg {
        match field.shape {
            Shape::Sum(_) => self.with_constant(BinaryOp::Ne, field.regs[0], ABSENT as i64),
            _ => self.int(1),
        }
    }
}
