//! Components. A signal without a declared type gets that of its rules, found when first needed.

mod automaton;
mod generics;
mod index;
mod inherit;
mod instances;
pub mod lucid;
pub mod lustre;
mod methods;
mod reactor;
mod rules;
mod signals;
mod streams;
mod timed;

pub use index::Interface;
pub use reactor::generalised;
pub use streams::uninitialised_outputs;

use super::{Checker, Home, ScopeId};
use crate::dialects::cell::ast::{self, Name};
use crate::dialects::reactor::ast::Reactor;
use crate::tree::{Component, ComponentId, InstanceId, ModeId, SignalId};
use crate::{Diagnostic, dialects};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// Syntax together with where it was written, which for inherited members is elsewhere.
type Written<'a, T> = (Home, &'a T);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress<T> {
    Waiting,
    Started,
    Done(T),
}

#[derive(Clone, Copy)]
pub enum Syntax<'a> {
    Automaton(&'a ast::Automaton<'a>),
    Reactor(&'a Reactor<'a>),
    Node(&'a ast::Node<'a>),
    Lustre(&'a dialects::lustre::ast::Node<'a>),
    /// With its position in its file.
    Lucid(&'a dialects::lucid::ast::Definition<'a>, usize),
}

pub struct ComponentDecl<'a> {
    pub name: Name<'a>,
    home: Home,
    syntax: Syntax<'a>,
    /// What it has become for each list of type arguments.
    checked: Vec<(Vec<Type>, ComponentId)>,
    being_checked: bool,
    pub is_base: bool,
}

impl<'a> ComponentDecl<'a> {
    pub fn new(home: Home, syntax: Syntax<'a>) -> Self {
        let name = match syntax {
            Syntax::Automaton(automaton) => automaton.name,
            Syntax::Reactor(reactor) => reactor.name,
            Syntax::Node(node) => node.name,
            Syntax::Lustre(node) => node.name,
            Syntax::Lucid(definition, _) => definition.name,
        };
        ComponentDecl {
            name,
            home,
            syntax,
            checked: Vec::new(),
            being_checked: false,
            is_base: false,
        }
    }

    /// `None` for a generic one.
    pub fn checked(&self) -> Option<ComponentId> {
        self.checked.iter().find(|(types, _)| types.is_empty()).map(|entry| entry.1)
    }

    pub fn type_params(&self) -> &'a [Name<'a>] {
        if let Syntax::Reactor(reactor) = self.syntax { reactor.type_params } else { &[] }
    }

    pub fn is_main(&self) -> bool {
        matches!(
            self.syntax,
            Syntax::Reactor(Reactor { is_main: true, .. })
                | Syntax::Lustre(dialects::lustre::ast::Node { is_main: true, .. })
        )
    }

    pub fn is_imported(&self) -> bool {
        self.home.scope != ScopeId::PROGRAM
    }

    pub fn takes_methods_from(&self, scope: ScopeId) -> bool {
        self.home.scope == scope && matches!(self.syntax, Syntax::Automaton(_))
    }
}

#[derive(Clone, Copy)]
enum Member {
    Signal(SignalId),
    /// `None` after an error.
    Instance(Option<InstanceId>),
    Mode(ModeId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Input,
    State,
    Constant,
    /// Defined by its rules alone.
    Derived,
    /// An output that reactions or connections set.
    Output,
    /// A timer, action or watchdog.
    Source,
}

impl Role {
    fn described(self) -> &'static str {
        match self {
            Role::Input => "an input",
            Role::State => "a state variable",
            Role::Constant => "a constant",
            Role::Derived => "defined by rules",
            Role::Output => "an output",
            Role::Source => "a timer, action or watchdog",
        }
    }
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
    /// Of a state variable: the mode it is declared in, and whether a reset of that restores it.
    mode: Option<ModeId>,
    resets: bool,
}

