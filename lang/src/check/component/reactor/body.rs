//! What the body of a reaction or method can do that a function cannot.

use super::ports::{PortRef, Selection};
use crate::Diagnostic;
use crate::check::component::{Member, Role};
use crate::check::env::Access;
use crate::check::{Checker, stand_in};
use crate::dialects::cell::ast::{self, Argument, ExprKind, Name};
use crate::tree::*;
use cellr_engine::ir::{Flow, Global, Service};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

impl<'a> Checker<'a> {
    pub(in crate::check) fn in_reactor_code(&self) -> bool {
        matches!(self.body.access, Access::Reaction | Access::Method)
    }

    /// Checks `expr` if it is about the reactor: its ports, state, modes or time.
    pub(in crate::check) fn reactor_expr(&mut self, expr: ast::Expr<'a>) -> Option<Expr> {
        let span = expr.span;
        let checked = match *expr.kind {
            ExprKind::Apply(ast::Expr { kind: &ExprKind::Field(subject, verb), .. }, args)
                if matches!(verb.text, "set" | "schedule" | "start" | "stop") =>
            {
                self.command(subject, verb, args, span)?
            }
            ExprKind::Apply(callee @ ast::Expr { kind: &ExprKind::Name(name), .. }, args)
                if !self.names_channels(callee) =>
            {
                return self
                    .signal_function(name, args, span)
                    .or_else(|| self.clock_function(name, args, span));
            }
            ExprKind::Present(port) => {
                self.port_ref(port, false, true)?.and_then(|port| self.presence(port, span))
            }
            ExprKind::Size(inner) => self.width(inner, span)?,
            _ => self.port_ref(expr, false, false)?.and_then(|port| self.read_port(port)),
        };
        Some(checked.unwrap_or_else(|| stand_in(span)))
    }

    /// Reports a port that the heading does not list. Returns the signal to use for it.
    fn granted(&mut self, port: &PortRef, written: bool) -> Option<SignalId> {
        let (signal, in_method) = (port.signal, self.body.access == Access::Method);
        let in_rproc = self.in_rproc();
        if let Some(granted) =
            in_rproc.then(|| self.granted_to_rproc(signal, written, port.span)).flatten()
        {
            return Some(granted);
        }
        let built = self.built();
        let Signal { name, flow, .. } = built.component[signal].clone();
        let role = built.definitions.get(&signal).map(|definition| definition.role);
        let is_open = matches!(role, Some(Role::State | Role::Constant | Role::Derived));
        let grants = &built.reacting.grants;
        let (reads, sets) = (
            grants.reads.contains(&signal) && !in_method,
            grants.effects.contains(&signal) && !in_method,
        );
        if sets && (written || !reads) {
            return Some(if self.source_kind(signal).is_some() {
                signal
            } else {
                self.written_for(signal)
            });
        }
        if !written && (reads || (is_open && flow == Flow::Continuous)) {
            return Some(signal);
        }
        let (verb, list) = match (written, role) {
            (true, Some(Role::Source)) => ("schedule", "after `->`"),
            (true, _) => ("set", "after `->`"),
            (false, Some(Role::Output)) => ("read", "after `->`"),
            (false, _) => ("read", "among its triggers or uses"),
        };
        let error = match role {
            Some(Role::State) if written => Diagnostic::error(format!("`{name}` is not a port"))
                .help(format!("state is assigned: `{name} = value;`")),
            Some(role @ (Role::Input | Role::Constant | Role::Derived)) if written => {
                Diagnostic::error(format!("`{name}` is {}, so it cannot be set", role.described()))
            }
            _ if in_rproc => Diagnostic::error(format!("an rproc cannot emit `{name}`")),
            _ if in_method => Diagnostic::error(format!("a method cannot {verb} `{name}`"))
                .help("do that in the reaction, and pass the value"),
            _ => Diagnostic::error(format!(
                "this reaction does not declare that it may {verb} `{name}`"
            ))
            .help(format!("list `{name}` {list}")),
        };
        self.report(error.at(port.span, "here"));
        None
    }

