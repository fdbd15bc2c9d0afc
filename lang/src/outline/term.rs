//! As much of an expression as it takes to tell which of its signals decided its value.

use crate::tree::{Expr, Op, PortOp, Tree};
use cellr_engine::ir::{BinaryOp, Kind};
use cellr_engine::value::{Primitive, Value};

/// Below this depth, a term keeps only the signals that it reads.
const DEEPEST: usize = 24;

#[derive(Clone, Debug)]
pub enum Term {
    Constant(Value),
    /// A member's value.
    Now(usize),
    /// Its value before the instant.
    Before(usize),
    Not(Box<Term>),
    /// `or` if one true operand decides it, and `and` if one false operand does.
    DecidedBy(bool, Vec<Term>),
    /// The condition, the value if it holds, and the value if it does not.
    Choice(Box<[Term; 3]>),
    /// A comparison. Without an operator, it is structural equality.
    Binary(Option<BinaryOp>, Box<[Term; 2]>),
    /// Any other operation, which depends on all of these.
    Other(Vec<Term>),
}

/// Gives a member's value, or with `true` its value before the instant.
type Lookup<'a> = &'a dyn Fn(usize, bool) -> Option<Value>;

fn word(value: &Value, kind: Kind) -> Option<u64> {
    match (value, kind) {
        (Value::Float(x), Kind::Float) => Some(x.to_bits()),
        (Value::Int(n), Kind::Float) => Some((*n as f64).to_bits()),
        (Value::Int(n) | Value::Time(n), Kind::Int) => Some(*n as u64),
        _ => value.as_bool().map(u64::from),
    }
}

fn apply(op: BinaryOp, a: &Value, b: &Value) -> Option<Value> {
    use BinaryOp::*;
    let (operands, result) = op.kinds();
    let bits = op.apply(word(a, operands)?, word(b, operands)?);
    Some(match (op, result) {
        (Eq | Ne | Lt | Le | FLt | FLe | FEq | FSame, _) => Value::bool(bits != 0),
        (_, Kind::Float) => Value::Float(f64::from_bits(bits)),
        _ if a.as_bool().is_some() => Value::bool(bits != 0),
        _ => Value::Int(bits as i64),
    })
}

/// The operands of a chain of `and`, or of `or`, however long.
fn chain(expr: &Expr) -> Vec<&Expr> {
    let mut operands = Vec::new();
    let mut pending = vec![expr];
    while let Some(next) = pending.pop() {
        match (&expr.op, &next.op) {
            (Op::And, Op::And) | (Op::Or, Op::Or) => pending.extend(next.args.iter().rev()),
            _ => operands.push(next),
        }
    }
    operands
}

impl Term {
    pub(super) fn of(expr: &Expr, tree: &Tree) -> Term {
        Term::within(expr, tree, DEEPEST)
    }

    /// What an operation reads by itself, apart from its operands.
    fn leaves(expr: &Expr, tree: &Tree) -> Vec<Term> {
        match expr.op {
            Op::Signal(signal) | Op::Port(PortOp::Read | PortOp::IsPresent, signal) => {
                vec![Term::Now(signal.index())]
            }
            Op::Previous(signal) => vec![Term::Before(signal.index())],
            // A method of another component is given its signals as arguments.
            Op::Call(method, _) if expr.args.len() == tree[method].params.len() => {
                tree[method].signals.iter().map(|(signal, _)| Term::Now(signal.index())).collect()
            }
            _ => Vec::new(),
        }
    }

    fn within(expr: &Expr, tree: &Tree, depth: usize) -> Term {
        let expr = expr.uncast();
        if depth == 0 {
            return Term::Other(expr.walk().flat_map(|part| Term::leaves(part, tree)).collect());
        }
        let part = |part: &Expr| Term::within(part, tree, depth - 1);
        match (&expr.op, expr.args.as_slice()) {
            (Op::Const(value), _) => Term::Constant(value.clone()),
            (Op::Signal(signal), _) => Term::Now(signal.index()),
            (Op::Previous(signal), _) => Term::Before(signal.index()),
            (Op::IsUnset(_), _) => Term::Constant(false.into()),
            (Op::Not, [operand]) => Term::Not(part(operand).into()),
            (Op::And | Op::Or, _) => Term::DecidedBy(
                matches!(expr.op, Op::Or),
                chain(expr).into_iter().map(part).collect(),
            ),
            (Op::If, [test, then, otherwise]) => {
                Term::Choice([test, then, otherwise].map(part).into())
            }
            (Op::Binary(op), [a, b]) => Term::Binary(Some(*op), [a, b].map(part).into()),
            (Op::Primitive(Primitive::Equal), [a, b]) => {
                Term::Binary(None, [a, b].map(part).into())
            }
            (_, args) => {
                Term::Other(args.iter().map(part).chain(Term::leaves(expr, tree)).collect())
            }
        }
    }

