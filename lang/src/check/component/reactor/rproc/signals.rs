//! What an rproc may read and emit, and the rule that all emissions come before the first reading.

use super::super::Driver;
use super::assign;
use crate::check::component::{Member, Role};
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::{self, COMBINED, Name};
use crate::tree::*;
use cellr_engine::ir::{BinaryOp, Flow};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::{IndexMap, IndexSet};

/// A signal that the run emits.
struct Guard {
    /// Holds the number of the place that read it first, counted from 1.
    reading: LocalId,
    places: IndexSet<Span>,
    declared: Span,
}

fn is_present(signal: SignalId, span: Span) -> Expr {
    Expr::test(Op::Port(PortOp::IsPresent, signal), Vec::new(), span)
}

impl<'a> Checker<'a> {
    pub(in crate::check::component::reactor) fn declare_emitted(
        &mut self,
        home: Home,
        declared: ast::Signal<'a>,
    ) {
        let ty = declared.ty.map_or(Type::unit(), |ty| self.member_type(home, ty));
        if let Some(signal) =
            self.declare_external(declared.name, Role::Derived, Flow::Discrete, ty)
        {
            self.built().rprocs.signals.insert(signal, (home, declared));
        }
    }

    pub(in crate::check) fn declare_local_signal(&mut self, declared: ast::Signal<'a>) {
        let (home, name) = (self.body.home, declared.name);
        let (ty, path) = (
            declared.ty.map_or(Type::unit(), |ty| self.member_type(home, ty)),
            format!("{}{name}", self.running().path),
        );
        let signal = self.new_signal(&path, ty.clone(), Flow::Discrete, name.span);
        self.define_locally(name, signal, Role::Derived, ty);
        self.built().rprocs.signals.insert(signal, (home, declared));
    }

    /// An rproc declares nothing. Returns the signal to use, unless no reaction could do this either.
    pub(in crate::check::component::reactor) fn granted_to_rproc(
        &mut self,
        signal: SignalId,
        written: bool,
        span: Span,
    ) -> Option<SignalId> {
        if let Some(known) = self.running().effects.get(&signal) {
            return Some(*known);
        }
        let role = self.built().definitions.get(&signal).map(|definition| definition.role);
        let is_inner = matches!(self.built().component[signal].origin, Origin::Inner(..));
        let target = match role {
            _ if !written => return Some(signal),
            Some(Role::Source) => return Some(signal),
            _ if self.built().rprocs.signals.contains_key(&signal) => signal,
            Some(Role::Output) | None if role.is_some() || is_inner => {
                self.drive(signal, Driver { is_reaction: true, mode: self.body.home.mode, span });
                self.written_for(signal)
            }
            _ => return None,
        };
        self.running().effects.insert(signal, target);
        Some(target)
    }

    /// The value to give `signal` when `value` is emitted on it.
    pub(in crate::check::component::reactor) fn combined(
        &mut self,
        signal: SignalId,
        value: Expr,
    ) -> Expr {
        let Some(&(home, ast::Signal { name, combination: Some(combination), .. })) =
            self.built().rprocs.signals.get(&signal)
        else {
            return value;
        };
        let (ty, span) = (self.signal_type(signal), name.span);
        self.scoped(|checker| {
            let [so_far, emitted] =
                COMBINED.map(|text| checker.body.bind(Name { text, span }, ty.clone()));
            let joined = checker.at_home(home, |checker| checker.expr(combination));
            let joined =
                checker.fit(joined, &ty, || format!("the combination of two values of `{name}`"));
            // These readings have the declaration's place, and so do not count.
            let joined = joined.with(so_far, Expr::signal(signal, ty.clone(), span));
            Expr::choose(
                is_present(signal, span),
                joined,
                Expr::local(emitted, ty.clone(), span),
                span,
            )
            .with(emitted, value.cast(ty.clone()))
        })
    }

