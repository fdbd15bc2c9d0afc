//! Lustre nodes: every variable is declared with its type and clock, and has one equation.

mod calls;
mod data;
mod expr;
mod globals;
mod types;

pub use globals::Globals;

use crate::check::streams::Stream;
use crate::check::{Builder, Built, Streams, defined_twice, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lustre::ast::{self, Item, Name, Statement};
use crate::tree::{Expr, Op, Port, SignalId};
use crate::typed::ClockId;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use indexmap::IndexMap;

struct Variable<'a> {
    name: Name<'a>,
    signal: SignalId,
    stream: Stream,
    is_input: bool,
    defined_at: Option<Span>,
}

/// Checks the expressions of one node, or of a global constant.
struct Lustre<'c, 'a> {
    builder: Builder<'c, 'a>,
    streams: Streams,
    globals: &'c Globals<'a>,
    variables: IndexMap<&'a str, Variable<'a>>,
    constants: IndexMap<&'a str, Expr>,
    /// What is being checked, if it may have no memory.
    stateless: Option<String>,
    /// How many expressions are around the one at hand.
    depth: usize,
}

/// A subrange takes part in arithmetic, and in equations, as the integers do.
fn unbounded(ty: &Type) -> Type {
    match ty {
        Type::Int(..) => Type::INT,
        _ => cellr_engine::stack::deep(|| ty.map_parts(&mut unbounded)),
    }
}

fn spelled(ty: &Type) -> String {
    match ty {
        Type::Int(..) => "int".to_owned(),
        Type::Float => "real".to_owned(),
        Type::Time => "time".to_owned(),
        Type::Tuple(items) if !items.is_empty() && items.iter().all(|item| *item == items[0]) => {
            format!("{}^{}", spelled(&items[0]), items.len())
        }
        _ if ty.is_subtype(&Type::bool()) => "bool".to_owned(),
        _ => ty.to_string(),
    }
}

pub fn node<'a>(builder: Builder<'_, 'a>, globals: &Globals<'a>, node: &'a ast::Node<'a>) -> Built {
    let stateless = node.is_function.then(|| format!("the function `{}`", node.name));
    let mut lustre = Lustre::new(builder, globals, stateless);
    lustre.node(node);
    lustre.streams.close_node(&mut lustre.builder);
    lustre.builder.finish()
}

impl<'c, 'a> Lustre<'c, 'a> {
    fn new(
        mut builder: Builder<'c, 'a>,
        globals: &'c Globals<'a>,
        stateless: Option<String>,
    ) -> Self {
        let mut streams = Streams::default();
        streams.open_node(&mut builder);
        Lustre {
            builder,
            streams,
            globals,
            variables: IndexMap::new(),
            constants: IndexMap::new(),
            stateless,
            depth: 0,
        }
    }

    fn node(&mut self, node: &'a ast::Node<'a>) {
        for item in node.constants {
            if let Item::Constant(name, ty, value) = *item {
                let value = self.constant(name, ty, value);
                self.constants.insert(name.text, value);
            }
        }
        let all = || node.inputs.iter().chain(node.outputs).chain(node.locals);
        for (index, variable) in all().enumerate() {
            self.declare(variable, index < node.inputs.len());
        }
        for variable in all() {
            let clock = variable.clock.map_or(ClockId::BASE, |condition| {
                let (subject, value) = self.condition(condition);
                self.streams.sub_clock(&mut self.builder, &subject, value)
            });
            self.streams.synchronise(
                &mut self.builder,
                &self.variables[variable.name.text].stream,
                clock,
                variable.name.span,
            );
        }
        for &statement in node.body.unwrap_or_default() {
            self.statement(statement);
        }
        for variable in self
            .variables
            .values()
            .filter(|variable| !variable.is_input && variable.defined_at.is_none())
        {
            let Variable { name, signal, .. } = *variable;
            if node.body.is_some() {
                let error =
                    Finding::new(Problem::UndefinedOutput, format!("`{name}` has no equation"))
                        .at(name.span, "declared here");
                self.builder.context.report_unknown(self.builder.home().scope, name.text, error);
            }
            let missing = Expr::fail(&format!("{} has no body", node.name), node.name.span)
                .cast(variable.stream.expr.ty.clone());
            self.streams.equation(
                &mut self.builder,
                signal,
                missing.into(),
                variable.stream.clock,
                name.span,
            );
        }
        for input in self.variables.values().filter(|variable| variable.is_input) {
            self.streams.clock_port(&mut self.builder, input.signal, input.stream.clock);
        }
        for output in node.outputs {
            self.streams.stream_output(
                &mut self.builder,
                output.name.text,
                self.variables[output.name.text].stream.clone(),
            );
        }
    }

