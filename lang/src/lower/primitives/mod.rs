//! Primitives on compound values: in registers where the shape is flat, and else by the runtime.

mod arrays;
mod collections;

use super::emitter::{Emit, Emitter, Val};
use crate::tree::Expr;
use cellr_engine::ir::{BinaryOp, Reg, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Symbol};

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

/// The register in which the runtime takes an operand: a number as it is, anything else boxed.
pub fn runtime_operand(emit: &mut Emitter, value: Val) -> Reg {
    if matches!(value.shape, Shape::Int | Shape::Float) { value.regs[0] } else { emit.boxed(value) }
}

/// Has the runtime apply a primitive whose result belongs to `shape`.
pub fn call_runtime(
    emit: &mut Emitter,
    primitive: Primitive,
    args: Vec<Val>,
    shape: Shape,
    span: Span,
) -> Val {
    let args: Vec<Reg> = args.into_iter().map(|arg| runtime_operand(emit, arg)).collect();
    let one_word =
        matches!(shape, Shape::Int | Shape::Time | Shape::Float) || shape == Shape::symbol();
    let result = emit.temporaries(if one_word { &shape } else { &Shape::Boxed });
    emit.serve(Service::Primitive(primitive), &args, &result.regs, span);
    result
}

/// Lowers one application of a primitive, whose operands have been lowered.
pub struct PrimitiveLowerer<'a> {
    emit: &'a mut Emitter,
    expr: &'a Expr,
    /// The shape of the result.
    shape: Shape,
    /// The shape of the result's items, if its type is a sequence.
    item: Option<Shape>,
}

impl Emit for PrimitiveLowerer<'_> {
    fn emit(&mut self) -> &mut Emitter {
        self.emit
    }
}

impl<'a> PrimitiveLowerer<'a> {
    pub fn new(emit: &'a mut Emitter, expr: &'a Expr, shape: Shape, item: Option<Shape>) -> Self {
        PrimitiveLowerer { emit, expr, shape, item }
    }

    pub fn apply(&mut self, primitive: Primitive, args: Vec<Val>) -> Val {
        let direct =
            self.with_flat_item(primitive, &args).or_else(|| self.on_flat_tuple(primitive, &args));
        direct.unwrap_or_else(|| self.select_part(primitive, args))
    }

    /// Picks a field, a payload or an item out of a flat value. All else is left to the runtime.
    fn select_part(&mut self, primitive: Primitive, args: Vec<Val>) -> Val {
        let shape = self.shape.clone();
        let flat =
            args.first().is_some_and(|first| first.shape != Shape::Boxed) && shape != Shape::Boxed;
        let (options, cause) = match (primitive, &args[..]) {
            _ if !flat => return call_runtime(self.emit, primitive, args, shape, self.expr.span),
            (Primitive::HasField(name), [record]) => {
                let options = self.fields_named(record, name);
                return Val::boolean(self.emit.any(options.into_iter().map(|option| option.0)));
            }
            (Primitive::Field(name), [record]) => {
                (self.fields_named(record, name), format!("the field {name} is missing"))
            }
            (Primitive::Untag, [tagged]) => {
                let tagged = self
                    .emit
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
                    |(item, index)| (self.emit.with_constant(BinaryOp::Eq, regs[0], index), item);
                (
                    whole.parts().into_iter().zip(0..).map(chosen).collect(),
                    format!("the index is out of range for a length of {}", items.len()),
                )
            }
            _ => return call_runtime(self.emit, primitive, args, shape, self.expr.span),
        };
        if !is_total(primitive, self.expr) {
            let found = self.emit.any(options.iter().map(|option| option.0));
            let missing = self.emit.not(found);
            self.emit.fail_if(missing, &cause, self.expr.span);
        }
        let options: Vec<(Reg, Val)> = options
            .into_iter()
            .map(|(active, value)| (active, self.emit.convert(value, &shape)))
            .collect();
        let picked = options.into_iter().reduce(|(_, rest), (active, value)| {
            (active, self.emit.select_value(active, value, &rest))
        });
        picked.map_or_else(|| self.emit.zeros(&shape), |(_, value)| value)
    }

    /// The field in each variant that can have it, with whether it is there.
    fn fields_named(&mut self, record: &Val, name: Symbol) -> Vec<(Reg, Val)> {
        let mut options = Vec::new();
        for (active, variant) in self.emit.alternatives(record) {
            let inner = match (&variant.shape, variant.shape.field(name)) {
                (Shape::Tagged(..), _) => self.fields_named(&variant.part(0), name),
                (_, Some((index, _))) => {
                    let field = self.emit.part(&variant, index);
                    vec![(self.emit.is_there(&field), field)]
                }
                _ => Vec::new(),
            };
            options.extend(
                inner.into_iter().map(|(there, field)| (self.emit.and(active, there), field)),
            );
        }
        options
    }
}
