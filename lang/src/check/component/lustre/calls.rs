//! Calls of nodes, with `restart`, `activate` and `condact`, and of what other dialects define.

use super::{Lustre, unbounded};
use crate::Diagnostic;

use crate::check::component::Syntax;
use crate::check::component::streams::Stream;
use crate::dialects::lustre::ast::Call;
use crate::tree::{Expr, Formula, FunctionId};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

impl<'a> Lustre<'_, 'a> {
    pub(super) fn call(&mut self, call: Call<'a>, span: Span) -> Vec<Stream> {
        let (args, scope) = (self.all(call.args), self.checker.body.home.scope);
        let overloads = self.checker.overloads(call.node.text);
        if self.checker.lookup_component(scope, call.node.text).is_none()
            && !overloads.is_empty()
            && call.activate.is_none()
        {
            return vec![self.function_call(call, &overloads, args, span)];
        }
        self.node_call(call, args, span).unwrap_or_else(|| vec![self.broken(span)])
    }

    fn function_call(
        &mut self,
        call: Call<'a>,
        overloads: &[FunctionId],
        args: Vec<Stream>,
        span: Span,
    ) -> Stream {
        let (clock, args) =
            (self.checker.common_clock(&args), args.into_iter().map(|arg| arg.expr).collect());
        let (home, access) = (self.checker.body.home, self.checker.body.access);
        let Formula { expr, locals } = self
            .checker
            .formula(home, access, |checker| checker.call(call.node, overloads, args, span));
        let (ty, value) = (unbounded(&expr.ty), expr);
        if locals.is_empty() {
            return Stream { expr: value.cast(ty), clock };
        }
        let name = self.checker.unique_name(format!("result of {}", call.node));
        Stream {
            expr: Expr::signal(
                self.checker.auxiliary(&name, Formula { expr: value, locals }),
                ty,
                span,
            ),
            clock,
        }
    }

    fn node_call(&mut self, call: Call<'a>, args: Vec<Stream>, span: Span) -> Option<Vec<Stream>> {
        let decl = self.checker.find_component(self.checker.body.home.scope, call.node)?;
        let class = self.checker.stream_component(decl, call.node)?;
        if (self.checker.tree[class].clock.is_some() || call.defaults.is_some())
            && !self.may_remember(&format!("the node `{}`", call.node), span)
        {
            return None;
        }
        let (inputs, declared) =
            (self.checker.tree[class].inputs.clone(), self.checker.components[decl].syntax);
        let args = self.exactly(inputs.len(), args, span).into_iter().zip(&inputs);
        let args: Vec<Stream> = args
            .map(|(arg, port)| self.fit(arg, &port.ty, &format!("the input `{}`", port.name)))
            .collect();
        let is_slower = |index: usize| matches!(declared, Syntax::Lustre(node) if node.inputs.get(index).is_some_and(|input| input.clock.is_some()));
        let [restart, activate] = [call.restart, call.activate].map(|condition| {
            condition.map(|condition| self.typed(condition, &Type::bool(), "a condition"))
        });
        let on_base =
            args.iter().enumerate().filter(|(index, _)| !is_slower(*index)).map(|arg| arg.1);
        let outer = self.checker.common_clock(on_base.chain(&activate));
        let clock =
            activate.map_or(outer, |condition| self.checker.sub_clock(&condition, true.into()));
        let args: Vec<Expr> = args.into_iter().map(|arg| arg.expr).collect();
        let outer_restart = restart.map(|condition| self.checker.begin_restart(condition));
        let mut results = self.checker.call_on(class, args, clock, span);
        outer_restart.into_iter().for_each(|outer| self.checker.end_restart(outer));
        results.iter_mut().for_each(|result| result.expr.ty = unbounded(&result.expr.ty));
        let Some(defaults) = call.defaults else { return Some(results) };
        let defaults = self.all(defaults);
        if defaults.len() != results.len() {
            let error = Diagnostic::error(format!(
                "`{}` has {} results, and each needs a default",
                call.node,
                results.len()
            ));
            return Some(vec![
                self.reject(error.at(span, format!("{} are given", defaults.len()))),
            ]);
        }
        let hold = |(result, default): (Stream, Stream)| {
            let default = self.fit(default, &result.expr.ty, "a default");
            self.checker.synchronise(&default, outer, span);
            self.checker.held_or(result, default, span)
        };
        Some(results.into_iter().zip(defaults).map(hold).collect())
    }
}
