//! Random well-typed expressions and functions.

use super::data::Ty;
use super::model::{Arm, Automaton, Body, Connective, Expr, Function, Method, Read, Signal};
use super::operations::{Operation, PARTIAL, TOTAL};
use super::patterns::Pattern;
use crate::dice::Dice;
use std::rc::Rc;

pub struct Maker<'a> {
    pub dice: &'a mut Dice,
    /// From 0, where nothing can become undefined, to 100.
    risk: usize,
    names: usize,
    pub functions: Vec<Rc<Function>>,
    /// Those that can be nested.
    pub automata: Vec<Rc<Automaton>>,
}

/// What an expression may mention.
#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<(Ty, Expr)>,
    pub methods: Vec<(String, Rc<Method>)>,
}

impl Scope {
    pub fn add(&mut self, signal: &Signal, before: bool) {
        self.variables.push((signal.ty, Expr::Read(Read { path: signal.name.clone(), before })));
    }

    pub fn with_local(&self, name: &str, ty: Ty) -> Scope {
        let mut inner = self.clone();
        // Twice, to be chosen more often than what is further out.
        inner.variables.extend(vec![(ty, Expr::Local(name.to_owned())); 2]);
        inner
    }
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Operation,
    Equality,
    Logic,
    If,
    Match,
    Comprehension,
}

#[derive(Clone, Copy, Debug)]
enum BodyForm {
    ExpressionBody,
    PatternBody,
    Loop,
    Recursion,
}

const MATCHABLE: [Ty; 4] = [Ty::Mode, Ty::Maybe, Ty::Shape, Ty::Pair];

impl<'a> Maker<'a> {
    pub fn new(dice: &'a mut Dice, risk: usize) -> Maker<'a> {
        Maker { dice, risk, names: 0, functions: Vec::new(), automata: Vec::new() }
    }

    /// Numbered so that names sort in the order in which they were made.
    pub fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("s{:03}_{stem}", self.names)
    }

    /// Whether to use a construct that can fail; `percent` applies at full risk.
    pub fn dares(&mut self, construct: &str, percent: usize) -> bool {
        self.dice.chance(self.risk) && self.dice.feature(construct, percent)
    }

    pub fn expr(&mut self, ty: Ty, scope: &Scope, depth: usize) -> Expr {
        if depth == 0 || self.dice.chance(15) {
            return self.leaf(ty, scope);
        }
        let depth = depth - 1;
        if let Some(call) = self.call(ty, scope, depth) {
            return call;
        }
        use Form::*;
        let forms: &[Form] = match ty {
            Ty::Bool => &[
                Operation,
                Operation,
                Operation,
                Operation,
                Equality,
                Logic,
                Logic,
                Logic,
                If,
                Match,
                Comprehension,
            ],
            Ty::Seq | Ty::Set | Ty::Map => {
                &[Operation, Operation, Operation, If, Match, Comprehension, Comprehension]
            }
            Ty::Mode => &[If, Match],
            _ => &[Operation, Operation, Operation, Operation, If, Match],
        };
        match self.dice.form(forms) {
            Operation => self.operation(ty, scope, depth),
            Equality => {
                let compared = self.handy_type(scope);
                let sides = Box::new([compared; 2].map(|ty| self.expr(ty, scope, depth)));
                Expr::Equal { negated: self.dice.feature("!=", 50), sides }
            }
            Logic => {
                let sides = Box::new([ty; 2].map(|ty| self.expr(ty, scope, depth)));
                Expr::Logic(self.dice.form(&[Connective::And, Connective::Or]), sides)
            }
            If => Expr::If(Box::new([Ty::Bool, ty, ty].map(|ty| self.expr(ty, scope, depth)))),
            Match => {
                let handy = self.handy_type(scope);
                let subject =
                    if MATCHABLE.contains(&handy) { handy } else { self.dice.pick(&MATCHABLE) };
                Expr::Match(
                    subject,
                    Box::new(self.expr(subject, scope, depth)),
                    self.arms(subject, ty, scope, depth),
                )
            }
            Comprehension => self.comprehension(ty, scope, depth),
        }
    }

    /// Mostly the type of something in scope, so that expressions are seldom constant.
    pub fn handy_type(&mut self, scope: &Scope) -> Ty {
        match self.dice.pick_any(scope.variables.iter()) {
            Some((ty, _)) if self.dice.chance(80) => *ty,
            _ => Ty::any(self.dice),
        }
    }

    fn leaf(&mut self, ty: Ty, scope: &Scope) -> Expr {
        match self.dice.pick_any(scope.variables.iter().filter(|variable| variable.0 == ty)) {
            Some((_, variable)) if self.dice.chance(85) => variable.clone(),
            _ => Expr::Literal(ty, ty.value(self.dice)),
        }
    }

