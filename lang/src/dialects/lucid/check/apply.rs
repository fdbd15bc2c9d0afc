//! Applications: a closure is expanded in place, and a component of another dialect gets an instance.

use super::builtins;
use super::expand::{Expanded, Expansion, Path};
use super::values::{Function, Value};
use crate::check::streams::Stream;
use crate::check::streams::scalars::comparison;
use crate::check::{Access, Expressions};
use crate::dialects::lucid::ast::ExprKind;
use crate::tree::{ComponentId, Port};
use cellr_engine::span::Span;
use std::rc::Rc;

impl<'a> Expansion<'_, 'a> {
    pub fn apply(
        &mut self,
        function: Value<'a>,
        argument: Value<'a>,
        span: Span,
    ) -> Expanded<Value<'a>> {
        let Value::Function(function) = function else { return Ok(function) };
        Ok(match (&*function, argument) {
            (&Function::Closure { name, param, body, ref scope }, argument) => {
                let scope = self.bind(param, argument, scope);
                if let ExprKind::Function { param, body, .. } = *body.kind {
                    return Ok(Value::Function(Rc::new(Function::Closure {
                        name,
                        param,
                        body,
                        scope,
                    })));
                }
                let owner = self.streams.site().owner.clone();
                // Only the end of a long path is kept; numbering keeps names apart.
                let end = &owner[owner.floor_char_boundary(owner.len().saturating_sub(200))..];
                let inner = self.unique_name(format!("{end}.{name}"));
                let path = Path { text: format!("{}.", inner.text), ..inner };
                let path = std::mem::replace(&mut self.path, path);
                self.streams.set_owner(inner.text);
                let result = self.expr(body, &scope).map(|result| self.shared("result", result));
                self.path = path;
                self.streams.set_owner(owner);
                result?
            }
            (&Function::Builtin(name @ ("fst" | "snd"), _), Value::Tuple(mut pair)) => {
                pair.swap_remove(usize::from(name == "snd"))
            }
            (&Function::Builtin(name @ ("min" | "max"), None), first) => {
                Value::Function(Rc::new(Function::Builtin(name, Some(self.shared(name, first)))))
            }
            (&Function::Builtin(name, Some(ref first)), second) => {
                let second = self.shared(name, second);
                let a = self.packed(first, span);
                let b = self.packed(&second, span);
                let test = Stream {
                    expr: comparison(if name == "min" { "<=" } else { ">=" }, a.expr, b.expr, span),
                    ..a
                };
                self.choose(&test, first.clone(), &second, span)
            }
            (&Function::Builtin(name, None), argument) => {
                let argument = if name == "abs" { self.shared(name, argument) } else { argument };
                argument.map(&mut |stream| Stream {
                    expr: builtins::call(name, stream.expr, span),
                    ..stream
                })
            }
            (&Function::Component(class), argument) => self.instance(class, &argument, span),
            (&Function::Imported(name, id), argument) => {
                let args = argument.streams().into_iter().cloned().collect();
                Value::Stream(self.streams.call_function(
                    &mut self.builder,
                    name,
                    &[id],
                    args,
                    span,
                ))
            }
        })
    }

    fn instance(&mut self, class: ComponentId, argument: &Value, span: Span) -> Value<'a> {
        let ports = self.builder.context.tree[class].inputs.clone();
        let fit = |(arg, port): (&Stream, &Port)| {
            let role = || format!("the input `{}`", port.name);
            let home = self.builder.home();
            let fitted =
                Expressions::formula(self.builder.context, home, Access::Current, |exprs| {
                    exprs.fit(arg.expr.clone(), &port.ty, role)
                });
            Stream { expr: fitted.expr, clock: arg.clock }
        };
        let args = argument.streams().into_iter().zip(&ports).map(fit).collect();
        let results = self.streams.call_on(&mut self.builder, class, args, None, span).1;
        let mut results: Vec<Value> = results.into_iter().map(Value::Stream).collect();
        if results.len() == 1 { results.remove(0) } else { Value::Tuple(results) }
    }
}
