//! Calls of nodes, with `restart`, `activate` and `condact`, and of what other dialects define.

use super::{Lustre, unbounded};
use crate::check::streams::{Stream, stream_component};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lustre::ast::Call;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

impl<'a> Lustre<'_, 'a> {
    pub fn call(&mut self, call: Call<'a>, span: Span) -> Vec<Stream> {
        let args = self.all(call.args);
        let scope = self.builder.home().scope;
        let overloads = self.builder.context.overloads(scope, call.node.text);
        if self.builder.context.scopes.component(scope, call.node.text).is_none()
            && !overloads.is_empty()
            && call.activate.is_none()
        {
            let Stream { expr, clock } =
                self.streams.call_function(&mut self.builder, call.node, &overloads, args, span);
            let ty = unbounded(&expr.ty);
            return vec![Stream { expr: expr.cast(ty), clock }];
        }
        self.node_call(call, args, span).unwrap_or_else(|| vec![self.broken(span)])
    }

    fn node_call(&mut self, call: Call<'a>, args: Vec<Stream>, span: Span) -> Option<Vec<Stream>> {
        let decl = self.builder.context.find_component(self.builder.home().scope, call.node)?;
        let class = stream_component(self.builder.context, decl, call.node, &args)?;
        if (self.builder.context.tree[class].clock.is_some() || call.defaults.is_some())
            && !self.may_remember(&format!("the node `{}`", call.node), span)
        {
            return None;
        }
        let inputs = self.builder.context.tree[class].inputs.clone();
        let args = self.exactly(inputs.len(), args, span).into_iter().zip(&inputs);
        let args: Vec<Stream> = args
            .map(|(arg, port)| self.fit(arg, &port.ty, &format!("the input `{}`", port.name)))
            .collect();
        let [restart, activate] = [call.restart, call.activate].map(|condition| {
            condition.map(|condition| self.typed(condition, &Type::bool(), "a condition"))
        });
        let outer_restart =
            restart.map(|condition| self.streams.begin_reset(&mut self.builder, condition));
        let (outer, mut results) =
            self.streams.call_on(&mut self.builder, class, args, activate, span);
        outer_restart.into_iter().for_each(|outer| self.streams.end_reset(outer));
        results.iter_mut().for_each(|result| result.expr.ty = unbounded(&result.expr.ty));
        let Some(defaults) = call.defaults else { return Some(results) };
        let defaults = self.all(defaults);
        if defaults.len() != results.len() {
            let error = Finding::new(
                Problem::ArgumentCount,
                format!("`{}` has {} results, and each needs a default", call.node, results.len()),
            );
            return Some(vec![
                self.reject(error.at(span, format!("{} are given", defaults.len()))),
            ]);
        }
        let hold = |(result, default): (Stream, Stream)| {
            let default = self.fit(default, &result.expr.ty, "a default");
            self.streams.synchronise(&mut self.builder, &default, outer, span);
            self.streams.held_or(&mut self.builder, result, default, span)
        };
        Some(results.into_iter().zip(defaults).map(hold).collect())
    }
}