    fn call(&mut self, ty: Ty, scope: &Scope, depth: usize) -> Option<Expr> {
        let method = self.dice.pick_any(scope.methods.iter().filter(|(_, m)| m.result == ty));
        if let Some((instance, method)) = method.cloned()
            && self.dice.feature("method call", 30)
        {
            let argument = Box::new(self.expr(Ty::Int, scope, depth));
            return Some(Expr::Method { instance, method, argument });
        }
        let function =
            self.dice.pick_any(self.functions.iter().filter(|f| f.result == ty))?.clone();
        self.dice.feature("function call", 25).then(|| {
            let arguments = function.parameters.map(|ty| self.expr(ty, scope, depth));
            Expr::Call(function, arguments.into())
        })
    }

    fn operation(&mut self, ty: Ty, scope: &Scope, depth: usize) -> Expr {
        let of = |table: &'static [Operation]| table.iter().filter(|op| op.result == ty).collect();
        let mut choices: Vec<&Operation> = of(PARTIAL);
        if choices.is_empty() || !self.dares("partial operation", 50) {
            choices = of(TOTAL);
        }
        let operation = self.dice.form(&choices);
        let operands = operation.operands.iter().map(|&ty| self.expr(ty, scope, depth));
        Expr::Apply(operation, operands.collect())
    }

    fn comprehension(&mut self, result: Ty, scope: &Scope, depth: usize) -> Expr {
        let item = self.fresh("item");
        let inner = scope.with_local(&item, Ty::Int);
        let source = if matches!(result, Ty::Set | Ty::Map) { Ty::Set } else { Ty::Seq };
        let source = self.expr(source, scope, depth);
        let filter = self.expr(Ty::Bool, &inner, 1);
        let value = match result {
            Ty::Bool => Expr::Local(item.clone()),
            _ => self.expr(Ty::Int, &inner, depth),
        };
        Expr::Comprehension { result, item, source_filter_value: Box::new([source, filter, value]) }
    }

    fn arms(&mut self, subject: Ty, result: Ty, scope: &Scope, depth: usize) -> Vec<Arm> {
        let mut patterns = Pattern::cover(subject);
        self.dice.shuffle(&mut patterns);
        if patterns.len() > 1 && self.dares("missing pattern", 40) {
            patterns.pop();
        } else if self.dice.feature("catch-all pattern", 30) {
            patterns.pop();
            patterns.push(Pattern::Anything);
        }
        let arm = |pattern: Pattern| {
            let names: Vec<String> = pattern.binds().iter().map(|_| self.fresh("part")).collect();
            let bound = names.iter().zip(pattern.binds());
            let inner = bound.fold(scope.clone(), |scope, (name, &ty)| scope.with_local(name, ty));
            Arm { pattern, value: self.expr(result, &inner, depth), names }
        };
        patterns.into_iter().map(arm).collect()
    }

    pub fn add_function(&mut self) {
        use BodyForm::*;
        let form = self.dice.form(&[ExpressionBody, PatternBody, Loop, Recursion]);
        let first = match form {
            ExpressionBody => self.dice.pick(&[Ty::Float, Ty::Bool, Ty::Text, Ty::Entry]),
            PatternBody => self.dice.pick(&MATCHABLE[..3]),
            Loop => Ty::Seq,
            Recursion => Ty::Int,
        };
        let (second, result) = (Ty::any(self.dice), Ty::any(self.dice));
        let scope = Scope::default().with_local("first", first).with_local("second", second);
        let with_total = scope.with_local("total", result);
        let body = match form {
            ExpressionBody => Body::Expression(self.expr(result, &scope, 2)),
            PatternBody => Body::Patterns(self.arms(first, result, &scope, 1)),
            Loop => {
                let turn = with_total.with_local("item", Ty::Int);
                let (start, stop) = (self.expr(result, &scope, 1), self.expr(Ty::Bool, &turn, 1));
                Body::Loop { start, stop, next: self.expr(result, &turn, 2) }
            }
            Recursion => Body::Recursion {
                base: self.expr(result, &scope, 1),
                step: self.expr(result, &with_total, 2),
            },
        };
        // The first parameters of overloads have no value in common.
        let free = self.functions.iter().all(|other| other.parameters[0] != first);
        let name = match self.functions.last() {
            Some(other) if free && self.dice.feature("overloading", 50) => other.name.clone(),
            _ => self.fresh("function"),
        };
        self.functions.push(Rc::new(Function { name, parameters: [first, second], result, body }));
    }
}
