//! Expands a well-typed definition into equations. Each application gets streams of its own.

use super::terms::Term;
use super::values::{Function, Scope, Value, Variable};
use super::{File, Global, builtins};
use crate::Diagnostic;
use crate::check::Checker;
use crate::check::component::streams::Stream;
use crate::check::component::streams::scalars::*;
use crate::dialects::lucid::ast::{self, Binding, ExprKind, Name, Pattern};
use crate::tree::{Expr, Op};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use std::rc::Rc;

/// Applications can double at each definition, so a node's size is bounded.
const MOST_STEPS: usize = 1_000_000;
const DEEPEST: usize = 25_000;

pub type Expanded<T> = Result<T, Diagnostic>;

pub struct Expansion<'c, 'a> {
    pub checker: &'c mut Checker<'a>,
    pub file: &'c mut File<'a>,
    variables: Vec<Variable<'a>>,
    /// The applications around the expression at hand, as a prefix for names.
    path: String,
    steps: usize,
    depth: usize,
}

impl<'c, 'a> Expansion<'c, 'a> {
    pub fn new(checker: &'c mut Checker<'a>, file: &'c mut File<'a>) -> Self {
        file.terms.steps = 0;
        Expansion { checker, file, variables: Vec::new(), path: String::new(), steps: 0, depth: 0 }
    }

