//! The rules of a component. A signal without a declared type gets that of its rules, which are
//! checked when it is first needed.

mod arguments;
mod calls;
mod declarations;
mod settings;
mod streams;
mod timed;
mod values;

pub use declarations::is_update;

use super::{
    Access, Body, Builder, Context, Definition, Expressions, Home, Progress, Role, Streams,
    Surroundings,
};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;

pub struct Rules<'c, 'a> {
    pub builder: Builder<'c, 'a>,
    streams: Streams,
    calls: calls::Calls<'a>,
    clocked: streams::Clocked<'a>,
    /// The signals whose rules are being checked, innermost last.
    defining: Vec<SignalId>,
}

impl<'c, 'a> Rules<'c, 'a> {
    pub fn new(builder: Builder<'c, 'a>) -> Self {
        Rules {
            builder,
            streams: Streams::default(),
            calls: Default::default(),
            clocked: Default::default(),
            defining: Vec::new(),
        }
    }

    /// Checks an expression that has locals of its own.
    pub fn formula(
        &mut self,
        home: Home,
        access: Access,
        check: impl FnOnce(&mut Expressions<'_, 'c, 'a>) -> Expr,
    ) -> Formula {
        Expressions::formula(self, home, access, check)
    }

    /// Checks the rules of all the signals that have been declared.
    pub fn define_signals(&mut self) {
        for signal in self.builder.definitions().map(|(signal, _)| signal).collect::<Vec<_>>() {
            self.define_signal(signal);
        }
    }

    fn define_signal(&mut self, signal: SignalId) {
        let definition = self.builder.definition_mut(signal);
        if definition.progress != Progress::Waiting {
            return;
        }
        definition.progress = Progress::Started;
        let name = definition.name.text;
        self.defining.push(signal);
        let inferred =
            deep(|| self.under(self.own_base(), name, |rules| rules.check_rules(signal)));
        self.defining.pop();
        let definition = self.builder.definition_mut(signal);
        let ty = definition.declared.clone().unwrap_or_else(|| inferred.clone());
        // After an error, the declared type still lets readers be checked.
        definition.progress =
            Progress::Done(if inferred.is_never() { ty.clone() } else { inferred });
        let constant = definition.constant.clone();
        let stored = &mut self.builder[signal];
        if let Some(value) = constant {
            stored.origin = Origin::Own(Start::Value(value));
        } else if stored.flow == Flow::Discrete {
            stored.origin = Origin::defined(&ty, Flow::Discrete);
        }
        stored.ty = ty;
    }

    /// Checks what had to wait because it may read any signal: the arguments of calls, the operands
    /// of delays, and the watch lists of rules that count ticks.
    pub fn finish(&mut self) {
        self.connect_calls();
        self.close_streams();
    }
}

impl<'c, 'a> Surroundings<'c, 'a> for Rules<'c, 'a> {
    fn context(&self) -> &Context<'a> {
        self.builder.context
    }

    fn context_mut(&mut self) -> &mut Context<'a> {
        self.builder.context
    }

    fn component(&self) -> Option<&Builder<'c, 'a>> {
        Some(&self.builder)
    }

    fn component_mut(&mut self) -> Option<&mut Builder<'c, 'a>> {
        Some(&mut self.builder)
    }

    fn own_expr(&mut self, body: &mut Body<'a>, expr: ast::Expr<'a>) -> Option<Expr> {
        let ExprKind::Stream(operator) = *expr.kind else { return None };
        let is_clocked = body.is_in_rule() && self.streams.site().base.is_some();
        is_clocked.then(|| self.stream_operator(body, operator, expr.span))
    }

    fn signal_type(&mut self, signal: SignalId) -> Type {
        match self.builder.role(signal) {
            None => return self.builder[signal].ty.clone(),
            // A state variable's rules may lead back here, and cannot narrow its type anyway.
            Some(Role::State) => {}
            Some(_) => self.define_signal(signal),
        }
        match self.builder.definition_mut(signal) {
            Definition { progress: Progress::Done(ty), .. } => ty.clone(),
            // A loop, which the causality analysis will report.
            Definition { declared, .. } => declared.clone().unwrap_or_else(Type::never),
        }
    }

    fn read_signal(&mut self, body: &mut Body<'a>, signal: SignalId, name: Name<'a>) -> Expr {
        let error = match body.access {
            Access::Setting => Finding::new(
                Problem::NotConstant,
                format!("only parameters can be used here, and `{name}` is not one"),
            ),
            Access::Constants if self.builder.role(signal) != Some(Role::Constant) => Finding::new(
                Problem::NotConstant,
                format!("a constant cannot depend on the signal `{name}`"),
            ),
            _ if self.builder[signal].many => Finding::new(
                Problem::SeveralChannels,
                format!("`{name}` has several channels, which only a reaction can read"),
            ),
            _ => {
                let ty = self.signal_type(signal);
                let signal = self.builder.settled(signal);
                let constant =
                    self.builder.definition(signal).and_then(|known| known.constant.clone());
                let op = constant.map_or(Op::Signal(signal), Op::Const);
                return Expr::new(op, Vec::new(), body.narrowed(signal).unwrap_or(ty), name.span);
            }
        };
        self.builder.context.reject(error.at(name.span, "read here"))
    }

    fn read_output(&mut self, body: &mut Body<'a>, signal: SignalId, span: Span) -> Expr {
        let error = match body.access {
            Access::Constants | Access::Setting => Finding::new(
                Problem::NotConstant,
                "this must be constant, so it cannot depend on an instance",
            ),
            _ if self.builder[signal].many => Finding::new(
                Problem::SeveralChannels,
                "this has several channels, which only a reaction can read",
            ),
            _ => return Expr::signal(signal, self.builder[signal].ty.clone(), span),
        };
        self.builder.context.reject(error.at(span, "read here"))
    }

    fn call_component(
        &mut self,
        body: &mut Body<'a>,
        class: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let is_allowed = body.is_in_rule() && body.home.dialect != Dialect::Cell;
        is_allowed.then(|| self.call_in_expression(body.home, class, args, span))
    }
}
