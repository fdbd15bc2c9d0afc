//! Finds the port, or the channel of one, that an expression in a reaction names.

use crate::Diagnostic;
use crate::check::Checker;
use crate::check::component::Member;
use crate::dialects::cell::ast::{self, Argument, ExprKind, Name};
use crate::tree::*;
use cellr_engine::ir::{BinaryOp, Flow, Start};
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

impl<'a> Checker<'a> {
    pub(super) fn whole_port(&mut self, signal: SignalId, span: Span) -> PortRef {
        PortRef {
            signal,
            selection: if self.built().component[signal].many {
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
    pub(super) fn port_ref(
        &mut self,
        expr: ast::Expr<'a>,
        written: bool,
        shadowed: bool,
    ) -> Option<Option<PortRef>> {
        let span = expr.span;
        match *expr.kind {
            ExprKind::Name(text) if shadowed || self.body.find(text).is_none() => {
                let signal = match self.member(text) {
                    Some(Member::Signal(signal)) => signal,
                    Some(_) => return None,
                    None => self.cue_named(Name { text, span })?,
                };
                Some(Some(self.whole_port(signal, span)))
            }
            ExprKind::Field(owner, name) => {
                let (owner, member) =
                    indexed(owner).map_or((owner, None), |(bank, index)| (bank, Some(index)));
                let instance = self.instance_named(owner)?;
                let component = self.component_of(instance);
                let is_output = self.interface(component).has_output(name.text);
                if !is_output && self.has_method(component, name.text) {
                    return None;
                }
                // An input that the reaction may set can also be read back.
                let input =
                    written || (!is_output && self.interface(component).has_input(name.text));
                Some(
                    self.inner_port(instance, name, input)
                        .and_then(|signal| self.member_port(signal, member, span)),
                )
            }
            _ => {
                let (whole, index) = indexed(expr)?;
                if !self.names_channels(whole) {
                    return None;
                }
                let (whole, index) = (
                    self.port_ref(whole, written, false)?,
                    self.integer(index, "the index of a channel"),
                );
                Some(whole.map(|whole| PortRef {
                    selection: Selection::Channel(self.channel_index(&whole, index)),
                    span,
                    ..whole
                }))
            }
        }
    }

    /// Whether `expr` is a multiport, a port of a whole bank, or a multiport of one member.
    pub(super) fn names_channels(&mut self, expr: ast::Expr<'a>) -> bool {
        match *expr.kind {
            ExprKind::Name(name) => {
                self.body.find(name).is_none()
                    && matches!(self.member(name), Some(Member::Signal(signal)) if self.built().component[signal].many)
            }
            ExprKind::Field(owner, name) => {
                let one_member = indexed(owner);
                self.instance_named(one_member.map_or(owner, |(bank, _)| bank)).is_some_and(
                    |instance| {
                        let id = self.component_of(instance);
                        let class = &self.tree[id];
                        let multiport = [(true, &class.inputs), (false, &class.outputs)]
                            .iter()
                            .any(|&(input, ports)| {
                                let position = self.interface(id).port(input, name.text);
                                position.is_some_and(|position| class[ports[position].signal].many)
                            });
                        multiport || (self.is_bank(instance) && one_member.is_none())
                    },
                )
            }
            _ => false,
        }
    }

    fn member_port(
        &mut self,
        signal: SignalId,
        member: Option<ast::Expr<'a>>,
        span: Span,
    ) -> Option<PortRef> {
        let (Some(member), Origin::Inner(instance, port)) =
            (member, self.built().component[signal].origin.clone())
        else {
            return Some(self.whole_port(signal, span));
        };
        if !self.is_bank(instance) {
            self.report(
                Diagnostic::error("this instance is not a bank")
                    .at(member.span, "so it has no members to choose from"),
            );
            return None;
        }
        let (index, class) =
            (self.integer(member, "the index of a member"), self.component_of(instance));
        Some(PortRef {
            signal,
            selection: if self.tree[class][port].many {
                Selection::Member(index)
            } else {
                Selection::Channel(index)
            },
            span,
        })
    }

    /// Where a member's channels start, and how many it has. Members may differ in width.
    pub(super) fn member_channels(&mut self, signal: SignalId, member: &Expr) -> (Expr, Expr) {
        let (span, ty) = (member.span, Type::seq(Type::NAT));
        let known = self.reacting().offsets.get(&signal).copied();
        let offsets = known.unwrap_or_else(|| {
            let name = format!("{} offsets", self.built().component[signal].name);
            let origin = Origin::Own(Start::Value(cellr_engine::value::Value::unit()));
            let component = &mut self.built().component;
            let offsets = component.add_signal(Signal::new(
                &name,
                ty.clone(),
                Flow::Continuous,
                origin,
                span,
            ));
            component.offsets.push((offsets, signal));
            offsets
        });
        self.reacting().offsets.insert(signal, offsets);
        let at = |index: Expr| {
            Expr::new(
                Op::Primitive(Primitive::Index),
                vec![Expr::signal(offsets, ty.clone(), span), index],
                Type::NAT,
                span,
            )
        };
        let (first, next) = (
            at(member.clone()),
            at(integer(BinaryOp::Add, member.clone(), Expr::constant(1.into(), span))),
        );
        (first.clone(), integer(BinaryOp::Sub, next, first))
    }

    fn channel_index(&mut self, whole: &PortRef, index: Expr) -> Expr {
        let Selection::Member(member) = &whole.selection else { return index };
        self.sharing_all(vec![member.clone(), index], |checker, shared| {
            let ((first, width), index, span) =
                (checker.member_channels(whole.signal, &shared[0]), &shared[1], whole.span);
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