    pub(super) fn guard_emissions(&mut self, body: &mut Formula) {
        let mut guards = IndexMap::new();
        for signal in self.running().effects.values().copied().collect::<Vec<_>>() {
            let Signal { flow, many, span, .. } = self.built().component[signal];
            if flow == Flow::Discrete && !many {
                body.locals.push(Type::INT);
                guards.insert(
                    signal,
                    Guard {
                        reading: LocalId::new(body.locals.len() - 1),
                        places: IndexSet::new(),
                        declared: span,
                    },
                );
            }
        }
        note_readings(&mut body.expr, &mut guards);
        self.check_emissions(&mut body.expr, &guards, &mut body.locals);
        let span = body.expr.span;
        let unread =
            guards.values().map(|guard| assign(guard.reading, Expr::constant(0.into(), span)));
        body.expr = std::mem::replace(&mut body.expr, Expr::unit(span)).after(unread.collect());
    }

    fn check_emissions(
        &mut self,
        expr: &mut Expr,
        guards: &IndexMap<SignalId, Guard>,
        locals: &mut Vec<Type>,
    ) {
        expr.args.iter_mut().for_each(|arg| deep(|| self.check_emissions(arg, guards, locals)));
        let Op::Port(PortOp::Set, signal) = expr.op else { return };
        let Some(Guard { reading, places, .. }) = guards.get(&signal) else { return };
        let (span, name) = (expr.span, self.built().component[signal].name.clone());
        let spoil = |cause: Expr| Expr::effect(Op::Port(PortOp::Spoil, signal), vec![cause], span);
        let text = |text: String| Expr::constant(Value::text(&*text), span).cast(Type::string());
        let is_reading = |number: usize| {
            Expr::test(
                Op::Binary(BinaryOp::Eq),
                vec![
                    Expr::local(*reading, Type::INT, span),
                    Expr::constant((number as i64).into(), span),
                ],
                span,
            )
        };
        let mut emission = std::mem::replace(expr, Expr::unit(span));
        // The value may read the signal, so it comes first.
        let value = emission.args.pop();
        let local = value.as_ref().map(|value| {
            locals.push(value.ty.clone());
            let local = LocalId::new(locals.len() - 1);
            emission.args.push(Expr::local(local, value.ty.clone(), span));
            local
        });
        if self.built().rprocs.signals.get(&signal).is_some_and(|(_, declared)| declared.is_single)
        {
            let again = spoil(text(format!("{name} is a single signal, and was emitted again")));
            emission = Expr::choose(is_present(signal, span), again, emission, span);
        }
        let cause = |place: &Span| {
            text(format!(
                "{name} was read at {}, and then emitted",
                self.sources.short_place(*place)
            ))
        };
        let causes = places.iter().map(cause).zip(1..).reduce(|(others, _), (cause, number)| {
            (Expr::choose(is_reading(number), cause, others, span), number)
        });
        if let Some((cause, _)) = causes {
            emission = Expr::choose(is_reading(0), emission, spoil(cause), span);
        }
        *expr = match local.zip(value) {
            Some((local, value)) => emission.with(local, value),
            None => emission,
        };
    }

    /// `present(s)` and `valof(s)`, as in C.
    pub(in crate::check::component::reactor) fn signal_function(
        &mut self,
        name: &str,
        args: &[ast::Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let ([arg], true) = (args, self.in_rproc() && self.overloads(name).is_empty()) else {
            return None;
        };
        match name {
            "valof" if !matches!(self.member(name), Some(Member::Signal(_))) => {
                Some(self.expr(arg.value))
            }
            "present" => {
                self.port_ref(arg.value, false, true)?.and_then(|port| self.presence(port, span))
            }
            _ => None,
        }
    }
}

fn note_readings(expr: &mut Expr, guards: &mut IndexMap<SignalId, Guard>) {
    expr.args.iter_mut().for_each(|arg| deep(|| note_readings(arg, guards)));
    let (Op::Signal(signal) | Op::Port(PortOp::IsPresent, signal)) = expr.op else { return };
    let span = expr.span;
    let Some(guard) = guards.get_mut(&signal).filter(|guard| guard.declared != span) else {
        return;
    };
    let number = |number: usize| Expr::constant((number as i64).into(), span);
    let is_first = Expr::test(
        Op::Binary(BinaryOp::Eq),
        vec![Expr::local(guard.reading, Type::INT, span), number(0)],
        span,
    );
    let note =
        assign(guard.reading, number(guard.places.insert_full(span).0 + 1)).only_if(is_first);
    *expr = std::mem::replace(expr, Expr::unit(span)).after(vec![note]);
}