    /// An operation on one channel. `args` follow the channel's index, if it has one.
    fn on_channel(
        &mut self,
        op: PortOp,
        port: PortRef,
        mut args: Vec<Expr>,
        ty: Type,
        span: Span,
    ) -> Option<Expr> {
        let signal = self.granted(&port, !matches!(op, PortOp::Read | PortOp::IsPresent))?;
        match port.selection {
            Selection::Only if op == PortOp::Set && self.in_rproc() => {
                args = args.into_iter().map(|value| self.combined(signal, value)).collect()
            }
            Selection::Only => {}
            Selection::Channel(index) => args.insert(0, index),
            Selection::All | Selection::Member(_) => {
                let name = self.built().component[signal].name.clone();
                let error = Diagnostic::error(format!("`{name}` has several channels"))
                    .at(port.span, "all of them");
                self.report(error.help("choose one with `[index]`, or walk those that are present with `for value @ index <- port`"));
                return None;
            }
        }
        Some(Expr::new(Op::Port(op, signal), args, ty, span))
    }

    pub(in crate::check::component) fn read_member(
        &mut self,
        signal: SignalId,
        span: Span,
    ) -> Expr {
        let port = self.whole_port(signal, span);
        self.read_port(port).unwrap_or_else(|| stand_in(span))
    }

    fn read_port(&mut self, port: PortRef) -> Option<Expr> {
        let (ty, span) = (self.signal_type(port.signal), port.span);
        let Selection::Only = port.selection else {
            return self.on_channel(PortOp::Read, port, Vec::new(), ty, span);
        };
        // What a test has shown of state does not outlast an assignment or a call.
        let signal = self.granted(&port, false)?;
        let narrowed = self.narrowed(signal).filter(|_| !self.built().component[signal].shared);
        Some(Expr::signal(signal, narrowed.unwrap_or(ty), span))
    }

    pub(super) fn presence(&mut self, port: PortRef, span: Span) -> Option<Expr> {
        if let Selection::All = port.selection {
            let count = Expr::new(
                Op::Port(PortOp::PresentCount, self.granted(&port, false)?),
                Vec::new(),
                Type::NAT,
                span,
            );
            return Some(Expr::test(
                Op::Binary(cellr_engine::ir::BinaryOp::Lt),
                vec![Expr::constant(0.into(), span), count],
                span,
            ));
        }
        // For state, `?` asks whether it has changed, which only its settled copy knows.
        let grants = &self.built().reacting;
        let settled = grants
            .published
            .get(&port.signal)
            .copied()
            .flatten()
            .filter(|copy| grants.grants.reads.contains(copy));
        self.on_channel(
            PortOp::IsPresent,
            PortRef { signal: settled.unwrap_or(port.signal), ..port },
            Vec::new(),
            Type::bool(),
            span,
        )
    }

    /// `|multiport|` or `|bank|`.
    fn width(&mut self, inner: ast::Expr<'a>, span: Span) -> Option<Option<Expr>> {
        if let Some(bank) = self.instance_named(inner).filter(|&instance| self.is_bank(instance)) {
            let component = &mut self.built().component;
            let Instance { name, width, .. } = component.instances[bank.index()].clone();
            let origin = Origin::Own(cellr_engine::ir::Start::Value(0.into()));
            let signal = component.add_signal(Signal::new(
                &format!("{name} width"),
                Type::INT,
                Flow::Continuous,
                origin,
                span,
            ));
            component.settings.extend(width.map(|width| (signal, width)));
            return Some(Some(Expr::signal(signal, Type::NAT, span)));
        }
        if !self.names_channels(inner) {
            return None;
        }
        Some(self.port_ref(inner, false, false)?.and_then(|port| {
            let signal = self.granted(&port, false)?;
            Some(match &port.selection {
                Selection::Member(member) => self.member_channels(signal, member).1.cast(Type::NAT),
                _ => Expr::new(Op::Port(PortOp::Width, signal), Vec::new(), Type::NAT, span),
            })
        }))
    }

    pub(in crate::check) fn walks_channels(&mut self, source: ast::Expr<'a>) -> bool {
        self.in_reactor_code() && self.names_channels(source)
    }

