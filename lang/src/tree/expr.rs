//! Typed expressions. Patterns, comprehensions and overloading are gone.
//!
//! An operand may have a narrower type than its operation needs; lowering converts it.

use super::{FunctionId, LocalId, PortOp, SignalId, StartId};
use cellr_engine::ir::{BinaryOp, Global, Service, UnaryOp};
use cellr_engine::span::Span;
use cellr_engine::types::{Field, Type};
use cellr_engine::value::{Primitive, Symbol, Value};
use std::sync::Arc;

/// An expression with the types of the locals that it uses.
#[derive(Clone)]
pub struct Formula {
    pub expr: Expr,
    pub locals: Vec<Type>,
}

#[derive(Clone)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
}

/// Each lists its operands, if it has any.
#[derive(Clone)]
pub enum Op {
    Const(Value),
    Local(LocalId),
    Signal(SignalId),
    /// What a signal held when the instant began.
    Previous(SignalId),
    /// Whether a delay has had no value yet.
    IsUnset(SignalId),
    Port(PortOp, SignalId),
    Global(Global),
    /// Whether to run the deadline's handler if it has been missed.
    CheckDeadline,
    /// Runs this routine of the component's foreign class.
    Routine(usize),
    /// Value, which is known to be of this expression's type too.
    Cast,
    /// The items.
    Tuple,
    /// For each field, whether it is there and its value.
    Record(Vec<Symbol>),
    /// Tuple or sequence, which is known to be long enough.
    Item(usize),
    /// Payload.
    Tag(Symbol),
    /// Number.
    Unary(UnaryOp),
    /// Two numbers. A division fails on a zero divisor.
    Binary(BinaryOp),
    Not,
    And,
    Or,
    /// Value.
    Test(Type),
    /// Condition, then, otherwise.
    If,
    /// Value, and what takes its place if it is undefined. With a heading, the host is then told.
    Otherwise(Option<&'static str>),
    Primitive(Primitive),
    /// The operands of the service, boxed unless they are numbers.
    Service(Service),
    /// The arguments. If the callee is a method of another component, then also its signals.
    Call(FunctionId, Vec<(Symbol, Type)>),
    /// Optionally, text to follow the cause.
    Fail(Arc<str>),
    /// Value, body. The local is never assigned again.
    Let(LocalId),
    /// Value.
    Assign(LocalId),
    /// Anything. The last gives the value.
    Sequence,
    /// Body, which repeats until a `Break`.
    Loop,
    /// Leaves this many loops more than the innermost.
    Break(usize),
    /// Value.
    Return,
    /// Only the equations of the typed tree have these, and the passes remove them.
    Stream(StreamOp),
}

#[derive(Clone)]
pub enum StreamOp {
    /// The value at the first tick, and at the later ones.
    Arrow(StartId),
    /// The condition, and a branch for each of these values of it.
    Merge(Vec<Value>),
}

impl Expr {
    pub fn new(op: Op, args: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr { op, args, ty, span }
    }

    pub fn constant(value: Value, span: Span) -> Expr {
        let ty = Type::of(&value);
        Expr::new(Op::Const(value), Vec::new(), ty, span)
    }

    pub fn unit(span: Span) -> Expr {
        Expr::constant(Value::unit(), span)
    }

    pub fn local(local: LocalId, ty: Type, span: Span) -> Expr {
        Expr::new(Op::Local(local), Vec::new(), ty, span)
    }

    pub fn signal(signal: SignalId, ty: Type, span: Span) -> Expr {
        Expr::new(Op::Signal(signal), Vec::new(), ty, span)
    }

    /// The value of a Boolean signal.
    pub fn flag(signal: SignalId, span: Span) -> Expr {
        Expr::signal(signal, Type::bool(), span)
    }

    pub fn fail(cause: &str, span: Span) -> Expr {
        Expr::new(Op::Fail(cause.into()), Vec::new(), Type::never(), span)
    }

    /// An operation that is carried out for its effect.
    pub fn effect(op: Op, args: Vec<Expr>, span: Span) -> Expr {
        Expr::new(op, args, Type::unit(), span)
    }

    pub fn test(op: Op, args: Vec<Expr>, span: Span) -> Expr {
        Expr::new(op, args, Type::bool(), span)
    }

    /// `steps` for their effects, then `self`.
    pub fn after(self, mut steps: Vec<Expr>) -> Expr {
        let (ty, span) = (self.ty.clone(), self.span);
        steps.push(self);
        Expr::new(Op::Sequence, steps, ty, span)
    }

    pub fn block(steps: Vec<Expr>, span: Span) -> Expr {
        Expr::unit(span).after(steps)
    }

    pub fn tuple(items: Vec<Expr>, span: Span) -> Expr {
        let ty = Type::tuple(items.iter().map(|item| item.ty.clone()));
        Expr::new(Op::Tuple, items, ty, span)
    }

