//! The rules of a component. A signal without a declared type gets that of its rules, which are
//! checked when it is first needed.

mod arguments;
mod calls;
mod settings;
mod streams;
mod timed;
mod unrolling;
mod values;

use super::arrays::{ArrayTable, Arrays, names_channels};
use super::types::scalar_family;
use super::{
    Access, Body, Builder, Context, Definition, Expressions, Home, Progress, Role, Streams,
    Surroundings, Written, stand_in,
};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use rustc_hash::FxHashSet;

pub struct Rules<'c, 'a> {
    pub builder: Builder<'c, 'a>,
    streams: Streams,
    calls: calls::Calls<'a>,
    clocked: streams::Clocked<'a>,
    arrays: ArrayTable<'a>,
    unrolled: unrolling::Unrolled<'a>,
    /// How many items have been unrolled.
    items: usize,
    /// The signals whose rules are being checked, innermost last.
    defining: Vec<SignalId>,
    /// The name of the transition whose guard is being checked.
    guard: Option<String>,
    /// The names that rules in modes define.
    modal: FxHashSet<&'a str>,
}

impl<'c, 'a> Rules<'c, 'a> {
    pub fn new(builder: Builder<'c, 'a>) -> Self {
        Rules {
            builder,
            streams: Streams::default(),
            calls: Default::default(),
            clocked: Default::default(),
            arrays: Default::default(),
            unrolled: Default::default(),
            items: 0,
            defining: Vec::new(),
            guard: None,
            modal: FxHashSet::default(),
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

    pub fn arrays(&mut self) -> Arrays<'_, 'c, 'a> {
        Arrays::new(&mut self.arrays, &mut self.builder)
    }

    /// Gives the rule to its target, or declares the instance that it makes.
    pub fn declare_rule(&mut self, (home, rule): Written<'a, ast::Rule<'a>>) {
        let name = rule.target.text;
        // A default shares its name with the rules in modes, so it cannot be an instance.
        let is_default = home.mode.is_none() && self.modal.contains(name);
        if self.builder.member(name).is_some() || is_default || !self.declare_call(home, rule) {
            self.builder.declare_rule((home, rule));
        }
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
        let inferred = deep(|| {
            self.within(Default::default(), |rules| {
                rules.under(rules.own_base(), name, |rules| rules.check_rules(signal))
            })
        });
        self.defining.pop();
        let definition = self.builder.definition_mut(signal);
        let is_modal = definition.role == Role::Derived
            && !definition.rules.is_empty()
            && definition.rules.iter().all(|(home, rule)| home.mode.is_some() && !rule.has_while());
        let zero = definition.declared.as_ref().unwrap_or(&scalar_family(&inferred)).zero();
        let inferred = match &zero {
            // It has this value until one of its modes is active, so its readers must expect that too.
            Some(zero)
                if is_modal
                    && !inferred.is_never()
                    && self.builder[signal].flow == Flow::Continuous =>
            {
                inferred.or(&Type::of(zero))
            }
            _ => inferred,
        };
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
        } else if is_modal {
            let undefined =
                || Start::Undefined(format!("no mode that defines {name} has been active").into());
            stored.origin = Origin::Own(zero.map_or_else(undefined, Start::Value));
        }
        stored.ty = ty;
    }

    /// Checks what had to wait because it may read any signal: the arguments of calls, the operands
    /// of delays, and the watch lists of rules that count ticks.
    pub fn finish(&mut self) {
        self.connect_calls();
        self.close_streams();
    }

    pub fn expect_rules_in_modes(&mut self, names: impl Iterator<Item = &'a str>) {
        self.modal.extend(names);
    }

    /// Checks the parts of a transition. What has no name of its own is named after that.
    pub fn in_transition<T>(&mut self, name: &str, check: impl FnOnce(&mut Self) -> T) -> T {
        self.guard = Some(name.to_owned());
        let checked = self.under(None, name, check);
        self.guard = None;
        checked
    }

    /// `stem`, numbered if something in the component already has that name.
    pub fn unique_name(&mut self, stem: String) -> String {
        self.streams.unique_name(stem)
    }

    /// `event?`, if that is what `inner` names.
    fn presence(&mut self, body: &Body<'a>, inner: ast::Expr<'a>, span: Span) -> Option<Expr> {
        let signal = match *inner.kind {
            ExprKind::Name(text) if body.find(text).is_none() => {
                self.builder.find_signal(body.home, Name { text, span: inner.span })
            }
            ExprKind::Field(ast::Expr { kind: &ExprKind::Name(owner), .. }, port)
                if body.find(owner).is_none() =>
            {
                let instance = self.builder.named_instance(owner)?;
                self.builder.find_inner_port(body.home, instance, false, port)
            }
            _ => return None,
        };
        let Some(signal) = signal else { return Some(stand_in(span)) };
        let Signal { name, flow, many, .. } = &self.builder[signal];
        let (problem, help) = match flow {
            _ if *many => {
                let message =
                    format!("`{name}` has several channels, which only a reaction can read");
                let error = Finding::new(Problem::SeveralChannels, message).at(span, "read here");
                return Some(self.builder.context.reject(error));
            }
            Flow::Continuous => (
                "is continuous, so it is always present",
                "compare it with its earlier value, which `@` gives",
            ),
            Flow::Discrete if !body.has_trigger => (
                "is present only for an instant, and this rule does not say in which",
                "add the signals to watch after a colon",
            ),
            Flow::Discrete => return Some(Expr::is_present(signal, span)),
        };
        let error = Finding::new(Problem::InvalidTest, format!("`{name}` {problem}"))
            .at(span, "asked here");
        Some(self.builder.context.reject(error.help(help)))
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
        if let Some(value) =
            expr.as_name().and_then(|name| self.unrolled_variable(body, name, expr.span))
        {
            return Some(value);
        }
        if !body.is_in_rule() || body.home.dialect == Dialect::Cell {
            return None;
        }
        let span = expr.span;
        match *expr.kind {
            ExprKind::Stream(operator) if self.streams.site().base.is_some() => {
                Some(self.stream_operator(body, operator, span))
            }
            ExprKind::Apply(ast::Expr { kind: ExprKind::Name("delayed"), .. }, args) => {
                self.delayed(body, args, span)
            }
            ExprKind::Present(inner) => self.presence(body, inner, span),
            ExprKind::Field(call, name) => self
                .output_of_call(body, call, name, span)
                .or_else(|| self.output_of_member(body, call, name, span)),
            ExprKind::Size(array) if names_channels(&self.builder, body, array) => Some(
                self.length(body, array)
                    .map_or_else(|_| stand_in(span), |length| Expr::constant(length.into(), span)),
            ),
            ExprKind::Index(whole, index) => self.channel(body, whole, index, span),
            ExprKind::Comprehension { .. } | ExprKind::Exists(..) => self.unroll(body, expr),
            _ => None,
        }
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
            _ if self.builder[signal].many => {
                return self.arrays().read_channels(signal, name.span);
            }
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
            _ if self.builder[signal].many => return self.arrays().read_channels(signal, span),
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
