//! Expands a well-typed definition into equations. Each application gets streams of its own.

use super::terms::Term;
use super::values::{Frame, Function, Scope, Value, Variable};
use super::{Files, Global, builtins};
use crate::check::streams::scalars::*;
use crate::check::streams::{Stream, TALLEST};
use crate::check::{Builder, Streams};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lucid::ast::{self, ExprKind, Name};
use crate::tree::{Expr, Op};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use std::rc::Rc;

/// Applications can double at each definition, so the work on all of them is bounded.
const MOST_STEPS: usize = 500_000;
const DEEPEST: usize = 25_000;

pub type Expanded<T> = Result<T, Finding>;

pub struct Expansion<'c, 'a> {
    pub builder: Builder<'c, 'a>,
    pub streams: Streams,
    pub files: &'c mut Files<'a>,
    pub variables: Vec<Variable<'a>>,
    pub frames: Vec<Frame<'a>>,
    /// The applications around the expression at hand, as a prefix for names.
    pub path: Path,
    depth: usize,
}

#[derive(Default)]
pub struct Path {
    pub text: String,
    /// Whether a part of it has been numbered, so that a user cannot write it.
    pub is_generated: bool,
}

fn too_early(name: Name) -> Finding {
    Finding::new(
        Problem::CircularDefinition,
        format!("the function `{name}` is used before it is defined"),
    )
    .at(name.span, "used here")
    .help("a function cannot be recursive; define it in a `let` of its own, before its uses")
}

impl<'c, 'a> Expansion<'c, 'a> {
    pub fn new(mut builder: Builder<'c, 'a>, files: &'c mut Files<'a>) -> Self {
        files.terms.steps = 0;
        let mut streams = Streams::default();
        streams.open_node(&mut builder);
        Expansion {
            builder,
            streams,
            files,
            variables: Vec::new(),
            frames: Vec::new(),
            path: Path::default(),
            depth: 0,
        }
    }

    /// `stem`, which starts with the path, numbered if it has been used.
    pub fn unique_name(&mut self, stem: String) -> Path {
        let is_generated = self.path.is_generated || self.streams.has_used(&stem);
        Path { text: self.streams.unique_name(stem), is_generated }
    }