    /// If `source` is a multiport or a bank's port, a loop over the channels that are present.
    /// `body` is given each one's value and index.
    pub(in crate::check) fn each_present(
        &mut self,
        source: ast::Expr<'a>,
        body: &mut dyn FnMut(&mut Self, Expr, Expr) -> Expr,
    ) -> Option<Expr> {
        if !self.walks_channels(source) {
            return None;
        }
        let span = source.span;
        let port = self.port_ref(source, false, false)?.filter(|port| {
            let whole = matches!(port.selection, Selection::All);
            if !whole {
                self.report(
                    Diagnostic::error("only a whole multiport or bank can be walked")
                        .at(span, "one member's channels")
                        .help("count up to its width, `|...|`"),
                );
            }
            whole
        });
        let Some(signal) = port.and_then(|port| self.granted(&port, false)) else {
            return Some(body(self, stand_in(span), stand_in(span)));
        };
        let ty = self.signal_type(signal);
        let of_port = |op, args, ty| Expr::new(Op::Port(op, signal), args, ty, span);
        // Signals always have values, so there all channels count.
        let all = self.flow(signal) == Flow::Continuous;
        let count =
            of_port(if all { PortOp::Width } else { PortOp::PresentCount }, Vec::new(), Type::NAT);
        Some(self.count(Expr::constant(0.into(), span), count, false, |checker, rank| {
            let index = if all { rank } else { of_port(PortOp::PresentAt, vec![rank], Type::NAT) };
            checker.sharing(index, |checker, index| {
                body(checker, of_port(PortOp::Read, vec![index.clone()], ty), index.clone())
            })
        }))
    }

