//! What an rproc may emit, and how two emissions of one signal are combined.

use super::Code;
use crate::check::{Body, Expressions, Home, Role, Surroundings};
use crate::dialects::reactor::check::drivers::Driver;
use crate::syntax::ast::{self, COMBINED, Name};
use crate::tree::{Expr, Origin, SignalId};
use cellr_engine::span::Span;

impl<'a> Code<'_, '_, 'a> {
    /// An rproc declares nothing. Returns the signal to use, unless no reaction could do this either.
    pub fn granted_to_rproc(
        &mut self,
        home: Home,
        signal: SignalId,
        written: bool,
        span: Span,
    ) -> Option<SignalId> {
        let frame = self.rproc.as_mut()?;
        if let Some(known) = frame.effect_for(signal) {
            return Some(known);
        }
        let role = self.rules.builder.role(signal);
        let is_inner = matches!(self.rules.builder[signal].origin, Origin::Inner(..));
        let target = match role {
            _ if !written => return Some(signal),
            Some(Role::Source) => return Some(signal),
            _ if frame.declaration(signal).is_some() => signal,
            Some(Role::Output) | None if role.is_some() || is_inner => {
                self.ports.drive(
                    self.rules,
                    signal,
                    Driver { is_reaction: true, mode: home.mode, span },
                );
                self.ports.written_for(&mut self.rules.builder, signal)
            }
            _ => return None,
        };
        frame.add_effect(signal, target);
        Some(target)
    }

    /// The value to give `signal` when `value` is emitted on it.
    pub fn combined(&mut self, body: &mut Body<'a>, signal: SignalId, value: Expr) -> Expr {
        let declared = self.rproc.as_ref().and_then(|frame| frame.declaration(signal));
        let Some((home, ast::Signal { name, combination: Some(combination), .. })) = declared
        else {
            return value;
        };
        let ty = self.signal_type(signal);
        let span = name.span;
        Expressions::new(self, body).scoped(|exprs| {
            let [so_far, emitted] =
                COMBINED.map(|text| exprs.body.bind(Name { text, span }, ty.clone()));
            let outer = std::mem::replace(&mut exprs.body.home, home);
            let joined = exprs.expr(combination);
            exprs.body.home = outer;
            let joined =
                exprs.fit(joined, &ty, || format!("the combination of two values of `{name}`"));
            let joined = joined.with(so_far, Expr::signal(signal, ty.clone(), span));
            let alone = Expr::local(emitted, ty.clone(), span);
            Expr::choose(Expr::is_present(signal, span), joined, alone, span)
                .with(emitted, value.cast(ty.clone()))
        })
    }
}
