//! What an expression can see apart from its own variables and the program's functions.

use super::{Body, Builder, Context, stand_in};
use crate::syntax::ast::{self, Name};
use crate::tree::{Expr, SignalId};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

/// The channels that a `for` walks.
pub enum Channels {
    /// The port has been reported.
    Refused,
    Of {
        signal: SignalId,
        ty: Type,
        is_continuous: bool,
    },
}

/// The place where an expression stands: a function, a rule or a reaction. The defaults are those
/// of a function, which is outside any component.
pub trait Surroundings<'c, 'a: 'c> {
    fn context(&self) -> &Context<'a>;

    fn context_mut(&mut self) -> &mut Context<'a>;

    fn component(&self) -> Option<&Builder<'c, 'a>> {
        None
    }

    fn component_mut(&mut self) -> Option<&mut Builder<'c, 'a>> {
        None
    }

    /// Checks `expr` if it has a meaning of its own here, as `pre x` has in a rule.
    fn own_expr(&mut self, _: &mut Body<'a>, _expr: ast::Expr<'a>) -> Option<Expr> {
        None
    }

    /// The type that readers of one of the component's signals see.
    fn signal_type(&mut self, _: SignalId) -> Type {
        Type::never()
    }

    /// The value of one of the component's signals.
    fn read_signal(&mut self, _: &mut Body<'a>, _: SignalId, name: Name<'a>) -> Expr {
        stand_in(name.span)
    }

    /// The value of the component's name for the output of an instance.
    fn read_output(&mut self, _: &mut Body<'a>, _: SignalId, span: Span) -> Expr {
        stand_in(span)
    }

    /// A call that makes an instance, if one can be made here.
    fn call_component(
        &mut self,
        _: &mut Body<'a>,
        _class: Name<'a>,
        _: &'a [ast::Argument<'a>],
        _: Span,
    ) -> Option<Expr> {
        None
    }

    /// Whether `source` is a multiport or a port of a bank.
    fn has_channels(&self, _: &Body<'a>, _source: ast::Expr<'a>) -> bool {
        false
    }

    /// Only where [`Surroundings::has_channels`] holds.
    fn channels(&mut self, _: &mut Body<'a>, _source: ast::Expr<'a>) -> Option<Channels> {
        None
    }

    /// Whether variables last from one instant to the next, so that they are signals.
    fn keeps_variables(&self) -> bool {
        false
    }

    /// Only where [`Surroundings::keeps_variables`] holds.
    fn declare_variable(&mut self, _: Name<'a>, _: Type) {}

    fn declare_signal(&mut self, _: &Body<'a>, _: ast::Signal<'a>) {}

    /// The state variable that an assignment to a member's name writes. `None` after a report.
    fn assigned_state(&mut self, _: Name<'a>) -> Option<SignalId> {
        None
    }
}

impl<'c, 'a: 'c> Surroundings<'c, 'a> for Context<'a> {
    fn context(&self) -> &Context<'a> {
        self
    }

    fn context_mut(&mut self) -> &mut Context<'a> {
        self
    }
}
