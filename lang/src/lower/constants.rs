//! Computes global constants once, at compile time, so that a table is not rebuilt at each use.

use super::FunctionTable;
use crate::tree::{Expr, FunctionId, FunctionKind, Op, Tree};
use cellr_engine::Evaluator;
use cellr_engine::stack::deep;

pub fn fold_constants(tree: &mut Tree) {
    let mut visited = vec![false; tree.functions.len()];
    for index in 0..tree.functions.len() {
        visit(tree, FunctionId::new(index), &mut visited);
    }
}

/// Folds the constants that the function uses, then the function if it is one.
fn visit(tree: &mut Tree, id: FunctionId, visited: &mut [bool]) {
    if tree[id].library || std::mem::replace(&mut visited[id.index()], true) {
        return;
    }
    let callees = tree[id]
        .body
        .expr
        .walk()
        .filter_map(|expr| if let Op::Call(callee, _) = expr.op { Some(callee) } else { None });
    for callee in callees.collect::<Vec<_>>() {
        deep(|| visit(tree, callee, visited));
    }
    let function = &tree[id];
    if function.kind != FunctionKind::Plain
        || !function.params.is_empty()
        || function.body.expr.as_const().is_some()
    {
        return;
    }
    let mut functions = FunctionTable::new(tree);
    let entry = functions.entry(id);
    // A constant that fails is not folded, so that it fails where it is used.
    if let Ok(value) = Evaluator::default().call(functions.written(), entry, &[]) {
        let folded =
            Expr::new(Op::Const(value), Vec::new(), function.result.clone(), function.span);
        tree.functions[id.index()].body = folded.into();
    }
}
