//! What the heading of a reaction lets its body read and write.

use super::Code;
use super::channels::{PortRef, Selection};
use crate::check::{Access, Body, Role, Surroundings};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

impl<'a> Code<'_, '_, 'a> {
    /// Reports a port that the heading does not list. Returns the signal to use for it.
    pub fn granted(
        &mut self,
        body: &mut Body<'a>,
        port: &PortRef,
        written: bool,
    ) -> Option<SignalId> {
        let signal = port.signal;
        let in_method = body.access == Access::Method;
        let in_rproc = self.rproc.is_some();
        if let Some(granted) = self.granted_to_rproc(body.home, signal, written, port.span) {
            return Some(granted);
        }
        let Signal { name, flow, .. } = self.rules.builder[signal].clone();
        let role = self.rules.builder.role(signal);
        let is_mode = self.rules.builder.component().mode_of(signal).is_some();
        let is_open = is_mode || matches!(role, Some(Role::State | Role::Constant | Role::Derived));
        let reads = self.grants.reads.contains(&signal);
        let sets = self.grants.effects.contains(&signal);
        if sets && (written || !reads) {
            return Some(if self.rules.builder.source_kind(signal).is_some() {
                signal
            } else {
                self.ports.written_for(&mut self.rules.builder, signal)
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
            Some(Role::State) if written => {
                Finding::new(Problem::NotSettable, format!("`{name}` is not a port"))
                    .help(format!("state is assigned: `{name} = value;`"))
            }
            Some(role @ (Role::Input | Role::Constant | Role::Derived)) if written => Finding::new(
                Problem::NotSettable,
                format!("`{name}` is {}, so it cannot be set", role.described()),
            ),
            _ if in_rproc => {
                Finding::new(Problem::UndeclaredAccess, format!("an rproc cannot emit `{name}`"))
            }
            _ if in_method => {
                Finding::new(Problem::UndeclaredAccess, format!("a method cannot {verb} `{name}`"))
                    .help("do that in the reaction, and pass the value")
            }
            _ => Finding::new(
                Problem::UndeclaredAccess,
                format!("this reaction does not declare that it may {verb} `{name}`"),
            )
            .help(format!("list `{name}` {list}")),
        };
        self.rules.builder.report(error.at(port.span, "here"));
        None
    }

    /// An operation on one channel. `args` follow the channel's index, if it has one.
    pub fn on_channel(
        &mut self,
        body: &mut Body<'a>,
        op: PortOp,
        port: PortRef,
        mut args: Vec<Expr>,
        ty: Type,
        span: Span,
    ) -> Option<Expr> {
        let signal = self.granted(body, &port, !matches!(op, PortOp::Read | PortOp::IsPresent))?;
        match port.selection {
            Selection::Only if op == PortOp::Set && self.rproc.is_some() => {
                args = args.into_iter().map(|value| self.combined(body, signal, value)).collect()
            }
            Selection::Only => {}
            Selection::Channel(index) => args.insert(0, index),
            Selection::All | Selection::Member(_) => {
                let name = self.rules.builder[signal].name.clone();
                let error = Finding::new(
                    Problem::SeveralChannels,
                    format!("`{name}` has several channels"),
                )
                .at(port.span, "all of them");
                self.rules.builder.report(error.help("choose one with `[index]`, or walk those that are present with `for value @ index <- port`"));
                return None;
            }
        }
        Some(Expr::new(Op::Port(op, signal), args, ty, span))
    }

    pub fn read_port(&mut self, body: &mut Body<'a>, port: PortRef) -> Option<Expr> {
        let ty = self.rules.signal_type(port.signal);
        let span = port.span;
        let Selection::Only = port.selection else {
            return self.on_channel(body, PortOp::Read, port, Vec::new(), ty, span);
        };
        // What a test has shown of state does not outlast an assignment or a call.
        let signal = self.granted(body, &port, false)?;
        let narrowed = body.narrowed(signal).filter(|_| !self.rules.builder[signal].shared);
        Some(Expr::signal(signal, narrowed.unwrap_or(ty), span))
    }

    pub fn presence(&mut self, body: &mut Body<'a>, port: PortRef, span: Span) -> Option<Expr> {
        if let Selection::All = port.selection {
            let count = Expr::new(
                Op::Port(PortOp::PresentCount, self.granted(body, &port, false)?),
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
        let settled = self
            .rules
            .builder
            .settled_copy(port.signal)
            .filter(|copy| self.grants.reads.contains(copy));
        self.on_channel(
            body,
            PortOp::IsPresent,
            PortRef { signal: settled.unwrap_or(port.signal), ..port },
            Vec::new(),
            Type::bool(),
            span,
        )
    }

    /// The state variable that `name = value;` assigns, where the name is a member of the reactor.
    pub fn state_named(&mut self, name: Name<'a>) -> Option<SignalId> {
        let Some((signal, _)) = self.rules.builder.signal_member(name.text) else {
            let error = Finding::new(Problem::NotAssignable, format!("`{name}` is not a variable"));
            self.rules.builder.report(error.at(name.span, "assigned here"));
            return None;
        };
        let Signal { shared, span, many, .. } = self.rules.builder[signal];
        let role = self.rules.builder.definition_mut(signal).role;
        if role == Role::State && shared {
            return Some(signal);
        }
        let error = match role {
            Role::State => {
                let rule = self
                    .rules
                    .builder
                    .definition_mut(signal)
                    .rules
                    .first()
                    .map_or(span, |(_, rule)| rule.span);
                let error = Finding::new(
                    Problem::SeveralWriters,
                    format!("`{name}` is written both by rules and by a reaction"),
                )
                .at(name.span, "by a reaction here");
                error
                    .at(rule, "by a rule here")
                    .help("a state variable belongs to one or the other")
            }
            _ => {
                let error = Finding::new(
                    Problem::NotAssignable,
                    format!("`{name}` is {}, and cannot be assigned", role.described()),
                )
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
        self.rules.builder.report(error);
        None
    }
}
