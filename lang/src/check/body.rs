//! The variables of the function or formula being checked.

use super::Home;
use super::env::{Env, Subject};
use super::types::bounded;
use crate::syntax::Name;
use crate::tree::{Expr, Formula, LocalId, SignalId};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use rustc_hash::FxHashMap;

/// What a formula may read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Constants,
    Current,
    /// Also `@x`.
    Previous,
    /// Parameters alone.
    Setting,
    /// What the reaction declares.
    Reaction,
    /// The reactor's state, parameters and continuous signals.
    Method,
}

pub(super) struct Loop {
    /// How many loops of the tree the statement became, less one.
    pub depth: usize,
    pub exits: Env,
}

pub struct Body<'a> {
    pub home: Home,
    pub access: Access,
    /// Whether it is a part of a rule that states when it fires, and so can ask what else has.
    pub has_trigger: bool,
    /// The type that covers everything each local ever holds.
    pub(super) locals: Vec<Type>,
    pub(super) declared: FxHashMap<LocalId, Type>,
    /// Where each local that has a name got it.
    pub(super) places: FxHashMap<LocalId, Span>,
    /// Parameters and assigned variables.
    pub(super) variables: FxHashMap<&'a str, LocalId>,
    /// Names bound by patterns and clauses, innermost last.
    pub(super) bound: Vec<(&'a str, LocalId)>,
    pub(super) env: Env,
    pub(super) loops: Vec<Loop>,
    /// What the top of each loop came to when it was last checked, by where it starts.
    pub(super) loop_tops: FxHashMap<u32, Env>,
    /// The function's name and result type; `None` in a rule.
    pub(super) result: Option<(&'a str, Type)>,
    pub(super) in_procedure: bool,
}

/// What was bound and assumed at some point, to come back to.
pub struct Outer {
    bound: usize,
    env: Env,
}

impl<'a> Body<'a> {
    pub fn new(home: Home, access: Access) -> Self {
        Body {
            home,
            access,
            has_trigger: false,
            locals: Vec::new(),
            declared: Default::default(),
            places: Default::default(),
            variables: Default::default(),
            bound: Vec::new(),
            env: Env::default(),
            loops: Vec::new(),
            loop_tops: Default::default(),
            result: None,
            in_procedure: false,
        }
    }

    /// Makes it the body of something that `return` can leave.
    pub fn returning(self, name: &'a str, result: Type) -> Self {
        Body { result: Some((name, result)), ..self }
    }

    pub fn into_formula(self, expr: Expr) -> Formula {
        Formula { expr, locals: self.locals }
    }

    pub fn into_locals(self) -> Vec<Type> {
        self.locals
    }

    /// Whether it is a part of a rule, and not of a function, a reaction or a constant.
    pub fn is_in_rule(&self) -> bool {
        self.result.is_none() && matches!(self.access, Access::Current | Access::Previous)
    }

    pub fn is_in_reactor_code(&self) -> bool {
        matches!(self.access, Access::Reaction | Access::Method)
    }

    /// A new local that holds a value of `ty` from here on.
    pub fn local(&mut self, ty: Type) -> LocalId {
        self.locals.push(ty);
        LocalId::new(self.locals.len() - 1)
    }

    /// A variable that has a value from the start of the body.
    pub fn parameter(&mut self, name: Option<Name<'a>>, ty: Type) -> LocalId {
        let local = self.local(ty.clone());
        self.env.types.insert(Subject::Local(local), ty);
        self.variables.extend(name.map(|name| (name.text, local)));
        self.places.extend(name.map(|name| (local, name.span)));
        local
    }

    /// As [`Body::parameter`], for one that can be assigned only values of the same type.
    pub fn typed_variable(&mut self, name: Name<'a>, ty: Type) -> LocalId {
        let local = self.parameter(Some(name), ty.clone());
        self.declared.insert(local, ty);
        local
    }

    /// Gives `name` to a new local until the enclosing scope is left.
    pub fn bind(&mut self, name: Name<'a>, ty: Type) -> LocalId {
        let ty = bounded(ty);
        let local = self.local(ty.clone());
        self.bound.push((name.text, local));
        self.places.insert(local, name.span);
        self.env.types.insert(Subject::Local(local), ty);
        local
    }

    pub fn find(&self, name: &str) -> Option<LocalId> {
        let bound = self.bound.iter().rev().find(|bound| bound.0 == name).map(|bound| bound.1);
        bound.or_else(|| self.variables.get(name).copied())
    }

    pub fn enter(&self) -> Outer {
        Outer { bound: self.bound.len(), env: self.env.clone() }
    }

    /// Forgets the names that were bound, and what was assumed, since [`Body::enter`].
    pub fn leave(&mut self, outer: Outer) {
        self.bound.truncate(outer.bound);
        self.env = outer.env;
    }

    /// Learns what follows from `test` coming out as `truth`.
    pub fn assume(&mut self, test: &Expr, truth: bool) {
        self.env.assume(test, truth);
    }

    /// The type that tests have shown a signal to have here.
    pub fn narrowed(&self, signal: SignalId) -> Option<Type> {
        self.env.types.get(&Subject::Signal(signal)).cloned()
    }
}
