//! Functions, each compiled once for every combination of shapes that it is called with.

use super::Shapes;
use super::emitter::{Emit, Emitter, Handler, Val};
use super::expr::{ExprLowerer, Inlining};
use crate::tree::{FunctionId, FunctionKind, Tree};
use cellr_engine::ir::{self, Inst, Kind};
use cellr_engine::shape::Shape;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The functions of one program, which are lowered when something first calls them.
pub struct FunctionTable<'t> {
    tree: &'t Tree,
    functions: Vec<ir::Function>,
    specialised: FxHashMap<(FunctionId, Shapes), ir::FunctionId>,
    /// Functions that have a number but no body yet.
    unwritten: Vec<(FunctionId, Shapes, ir::FunctionId)>,
}

impl<'t> FunctionTable<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        FunctionTable {
            tree,
            functions: Vec::new(),
            specialised: FxHashMap::default(),
            unwritten: Vec::new(),
        }
    }

    pub fn tree(&self) -> &'t Tree {
        self.tree
    }

    /// All functions so far. Those that an [`entry`](Self::entry) can reach have their bodies.
    pub fn written(&self) -> &[ir::Function] {
        &self.functions
    }

    pub fn finish(mut self) -> Vec<ir::Function> {
        self.write_callees();
        self.functions
    }

    fn reserve_function(&mut self) -> ir::FunctionId {
        self.functions.push(ir::Function::default());
        ir::FunctionId::new(self.functions.len() - 1)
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

    /// The function takes values of the shapes `params`, then the addresses of some signals.
    fn write_function(
        &mut self,
        name: Arc<str>,
        params: &[Shape],
        addresses: usize,
        body: impl FnOnce(&mut ExprLowerer<'_, 't>, Vec<Val>) -> Val,
    ) -> ir::Function {
        let mut emit = Emitter::new();
        let mut args: Vec<Val> = params.iter().map(|shape| emit.temporaries(shape)).collect();
        let address = |_| Val { shape: Shape::Never, regs: vec![emit.temporary(Kind::Signal)] };
        args.extend((0..addresses).map(address));
        let mut params: Vec<_> = args.iter().flat_map(|arg| arg.regs.iter().copied()).collect();
        let result = body(&mut ExprLowerer::new(&mut emit, self, &mut Inlining::default()), args);
        let no_fault = emit.int(0);
        emit.push(Inst::Return { fault: no_fault, results: result.regs });
        let Handler { fault, label } = emit.handler();
        emit.place(label);
        emit.push(Inst::Return { fault, results: Vec::new() });
        let body = emit.finish(&mut params);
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
    fn write_callees(&mut self) {
        while let Some((function, shapes, id)) = self.unwritten.pop() {
            let name = self.tree[function].name.clone();
            let mut params = self.param_shapes(function, &shapes);
            let addresses = if self.tree[function].kind == FunctionKind::ReactorMethod {
                self.tree[function].signals.len()
            } else {
                0
            };
            params.truncate(params.len() - addresses);
            self.functions[id.index()] =
                self.write_function(name, &params, addresses, |exprs, args| {
                    exprs.function_body(function, shapes, args, None)
                });
        }
    }

    /// A way into the function from outside: its arguments, a method's signals and its result are boxed.
    pub fn entry(&mut self, function: FunctionId) -> ir::FunctionId {
        let tree = self.tree;
        let params = self.param_shapes(function, &Shapes::new());
        let id = self.reserve_function();
        let boxed = vec![Shape::Boxed; params.len()];
        self.functions[id.index()] =
            self.write_function(tree[function].name.clone(), &boxed, 0, |exprs, args| {
                let args: Vec<Val> = args
                    .into_iter()
                    .zip(&params)
                    .map(|(arg, shape)| exprs.emit().convert(arg, shape))
                    .collect();
                let result =
                    exprs.call_out_of_line(function, Shapes::new(), &args, tree[function].span);
                exprs.emit().convert(result, &Shape::Boxed)
            });
        self.write_callees();
        id
    }
}
