//! The rule that all emissions of a signal come before its first reading. An emission that breaks
//! it leaves the signal undefined.

use crate::Sources;
use crate::tree::*;
use cellr_engine::ir::{BinaryOp, Flow};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

/// A signal that the run emits.
struct Guard {
    /// Holds the number of the place that read it first, counted from 1.
    reading: LocalId,
    places: IndexSet<Span>,
    is_single: bool,
}

struct Guards<'g> {
    guards: IndexMap<SignalId, Guard>,
    locals: &'g mut Vec<Type>,
    component: &'g Component,
    sources: &'g Sources,
}

pub fn guard(
    body: &mut Formula,
    effects: &[SignalId],
    singles: &FxHashSet<SignalId>,
    component: &Component,
    sources: &Sources,
) {
    let mut guards =
        Guards { guards: IndexMap::new(), locals: &mut body.locals, component, sources };
    for &signal in effects {
        if component[signal].flow == Flow::Discrete && !component[signal].many {
            let reading = guards.local(Type::INT);
            let guard =
                Guard { reading, places: IndexSet::new(), is_single: singles.contains(&signal) };
            guards.guards.insert(signal, guard);
        }
    }
    guards.note_readings(&mut body.expr);
    guards.check_emissions(&mut body.expr);
    let span = body.expr.span;
    let unread = guards.guards.values().map(|guard| Expr::assign(guard.reading, number(0, span)));
    body.expr = std::mem::replace(&mut body.expr, Expr::unit(span)).after(unread.collect());
}

fn number(number: usize, span: Span) -> Expr {
    Expr::constant((number as i64).into(), span)
}

fn is_reading(reading: LocalId, place: usize, span: Span) -> Expr {
    let operands = vec![Expr::local(reading, Type::INT, span), number(place, span)];
    Expr::test(Op::Binary(BinaryOp::Eq), operands, span)
}

impl Guards<'_> {
    fn local(&mut self, ty: Type) -> LocalId {
        self.locals.push(ty);
        LocalId::new(self.locals.len() - 1)
    }

    fn note_readings(&mut self, expr: &mut Expr) {
        expr.args.iter_mut().for_each(|arg| deep(|| self.note_readings(arg)));
        let (Op::Signal(signal) | Op::Port(PortOp::IsPresent, signal)) = expr.op else { return };
        let span = expr.span;
        // The readings that combine two emissions have the declaration's place, and do not count.
        let counts = self.component[signal].span != span;
        let Some(guard) = self.guards.get_mut(&signal).filter(|_| counts) else { return };
        let place = number(guard.places.insert_full(span).0 + 1, span);
        let note = Expr::assign(guard.reading, place).only_if(is_reading(guard.reading, 0, span));
        *expr = std::mem::replace(expr, Expr::unit(span)).after(vec![note]);
    }

    fn check_emissions(&mut self, expr: &mut Expr) {
        expr.args.iter_mut().for_each(|arg| deep(|| self.check_emissions(arg)));
        let Op::Port(PortOp::Set, signal) = expr.op else { return };
        if !self.guards.contains_key(&signal) {
            return;
        }
        let span = expr.span;
        let mut emission = std::mem::replace(expr, Expr::unit(span));
        // The value may read the signal, so it is computed first.
        let value = emission.args.pop().map(|value| (self.local(value.ty.clone()), value));
        emission
            .args
            .extend(value.iter().map(|(local, value)| Expr::local(*local, value.ty.clone(), span)));
        let guarded = self.guarded(emission, signal);
        *expr = value.into_iter().fold(guarded, |body, (local, value)| body.with(local, value));
    }

    fn guarded(&self, mut emission: Expr, signal: SignalId) -> Expr {
        let Guard { reading, ref places, is_single } = self.guards[&signal];
        let span = emission.span;
        let name = &self.component[signal].name;
        let spoil = |cause: Expr| Expr::effect(Op::Port(PortOp::Spoil, signal), vec![cause], span);
        let text = |text: String| Expr::constant(Value::text(&*text), span).cast(Type::string());
        if is_single {
            let again = spoil(text(format!("{name} is a single signal, and was emitted again")));
            emission = Expr::choose(Expr::is_present(signal, span), again, emission, span);
        }
        let cause = |place: &Span| {
            text(format!(
                "{name} was read at {}, and then emitted",
                self.sources.short_place(*place)
            ))
        };
        let causes = places.iter().map(cause).zip(1..).reduce(|(others, _), (cause, place)| {
            (Expr::choose(is_reading(reading, place, span), cause, others, span), place)
        });
        match causes {
            Some((cause, _)) => {
                Expr::choose(is_reading(reading, 0, span), emission, spoil(cause), span)
            }
            None => emission,
        }
    }
}
