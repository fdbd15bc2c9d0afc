//! Calls, inlined where the function is small.

use crate::lower::Shapes;
use crate::lower::code::{Code, Frame, Val};
use crate::tree::{Expr, FunctionId, FunctionKind, Op};
use cellr_engine::ir::{Call, Inst, Kind, Role, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Symbol;

/// The most nodes in an inlined function, and in all that one body inlines.
const SMALL: usize = 60;
const INLINED_PER_BODY: usize = 3000;
/// The same for a function that takes or gives a wide value.
const WIDE: usize = 1000;
/// The nodes with which a loop counts, which a small function may have besides.
const LOOP: usize = 30;

impl<'t> Code<'_, 't> {
    pub(super) fn call(&mut self, id: FunctionId, types: &[(Symbol, Type)], expr: &'t Expr) -> Val {
        let function = &self.lowerer.tree[id];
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
                    Val { shape: Shape::Never, regs: vec![self.b.address(place)] }
                }
                _ => self.read_signal(*signal, expr.span),
            });
        }
        // Out of line, a wide value has to be boxed.
        let is_wide = self.shape(&expr.ty).is_wide() || args.iter().any(|arg| arg.shape.is_wide());
        let most = if is_wide { WIDE } else { SMALL };
        let size = function.body.expr.walk().take(most + LOOP + 1).count();
        let has_loop = function.body.expr.walk().take(size).any(|node| matches!(node.op, Op::Loop));
        let recursive = self.inlining.contains(&id) || self.frame.function == Some(id);
        let most = if has_loop { most + LOOP } else { most };
        let small = size <= most && self.inlined < INLINED_PER_BODY && self.inlining.len() < 8;
        if self.speculation.is_some()
            || (small && !recursive && function.kind != FunctionKind::Procedure)
        {
            self.inlined += size;
            self.inlining.push(id);
            let result = self.function_body(id, shapes, args, Some(expr.span));
            self.inlining.pop();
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
        let function = &self.lowerer.tree[id];
        let (result, fault) = (
            self.temporaries(&Shape::of_generic(&function.result, &shapes).narrow()),
            self.b.temporary(Kind::Int),
        );
        let (callee, span) =
            (self.lowerer.specialise(id, shapes), self.frame.blame.unwrap_or(span));
        self.spend_step(span);
        let args = args.iter().flat_map(|arg| self.narrowed(arg.clone()).regs).collect();
        self.b.push(Inst::Call(Box::new(Call {
            function: callee,
            args,
            results: result.regs.clone(),
            fault,
            span,
        })));
        if function.library {
            self.when(fault, |code| code.fail(Service::Blame, &[fault], span));
        } else {
            self.check(fault);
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
        let function = &self.lowerer.tree[id];
        let (body, shape) =
            (&function.body, self.fitting(Shape::of_generic(&function.result, &shapes)));
        let signals = function
            .signals
            .iter()
            .map(|signal| signal.0)
            .zip(args.split_off(function.params.len()))
            .collect();
        let blame = self.frame.blame.or(called_at).filter(|_| function.library);
        let frame = Frame {
            function: Some(id),
            local_types: &body.locals,
            shapes,
            signals,
            blame,
            ..Frame::default()
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        for (local, arg) in (0..).zip(args) {
            if body
                .expr
                .walk()
                .any(|node| matches!(node.op, Op::Assign(assigned) if assigned.0 == local))
            {
                let variables = self.local(crate::tree::LocalId(local));
                self.assign(&variables, arg);
            } else {
                self.frame.locals.insert(local, arg);
            }
        }
        let (result, exit) = (self.variables(&shape), self.b.label());
        self.frame.exit = Some((result.clone(), exit));
        let mut value = self.expr_or_boxed(&body.expr, &shape);
        if self.b.is_used(exit) {
            self.assign(&result, std::mem::replace(&mut value, result.clone()));
            self.b.place(exit);
        }
        self.frame = outer;
        value
    }
}
