//! Calls, inlined where the function is small.

use super::{ExprLowerer, Frame};
use crate::lower::Shapes;
use crate::lower::emitter::{Emit, Val};
use crate::tree::{Expr, FunctionId, FunctionKind, LocalId, Op};
use cellr_engine::ir::{Call, Inst, Kind, Role, Service};
use cellr_engine::shape::{Packing, Shape};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Symbol, Value};

/// The most nodes in an inlined function, and in all that one body inlines.
const SMALL: usize = 60;
const INLINED_PER_BODY: usize = 3000;
/// The most nodes in an inlined function that takes or gives a wide value.
const WIDE: usize = 1000;
/// The extra nodes that a function with a loop may have, to allow for the loop's counter.
const LOOP: usize = 30;

/// The most items that are appended to an argument one by one, since each takes machine code.
const MOST_LISTED: usize = 8;

/// What has been inlined into one body.
#[derive(Default)]
pub struct Inlining {
    /// The functions that are being inlined now, outermost first.
    stack: Vec<FunctionId>,
    /// The number of nodes inlined so far.
    nodes: usize,
}

impl<'t> ExprLowerer<'_, 't> {
    /// The argument for a parameter. Items that are listed for a sequence are appended one by one,
    /// which needs no allocation.
    fn argument(&mut self, arg: &'t Expr, param: &Type, shapes: &Shapes) -> Val {
        let packing = match (&arg.uncast().op, param) {
            (Op::Tuple, Type::Seq(item, _)) if arg.uncast().args.len() <= MOST_LISTED => {
                Packing::of(&Shape::of_generic(item, shapes))
            }
            _ => None,
        };
        let Some(packing) = packing else {
            return self.expr_or_boxed(arg, &self.fitting(Shape::of_generic(param, shapes)));
        };
        let mut whole = self.emit.constant_value(&Value::unit(), &Shape::Boxed);
        for item in &arg.uncast().args {
            let args = [whole.regs, self.expr_as(item, packing.shape()).regs].concat();
            whole.regs =
                vec![self.emit.served(Service::Push(packing), &args, Kind::Boxed, arg.span)];
        }
        whole
    }

    pub(super) fn call(&mut self, id: FunctionId, types: &[(Symbol, Type)], expr: &'t Expr) -> Val {
        let function = &self.tree[id];
        let shapes: Shapes =
            types.iter().map(|(var, ty)| (*var, self.shape(ty).narrow())).collect();
        let params = function.params.iter().chain(function.signals.iter().map(|signal| &signal.1));
        let mut args: Vec<Val> =
            expr.args.iter().zip(params).map(|(arg, ty)| self.argument(arg, ty, &shapes)).collect();
        // A method that calls another of its own component passes on its signals.
        for (signal, _) in &function.signals[args.len() - function.params.len()..] {
            args.push(match function.kind {
                FunctionKind::ReactorMethod => {
                    let (place, _) = self
                        .locate(*signal, function.assigns.contains(signal).then_some(Role::Write));
                    Val { shape: Shape::Never, regs: vec![self.emit.address(place)] }
                }
                _ => self.read_signal(*signal, expr.span),
            });
        }
        // Out of line, a wide value has to be boxed.
        let is_wide = self.shape(&expr.ty).is_wide() || args.iter().any(|arg| arg.shape.is_wide());
        let most = if is_wide { WIDE } else { SMALL };
        let size = function.body.expr.walk().take(most + LOOP + 1).count();
        let has_loop = function.body.expr.walk().take(size).any(|node| matches!(node.op, Op::Loop));
        let recursive = self.inlining.stack.contains(&id) || self.frame.function == Some(id);
        let most = if has_loop { most + LOOP } else { most };
        let small =
            size <= most && self.inlining.nodes < INLINED_PER_BODY && self.inlining.stack.len() < 8;
        if self.emit.is_speculating()
            || (small && !recursive && function.kind != FunctionKind::Procedure)
        {
            self.inlining.nodes += size;
            self.inlining.stack.push(id);
            let result = self.function_body(id, shapes, args, Some(expr.span));
            self.inlining.stack.pop();
            return result;
        }
        self.call_out_of_line(id, shapes, &args, expr.span)
    }

    pub fn call_out_of_line(
        &mut self,
        id: FunctionId,
        shapes: Shapes,
        args: &[Val],
        span: Span,
    ) -> Val {
        let function = &self.tree[id];
        let result = self.emit.temporaries(&Shape::of_generic(&function.result, &shapes).narrow());
        let fault = self.emit.temporary(Kind::Int);
        let callee = self.functions.specialise(id, shapes);
        let span = self.emit.blamed(span);
        self.emit.spend_step(span);
        let args = args.iter().flat_map(|arg| self.emit.narrowed(arg.clone()).regs).collect();
        self.emit.push(Inst::Call(Box::new(Call {
            function: callee,
            args,
            results: result.regs.clone(),
            fault,
            span,
        })));
        if function.library {
            self.when(fault, |this| this.emit.fail(Service::Blame, &[fault], span));
        } else {
            self.emit.check(fault);
        }
        result
    }

    /// Lowers a function's body in place. `called_at` is given if that is inside another body.
    pub fn function_body(
        &mut self,
        id: FunctionId,
        shapes: Shapes,
        mut args: Vec<Val>,
        called_at: Option<Span>,
    ) -> Val {
        let function = &self.tree[id];
        let body = &function.body;
        let shape = self.fitting(Shape::of_generic(&function.result, &shapes));
        let signals = function
            .signals
            .iter()
            .map(|signal| signal.0)
            .zip(args.split_off(function.params.len()))
            .collect();
        let outer_blame = self.emit.replace_blame(None);
        self.emit.replace_blame(outer_blame.or(called_at).filter(|_| function.library));
        let frame = Frame {
            function: Some(id),
            local_types: &body.locals,
            shapes,
            signals,
            ..Frame::default()
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        for (local, arg) in (0..).zip(args) {
            if body
                .expr
                .walk()
                .any(|node| matches!(node.op, Op::Assign(assigned) if assigned.0 == local))
            {
                let variables = self.local(LocalId(local));
                self.emit.assign_value(&variables, arg);
            } else {
                self.frame.locals.insert(local, arg);
            }
        }
        let result = self.emit.variables(&shape);
        let exit = self.emit.label();
        self.frame.exit = Some((result.clone(), exit));
        let mut value = self.expr_or_boxed(&body.expr, &shape);
        if self.emit.is_used(exit) {
            self.emit.assign_value(&result, std::mem::replace(&mut value, result.clone()));
            self.emit.place(exit);
        }
        self.frame = outer;
        self.emit.replace_blame(outer_blame);
        value
    }
}