    fn parts(&self) -> &[Term] {
        match self {
            Term::Constant(_) | Term::Now(_) | Term::Before(_) => &[],
            Term::Not(operand) => std::slice::from_ref(operand),
            Term::DecidedBy(_, parts) | Term::Other(parts) => parts,
            Term::Choice(parts) => &parts[..],
            Term::Binary(_, parts) => &parts[..],
        }
    }

    /// Adds each member that it mentions, with whether it is the value before the instant.
    pub fn add_reads(&self, reads: &mut Vec<(usize, bool)>) {
        match *self {
            Term::Now(member) | Term::Before(member) => {
                reads.push((member, matches!(self, Term::Before(_))))
            }
            _ => self.parts().iter().for_each(|part| part.add_reads(reads)),
        }
    }

    /// `None` if it is undefined, or depends on something that a term leaves out.
    pub fn value(&self, lookup: Lookup) -> Option<Value> {
        match self {
            Term::Constant(value) => Some(value.clone()),
            Term::Now(member) => lookup(*member, false),
            Term::Before(member) => lookup(*member, true),
            Term::Not(operand) => operand.truth(lookup).map(|truth| Value::bool(!truth)),
            &Term::DecidedBy(decisive, ref parts) => {
                let truths: Vec<_> = parts.iter().map(|part| part.truth(lookup)).collect();
                match truths.contains(&Some(decisive)) {
                    true => Some(decisive.into()),
                    false => (!truths.contains(&None)).then(|| (!decisive).into()),
                }
            }
            Term::Choice(parts) => parts[if parts[0].truth(lookup)? { 1 } else { 2 }].value(lookup),
            Term::Binary(op, parts) => {
                let a = parts[0].value(lookup)?;
                let b = parts[1].value(lookup)?;
                op.map_or_else(|| Some(Value::bool(a == b)), |op| apply(op, &a, &b))
            }
            Term::Other(_) => None,
        }
    }

    pub fn truth(&self, lookup: Lookup) -> Option<bool> {
        self.value(lookup)?.as_bool()
    }

    /// Like [`Term::add_reads`], but leaves out the operands that did not decide the result.
    /// `known` is whether the term itself is true, if that is known.
    pub fn add_deciding_reads(
        &self,
        known: Option<bool>,
        lookup: Lookup,
        reads: &mut Vec<(usize, bool)>,
    ) {
        match self {
            Term::Now(_) | Term::Before(_) => self.add_reads(reads),
            Term::Not(operand) => {
                operand.add_deciding_reads(known.map(|truth| !truth), lookup, reads)
            }
            &Term::DecidedBy(decisive, ref parts) => {
                let truths: Vec<_> = parts.iter().map(|part| part.truth(lookup)).collect();
                let deciding = Some(decisive).filter(|_| truths.contains(&Some(decisive)));
                let is_decided = deciding.is_some() || known == Some(decisive);
                let counted =
                    parts.iter().zip(truths).filter(|(_, truth)| !is_decided || *truth == deciding);
                counted.for_each(|(part, truth)| part.add_deciding_reads(truth, lookup, reads));
            }
            Term::Choice(parts) if let Some(test) = parts[0].truth(lookup) => {
                parts[0].add_deciding_reads(Some(test), lookup, reads);
                parts[if test { 1 } else { 2 }].add_deciding_reads(known, lookup, reads);
            }
            _ => self.parts().iter().for_each(|part| part.add_deciding_reads(None, lookup, reads)),
        }
    }
}