    /// `port.set(v)`, `Mode.set()`, `action.schedule(delay, v)`, `watchdog.start(extra)` or `watchdog.stop()`.
    fn command(
        &mut self,
        subject: ast::Expr<'a>,
        verb: Name,
        args: &[Argument<'a>],
        span: Span,
    ) -> Option<Option<Expr>> {
        if let ExprKind::Name(name) = *subject.kind
            && let Some(Member::Mode(mode)) = self.member(name)
        {
            return Some(self.enter_mode(mode, verb.text == "set" && args.is_empty(), span));
        }
        let (port, args) = (self.port_ref(subject, true, true)?, self.arguments(args));
        let Some(port) = port else { return Some(None) };
        let Signal { name, ty, .. } = self.built().component[port.signal].clone();
        let (op, mut wanted, usage) = match self.source_kind(port.signal) {
            Some(SourceKind::Watchdog { .. }) if verb.text == "stop" => {
                (PortOp::Cancel, Vec::new(), "stop()")
            }
            Some(SourceKind::Watchdog { .. }) => {
                (PortOp::Schedule, vec![Type::Time], "start(extra_time)")
            }
            Some(SourceKind::Timer { .. }) => {
                let error = Diagnostic::error(format!("`{name}` is a timer, which runs by itself"));
                self.report(error.at(span, "here").help("an action is what a reaction schedules"));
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
                op == PortOp::Set && self.in_rproc(),
                self.signal_type(port.signal) == Type::unit(),
            ) {
                (false, _) => format!("{name}.{usage}"),
                (_, true) => format!("emit {name}"),
                (_, false) => format!("emit {name}(value)"),
            };
            self.report(Diagnostic::error(format!("this is written `{usage}`")).at(span, "here"));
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
            .map(|((arg, ty), position)| self.fit(arg, ty, || role(ty, position)))
            .collect();
        Some(self.on_channel(op, port, args, Type::unit(), span))
    }

    fn enter_mode(&mut self, mode: ModeId, well_formed: bool, span: Span) -> Option<Expr> {
        let Mode { name, cues, .. } = self.built().component.modes[mode.index()].clone();
        if self.in_rproc() {
            self.reacting().grants.modes.entry(mode).or_insert(true);
            self.reacting().reset_modes.push((mode, span));
        }
        let declared = self.reacting().grants.modes.get(&mode).copied();
        let error = match declared.filter(|_| self.body.access == Access::Reaction) {
            Some(reset) if well_formed => {
                return Some(Expr::effect(
                    Op::Port(PortOp::Enter { reset }, cues[Cue::Active as usize]),
                    Vec::new(),
                    span,
                ));
            }
            Some(_) => Diagnostic::error(format!("a mode is entered with `{name}.set()`")),
            None => Diagnostic::error(format!("this does not declare that it may enter `{name}`"))
                .help(format!("list `{name}` or `history({name})` after the reaction's `->`")),
        };
        self.report(error.at(span, "here"));
        None
    }

    fn clock_function(&mut self, name: &str, args: &[Argument<'a>], span: Span) -> Option<Expr> {
        let (op, ty, param) = match name {
            _ if self.body.find(name).is_some() || !self.overloads(name).is_empty() => return None,
            "logical_time" => (Op::Global(Global::Time), Type::Time, None),
            "microstep" => (Op::Global(Global::Microstep), Type::NAT, None),
            "physical_time" => (Op::Service(Service::PhysicalTime), Type::Time, None),
            "request_stop" => (Op::Service(Service::RequestStop), Type::unit(), None),
            "check_deadline" => (Op::CheckDeadline, Type::bool(), Some(Type::bool())),
            "update_deadline" => (Op::Sequence, Type::unit(), Some(Type::Time)),
            _ => return None,
        };
        let mut args = self.arguments(args);
        if name == "check_deadline" && args.is_empty() {
            args.push(Expr::constant(true.into(), span));
        }
        if args.len() != usize::from(param.is_some()) {
            return Some(
                self.reject(
                    Diagnostic::error(format!(
                        "`{name}` takes {}",
                        param.map_or("no arguments".to_owned(), |ty| format!("one {ty}"))
                    ))
                    .at(span, "here"),
                ),
            );
        }
        let args = args
            .into_iter()
            .zip(&param)
            .map(|(arg, ty)| self.fit(arg, ty, || format!("the argument of `{name}`")))
            .collect();
        Some(
            match self.reacting().grants.deadline.filter(|_| self.body.access == Access::Reaction) {
                Some(deadline) if name == "update_deadline" => {
                    Expr::effect(Op::Port(PortOp::Set, deadline), args, span)
                }
                None if param.is_some() => self.reject(
                    Diagnostic::error(format!(
                        "`{name}` belongs in a reaction that has a deadline"
                    ))
                    .at(span, "here"),
                ),
                _ => Expr::new(op, args, ty, span),
            },
        )
    }

    /// `name = value;` where the name is a member of the reactor.
    pub(in crate::check) fn assign_member(&mut self, name: Name<'a>, value: Expr) -> Expr {
        let Some(Member::Signal(signal)) = self.member(name.text) else {
            return self.reject(
                Diagnostic::error(format!("`{name}` is not a variable"))
                    .at(name.span, "assigned here"),
            );
        };
        let Signal { ty, shared, span, many, .. } = self.built().component[signal].clone();
        let role = self.definition(signal).role;
        if role == Role::State && shared {
            return Expr::effect(
                Op::Port(PortOp::Set, signal),
                vec![self.fit(value, &ty, || format!("`{name}`"))],
                name.span,
            );
        }
        let error = match role {
            Role::State => {
                let rule =
                    self.definition(signal).rules.first().map_or(span, |(_, rule)| rule.span);
                let error = Diagnostic::error(format!(
                    "`{name}` is written both by rules and by a reaction"
                ))
                .at(name.span, "by a reaction here");
                error
                    .at(rule, "by a rule here")
                    .help("a state variable belongs to one or the other")
            }
            _ => {
                let error = Diagnostic::error(format!(
                    "`{name}` is {}, and cannot be assigned",
                    role.described()
                ))
                .at(name.span, "assigned here");
                match role {
                    Role::Output => error.help(format!("write `{name}.set(value)`")),
                    Role::Input if many => error.help("copy the channel into a variable first"),
                    Role::Input => {
                        error.help("declare it `mutable input` to change a private copy")
                    }
                    _ => error,
                }
            }
        };
        self.reject(error)
    }
}