    fn declare(&mut self, &ast::Variable { name, ty, .. }: &ast::Variable<'a>, is_input: bool) {
        if let Some(first) = self.variables.get(name.text) {
            return self.builder.context.report(defined_twice("the variable", name, first.name));
        }
        let declared = self.ty(ty, None);
        let ty = unbounded(&declared);
        let signal = match is_input {
            // A host is held to the subrange.
            true => self.builder.add_unwritten(name.text, declared, Flow::Continuous, name.span),
            false => self.builder.add_named(name.text, ty.clone(), Flow::Continuous, name.span),
        };
        if is_input {
            self.builder.add_port(true, Port { name: name.text.into(), ty: ty.clone(), signal });
        }
        let stream = self.streams.on_any_clock(Expr::signal(signal, ty, name.span));
        self.variables
            .insert(name.text, Variable { name, signal, stream, is_input, defined_at: None });
    }

    fn statement(&mut self, statement: Statement<'a>) {
        match statement {
            Statement::Claim(heading, spelling, condition) => {
                self.streams.set_owner(format!("`{spelling}`"));
                let condition = self.typed(condition, &Type::bool(), "a condition");
                self.streams.claim(&mut self.builder, heading, spelling, condition);
            }
            Statement::Equation(targets, value, span) => {
                self.streams.set_owner(targets.first().map_or("()", |name| name.text).to_owned());
                let values = self.expr(value);
                let values = self.exactly(targets.len(), values, value.span);
                targets
                    .iter()
                    .zip(values)
                    .for_each(|(&target, value)| self.define(target, value, span));
            }
        }
    }

    fn define(&mut self, target: Name<'a>, value: Stream, span: Span) {
        let error = match self.variables.get_mut(target.text) {
            None => Finding::new(Problem::UnknownName, format!("`{target}` is not declared"))
                .at(target.span, "unknown variable")
                .help("declare it after `var`")
                .suggest(target.text, self.variables.keys()),
            Some(Variable { is_input: true, name, .. }) => {
                Finding::new(Problem::CannotBeDefined, format!("`{target}` is an input"))
                    .at(target.span, "this equation defines it")
                    .at(name.span, "declared here")
            }
            Some(&mut Variable { defined_at: Some(first), .. }) => {
                defined_twice("the variable", target, Name { span: first, ..target })
            }
            Some(variable) => {
                variable.defined_at = Some(target.span);
                let signal = variable.signal;
                let Stream { expr, clock } = variable.stream.clone();
                self.builder.context.index.record(
                    target.span,
                    variable.name.span,
                    Some(expr.ty.clone()),
                );
                self.streams.synchronise(&mut self.builder, &value, clock, target.span);
                let value = self.fit(value, &expr.ty, &format!("`{target}`"));
                return self.streams.equation(
                    &mut self.builder,
                    signal,
                    value.expr.into(),
                    clock,
                    span,
                );
            }
        };
        self.builder.context.report(error);
    }

    fn broken(&mut self, span: Span) -> Stream {
        self.streams.on_any_clock(stand_in(span))
    }

    fn reject(&mut self, error: Finding) -> Stream {
        let broken = self.builder.context.reject(error);
        self.streams.on_any_clock(broken)
    }

    /// A variable by its name, and anything else as "this".
    fn subject(&mut self, value: &Expr) -> String {
        let named = |variable: &&Variable| matches!(value.op, Op::Signal(signal) if signal == variable.signal);
        self.variables
            .values()
            .find(named)
            .map_or("this".to_owned(), |variable| format!("`{}`", variable.name))
    }

    fn mismatch(&mut self, value: &Expr, wanted: &str, role: &str) -> Stream {
        if value.ty.is_never() {
            return self.broken(value.span);
        }
        let subject = self.subject(value);
        let found = spelled(&value.ty);
        let error = Finding::new(
            Problem::TypeMismatch,
            format!("{role} must be {wanted}, but {subject} is {found}"),
        )
        .at(value.span, format!("expected {wanted}"));
        self.reject(match (wanted, found.as_str()) {
            ("real", "int") => {
                error.help("`real(...)` converts an int, and a real literal has a point: `1.0`")
            }
            ("int", "real") => error.help("`floor(...)` converts a real"),
            _ => error,
        })
    }

    fn fit(&mut self, value: Stream, ty: &Type, role: &str) -> Stream {
        match value.expr.ty.is_subtype(ty) {
            _ if ty.is_never() || value.expr.ty.is_never() => self.broken(value.expr.span),
            true => Stream { expr: value.expr.cast(ty.clone()), ..value },
            false => self.mismatch(&value.expr, &spelled(ty), role),
        }
    }

    /// `values`, or as many stand-ins as were wanted.
    fn exactly(&mut self, wanted: usize, values: Vec<Stream>, span: Span) -> Vec<Stream> {
        if values.len() == wanted {
            return values;
        }
        if !values.iter().any(|value| value.expr.ty.is_never()) {
            let counted =
                |count: usize| format!("{count} value{}", if count == 1 { "" } else { "s" });
            let error = Finding::new(
                Problem::TypeMismatch,
                format!("expected {}, but this gives {}", counted(wanted), values.len()),
            );
            self.builder.context.report(error.at(span, counted(values.len())));
        }
        vec![self.broken(span); wanted]
    }
}