    fn constant(&mut self, value: Expr) -> Value<'a> {
        Value::Stream(self.checker.on_any_clock(value))
    }

    fn data(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Value<'a>> {
        let value = self.expr(expr, scope)?;
        let error = || {
            Diagnostic::error("a function cannot change from tick to tick")
                .at(expr.span, "used as a stream")
        };
        if value.has_function() {
            Err(error().help("apply it first, and use the result here"))
        } else {
            Ok(value)
        }
    }

    /// A value as one stream, of a tuple if it has several parts.
    pub fn packed(&mut self, value: &Value, span: Span) -> Stream {
        let Value::Tuple(parts) = value else {
            return value
                .streams()
                .pop()
                .cloned()
                .unwrap_or_else(|| self.checker.on_any_clock(Expr::unit(span)));
        };
        let parts: Vec<Stream> =
            parts.iter().map(|part| deep(|| self.packed(part, span))).collect();
        let (clock, ty) = (
            self.checker.common_clock(&parts),
            Type::tuple(parts.iter().map(|part| part.expr.ty.clone())),
        );
        Stream {
            expr: Expr::new(Op::Tuple, parts.into_iter().map(|part| part.expr).collect(), ty, span),
            clock,
        }
    }

    fn stream(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Stream> {
        self.data(expr, scope).map(|value| self.packed(&value, expr.span))
    }

    fn shared(&mut self, name: &str, value: Value<'a>) -> Value<'a> {
        value.map(&mut |stream| Stream { expr: self.checker.shared(name, stream.expr), ..stream })
    }

    fn condition(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Stream> {
        self.stream(expr, scope)
            .map(|stream| Stream { expr: self.checker.shared("condition", stream.expr), ..stream })
    }

    pub fn expr(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Value<'a>> {
        if self.steps > MOST_STEPS || self.depth > DEEPEST || self.file.terms.is_exhausted() {
            let component = &self.checker.built().component;
            let error = Diagnostic::error(format!(
                "`{}` is too large once its applications are expanded",
                component.name
            ));
            return Err(error
                .at(component.span, "defined here")
                .help("a function cannot be recursive"));
        }
        self.depth += 1;
        let value = deep(|| self.any_expr(expr, scope))?;
        self.depth -= 1;
        self.steps += 1 + value.streams().len();
        Ok(value)
    }

    fn any_expr(
        &mut self,
        ast::Expr { kind, span }: ast::Expr<'a>,
        scope: &Scope,
    ) -> Expanded<Value<'a>> {
        Ok(match *kind {
            ExprKind::Bool(value) => self.constant(truth(value, span)),
            ExprKind::Int(n) => self.constant(literal(n, Type::INT, span)),
            ExprKind::Float(x) => self.constant(literal(x, Type::Float, span)),
            ExprKind::Name(text) => self.name(Name { text, span }, scope)?,
            ExprKind::Last(name) => match self
                .find(name.text, scope)
                .and_then(|index| self.variables[index].last.clone())
            {
                Some(last) => last,
                None => self.name(name, scope)?.map(&mut |stream| self.checker.pre(stream, span)),
            },
            ExprKind::Tuple(parts) => Value::Tuple(
                parts.iter().map(|&part| self.expr(part, scope)).collect::<Expanded<_>>()?,
            ),
            ExprKind::Unary("pre", operand) => {
                self.data(operand, scope)?.map(&mut |stream| self.checker.pre(stream, span))
            }
            ExprKind::Unary(_, operand) => self
                .data(operand, scope)?
                .map(&mut |stream| Stream { expr: negative(stream.expr, span), ..stream }),
            ExprKind::Binary("->", start, rest) => {
                self.data(start, scope)?.zip(&self.data(rest, scope)?, &mut |start, rest| {
                    self.checker.arrow(start, rest, span)
                })
            }
            ExprKind::Binary("fby", start, rest) => {
                self.data(start, scope)?.zip(&self.data(rest, scope)?, &mut |start, rest| {
                    self.checker.followed_by(start, rest, span)
                })
            }
            ExprKind::Binary(operator @ ("when" | "whenot"), value, condition) => {
                let (value, condition) =
                    (self.data(value, scope)?, self.condition(condition, scope)?);
                value.map(&mut |stream| {
                    self.checker.sampled(
                        Stream { expr: Expr { span, ..stream.expr }, ..stream },
                        &condition,
                        (operator == "when").into(),
                    )
                })
            }
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (self.stream(left, scope)?, self.stream(right, scope)?);
                Value::Stream(Stream {
                    clock: self.checker.common_clock([&left, &right]),
                    expr: builtins::operate(operator, left.expr, right.expr, span),
                })
            }
            ExprKind::If(test, then, otherwise) => {
                let (mut test, then, otherwise) = (
                    self.stream(test, scope)?,
                    self.data(then, scope)?,
                    self.data(otherwise, scope)?,
                );
                if let Value::Tuple(_) = then {
                    test.expr = self.checker.shared("condition", test.expr);
                }
                self.choose(&test, then, &otherwise, span)
            }
            ExprKind::Merge(condition, then, otherwise) => {
                let (condition, then, otherwise) = (
                    self.condition(condition, scope)?,
                    self.data(then, scope)?,
                    self.data(otherwise, scope)?,
                );
                then.zip(&otherwise, &mut |then, otherwise| {
                    self.checker.merged(
                        &condition,
                        vec![(true.into(), then), (false.into(), otherwise)],
                        span,
                    )
                })
            }
            ExprKind::Reset(body, condition) => {
                let condition = self.stream(condition, scope)?;
                let outer = self.checker.begin_restart(condition);
                let value = self.expr(body, scope);
                self.checker.end_restart(outer);
                value?
            }
            ExprKind::Function { param, body, .. } => Value::Function(Rc::new(Function::Closure {
                name: "fun",
                param,
                body,
                scope: scope.clone(),
            })),
            ExprKind::Apply { function, argument, .. } => {
                let (function, argument) =
                    (self.expr(function, scope)?, self.expr(argument, scope)?);
                self.apply(function, argument, span)?
            }
            ExprKind::Let { recursive, bindings, body } => {
                let scope = if recursive {
                    self.equations(bindings, scope)?
                } else {
                    self.bindings(bindings, scope)?
                };
                self.expr(body, &scope)?
            }
        })
    }

    fn choose(
        &mut self,
        test: &Stream,
        then: Value<'a>,
        otherwise: &Value,
        span: Span,
    ) -> Value<'a> {
        then.zip(otherwise, &mut |then, otherwise| Stream {
            clock: self.checker.common_clock([test, &then, &otherwise]),
            expr: Expr::choose(test.expr.clone(), then.expr, otherwise.expr, span),
        })
    }

    fn find(&self, name: &str, scope: &Scope) -> Option<usize> {
        std::iter::successors(scope.innermost, |&index| self.variables[index].outer)
            .find(|&index| self.variables[index].name == name)
    }

    fn name(&mut self, name: Name<'a>, scope: &Scope) -> Expanded<Value<'a>> {
        let chosen = self.file.instances.get(&name.span).cloned().unwrap_or_default();
        let chosen: Vec<(usize, Term)> = chosen
            .iter()
            .map(|(&generic, ty)| (generic, self.file.terms.ground(ty, &scope.types)))
            .collect();
        let value = match self.file.globals.get(&name.span).copied() {
            Some(Global::Own(index)) => self.expr(self.file.definitions[index].value, &Scope { innermost: None, types: Rc::new(chosen.iter().cloned().collect()) })?,
            Some(Global::Builtin(name)) => Value::Function(Rc::new(Function::Builtin(name, None))),
            Some(Global::Foreign(class)) => Value::Function(Rc::new(Function::Foreign(class))),
            None => self.find(name.text, scope).and_then(|index| self.variables[index].value.clone()).ok_or_else(|| {
                let error = Diagnostic::error(format!("the function `{name}` is used before it is defined")).at(name.span, "used here");
                error.help("a function cannot be recursive; define it in a `let` of its own, before its uses")
            })?,
        };
        Ok(match value {
            Value::Function(mut function) => {
                if let Function::Closure { name: called, scope, .. } = Rc::make_mut(&mut function) {
                    *called = name.text;
                    Rc::make_mut(&mut scope.types).extend(chosen);
                }
                Value::Function(function)
            }
            data => data.map(&mut |stream| Stream {
                expr: Expr { span: name.span, ..stream.expr },
                ..stream
            }),
        })
    }

    pub fn apply(
        &mut self,
        function: Value<'a>,
        argument: Value<'a>,
        span: Span,
    ) -> Expanded<Value<'a>> {
        let Value::Function(function) = function else { return Ok(function) };
        Ok(match (&*function, argument) {
            (&Function::Closure { name, param, body, ref scope }, argument) => {
                let (scope, owner) =
                    (self.bind(param, argument, scope), self.checker.streams().owner.clone());
                if let ExprKind::Function { param, body, .. } = *body.kind {
                    return Ok(Value::Function(Rc::new(Function::Closure {
                        name,
                        param,
                        body,
                        scope,
                    })));
                }
                // Only the end of a long path is kept; numbering keeps names apart.
                let inner = self.checker.unique_name(format!(
                    "{}.{name}",
                    &owner[owner.floor_char_boundary(owner.len().saturating_sub(200))..]
                ));
                let path = std::mem::replace(&mut self.path, format!("{inner}."));
                self.checker.streams().owner = inner;
                let result = self.expr(body, &scope).map(|result| self.shared("result", result));
                (self.path, self.checker.streams().owner) = (path, owner);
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
                let (a, b) = (self.packed(first, span), self.packed(&second, span));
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
            (&Function::Foreign(class), argument) => {
                let (args, ports) = (argument.streams(), self.checker.tree[class].inputs.clone());
                let clock = self.checker.common_clock(args.iter().copied());
                let fit = |(arg, port): (&Stream, &crate::tree::Port)| {
                    self.checker
                        .fit(arg.expr.clone(), &port.ty, || format!("the input `{}`", port.name))
                };
                let args = args.into_iter().zip(&ports).map(fit).collect();
                let mut results: Vec<Value> = self
                    .checker
                    .call_on(class, args, clock, span)
                    .into_iter()
                    .map(Value::Stream)
                    .collect();
                if results.len() == 1 { results.remove(0) } else { Value::Tuple(results) }
            }
        })
    }

    fn add_variable(&mut self, name: &'a str, value: Option<Value<'a>>, scope: &Scope) -> Scope {
        self.variables.push(Variable { name, outer: scope.innermost, value, last: None });
        Scope { innermost: Some(self.variables.len() - 1), types: scope.types.clone() }
    }

    pub fn bind(&mut self, pattern: Pattern<'a>, value: Value<'a>, scope: &Scope) -> Scope {
        parts(pattern, value).into_iter().fold(scope.clone(), |scope, (name, value)| {
            let value = self.shared(name.text, value);
            self.add_variable(name.text, Some(value), &scope)
        })
    }

    fn bindings(&mut self, bindings: &[Binding<'a>], scope: &Scope) -> Expanded<Scope> {
        bindings.iter().try_fold(scope.clone(), |inner, binding| match *binding {
            Binding::Value(pattern, value) => {
                self.expr(value, scope).map(|value| self.bind(pattern, value, &inner))
            }
            Binding::Last(..) => Ok(inner),
        })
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
                let name = self.checker.unique_name(format!("{}{name}", self.path));
                let signal = if is_input {
                    self.checker.unwritten(&name, ty.clone(), Flow::Continuous, span)
                } else {
                    self.checker.new_signal(&name, ty.clone(), Flow::Continuous, span)
                };
                Some(self.constant(Expr::signal(signal, ty.clone(), span)))
            }
            _ => None,
        }
    }

    fn signals_for(&mut self, name: &str, variable: Name, scope: &Scope) -> Option<Value<'a>> {
        let ty = self.file.terms.ground(self.file.variables.get(&variable.span)?, &scope.types);
        self.signals(name, &ty, false, variable.span)
    }

    fn define(&mut self, signals: &Value<'a>, value: Value<'a>, span: Span) {
        for (target, value) in signals.streams().into_iter().zip(value.streams()) {
            self.checker.synchronise(value, target.clock, target.expr.span);
            if let Op::Signal(signal) = target.expr.op {
                self.checker.equation(signal, value.expr.clone().into(), span);
            }
        }
    }

    /// The bindings of a `rec`. Every stream gets its signal before any is defined.
    fn equations(&mut self, bindings: &[Binding<'a>], outer: &Scope) -> Expanded<Scope> {
        let (mut scope, mut declared) = (outer.clone(), rustc_hash::FxHashMap::default());
        for name in bindings.iter().flat_map(|binding| {
            if let Binding::Value(pattern, _) = binding { pattern.names() } else { Vec::new() }
        }) {
            let signals = self.signals_for(name.text, name, &scope);
            scope = self.add_variable(name.text, signals, &scope);
            declared.insert(name.text, (name, self.variables.len() - 1));
        }
        for binding in bindings {
            if let Binding::Last(name, _) = binding
                && let Some(&(variable, index)) = declared.get(name.text)
            {
                self.variables[index].last =
                    self.signals_for(&format!("last {name}"), variable, &scope);
            }
        }
        let owner = self.checker.streams().owner.clone();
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
            self.checker.streams().owner =
                format!("{}{}", self.path, pattern.names().first().map_or("()", |name| name.text));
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
                            self.checker.followed_by(first, current, span)
                        });
                        self.define(&last, delayed, span);
                    }
                    (Binding::Value(..), Some(signals), _) => self.define(&signals, value, span),
                    _ => self.variables[index].value = Some(value),
                }
            }
        }
        self.checker.streams().owner = owner;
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