    pub fn record(mut fields: Vec<(&str, Expr)>, span: Span) -> Expr {
        fields.sort_by_key(|field| field.0);
        let field = |(name, value): &(&str, Expr)| Field {
            name: Symbol::new(name),
            ty: value.ty.clone(),
            optional: false,
        };
        let (ty, names) = (
            Type::record(fields.iter().map(field).collect()),
            fields.iter().map(|field| Symbol::new(field.0)).collect(),
        );
        let args =
            fields.into_iter().flat_map(|field| [Expr::constant(true.into(), span), field.1]);
        Expr::new(Op::Record(names), args.collect(), ty, span)
    }

    pub fn choose(test: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
        let ty = then.ty.or(&otherwise.ty);
        Expr::new(Op::If, vec![test, then, otherwise], ty, span)
    }

    pub fn otherwise(self, fallback: Expr, span: Span) -> Expr {
        let ty = self.ty.or(&fallback.ty);
        Expr::new(Op::Otherwise(None), vec![self, fallback], ty, span)
    }

    /// Runs `self` for its effect if `test` holds.
    pub fn only_if(self, test: Expr) -> Expr {
        let span = self.span;
        Expr::choose(test, Expr::block(vec![self], span), Expr::unit(span), span)
    }

    pub fn with(self, local: LocalId, value: Expr) -> Expr {
        let (ty, span) = (self.ty.clone(), self.span);
        Expr::new(Op::Let(local), vec![value, self], ty, span)
    }

    pub fn negated(self) -> Expr {
        let span = self.span;
        Expr::test(Op::Not, vec![self], span)
    }

    pub fn and(self, other: Expr) -> Expr {
        match (self.as_bool(), other.as_bool(), self.span) {
            (Some(true), ..) => other,
            (_, Some(true), _) => self,
            (.., span) => Expr::test(Op::And, vec![self, other], span),
        }
    }

    pub fn or(self, other: Expr) -> Expr {
        let span = self.span;
        Expr::test(Op::Or, vec![self, other], span)
    }

    /// Whether any of the tests holds.
    pub fn any(tests: Vec<Expr>, span: Span) -> Expr {
        Expr::balanced(Op::Or, tests).unwrap_or_else(|| Expr::constant(false.into(), span))
    }

    pub fn all(tests: Vec<Expr>, span: Span) -> Expr {
        Expr::balanced(Op::And, tests).unwrap_or_else(|| Expr::constant(true.into(), span))
    }

    /// Joins the tests in a tree that stays shallow, however many they are.
    fn balanced(op: Op, mut tests: Vec<Expr>) -> Option<Expr> {
        if tests.len() < 2 {
            return tests.pop();
        }
        let later = tests.split_off(tests.len() / 2);
        let left = Expr::balanced(op.clone(), tests)?;
        let right = Expr::balanced(op.clone(), later)?;
        let span = left.span;
        Some(Expr::test(op, vec![left, right], span))
    }

    pub fn is_present(signal: SignalId, span: Span) -> Expr {
        Expr::test(Op::Port(PortOp::IsPresent, signal), Vec::new(), span)
    }

    /// Sets a port, or assigns a state variable.
    pub fn set(signal: SignalId, value: Expr) -> Expr {
        let span = value.span;
        Expr::effect(Op::Port(PortOp::Set, signal), vec![value], span)
    }

    pub fn assign(local: LocalId, value: Expr) -> Expr {
        let span = value.span;
        Expr::effect(Op::Assign(local), vec![value], span)
    }

    pub fn cast(self, ty: Type) -> Expr {
        match self.op {
            _ if self.ty == ty => self,
            Op::Const(_) => Expr { ty, ..self },
            _ => Expr { op: Op::Cast, ty, span: self.span, args: vec![self] },
        }
    }

    pub fn as_const(&self) -> Option<&Value> {
        if let Op::Const(value) = &self.op { Some(value) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.as_const()?.as_bool()
    }

    /// The expression without the casts around it.
    pub fn uncast(&self) -> &Expr {
        if let Op::Cast = self.op { self.args[0].uncast() } else { self }
    }

    /// The expression and everything in it, in reading order.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.args.iter().rev());
            Some(next)
        })
    }

    /// As [`Expr::walk`], without the operands of `otherwise`, whose faults need not spread.
    pub fn walk_strict(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if !matches!(next.op, Op::Otherwise(_)) {
                pending.extend(next.args.iter().rev());
            }
            Some(next)
        })
    }

    /// The signals whose current value it mentions, with where it does.
    pub fn signals(&self) -> impl Iterator<Item = (SignalId, Span)> {
        self.walk().filter_map(|expr| {
            if let Op::Signal(signal) = expr.op { Some((signal, expr.span)) } else { None }
        })
    }
}

impl Default for Formula {
    fn default() -> Formula {
        Expr::unit(Span::default()).into()
    }
}

impl From<Expr> for Formula {
    fn from(expr: Expr) -> Formula {
        Formula { expr, locals: Vec::new() }
    }
}
