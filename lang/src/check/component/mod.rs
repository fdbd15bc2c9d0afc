//! Components. A signal without a declared type gets that of its rules, found when first needed.

mod automaton;
mod inherit;
mod instances;
mod methods;
mod rules;
mod signals;
mod timed;

use super::{Checker, Home};
use crate::Diagnostic;
use crate::dialects::cell::ast::{self, Name};
use crate::tree::{Component, ComponentId, InstanceId, SignalId};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Syntax together with where it was written, which for inherited members is elsewhere.
type Written<'a, T> = (Home, &'a T);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress<T> {
    Waiting,
    Started,
    Done(T),
}

pub struct ComponentDecl<'a> {
    pub name: Name<'a>,
    home: Home,
    ast: &'a ast::Automaton<'a>,
    progress: Progress<ComponentId>,
    pub is_base: bool,
}

impl<'a> ComponentDecl<'a> {
    pub fn new(home: Home, ast: &'a ast::Automaton<'a>) -> Self {
        ComponentDecl { name: ast.name, home, ast, progress: Progress::Waiting, is_base: false }
    }

    pub fn checked(&self) -> Option<ComponentId> {
        if let Progress::Done(id) = self.progress { Some(id) } else { None }
    }
}

#[derive(Clone, Copy)]
enum Member {
    Signal(SignalId),
    /// `None` after an error.
    Instance(Option<InstanceId>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Input,
    State,
    Constant,
    /// Defined by its rules alone.
    Derived,
}

/// What the checker knows about a named signal.
struct Definition<'a> {
    name: Name<'a>,
    role: Role,
    declared: Option<Type>,
    initial: Option<Written<'a, ast::Expr<'a>>>,
    rules: Vec<Written<'a, ast::Rule<'a>>>,
    /// Ends with the type that readers see, which may be narrower than the declared one.
    progress: Progress<Type>,
    constant: Option<Value>,
}

#[derive(Default)]
pub struct Building<'a> {
    component: Component,
    members: IndexMap<&'a str, (Member, Name<'a>)>,
    definitions: IndexMap<SignalId, Definition<'a>>,
    /// The names that this component has for signals of its instances.
    inner: FxHashMap<(InstanceId, SignalId), SignalId>,
    /// The instances whose inputs are still to be checked.
    calls: Vec<(InstanceId, Home, &'a [ast::Argument<'a>])>,
    /// Whether the rules are done, so that methods can be called.
    in_methods: bool,
}

impl<'a> Checker<'a> {
    /// Checks a component unless that has been done. `None` if it contains itself, at `used`.
    pub(super) fn component(&mut self, decl: usize, used: Span) -> Option<ComponentId> {
        let ComponentDecl { name, home, progress, .. } = self.components[decl];
        match progress {
            Progress::Done(id) => return Some(id),
            Progress::Waiting => self.components[decl].progress = Progress::Started,
            Progress::Started => {
                let error = Diagnostic::error(format!("`{name}` contains itself"))
                    .at(used, "an instance of it, inside it");
                self.report(error.at(name.span, "defined here"));
                return None;
            }
        }
        let component =
            Component { name: name.text.into(), span: name.span, ..Component::default() };
        let outer = self.building.replace(Building { component, ..Building::default() });
        let body = std::mem::replace(&mut self.body, super::env::Body::new(home));
        deep(|| self.automaton(decl));
        self.body = body;
        let built = std::mem::replace(&mut self.building, outer)?;
        self.tree.components.push(built.component);
        let id = ComponentId::new(self.tree.components.len() - 1);
        self.components[decl].progress = Progress::Done(id);
        Some(id)
    }

    /// The component being checked.
    fn built(&mut self) -> &mut Building<'a> {
        self.building.get_or_insert_default()
    }

    fn member(&self, name: &str) -> Option<Member> {
        Some(self.building.as_ref()?.members.get(name)?.0)
    }

    pub(super) fn member_names(&self) -> impl Iterator<Item = &'a str> {
        self.building.iter().flat_map(|building| building.members.keys().copied())
    }

    /// False, after a report, if the name is taken.
    fn add_member(&mut self, name: Name<'a>, member: Member) -> bool {
        let &mut (_, first) = self.built().members.entry(name.text).or_insert((member, name));
        if first.span != name.span {
            self.report(super::scope::defined_twice("the name", name, first));
        }
        first.span == name.span
    }
}
