//! What expressions mean. `None` is undefined.

use super::data::{Ty, int, items, truth};
use super::model::{Arm, Body, Connective, DEEPEST_RECURSION, Expr, Function, Read};
use super::operations::Meaning;
use cellr_host::Value;

pub type Signals<'a> = &'a dyn Fn(&Read) -> Option<Value>;

/// The value of a whole expression of a rule. To mention an undefined signal is enough to fail,
/// but a dormant one has to be read.
pub fn root(expr: &Expr, signals: Signals, dormant: &dyn Fn(&Read) -> bool) -> Option<Value> {
    if let Expr::Logic(connective, sides) = expr {
        let decisive = Some(Value::bool(*connective == Connective::Or));
        let (left, right) = (root(&sides[0], signals, dormant), root(&sides[1], signals, dormant));
        return if left == decisive || right == decisive { decisive } else { left.and(right) };
    }
    expr.reads()
        .iter()
        .filter(|read| !dormant(read))
        .try_for_each(|read| signals(read).map(drop))?;
    Env { signals, locals: Vec::new() }.eval(expr)
}

#[derive(Clone)]
struct Env<'a> {
    signals: Signals<'a>,
    locals: Vec<(&'a str, Value)>,
}

impl<'a> Env<'a> {
    fn with(&self, name: &'a str, value: Value) -> Env<'a> {
        let mut inner = self.clone();
        inner.locals.push((name, value));
        inner
    }

    fn holds(&self, expr: &Expr) -> Option<bool> {
        self.eval(expr).as_ref().map(truth)
    }

    fn all(&self, exprs: &[Expr]) -> Option<Vec<Value>> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    fn eval(&self, expr: &Expr) -> Option<Value> {
        match expr {
            Expr::Literal(_, value) => Some(value.clone()),
            Expr::Read(read) => (self.signals)(read),
            Expr::Local(name) => {
                Some(self.locals.iter().rfind(|local| local.0 == name).expect("bound").1.clone())
            }
            Expr::Apply(operation, operands) => match operation.meaning {
                Meaning::Total(apply) => Some(apply(&self.all(operands)?)),
                Meaning::Partial(apply) => apply(&self.all(operands)?),
            },
            Expr::Equal { negated, sides } => {
                Some(((self.eval(&sides[0])? == self.eval(&sides[1])?) != *negated).into())
            }
            Expr::Logic(Connective::And, sides) => {
                Some((self.holds(&sides[0])? && self.holds(&sides[1])?).into())
            }
            Expr::Logic(Connective::Or, sides) => {
                Some((self.holds(&sides[0])? || self.holds(&sides[1])?).into())
            }
            Expr::If(parts) => self.eval(&parts[if self.holds(&parts[0])? { 1 } else { 2 }]),
            Expr::Match(_, subject, arms) => self.first_match(&self.eval(subject)?, arms),
            Expr::Comprehension { result, item, source_filter_value } => {
                self.comprehension(*result, item, source_filter_value)
            }
            Expr::Call(function, arguments) => {
                call(function, self.eval(&arguments[0])?, self.eval(&arguments[1])?)
            }
            Expr::Method { instance, method, argument } => {
                let inside = |read: &Read| {
                    (self.signals)(&Read { path: format!("{instance}.{}", read.path), ..*read })
                };
                let locals = vec![("first", self.eval(argument)?)];
                Env { signals: &inside, locals }.eval(&method.body)
            }
        }
    }

    fn first_match(&self, subject: &Value, arms: &[Arm]) -> Option<Value> {
        let (arm, bound) =
            arms.iter().find_map(|arm| Some((arm, arm.pattern.matches(subject)?)))?;
        let mut inner = self.clone();
        inner.locals.extend(arm.names.iter().map(String::as_str).zip(bound));
        inner.eval(&arm.value)
    }

    fn comprehension(&self, result: Ty, name: &str, parts: &[Expr; 3]) -> Option<Value> {
        let [source, filter, value] = parts;
        let mut kept = Vec::new();
        for item in items(&self.eval(source)?) {
            let inner = self.with(name, item.clone());
            if inner.holds(filter)? {
                if result == Ty::Bool {
                    return Some(true.into());
                }
                kept.push((item, inner.eval(value)?));
            }
        }
        Some(match result {
            Ty::Bool => false.into(),
            Ty::Map => Value::map(kept),
            Ty::Set => Value::set(kept.into_iter().map(|pair| pair.1)),
            _ => Value::seq(kept.into_iter().map(|pair| pair.1)),
        })
    }
}

fn call(function: &Function, first: Value, second: Value) -> Option<Value> {
    let locals = vec![("first", first.clone()), ("second", second.clone())];
    let env = Env { signals: &|_| unreachable!("functions read no signals"), locals };
    match &function.body {
        Body::Expression(body) => env.eval(body),
        Body::Patterns(arms) => env.first_match(&first, arms),
        Body::Loop { start, stop, next } => {
            let mut total = env.eval(start)?;
            for item in items(&first) {
                let turn = env.with("item", item).with("total", total.clone());
                if turn.holds(stop)? {
                    break;
                }
                total = turn.eval(next)?;
            }
            Some(total)
        }
        Body::Recursion { step, .. } if (1..=DEEPEST_RECURSION).contains(&int(&first)) => {
            env.with("total", call(function, (int(&first) - 1).into(), second)?).eval(step)
        }
        Body::Recursion { base, .. } => env.eval(base),
    }
}
