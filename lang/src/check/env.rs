//! What is known about variables at one point of a body.

use super::types::{bounded, erased, widened};
use crate::tree::{Expr, LocalId, Op, SignalId};
use cellr_engine::ir::BinaryOp;
use cellr_engine::types::{Field, Type};
use cellr_engine::value::{Primitive, Symbol};
use im::ordmap::{DiffItem, OrdMap};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Local(LocalId),
    Signal(SignalId),
}

#[derive(Clone, Default)]
pub struct Env {
    /// The locals that have a value here, and the signals that tests have narrowed. Copies share
    /// what they have in common, so a branch costs only what it changes.
    pub types: OrdMap<Subject, Type>,
    pub unreachable: bool,
}

impl Env {
    /// What holds after either of two paths.
    pub fn join(self, other: &Env) -> Env {
        if self.unreachable || other.unreachable {
            return if self.unreachable { other.clone() } else { self };
        }
        let mut joined = self.clone();
        for difference in self.types.diff(&other.types) {
            match difference {
                DiffItem::Remove(subject, _) => _ = joined.types.remove(subject),
                DiffItem::Update { old: (subject, ours), new: (_, theirs) } => {
                    joined.types.insert(*subject, ours.or(theirs));
                }
                DiffItem::Add(..) => {}
            }
        }
        joined
    }

    /// Widens this state at the top of a loop to cover `again`. False if it already did.
    pub fn absorb(&mut self, again: &Env, round: u32) -> bool {
        let mut grew = false;
        let before = self.types.clone();
        for difference in before.diff(&again.types).filter(|_| !again.unreachable) {
            if let DiffItem::Update { old: (subject, ty), new: (_, later) } = difference
                && !later.is_subtype(ty)
            {
                let wider = match round {
                    0..3 => ty.or(later),
                    3..6 => bounded(widened(&ty.or(later))),
                    _ => Type::Any,
                };
                self.types.insert(*subject, wider);
                grew = true;
            }
        }
        grew
    }

    pub fn narrow(&mut self, subject: &Expr, ty: Type) {
        let subject = match subject.uncast().op {
            Op::Local(local) if self.types.contains_key(&Subject::Local(local)) => {
                Subject::Local(local)
            }
            Op::Signal(signal) => Subject::Signal(signal),
            _ => return,
        };
        // Code that a test rules out is still checked, against the wider type.
        if !ty.is_never() {
            self.types.insert(subject, ty);
        }
    }

    /// Learns what follows from `test` coming out as `truth`.
    pub fn assume(&mut self, test: &Expr, truth: bool) {
        self.assume_within(test, truth, 32);
    }

    fn assume_within(&mut self, test: &Expr, truth: bool, depth: u32) {
        let only = |ty: &Type, set: &Type| if truth { ty.meet(set) } else { ty.without(set) };
        match (&test.op, test.args.as_slice()) {
            _ if depth == 0 => {}
            (Op::Not, [inner]) => self.assume_within(inner, !truth, depth - 1),
            (Op::And | Op::Or, both) if truth == matches!(test.op, Op::And) => {
                both.iter().for_each(|operand| self.assume_within(operand, truth, depth - 1));
            }
            (Op::Test(ty), [value]) if !value.ty.has_variables() || !truth => {
                self.narrow(value, only(&value.ty, &erased(ty)))
            }
            (Op::Test(ty), [value])
                if !value.ty.any_case(&mut |case| matches!(case, Type::Var(_))) =>
            {
                self.narrow(value, only(&value.ty, ty))
            }
            (Op::Primitive(Primitive::Equal), [a, b]) => {
                for (value, other) in [(a, b), (b, a)] {
                    if other.ty.sole_value().is_some()
                        && !value.ty.any_case(&mut |case| truth && matches!(case, Type::Var(_)))
                    {
                        self.narrow(value, only(&value.ty, &other.ty));
                    }
                }
            }
            (&Op::Binary(op @ (BinaryOp::Lt | BinaryOp::Le)), [a, b]) => {
                let gap = i64::from(op == BinaryOp::Lt);
                let literal = |expr: &Expr| expr.as_const().and_then(|value| value.as_int());
                if let Some(high) = literal(b).and_then(|n| n.checked_sub(gap)) {
                    self.narrow(a, only(&a.ty, &Type::Int(i64::MIN, high)));
                }
                if let Some(low) = literal(a).and_then(|n| n.checked_add(gap)) {
                    self.narrow(b, only(&b.ty, &Type::Int(low, i64::MAX)));
                }
            }
            (Op::Primitive(Primitive::HasField(name)), [record]) if truth => {
                self.narrow(record, having_field(&record.ty, *name))
            }
            _ => {}
        }
    }
}

fn having_field(ty: &Type, name: Symbol) -> Type {
    Type::union(ty.cases().into_iter().filter_map(|case| {
        match &case {
            Type::Tagged(tag, record) => Some(having_field(record, name))
                .filter(|ty| !ty.is_never())
                .map(|ty| Type::Tagged(*tag, ty.into())),
            Type::Record(fields) if fields.iter().any(|field| field.name == name) => {
                Some(Type::Record(
                    fields
                        .iter()
                        .map(|f| Field { optional: f.optional && f.name != name, ..f.clone() })
                        .collect(),
                ))
            }
            Type::Map(..) | Type::Any | Type::Var(_) => Some(case),
            _ => None,
        }
    }))
}
