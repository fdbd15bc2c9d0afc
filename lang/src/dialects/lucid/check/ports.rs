//! A definition as a node: its parameters are the inputs, and the parts of its result the outputs.

use super::Files;
use super::expand::{Expanded, Expansion};
use super::terms::{Substitution, Term, letter};
use super::values::{Function, Scope, Value};
use crate::dialects::lucid::ast::{Expr, ExprKind, Pattern};
use crate::tree::{Op, Port};
use crate::typed::ClockId;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use indexmap::{IndexMap, IndexSet};

fn is_data(ty: &Term) -> bool {
    match ty {
        Term::Tuple(parts) => parts.iter().all(|part| deep(|| is_data(part))),
        other => matches!(other, Term::Scalar(_)),
    }
}

/// The types of the parameters, if the definition is a function from streams to streams.
pub fn of(files: &mut Files, index: usize, types: &Substitution) -> Option<Vec<Term>> {
    files.terms.steps = 0;
    let mut ty = files.terms.ground(files.types.get(&index)?, types);
    let mut params = Vec::new();
    while let Term::Function(parts, _) = ty {
        params.push(parts[0].clone());
        ty = parts[1].clone();
    }
    (!params.is_empty() && params.iter().chain([&ty]).all(is_data)).then_some(params)
}

/// The type variables of a definition's parameters, each with the positions of its inputs.
pub fn generics(files: &mut Files, index: usize) -> IndexMap<usize, Vec<usize>> {
    let terms = &mut files.terms;
    let mut pending = Vec::new();
    let mut ty = files.types.get(&index).cloned();
    let mut generics = IndexMap::new();
    terms.steps = 0;
    while let Some(Term::Function(parts, _)) = ty.map(|ty| terms.head(&ty)) {
        pending.push(parts[0].clone());
        ty = Some(parts[1].clone());
    }
    pending.reverse();
    let mut position = 0;
    while let Some(part) = pending.pop() {
        match terms.head(&part) {
            Term::Tuple(parts) => pending.extend(parts.iter().rev().cloned()),
            input => {
                if let Term::Variable(variable) = input {
                    generics.entry(variable).or_insert_with(Vec::new).push(position);
                }
                position += 1;
            }
        }
    }
    generics
}

/// The expression that gives a function's result, past its local definitions.
fn result_of(mut body: Expr) -> Expr {
    while let ExprKind::Let { body: inner, .. } = *body.kind {
        body = inner;
    }
    body
}

impl<'a> Expansion<'_, 'a> {
    fn inputs(&mut self, pattern: Option<Pattern<'a>>, ty: &Term, span: Span) -> Value<'a> {
        let (name, span) = match (pattern, ty) {
            (Some(Pattern::Typed(inner, _)), _) => {
                return deep(|| self.inputs(Some(*inner), ty, span));
            }
            (Some(Pattern::Tuple(patterns, _)), Term::Tuple(types)) => {
                return Value::Tuple(
                    patterns
                        .iter()
                        .zip(types.iter())
                        .map(|(&part, ty)| deep(|| self.inputs(Some(part), ty, span)))
                        .collect(),
                );
            }
            (Some(Pattern::Name(name)), _) => (name.text, name.span),
            _ => ("input", span),
        };
        let value = self.signals(name, ty, true, span).unwrap_or(Value::Tuple(Vec::new()));
        for stream in value.streams() {
            if let Op::Signal(signal) = stream.expr.op {
                let name = self.builder[signal].name.clone();
                self.builder.add_port(true, Port { name, ty: stream.expr.ty.clone(), signal });
            }
        }
        value
    }

    /// An output is named after the variable that gives it, or else numbered.
    fn outputs(&mut self, value: &Value, written: Option<Expr>, stem: &str) {
        let written = written.map(result_of).map(|expr| expr.kind);
        let taken = self.builder.interface();
        let stem = match written {
            Some(&ExprKind::Name(name)) if !taken.has_output(name) => name,
            _ => stem,
        };
        match value {
            Value::Stream(stream) => {
                self.streams.stream_output(&mut self.builder, stem, stream.clone())
            }
            Value::Tuple(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    let written = if let Some(ExprKind::Tuple(written)) = written {
                        written.get(index).copied()
                    } else {
                        None
                    };
                    deep(|| self.outputs(part, written, &format!("{stem}_{}", index + 1)));
                }
            }
            Value::Function(_) => {}
        }
    }

    /// `bases` holds the clocks that have been given letters.
    fn clock_of(&mut self, value: &Value, bases: &mut IndexSet<ClockId>) -> String {
        match value {
            Value::Stream(stream) => {
                let (base, conditions) =
                    self.streams.clock_conditions(&mut self.builder, stream.clock);
                [letter(bases.insert_full(base).0)]
                    .into_iter()
                    .chain(conditions)
                    .collect::<Vec<_>>()
                    .join(" on ")
            }
            Value::Tuple(parts) if !parts.is_empty() => {
                let part = |part: &Value| match (part, deep(|| self.clock_of(part, bases))) {
                    (Value::Tuple(_), clock) => format!("({clock})"),
                    (_, clock) => clock,
                };
                parts.iter().map(part).collect::<Vec<_>>().join(" * ")
            }
            _ => letter(0),
        }
    }

    /// Returns the definition's clock, as it is printed.
    pub fn node(&mut self, index: usize, types: Substitution) -> Expanded<String> {
        let definition = self.files.definitions[index];
        let mut values = Vec::new();
        let mut written = None;
        self.streams.set_owner(definition.name.text.to_owned());
        let params = of(self.files, index, &types).unwrap_or_default();
        let mut value =
            self.expr(definition.value, &Scope { innermost: None, types: types.into() })?;
        for ty in params {
            let Value::Function(function) = value.clone() else { break };
            let closure = if let Function::Closure { param, body, scope, .. } = &*function {
                Some((*param, *body, scope))
            } else {
                None
            };
            let argument = self.inputs(closure.map(|closure| closure.0), &ty, definition.name.span);
            values.push(argument.clone());
            written = closure.map(|closure| closure.1);
            value = match closure {
                Some((param, body, scope)) => {
                    let scope = self.bind(param, argument, scope);
                    self.expr(body, &scope)?
                }
                None => self.apply(value, argument, definition.name.span)?,
            };
        }
        for input in values.iter().flat_map(Value::streams) {
            if let Op::Signal(signal) = input.expr.op {
                self.streams.clock_port(&mut self.builder, signal, input.clock);
            }
        }
        self.outputs(&value, written, "out");
        let mut bases = IndexSet::new();
        Ok(values
            .iter()
            .chain([&value])
            .map(|value| self.clock_of(value, &mut bases))
            .collect::<Vec<_>>()
            .join(" -> "))
    }
}
