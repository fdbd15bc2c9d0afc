//! Functions, each compiled once for every combination of shapes that it is called with.

use super::code::{Code, Val};
use super::{Lowerer, Shapes};
use crate::tree::{FunctionId, FunctionKind};
use cellr_engine::ir::{self, Inst};
use cellr_engine::shape::Shape;
use std::sync::Arc;

impl<'t> Lowerer<'t> {
    fn reserve_function(&mut self) -> ir::FunctionId {
        self.program.functions.push(ir::Function::default());
        ir::FunctionId::new(self.program.functions.len() - 1)
    }

    pub(super) fn specialise(&mut self, function: FunctionId, shapes: Shapes) -> ir::FunctionId {
        let key = (function, shapes);
        if let Some(&id) = self.specialised.get(&key) {
            return id;
        }
        let id = self.reserve_function();
        self.unwritten.push((function, key.1.clone(), id));
        self.specialised.insert(key, id);
        id
    }

    pub(super) fn write_function(
        &mut self,
        name: Arc<str>,
        params: &[Shape],
        addresses: usize,
        body: impl FnOnce(&mut Code<'_, 't>, Vec<Val>) -> Val,
    ) -> ir::Function {
        let mut code = Code::new(self, None);
        let mut args: Vec<Val> = params.iter().map(|shape| code.temporaries(shape)).collect();
        args.extend(
            (0..addresses).map(|_| Val {
                shape: Shape::Never,
                regs: vec![code.b.temporary(ir::Kind::Signal)],
            }),
        );
        let mut params: Vec<_> = args.iter().flat_map(|arg| arg.regs.iter().copied()).collect();
        let result = body(&mut code, args);
        let (fault, handler) = code.handler;
        let no_fault = code.b.int(0);
        code.b.push(Inst::Return { fault: no_fault, results: result.regs });
        code.b.place(handler);
        code.b.push(Inst::Return { fault, results: Vec::new() });
        let mut body = code.b.finish();
        body.share_boxed_registers(&mut params);
        ir::Function { name, params, results: result.shape.kinds(), body }
    }

    fn param_shapes(&self, function: FunctionId, shapes: &Shapes) -> Vec<Shape> {
        let function = &self.tree[function];
        function
            .params
            .iter()
            .chain(function.signals.iter().map(|signal| &signal.1))
            .map(|ty| Shape::of_generic(ty, shapes).narrow())
            .collect()
    }

    /// Writes the functions that what has been lowered so far calls.
    pub fn write_callees(&mut self) {
        while let Some((function, shapes, id)) = self.unwritten.pop() {
            let (name, mut params) =
                (self.tree[function].name.clone(), self.param_shapes(function, &shapes));
            let addresses = if self.tree[function].kind == FunctionKind::ReactorMethod {
                self.tree[function].signals.len()
            } else {
                0
            };
            params.truncate(params.len() - addresses);
            self.program.functions[id.index()] =
                self.write_function(name, &params, addresses, |code, args| {
                    code.function_body(function, shapes, args, None)
                });
        }
    }

    /// A way into the function from outside: its arguments, a method's signals and its result are boxed.
    pub fn entry(&mut self, function: FunctionId) -> ir::FunctionId {
        let (tree, params, id) =
            (self.tree, self.param_shapes(function, &Shapes::new()), self.reserve_function());
        let boxed = vec![Shape::Boxed; params.len()];
        self.program.functions[id.index()] =
            self.write_function(tree[function].name.clone(), &boxed, 0, |code, args| {
                let args: Vec<Val> = args
                    .into_iter()
                    .zip(&params)
                    .map(|(arg, shape)| code.convert(arg, shape))
                    .collect();
                let result =
                    code.call_out_of_line(function, Shapes::new(), &args, tree[function].span);
                code.convert(result, &Shape::Boxed)
            });
        self.write_callees();
        id
    }
}
