//! Expressions. Each gives a value in the shape of its type.

mod calls;
mod compound;
mod control;
mod deadlines;
mod faults;
mod ports;
mod routines;
mod signals;
mod speculate;

pub use calls::Inlining;
pub use faults::{Budget, CHEAP};

use super::Shapes;
use super::emitter::{Emit, Emitter, Val};
use super::functions::FunctionTable;
use super::operands::SignalReader;
use crate::tree::{Expr, FunctionId, Op, SignalId, Tree};
use cellr_engine::ir::{BinaryOp, Kind, Label, Reg, Service, UNSET};
use cellr_engine::shape::Shape;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use deadlines::Deadline;
use rustc_hash::FxHashMap;
use speculate::Speculation;

/// The function, inlined call or formula whose expressions are being lowered.
#[derive(Default)]
struct Frame<'t> {
    function: Option<FunctionId>,
    local_types: &'t [Type],
    locals: FxHashMap<u32, Val>,
    shapes: Shapes,
    /// The signals that a method was given.
    signals: FxHashMap<SignalId, Val>,
    /// Where each enclosing loop is left.
    loops: Vec<Label>,
    /// Where `return` puts its value, and jumps.
    exit: Option<(Val, Label)>,
}

pub struct ExprLowerer<'a, 't> {
    tree: &'t Tree,
    emit: &'a mut Emitter,
    functions: &'a mut FunctionTable<'t>,
    inlining: &'a mut Inlining,
    /// The signals of the template, unless a function is being written.
    signals: Option<SignalReader<'a>>,
    frame: Frame<'t>,
    /// The deadline of the reaction that is being written.
    deadline: Option<Deadline<'t>>,
}

impl Emit for ExprLowerer<'_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        self.emit
    }
}

impl<'a, 't> ExprLowerer<'a, 't> {
    pub fn new(
        emit: &'a mut Emitter,
        functions: &'a mut FunctionTable<'t>,
        inlining: &'a mut Inlining,
    ) -> Self {
        let tree = functions.tree();
        ExprLowerer {
            tree,
            emit,
            functions,
            inlining,
            signals: None,
            frame: Frame::default(),
            deadline: None,
        }
    }

    pub fn in_template(self, signals: SignalReader<'a>, local_types: &'t [Type]) -> Self {
        ExprLowerer {
            signals: Some(signals),
            frame: Frame { local_types, ..Frame::default() },
            ..self
        }
    }

