//! Variables: parameters, local definitions and the equations of a `rec`.

use super::expand::{Expanded, Expansion};
use super::terms::Term;
use super::values::{Frame, Scope, Value, Variable};
use crate::check::Builder;
use crate::dialects::lucid::ast::{self, Binding, ExprKind, Name, Pattern};
use crate::tree::{Expr, Op};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;

impl<'a> Expansion<'_, 'a> {
    /// A scope inside `outer`, for [`Expansion::add_variable`] to fill.
    fn open_scope(&mut self, outer: &Scope) -> Scope {
        self.frames.push(Frame { outer: outer.innermost, variables: Default::default() });
        Scope { innermost: Some(self.frames.len() - 1), types: outer.types.clone() }
    }

    fn add_variable(&mut self, name: &'a str, value: Option<Value<'a>>, scope: &Scope) {
        if let Some(frame) = scope.innermost {
            self.frames[frame].variables.insert(name, self.variables.len());
        }
        self.variables.push(Variable { value, last: None });
    }

    fn add_pattern(&mut self, pattern: Pattern<'a>, value: Value<'a>, scope: &Scope) {
        for (name, value) in parts(pattern, value) {
            let value = self.shared(name.text, value);
            self.add_variable(name.text, Some(value), scope);
        }
    }

    pub fn bind(&mut self, pattern: Pattern<'a>, value: Value<'a>, outer: &Scope) -> Scope {
        let scope = self.open_scope(outer);
        self.add_pattern(pattern, value, &scope);
        scope
    }

    pub fn bindings(&mut self, bindings: &[Binding<'a>], outer: &Scope) -> Expanded<Scope> {
        let scope = self.open_scope(outer);
        for binding in bindings {
            if let Binding::Value(pattern, value) = *binding {
                let value = self.expr(value, outer)?;
                self.add_pattern(pattern, value, &scope);
            }
        }
        Ok(scope)
    }

    /// New signals for a value of a ground type. `None` if it has a function in it.
    pub fn signals(
        &mut self,
        name: &str,
        ty: &Term,
        is_input: bool,
        span: Span,
    ) -> Option<Value<'a>> {
        match ty {
            Term::Tuple(parts) => (1..)
                .zip(parts.iter())
                .map(|(index, part)| {
                    deep(|| self.signals(&format!("{name}_{index}"), part, is_input, span))
                })
                .collect::<Option<_>>()
                .map(Value::Tuple),
            Term::Scalar(ty) => {
                let name = self.unique_name(format!("{}{name}", self.path.text));
                let add = if is_input { Builder::add_unwritten } else { Builder::add_named };
                let signal = add(&mut self.builder, &name.text, ty.clone(), Flow::Continuous, span);
                self.builder[signal].generated = name.is_generated;
                Some(self.constant(Expr::signal(signal, ty.clone(), span)))
            }
            _ => None,
        }
    }

    fn signals_for(&mut self, name: &str, variable: Name, scope: &Scope) -> Option<Value<'a>> {
        let ty = self.files.terms.ground(self.files.variables.get(&variable.span)?, &scope.types);
        self.signals(name, &ty, false, variable.span)
    }

    fn define(&mut self, signals: &Value<'a>, value: Value<'a>, span: Span) {
        for (target, value) in signals.streams().into_iter().zip(value.streams()) {
            self.streams.synchronise(&mut self.builder, value, target.clock, target.expr.span);
            if let Op::Signal(signal) = target.expr.op {
                self.streams.equation(
                    &mut self.builder,
                    signal,
                    value.expr.clone().into(),
                    target.clock,
                    span,
                );
            }
        }
    }

    /// The bindings of a `rec`. Every stream gets its signal before any is defined.
    pub fn equations(&mut self, bindings: &[Binding<'a>], outer: &Scope) -> Expanded<Scope> {
        let scope = self.open_scope(outer);
        let mut declared = rustc_hash::FxHashMap::default();
        for name in bindings.iter().flat_map(|binding| {
            if let Binding::Value(pattern, _) = binding { pattern.names() } else { Vec::new() }
        }) {
            let signals = self.signals_for(name.text, name, &scope);
            self.add_variable(name.text, signals, &scope);
            declared.insert(name.text, (name, self.variables.len() - 1));
        }
        for binding in bindings {
            if let Binding::Last(name, _) = binding
                && let Some(&(variable, index)) = declared.get(name.text)
            {
                let last = self.signals_for(&format!("last {name}"), variable, &scope);
                for (signal, _) in
                    last.iter().flat_map(Value::streams).flat_map(|stream| stream.expr.signals())
                {
                    self.builder[signal].generated = true;
                }
                self.variables[index].last = last;
            }
        }
        let owner = self.streams.site().owner.clone();
        let is_function = |binding: &&Binding| {
            matches!(binding, Binding::Value(_, ast::Expr { kind: ExprKind::Function { .. }, .. }))
        };
        for binding in bindings
            .iter()
            .filter(is_function)
            .chain(bindings.iter().filter(|binding| !is_function(binding)))
        {
            let (pattern, value) = match *binding {
                Binding::Value(pattern, value) => (pattern, value),
                Binding::Last(name, first) => (Pattern::Name(name), first),
            };
            self.streams.set_owner(format!(
                "{}{}",
                self.path.text,
                pattern.names().first().map_or("()", |name| name.text)
            ));
            let span = pattern.span().to(value.span);
            for (name, value) in parts(pattern, self.expr(value, &scope)?) {
                let Some(&(_, index)) = declared.get(name.text).filter(|_| name.text != "_") else {
                    continue;
                };
                match (
                    binding,
                    self.variables[index].value.clone(),
                    self.variables[index].last.clone(),
                ) {
                    (Binding::Last(..), Some(current), Some(last)) => {
                        let delayed = value.zip(&current, &mut |first, current| {
                            self.streams.followed_by(&mut self.builder, first, current, span)
                        });
                        self.define(&last, delayed, span);
                    }
                    (Binding::Value(..), Some(signals), _) => self.define(&signals, value, span),
                    _ => self.variables[index].value = Some(value),
                }
            }
        }
        self.streams.set_owner(owner);
        Ok(scope)
    }
}

/// The part of `value` that each name of the pattern stands for.
fn parts<'a>(pattern: Pattern<'a>, value: Value<'a>) -> Vec<(Name<'a>, Value<'a>)> {
    match (pattern, value) {
        (Pattern::Name(name), value) => vec![(name, value)],
        (Pattern::Typed(inner, _), value) => deep(|| parts(*inner, value)),
        (Pattern::Tuple(patterns, _), Value::Tuple(values)) => patterns
            .iter()
            .zip(values)
            .flat_map(|(&pattern, value)| deep(|| parts(pattern, value)))
            .collect(),
        _ => Vec::new(),
    }
}
