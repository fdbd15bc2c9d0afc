//! What can be said about a value at the start, before anything has happened.

use super::signals::{Signals, read_by};
use crate::tree::{Expr, Op, RuleKind, SignalId, Trigger, Update};
use cellr_engine::ir::Flow;
use cellr_engine::stack::deep;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;

#[derive(Clone, PartialEq)]
pub enum AtStart {
    Is(Value),
    /// The program's text fixes it, but it has not been computed here.
    Fixed,
    /// The inputs decide it.
    Free,
    /// It depends on something that is not looked into, such as a timer or an instance.
    Unknown,
}

pub struct StartValues<'s, 't> {
    signals: &'s Signals<'t>,
    known: FxHashMap<SignalId, AtStart>,
}

impl<'s, 't> StartValues<'s, 't> {
    pub fn new(signals: &'s Signals<'t>) -> Self {
        let parameters = signals.component().parameters.iter();
        let known = parameters.map(|parameter| (parameter.signal, AtStart::Fixed)).collect();
        StartValues { signals, known }
    }

    pub fn of_signal(&mut self, signal: SignalId) -> AtStart {
        if let Some(known) = self.known.get(&signal) {
            return known.clone();
        }
        // A causality loop leads back here.
        self.known.insert(signal, AtStart::Unknown);
        let value = match self.signals.rule(signal) {
            _ if self.signals.component()[signal].flow == Flow::Discrete => AtStart::Unknown,
            _ if self.signals.is_input(signal) => AtStart::Free,
            Some(RuleKind::Derived(formula)) => self.of(&formula.expr),
            Some(RuleKind::Updates { updates, .. }) => {
                self.overridden(updates).unwrap_or_else(|| self.initial_value(signal))
            }
            Some(&RuleKind::Settled(state)) => self.of_signal(state),
            _ => AtStart::Unknown,
        };
        self.known.insert(signal, value.clone());
        value
    }

    /// The value of a state variable, if none of its rules acts at the start.
    pub fn initial_value(&mut self, signal: SignalId) -> AtStart {
        match self.signals.rule(signal) {
            Some(RuleKind::Updates { initial: Some(first), .. }) => self.of(&first.expr),
            _ => AtStart::Unknown,
        }
    }

    /// What a variable is, if one of its rules with `while` may hold at the start.
    fn overridden(&mut self, updates: &[Update]) -> Option<AtStart> {
        updates.iter().find_map(|update| {
            let Trigger::While(condition) = update.trigger else { return None };
            match self.of_signal(condition) {
                AtStart::Is(value) if value.as_bool() == Some(false) => None,
                AtStart::Free if self.signals.starts_active(update.mode) => Some(AtStart::Free),
                _ => Some(AtStart::Unknown),
            }
        })
    }

    pub fn of(&mut self, expr: &Expr) -> AtStart {
        let expr = expr.uncast();
        if let Some(signal) = read_by(expr) {
            return self.of_signal(signal);
        }
        let operands: Vec<AtStart> = expr.args.iter().map(|arg| deep(|| self.of(arg))).collect();
        let is = |truth: bool| AtStart::Is(truth.into());
        match (&expr.op, &operands[..]) {
            (Op::Const(value), _) => AtStart::Is(value.clone()),
            (Op::Not, [AtStart::Is(value)]) => is(value.as_bool() == Some(false)),
            (Op::And, _) if operands.contains(&is(false)) => is(false),
            (Op::Or, _) if operands.contains(&is(true)) => is(true),
            (Op::Or, _) if operands.contains(&AtStart::Free) => AtStart::Free,
            // A comparison of fixed values may well be false, and the whole with it.
            (Op::And, _) if operands.contains(&AtStart::Fixed) => AtStart::Unknown,
            (Op::Previous(_) | Op::Port(..) | Op::Stream(_) | Op::Global(_), _) => AtStart::Unknown,
            _ if operands.contains(&AtStart::Unknown) => AtStart::Unknown,
            _ if operands.contains(&AtStart::Free) => AtStart::Free,
            _ => AtStart::Fixed,
        }
    }
}
