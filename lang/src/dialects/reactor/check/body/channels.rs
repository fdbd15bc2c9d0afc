//! Finds the port, or the channel of one, that an expression in a reaction names.

use super::Code;
use crate::check::{Body, Expressions, Member};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::check::ports::inner_port;
use crate::syntax::ast::{self, Argument, ExprKind, Name};
use crate::tree::*;
use cellr_engine::ir::BinaryOp;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

pub struct PortRef {
    pub signal: SignalId,
    pub selection: Selection,
    pub span: Span,
}

pub enum Selection {
    /// An ordinary signal.
    Only,
    /// A multiport or bank as a whole.
    All,
    Channel(Expr),
    /// The multiport of the bank member with this index.
    Member(Expr),
}

/// `whole[index]` or `whole(index)`.
fn indexed<'a>(expr: ast::Expr<'a>) -> Option<(ast::Expr<'a>, ast::Expr<'a>)> {
    match *expr.kind {
        ExprKind::Index(whole, index)
        | ExprKind::Apply(whole, &[Argument { name: None, value: index }]) => Some((whole, index)),
        _ => None,
    }
}

fn integer(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    let span = a.span;
    Expr::new(Op::Binary(op), vec![a, b], Type::INT, span)
}

/// Where a member's channels start, and how many it has. Members may differ in width.
fn channels_of(offsets: &Expr, member: &Expr) -> (Expr, Expr) {
    let span = member.span;
    let at = |index: Expr| {
        Expr::new(Op::Primitive(Primitive::Index), vec![offsets.clone(), index], Type::NAT, span)
    };
    let first = at(member.clone());
    let next = at(integer(BinaryOp::Add, member.clone(), Expr::constant(1.into(), span)));
    (first.clone(), integer(BinaryOp::Sub, next, first))
}

impl<'a> Code<'_, '_, 'a> {
    pub fn whole_port(&self, signal: SignalId, span: Span) -> PortRef {
        PortRef {
            signal,
            selection: if self.rules.builder[signal].many {
                Selection::All
            } else {
                Selection::Only
            },
            span,
        }
    }

    /// `None` if the expression names no port; `Some(None)` if it tries to, and has been reported.
    ///
    /// With `shadowed`, a port is found even if a variable has its name.
    pub fn port_ref(
        &mut self,
        body: &mut Body<'a>,
        expr: ast::Expr<'a>,
        written: bool,
        shadowed: bool,
    ) -> Option<Option<PortRef>> {
        let span = expr.span;
        match *expr.kind {
            ExprKind::Name(text) if shadowed || body.find(text).is_none() => {
                let signal = match self.rules.builder.member(text) {
                    Some(Member::Signal(signal)) => signal,
                    Some(_) => return None,
                    None => self.rules.builder.lifecycle_event(body.home, Name { text, span })?,
                };
                let Signal { span: declared, ty, .. } = self.rules.builder[signal].clone();
                self.rules.builder.context.index.record(span, declared, Some(ty));
                Some(Some(self.whole_port(signal, span)))
            }
            ExprKind::Field(owner, name) => {
                let (owner, member) =
                    indexed(owner).map_or((owner, None), |(bank, index)| (bank, Some(index)));
                let instance = self.instance_named(body, owner)?;
                let component = self.rules.builder.class_of(instance);
                let is_output = self
                    .rules
                    .builder
                    .context
                    .components
                    .interface(component)
                    .has_output(name.text);
                if !is_output && self.rules.builder.context.has_method(component, name.text) {
                    return None;
                }
                self.rules.builder.record_instance(owner.span, instance);
                // An input that the reaction may set can also be read back.
                let input = written
                    || (!is_output
                        && self
                            .rules
                            .builder
                            .context
                            .components
                            .interface(component)
                            .has_input(name.text));
                Some(
                    inner_port(&mut self.rules.builder, body.home, instance, name, input)
                        .and_then(|signal| self.member_port(body, signal, member, span)),
                )
            }
            _ => {
                let (whole, index) = indexed(expr)?;
                if !self.names_channels(body, whole) {
                    return None;
                }
                let whole = self.port_ref(body, whole, written, false)?;
                let index = Expressions::new(self, body).integer(index, "the index of a channel");
                Some(whole.map(|whole| PortRef {
                    selection: Selection::Channel(self.channel_index(body, &whole, index)),
                    span,
                    ..whole
                }))
            }
        }
    }