#[derive(Default)]
pub struct Building<'a> {
    component: Component,
    /// These two index `component`, so its parts are added through the methods that keep them.
    interface: Interface,
    interior: index::Interior,
    members: IndexMap<&'a str, (Member, Name<'a>)>,
    definitions: IndexMap<SignalId, Definition<'a>>,
    /// The names that this component has for signals of its instances.
    inner: FxHashMap<(InstanceId, SignalId), SignalId>,
    /// The instances whose inputs are still to be checked.
    calls: Vec<(InstanceId, Home, &'a [ast::Argument<'a>])>,
    /// Whether the rules are done, so that methods can be called.
    in_methods: bool,
    /// The instances that rules have made, and of those inside an expression, where.
    called: FxHashSet<InstanceId>,
    called_at: FxHashMap<Span, Option<InstanceId>>,
    /// The signals whose rules are being checked, innermost last.
    defining: Vec<SignalId>,
    type_params: &'a [Name<'a>],
    type_args: Vec<Type>,
    reacting: reactor::Reacting,
    rprocs: reactor::Rprocs<'a>,
    streams: streams::Streams<'a>,
    /// The first values that a node gives to `last x`.
    lasts: FxHashMap<&'a str, ast::Expr<'a>>,
}

impl<'a> Checker<'a> {
    /// Checks a component unless that has been done. `None` if it contains itself, at `used`.
    pub(super) fn component(&mut self, decl: usize, used: Span) -> Option<ComponentId> {
        let types = self.type_arguments(
            decl,
            Name { span: used, ..self.components[decl].name },
            Vec::new(),
            &[],
            self.body.home,
        )?;
        self.specialised(decl, types, used)
    }

    fn specialised(&mut self, decl: usize, types: Vec<Type>, used: Span) -> Option<ComponentId> {
        let ComponentDecl { name, home, syntax, being_checked, ref checked, .. } =
            self.components[decl];
        if let Some(known) = checked.iter().find(|known| known.0 == types) {
            return Some(known.1);
        }
        if being_checked {
            let error = Diagnostic::error(format!("`{name}` contains itself"))
                .at(used, "an instance of it, inside it");
            self.report(error.at(name.span, "defined here"));
            return None;
        }
        if !self.has_ports(decl) {
            self.report_no_ports(decl, used);
            return None;
        }
        self.components[decl].being_checked = true;
        let component =
            Component { name: name.text.into(), span: name.span, ..Component::default() };
        let (type_params, type_args) = (self.components[decl].type_params(), types.clone());
        let outer = self.building.replace(Building {
            component,
            type_params,
            type_args,
            ..Building::default()
        });
        let body = std::mem::replace(&mut self.body, super::env::Body::new(home));
        deep(|| match syntax {
            Syntax::Automaton(automaton) => self.automaton(decl, automaton),
            Syntax::Reactor(_) => self.reactor(decl),
            Syntax::Node(node) => self.node(node),
            Syntax::Lustre(node) => self.lustre_node(node),
            Syntax::Lucid(_, index) => self.lucid_node(index),
        });
        (self.body, self.components[decl].being_checked) = (body, false);
        let built = std::mem::replace(&mut self.building, outer)?;
        self.tree.components.push(built.component);
        self.interfaces.push(built.interface);
        let id = ComponentId::new(self.tree.components.len() - 1);
        self.components[decl].checked.push((types, id));
        Some(id)
    }

    /// Resolves names as where a member was written, and in its mode.
    fn at_home<T>(&mut self, home: Home, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.body.home, home);
        let checked = check(self);
        self.body.home = outer;
        checked
    }

    /// The component being checked.
    fn built(&mut self) -> &mut Building<'a> {
        self.building.get_or_insert_default()
    }

    fn interface(&self, component: ComponentId) -> &Interface {
        &self.interfaces[component.index()]
    }

    pub(super) fn is_member(&self, name: &str) -> bool {
        self.member(name).is_some()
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
