//! What the body of a reaction or method can do that a function cannot.

use super::Code;
use super::channels::Selection;
use crate::check::{Body, Expressions, Member, Surroundings, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Argument, ExprKind, Name};
use crate::tree::*;
use cellr_engine::ir::{Global, Service};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

impl<'a> Code<'_, '_, 'a> {
    /// Checks `expr` if it is about the reactor: its ports, state, modes or time.
    pub fn reactor_expr(&mut self, body: &mut Body<'a>, expr: ast::Expr<'a>) -> Option<Expr> {
        let span = expr.span;
        let checked = match *expr.kind {
            ExprKind::Apply(ast::Expr { kind: &ExprKind::Field(subject, verb), .. }, args)
                if matches!(verb.text, "set" | "schedule" | "start" | "stop") =>
            {
                self.command(body, subject, verb, args, span)?
            }
            ExprKind::Apply(callee @ ast::Expr { kind: &ExprKind::Name(name), .. }, args)
                if !self.names_channels(body, callee) =>
            {
                return self
                    .signal_function(body, name, args, span)
                    .or_else(|| self.clock_function(body, name, args, span));
            }
            ExprKind::Present(port) => self
                .port_ref(body, port, false, true)?
                .and_then(|port| self.presence(body, port, span)),
            ExprKind::Size(inner) => self.width(body, inner, span)?,
            _ => {
                self.port_ref(body, expr, false, false)?.and_then(|port| self.read_port(body, port))
            }
        };
        Some(checked.unwrap_or_else(|| stand_in(span)))
    }

    /// `|multiport|` or `|bank|`.
    fn width(
        &mut self,
        body: &mut Body<'a>,
        inner: ast::Expr<'a>,
        span: Span,
    ) -> Option<Option<Expr>> {
        if let Some(bank) = self
            .instance_named(body, inner)
            .filter(|&instance| self.rules.builder.is_bank(instance))
        {
            let Instance { name, width, .. } = self.rules.builder.placed(bank).clone();
            let component = self.rules.builder.component_mut();
            let signal = component.add_preset(&format!("{name} width"), Type::INT, 0.into(), span);
            component.settings.extend(width.map(|width| (signal, width)));
            return Some(Some(Expr::signal(signal, Type::NAT, span)));
        }
        if !self.names_channels(body, inner) {
            return None;
        }
        Some(self.port_ref(body, inner, false, false)?.and_then(|port| {
            let signal = self.granted(body, &port, false)?;
            Some(match &port.selection {
                Selection::Member(member) => self.member_width(signal, member).cast(Type::NAT),
                _ => Expr::new(Op::Port(PortOp::Width, signal), Vec::new(), Type::NAT, span),
            })
        }))
    }