    /// Whether `expr` is a multiport, a port of a whole bank, or a multiport of one member.
    pub fn names_channels(&self, body: &Body, expr: ast::Expr<'a>) -> bool {
        match *expr.kind {
            ExprKind::Name(name) => {
                body.find(name).is_none()
                    && matches!(self.rules.builder.member(name), Some(Member::Signal(signal)) if self.rules.builder[signal].many)
            }
            ExprKind::Field(owner, name) => {
                let one_member = indexed(owner);
                self.instance_named(body, one_member.map_or(owner, |(bank, _)| bank)).is_some_and(
                    |instance| {
                        let id = self.rules.builder.class_of(instance);
                        let class = &self.rules.builder.context.tree[id];
                        let multiport = [(true, &class.inputs), (false, &class.outputs)]
                            .iter()
                            .any(|&(input, ports)| {
                                let position = self
                                    .rules
                                    .builder
                                    .context
                                    .components
                                    .interface(id)
                                    .port(input, name.text);
                                position.is_some_and(|position| class[ports[position].signal].many)
                            });
                        multiport || (self.rules.builder.is_bank(instance) && one_member.is_none())
                    },
                )
            }
            _ => false,
        }
    }

    fn member_port(
        &mut self,
        body: &mut Body<'a>,
        signal: SignalId,
        member: Option<ast::Expr<'a>>,
        span: Span,
    ) -> Option<PortRef> {
        let (Some(member), Origin::Inner(instance, port)) =
            (member, self.rules.builder[signal].origin.clone())
        else {
            return Some(self.whole_port(signal, span));
        };
        if !self.rules.builder.is_bank(instance) {
            self.rules.builder.report(
                Finding::new(Problem::NotAMultiport, "this instance is not a bank")
                    .at(member.span, "so it has no members to choose from"),
            );
            return None;
        }
        let index = Expressions::new(self, body).integer(member, "the index of a member");
        let class = self.rules.builder.class_of(instance);
        Some(PortRef {
            signal,
            selection: if self.rules.builder.context.tree[class][port].many {
                Selection::Member(index)
            } else {
                Selection::Channel(index)
            },
            span,
        })
    }

    /// How many channels a member of a bank has.
    pub fn member_width(&mut self, signal: SignalId, member: &Expr) -> Expr {
        channels_of(&self.ports.offsets(&mut self.rules.builder, signal, member.span), member).1
    }

    /// The instance that `expr` names, unless a variable hides it.
    pub fn instance_named(&self, body: &Body, expr: ast::Expr) -> Option<InstanceId> {
        let ExprKind::Name(name) = *expr.kind else { return None };
        self.rules.builder.named_instance(name).filter(|_| body.find(name).is_none())
    }

    fn channel_index(&mut self, body: &mut Body<'a>, whole: &PortRef, index: Expr) -> Expr {
        let Selection::Member(member) = &whole.selection else { return index };
        let span = whole.span;
        let offsets = self.ports.offsets(&mut self.rules.builder, whole.signal, member.span);
        Expressions::new(self, body).sharing_all(vec![member.clone(), index], |_, shared| {
            let (first, width) = channels_of(&offsets, &shared[0]);
            let index = &shared[1];
            let compare = |op, a, b| Expr::test(Op::Binary(op), vec![a, b], span);
            let inside = compare(BinaryOp::Le, Expr::constant(0.into(), span), index.clone())
                .and(compare(BinaryOp::Lt, index.clone(), width));
            Expr::choose(
                inside,
                integer(BinaryOp::Add, first, index.clone()),
                Expr::fail("the member has no such channel", span),
                span,
            )
        })
    }
}
