//! Calls of nodes, with `restart`, `activate` and `condact`, and of what other dialects define.

use super::{Lustre, unbounded};
use crate::Diagnostic;
use crate::check::component::streams::Stream;
use crate::dialects::lustre::ast::Call;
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
            let Stream { expr, clock } =
                self.checker.call_function(call.node, &overloads, args, span);
            let ty = unbounded(&expr.ty);
            return vec![Stream { expr: expr.cast(ty), clock }];
        }
        self.node_call(call, args, span).unwrap_or_else(|| vec![self.broken(span)])
    }

    fn node_call(&mut self, call: Call<'a>, args: Vec<Stream>, span: Span) -> Option<Vec<Stream>> {
        let decl = self.checker.find_component(self.checker.body.home.scope, call.node)?;
        let class = self.checker.stream_component(decl, call.node, &args)?;
        if (self.checker.tree[class].clock.is_some() || call.defaults.is_some())
            && !self.may_remember(&format!("the node `{}`", call.node), span)
        {
            return None;
        }
        let inputs = self.checker.tree[class].inputs.clone();
        let args = self.exactly(inputs.len(), args, span).into_iter().zip(&inputs);
        let args: Vec<Stream> = args
            .map(|(arg, port)| self.fit(arg, &port.ty, &format!("the input `{}`", port.name)))
            .collect();
        let [restart, activate] = [call.restart, call.activate].map(|condition| {
            condition.map(|condition| self.typed(condition, &Type::bool(), "a condition"))
        });
        let outer_restart = restart.map(|condition| self.checker.begin_restart(condition));
        let (outer, mut results) = self.checker.call_on(class, args, activate, span);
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