    /// `port.set(v)`, `Mode.set()`, `action.schedule(delay, v)`, `watchdog.start(extra)` or `watchdog.stop()`.
    fn command(
        &mut self,
        body: &mut Body<'a>,
        subject: ast::Expr<'a>,
        verb: Name,
        args: &[Argument<'a>],
        span: Span,
    ) -> Option<Option<Expr>> {
        if let ExprKind::Name(name) = *subject.kind
            && let Some(Member::Mode(mode)) = self.rules.builder.member(name)
        {
            return Some(self.enter_mode(mode, verb.text == "set" && args.is_empty(), span));
        }
        let port = self.port_ref(body, subject, true, true)?;
        let args = Expressions::new(self, body).arguments(args);
        let Some(port) = port else { return Some(None) };
        let Signal { name, ty, .. } = self.rules.builder[port.signal].clone();
        let (op, mut wanted, usage) = match self.rules.builder.source_kind(port.signal) {
            Some(SourceKind::Watchdog { .. }) if verb.text == "stop" => {
                (PortOp::Cancel, Vec::new(), "stop()")
            }
            Some(SourceKind::Watchdog { .. }) => {
                (PortOp::Schedule, vec![Type::Time], "start(extra_time)")
            }
            Some(SourceKind::Timer { .. }) => {
                let error = Finding::new(
                    Problem::NotSettable,
                    format!("`{name}` is a timer, which runs by itself"),
                );
                self.rules
                    .builder
                    .report(error.at(span, "here").help("an action is what a reaction schedules"));
                return Some(None);
            }
            Some(_) => (PortOp::Schedule, vec![Type::Time, ty], "schedule(delay, value)"),
            None => (PortOp::Set, vec![ty], "set(value)"),
        };
        // A pure event needs no value, and then the delay may be left out too.
        wanted.retain(|ty| *ty != Type::unit() || args.len() > usize::from(op == PortOp::Schedule));
        let args = if args.is_empty() && wanted == [Type::Time] && op == PortOp::Schedule {
            vec![Expr::constant(Value::Time(0), span)]
        } else {
            args
        };
        if !usage.starts_with(&format!("{verb}(")) || args.len() != wanted.len() {
            let usage = match (
                op == PortOp::Set && self.rproc.is_some(),
                self.rules.signal_type(port.signal) == Type::unit(),
            ) {
                (false, _) => format!("{name}.{usage}"),
                (_, true) => format!("emit {name}"),
                (_, false) => format!("emit {name}(value)"),
            };
            self.rules.builder.report(
                Finding::new(Problem::InvalidOperation, format!("this is written `{usage}`"))
                    .at(span, "here"),
            );
            return Some(None);
        }
        let role = |ty: &Type, position| {
            if *ty == Type::Time && op == PortOp::Schedule && position == 0 {
                "the delay".to_owned()
            } else {
                format!("a value for `{name}`")
            }
        };
        let args = args
            .into_iter()
            .zip(&wanted)
            .zip(0..)
            .map(|((arg, ty), position)| {
                Expressions::new(self, body).fit(arg, ty, || role(ty, position))
            })
            .collect();
        Some(self.on_channel(body, op, port, args, Type::unit(), span))
    }

    fn enter_mode(&mut self, mode: ModeId, well_formed: bool, span: Span) -> Option<Expr> {
        let Mode { name, lifecycle, .. } =
            self.rules.builder.component().modes[mode.index()].clone();
        let mut declared = self.grants.modes.get(&mode).copied();
        // An rproc declares nothing, and enters a mode by reset.
        if self.rproc.is_some() {
            declared = Some(true);
            self.ports.note_reset(mode, span);
        }
        let error = match declared {
            Some(reset) if well_formed => {
                return Some(Expr::effect(
                    Op::Port(PortOp::Enter { reset }, lifecycle[Lifecycle::Active as usize]),
                    Vec::new(),
                    span,
                ));
            }
            Some(_) => Finding::new(
                Problem::InvalidOperation,
                format!("a mode is entered with `{name}.set()`"),
            ),
            None => Finding::new(
                Problem::UndeclaredAccess,
                format!("this does not declare that it may enter `{name}`"),
            )
            .help(format!("list `{name}` or `history({name})` after the reaction's `->`")),
        };
        self.rules.builder.report(error.at(span, "here"));
        None
    }

    fn clock_function(
        &mut self,
        body: &mut Body<'a>,
        name: &str,
        args: &[Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let is_taken =
            body.find(name).is_some() || !Expressions::new(self, body).overloads(name).is_empty();
        let (op, ty, param) = match name {
            _ if is_taken => return None,
            "logical_time" => (Op::Global(Global::Time), Type::Time, None),
            "microstep" => (Op::Global(Global::Microstep), Type::NAT, None),
            "physical_time" => (Op::Service(Service::PhysicalTime), Type::Time, None),
            "request_stop" => (Op::Service(Service::RequestStop), Type::unit(), None),
            "check_deadline" => (Op::CheckDeadline, Type::bool(), Some(Type::bool())),
            "update_deadline" => (Op::Sequence, Type::unit(), Some(Type::Time)),
            _ => return None,
        };
        let mut args = Expressions::new(self, body).arguments(args);
        if name == "check_deadline" && args.is_empty() {
            args.push(Expr::constant(true.into(), span));
        }
        if args.len() != usize::from(param.is_some()) {
            return Some(
                self.rules.builder.context.reject(
                    Finding::new(
                        Problem::ArgumentCount,
                        format!(
                            "`{name}` takes {}",
                            param.map_or("no arguments".to_owned(), |ty| format!("one {ty}"))
                        ),
                    )
                    .at(span, "here"),
                ),
            );
        }
        let args = args
            .into_iter()
            .zip(&param)
            .map(|(arg, ty)| {
                Expressions::new(self, body).fit(arg, ty, || format!("the argument of `{name}`"))
            })
            .collect();
        Some(match self.grants.deadline {
            Some(deadline) if name == "update_deadline" => {
                Expr::effect(Op::Port(PortOp::Set, deadline), args, span)
            }
            None if param.is_some() => self.rules.builder.context.reject(
                Finding::new(
                    Problem::InvalidOperation,
                    format!("`{name}` belongs in a reaction that has a deadline"),
                )
                .at(span, "here"),
            ),
            _ => Expr::new(op, args, ty, span),
        })
    }

    /// `present(s)` and `valof(s)`, as in C.
    pub fn signal_function(
        &mut self,
        body: &mut Body<'a>,
        name: &str,
        args: &[ast::Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let ([arg], true) =
            (args, self.rproc.is_some() && Expressions::new(self, body).overloads(name).is_empty())
        else {
            return None;
        };
        match name {
            "valof" if !matches!(self.rules.builder.member(name), Some(Member::Signal(_))) => {
                Some(Expressions::new(self, body).expr(arg.value))
            }
            "present" => self
                .port_ref(body, arg.value, false, true)?
                .and_then(|port| self.presence(body, port, span)),
            _ => None,
        }
    }
}