    pub fn constant(&mut self, value: Expr) -> Value<'a> {
        Value::Stream(self.streams.on_any_clock(value))
    }

    fn data(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Value<'a>> {
        let value = self.expr(expr, scope)?;
        let error = || {
            Finding::new(Problem::VaryingFunction, "a function cannot change from tick to tick")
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
                .unwrap_or_else(|| self.streams.on_any_clock(Expr::unit(span)));
        };
        let parts: Vec<Stream> =
            parts.iter().map(|part| deep(|| self.packed(part, span))).collect();
        let clock = self.streams.common_clock(&mut self.builder, &parts);
        let ty = Type::tuple(parts.iter().map(|part| part.expr.ty.clone()));
        Stream {
            expr: Expr::new(Op::Tuple, parts.into_iter().map(|part| part.expr).collect(), ty, span),
            clock,
        }
    }

    fn stream(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Stream> {
        self.data(expr, scope).map(|value| self.packed(&value, expr.span))
    }

    pub fn shared(&mut self, name: &str, value: Value<'a>) -> Value<'a> {
        value.map(&mut |stream| self.streams.shared(&mut self.builder, name, stream))
    }

    fn condition(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Stream> {
        self.stream(expr, scope)
            .map(|stream| self.streams.shared(&mut self.builder, "condition", stream))
    }

    pub fn expr(&mut self, expr: ast::Expr<'a>, scope: &Scope) -> Expanded<Value<'a>> {
        if self.files.steps > MOST_STEPS || self.depth > DEEPEST || self.files.terms.is_exhausted()
        {
            let component = self.builder.component();
            let error = Finding::new(
                Problem::ProgramTooLarge,
                format!("`{}` is too large once its applications are expanded", component.name),
            );
            return Err(error
                .at(component.span, "defined here")
                .help("a function cannot be recursive"));
        }
        self.depth += 1;
        let value = deep(|| self.any_expr(expr, scope))?;
        self.depth -= 1;
        self.files.steps += 1 + value.streams().len();
        Ok(if (self.depth + 1).is_multiple_of(TALLEST) {
            self.shared("part", value)
        } else {
            value
        })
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
                None => self
                    .name(name, scope)?
                    .map(&mut |stream| self.streams.pre(&mut self.builder, stream, span)),
            },
            ExprKind::Tuple(parts) => Value::Tuple(
                parts.iter().map(|&part| self.expr(part, scope)).collect::<Expanded<_>>()?,
            ),
            ExprKind::Unary("pre", operand) => self
                .data(operand, scope)?
                .map(&mut |stream| self.streams.pre(&mut self.builder, stream, span)),
            ExprKind::Unary(_, operand) => self
                .data(operand, scope)?
                .map(&mut |stream| Stream { expr: negative(stream.expr, span), ..stream }),
            ExprKind::Binary("->", start, rest) => {
                self.data(start, scope)?.zip(&self.data(rest, scope)?, &mut |start, rest| {
                    self.streams.arrow(&mut self.builder, start, rest, span)
                })
            }
            ExprKind::Binary("fby", start, rest) => {
                self.data(start, scope)?.zip(&self.data(rest, scope)?, &mut |start, rest| {
                    self.streams.followed_by(&mut self.builder, start, rest, span)
                })
            }
            ExprKind::Binary(operator @ ("when" | "whenot"), value, condition) => {
                let value = self.data(value, scope)?;
                let condition = self.condition(condition, scope)?;
                value.map(&mut |stream| {
                    self.streams.sampled(
                        &mut self.builder,
                        Stream { expr: Expr { span, ..stream.expr }, ..stream },
                        &condition,
                        (operator == "when").into(),
                    )
                })
            }
            ExprKind::Binary(operator, left, right) => {
                let left = self.stream(left, scope)?;
                let right = self.stream(right, scope)?;
                Value::Stream(Stream {
                    clock: self.streams.common_clock(&mut self.builder, [&left, &right]),
                    expr: builtins::operate(operator, left.expr, right.expr, span),
                })
            }
            ExprKind::If(test, then, otherwise) => {
                let mut test = self.stream(test, scope)?;
                let then = self.data(then, scope)?;
                let otherwise = self.data(otherwise, scope)?;
                if let Value::Tuple(_) = then {
                    test = self.streams.shared(&mut self.builder, "condition", test);
                }
                self.choose(&test, then, &otherwise, span)
            }
            ExprKind::Merge(condition, then, otherwise) => {
                let condition = self.condition(condition, scope)?;
                let then = self.data(then, scope)?;
                let otherwise = self.data(otherwise, scope)?;
                then.zip(&otherwise, &mut |then, otherwise| {
                    self.streams.merged(
                        &mut self.builder,
                        &condition,
                        vec![(true.into(), then), (false.into(), otherwise)],
                        span,
                    )
                })
            }
            ExprKind::Reset(body, condition) => {
                let condition = self.stream(condition, scope)?;
                let outer = self.streams.begin_reset(&mut self.builder, condition);
                let value = self.expr(body, scope);
                self.streams.end_reset(outer);
                value?
            }
            ExprKind::Function { param, body, .. } => Value::Function(Rc::new(Function::Closure {
                name: "fun",
                param,
                body,
                scope: scope.clone(),
            })),
            ExprKind::Apply { function, argument, .. } => {
                let function = self.expr(function, scope)?;
                let argument = self.expr(argument, scope)?;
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

    pub fn choose(
        &mut self,
        test: &Stream,
        then: Value<'a>,
        otherwise: &Value,
        span: Span,
    ) -> Value<'a> {
        then.zip(otherwise, &mut |then, otherwise| Stream {
            clock: self.streams.common_clock(&mut self.builder, [test, &then, &otherwise]),
            expr: Expr::choose(test.expr.clone(), then.expr, otherwise.expr, span),
        })
    }

    fn find(&self, name: &str, scope: &Scope) -> Option<usize> {
        std::iter::successors(scope.innermost, |&frame| self.frames[frame].outer)
            .find_map(|frame| self.frames[frame].variables.get(name).copied())
    }

    fn name(&mut self, name: Name<'a>, scope: &Scope) -> Expanded<Value<'a>> {
        let chosen = self.files.instances.get(&name.span).cloned().unwrap_or_default();
        let chosen: Vec<(usize, Term)> = chosen
            .iter()
            .map(|(&generic, ty)| (generic, self.files.terms.ground(ty, &scope.types)))
            .collect();
        let value = match self.files.globals.get(&name.span).copied() {
            Some(Global::Lucid(index)) => {
                let types = Rc::new(chosen.iter().cloned().collect());
                self.expr(self.files.definitions[index].value, &Scope { innermost: None, types })?
            }
            Some(Global::Builtin(name)) => Value::Function(Rc::new(Function::Builtin(name, None))),
            Some(Global::Component(class)) => Value::Function(Rc::new(Function::Component(class))),
            Some(Global::Function(id)) => Value::Function(Rc::new(Function::Imported(name, id))),
            None => {
                let variable = self.find(name.text, scope).map(|index| &self.variables[index]);
                variable
                    .and_then(|variable| variable.value.clone())
                    .ok_or_else(|| too_early(name))?
            }
        };
        Ok(match value {
            Value::Function(mut function) => {
                if let Function::Closure { name: called, scope, .. } = Rc::make_mut(&mut function) {
                    *called = name.text;
                    Rc::make_mut(&mut scope.types).extend(chosen);
                }
                Value::Function(function)
            }
            data => {
                if let Value::Stream(stream) = &data {
                    self.builder.context.index.set_type(name.span, stream.expr.ty.clone());
                }
                data.map(&mut |stream| Stream {
                    expr: Expr { span: name.span, ..stream.expr },
                    ..stream
                })
            }
        })
    }
}