    fn signals(&mut self) -> &mut SignalReader<'a> {
        self.signals.as_mut().expect("only templates touch signals")
    }

    fn shape(&self, ty: &Type) -> Shape {
        self.fitting(Shape::of_generic(ty, &self.frame.shapes))
    }

    /// Only templates work with arrays. In a function, a wide value is boxed.
    fn fitting(&self, shape: Shape) -> Shape {
        if self.signals.is_some() { shape } else { shape.narrow() }
    }

    /// Whether all of `exprs` may be computed without need, and have fewer than `budget` nodes.
    pub fn can_speculate(&self, exprs: &[&Expr], budget: usize) -> bool {
        let mut speculation = Speculation::new(self.tree, self.signals.as_ref(), budget);
        self.emit.is_speculating()
            || exprs.iter().all(|expr| speculation.allows(expr, &self.frame.shapes))
    }

    fn expr(&mut self, expr: &'t Expr) -> Val {
        self.expr_or_boxed(expr, &self.shape(&expr.ty))
    }

    /// The value in this shape, except that a wide one that comes boxed stays boxed: unboxing
    /// would copy all of it.
    fn expr_or_boxed(&mut self, expr: &'t Expr, shape: &Shape) -> Val {
        let value = deep(|| self.evaluate(expr, shape));
        if shape.is_wide() && value.shape == Shape::Boxed {
            value
        } else {
            self.emit.convert(value, shape)
        }
    }

    pub fn expr_as(&mut self, expr: &'t Expr, shape: &Shape) -> Val {
        let value = deep(|| self.evaluate(expr, shape));
        self.emit.convert(value, shape)
    }

    fn test(&mut self, expr: &'t Expr) -> Reg {
        self.expr_as(expr, &Shape::symbol()).regs[0]
    }

    /// An integer, time or float.
    fn number(&mut self, expr: &'t Expr, kind: Kind) -> Reg {
        let value = self.expr(expr);
        value
            .regs
            .first()
            .copied()
            .filter(|reg| reg.kind == kind)
            .unwrap_or_else(|| self.emit.constant(kind, 0))
    }

    /// The value in any shape. `wanted` is the one that it will be converted to.
    fn evaluate(&mut self, expr: &'t Expr, wanted: &Shape) -> Val {
        let args = expr.args.as_slice();
        let span = expr.span;
        let scalar = |this: &Self, reg: Reg| Val { shape: this.shape(&expr.ty), regs: vec![reg] };
        match &expr.op {
            Op::Const(value) => self.emit.constant_value(value, wanted),
            Op::Local(local) => {
                let value = self.local(*local);
                self.emit.snapshot(value)
            }
            Op::Signal(signal) => self.read_signal(*signal, span),
            Op::Previous(signal) => self.read_previous(*signal),
            Op::IsUnset(signal) => {
                let place = self.signals().place_of(*signal);
                let fault = self.emit.fault(place);
                Val::boolean(self.emit.with_constant(
                    BinaryOp::Shr,
                    fault,
                    UNSET.trailing_zeros().into(),
                ))
            }
            Op::Port(op, signal) => self.port(*op, *signal, expr),
            Op::Global(global) => {
                Val { regs: vec![self.emit.global(*global)], shape: self.shape(&expr.ty) }
            }
            Op::CheckDeadline => {
                let run_handler = self.test(&args[0]);
                Val::boolean(self.check_deadline(run_handler))
            }
            Op::Stream(_) => unreachable!("the passes have removed the stream operators"),
            Op::Routine(number) => self.routine(*number, span),
            Op::Cast => self.expr_as(&args[0], wanted),
            Op::Tuple => self.tuple(expr, wanted),
            Op::Record(names) => self.record(names, expr),
            Op::Item(index) => self.item(&args[0], *index, span),
            Op::Tag(tag) => self.tag(*tag, expr),
            Op::Unary(op) => {
                let operand = self.number(&args[0], op.kinds().0);
                let result = self.emit.unary(*op, operand);
                scalar(self, result)
            }
            Op::Binary(op) => {
                let [a, b] = [0, 1].map(|index| self.number(&args[index], op.kinds().0));
                if divides(*op) {
                    let by_zero = self.emit.is_zero(b);
                    self.emit.fail_if(by_zero, "division by zero", span);
                }
                let result = self.emit.binary(*op, a, b);
                scalar(self, result)
            }
            Op::Not => {
                let operand = self.test(&args[0]);
                Val::boolean(self.emit.not(operand))
            }
            Op::And | Op::Or => {
                Val::boolean(self.logic(matches!(expr.op, Op::And), &args[0], &args[1]))
            }
            Op::Test(ty) => {
                let value = self.expr(&args[0]);
                Val::boolean(self.emit.is(&value, ty))
            }
            Op::If => self.choose(&args[0], &args[1], &args[2], wanted),
            Op::Otherwise(heading) => self.otherwise(expr, *heading, wanted),
            Op::Primitive(primitive) => self.primitive(*primitive, expr),
            Op::Service(service) => self.service(service, expr),
            Op::Call(function, types) => self.call(*function, types, expr),
            Op::Fail(cause) => {
                let detail: Vec<Reg> =
                    args.iter().map(|arg| self.expr_as(arg, &Shape::Boxed).regs[0]).collect();
                self.emit.fail(Service::Raise(cause.clone()), &detail, span);
                self.emit.zeros(&Shape::Never)
            }
            Op::Let(_) | Op::Assign(_) | Op::Sequence | Op::Loop | Op::Break(_) | Op::Return => {
                self.control(expr, wanted)
            }
        }
    }

    fn service(&mut self, service: &Service, expr: &'t Expr) -> Val {
        let (operands, result) = match service {
            Service::Extern(_) => (Shape::Boxed, Shape::Boxed),
            Service::Print => (Shape::Boxed, Val::unit().shape),
            _ => (Shape::Int, self.shape(&expr.ty)),
        };
        let args: Vec<Reg> =
            expr.args.iter().map(|arg| self.expr_as(arg, &operands).regs[0]).collect();
        let result = self.emit.temporaries(&result);
        self.emit.serve(service.clone(), &args, &result.regs, expr.span);
        result
    }
}

fn divides(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::Div | BinaryOp::Rem | BinaryOp::DivEuclid | BinaryOp::RemEuclid)
}
