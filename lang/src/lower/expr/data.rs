//! Building compound values and taking them apart, in registers where the shape is flat.

use crate::lower::code::{Code, Val};
use crate::tree::Expr;
use cellr_engine::ir::{BinaryOp, Kind, Reg, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Symbol, Value};

fn always_has(ty: &Type, name: Symbol) -> bool {
    !ty.any_case(&mut |case| match case {
        Type::Tagged(_, record) => !always_has(record, name),
        Type::Record(fields) => !fields.iter().any(|field| field.name == name && !field.optional),
        _ => true,
    })
}

/// Whether the primitive cannot fail on flat operands of these types.
pub fn is_total(primitive: Primitive, expr: &Expr) -> bool {
    match primitive {
        Primitive::Field(name) => always_has(&expr.args[0].ty, name),
        Primitive::Untag => {
            !expr.args[0].ty.any_case(&mut |case| !matches!(case, Type::Tagged(..)))
        }
        _ => !primitive.can_fail(),
    }
}

impl<'t> Code<'_, 't> {
    /// An operand of a primitive, which boxes numbers itself.
    pub(super) fn operand_of_primitive(&mut self, value: Val) -> Reg {
        if matches!(value.shape, Shape::Int | Shape::Float) {
            value.regs[0]
        } else {
            self.boxed(value)
        }
    }

    /// Has the runtime apply a primitive whose result belongs to `shape`.
    pub(super) fn apply(
        &mut self,
        primitive: Primitive,
        args: Vec<Val>,
        shape: Shape,
        span: Span,
    ) -> Val {
        let args: Vec<Reg> = args.into_iter().map(|arg| self.operand_of_primitive(arg)).collect();
        let one_word =
            matches!(shape, Shape::Int | Shape::Time | Shape::Float) || shape == Shape::symbol();
        let result = self.temporaries(if one_word { &shape } else { &Shape::Boxed });
        self.serve(Service::Primitive(primitive), &args, &result.regs, span);
        result
    }

    pub(super) fn record(&mut self, names: &[Symbol], expr: &'t Expr) -> Val {
        let shape = self.shape(&expr.ty);
        let fields = names.iter().zip(expr.args.chunks(2));
        if shape == Shape::Boxed {
            let (record, empty) = (self.variables(&shape), self.constant(&Value::set([]), &shape));
            self.assign(&record, empty);
            for (&name, field) in fields {
                let there = self.test(&field[0]);
                self.when(there, |code| {
                    let (key, value) =
                        (code.constant(&Value::Symbol(name), &shape), code.expr(&field[1]));
                    let args = [record.regs[0], key.regs[0], code.operand_of_primitive(value)];
                    code.serve(Service::Primitive(Primitive::Put), &args, &record.regs, expr.span);
                });
            }
            return record;
        }
        let mut parts = vec![Vec::new(); names.len()];
        for ((index, shape), field) in
            fields.filter_map(|(&name, field)| Some((shape.field(name)?, field)))
        {
            let there = self.test(&field[0]);
            let (part, absent) = (self.variables(shape), self.absent(shape));
            self.assign(&part, absent);
            self.when(there, |code| {
                let value = code.expr_as(&field[1], shape);
                code.assign(&part, value);
            });
            parts[index] = part.regs;
        }
        self.assemble(&shape, parts.concat())
    }

    pub(super) fn tag(&mut self, tag: Symbol, expr: &'t Expr) -> Val {
        let shape = self.shape(&expr.ty);
        if let Shape::Tagged(_, payload) = &shape {
            return Val { regs: self.expr_as(&expr.args[0], payload).regs, shape };
        }
        let args =
            vec![self.constant(&Value::Symbol(tag), &Shape::Boxed), self.expr(&expr.args[0])];
        self.apply(Primitive::Tag, args, Shape::Boxed, expr.span)
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, expr: &'t Expr) -> Val {
        if let (Primitive::Equal | Primitive::Less, [a, b]) = (primitive, &expr.args[..]) {
            return Code::boolean(self.compare(primitive, a, b));
        }
        let (args, shape): (Vec<Val>, _) =
            (expr.args.iter().map(|arg| self.expr(arg)).collect(), self.shape(&expr.ty));
        if let Some(result) = self.with_flat_item(primitive, &args, expr) {
            return result;
        }
        if let Some(result) = self.on_flat_tuple(primitive, &args, expr) {
            return result;
        }
        let flat =
            args.first().is_some_and(|first| first.shape != Shape::Boxed) && shape != Shape::Boxed;
        let (options, cause) = match (primitive, &args[..]) {
            _ if !flat => return self.apply(primitive, args, shape, expr.span),
            (Primitive::HasField(name), [record]) => {
                let options = self.fields_named(record, name);
                return Code::boolean(self.any(options.into_iter().map(|option| option.0)));
            }
            (Primitive::Field(name), [record]) => {
                (self.fields_named(record, name), format!("the field {name} is missing"))
            }
            (Primitive::Untag, [tagged]) => {
                let tagged = self
                    .alternatives(tagged)
                    .into_iter()
                    .filter(|(_, variant)| matches!(variant.shape, Shape::Tagged(..)));
                (
                    tagged.map(|(active, variant)| (active, variant.part(0))).collect(),
                    "the value has no tag".to_owned(),
                )
            }
            (
                Primitive::Index,
                [whole @ Val { shape: Shape::Tuple(items), .. }, Val { shape: Shape::Int, regs }],
            ) if !whole.shape.is_wide() => {
                let chosen =
                    |(item, index)| (self.b.with_constant(BinaryOp::Eq, regs[0], index), item);
                (
                    whole.parts().into_iter().zip(0..).map(chosen).collect(),
                    format!("the index is out of range for a length of {}", items.len()),
                )
            }
            _ => return self.apply(primitive, args, shape, expr.span),
        };
        if !is_total(primitive, expr) {
            let found = self.any(options.iter().map(|option| option.0));
            let missing = self.b.not(found);
            self.fail_if(missing, &cause, expr.span);
        }
        let options: Vec<(Reg, Val)> = options
            .into_iter()
            .map(|(active, value)| (active, self.convert(value, &shape)))
            .collect();
        let picked = options
            .into_iter()
            .reduce(|(_, rest), (active, value)| (active, self.select(active, value, &rest)));
        picked.map_or_else(|| self.zeros(&shape), |(_, value)| value)
    }

    /// The field in each variant that can have it, with whether it is there.
    fn fields_named(&mut self, record: &Val, name: Symbol) -> Vec<(Reg, Val)> {
        let mut options = Vec::new();
        for (active, variant) in self.alternatives(record) {
            let inner = match (&variant.shape, variant.shape.field(name)) {
                (Shape::Tagged(..), _) => self.fields_named(&variant.part(0), name),
                (_, Some((index, _))) => {
                    let field = self.part(&variant, index);
                    vec![(self.is_there(&field), field)]
                }
                _ => Vec::new(),
            };
            options
                .extend(inner.into_iter().map(|(there, field)| (self.b.and(active, there), field)));
        }
        options
    }

    fn compare(&mut self, primitive: Primitive, a: &'t Expr, b: &'t Expr) -> Reg {
        let shape = self.shape(&Type::Union([a.ty.clone(), b.ty.clone()].into()));
        let (a, b) = (self.expr_as(a, &shape), self.expr_as(b, &shape));
        match shape {
            _ if primitive == Primitive::Equal => self.equal(&a, &b),
            Shape::Int | Shape::Time => self.b.binary(BinaryOp::Lt, a.regs[0], b.regs[0]),
            Shape::Float => self.b.binary(BinaryOp::FLt, a.regs[0], b.regs[0]),
            _ => {
                let args = [self.boxed(a), self.boxed(b)];
                self.served(Service::Primitive(primitive), &args, Kind::Int, Span::default())
            }
        }
    }
}
