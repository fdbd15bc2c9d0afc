//! The component being checked: its names, and the signals and instances behind them.

mod instances;
mod interface;
mod members;
mod outputs;
pub mod rules;
mod signals;
mod sizes;

pub use interface::Interface;
pub use members::{Definition, Member, Progress, Role};
pub use sizes::SizeParameters;

use super::types::Variables;
use super::{Context, Home, defined_twice};
use crate::check::sizes::{GivenSizes, Size, Unknown};
use crate::diagnostic::Finding;
use crate::syntax::ast::{self, Name};
use crate::tree::*;
use crate::typed::Constructs;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Symbol;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Builder<'c, 'a> {
    pub context: &'c mut Context<'a>,
    home: Home,
    type_params: &'a [Name<'a>],
    type_args: Vec<Type>,
    sizes: SizeParameters<'a>,
    component: Component,
    constructs: Constructs,
    interface: Interface,
    members: IndexMap<&'a str, (Member, Name<'a>)>,
    /// The mode from which names are looked up.
    viewpoint: Option<ModeId>,
    /// For a name that several modes declare, what it is called in each: `Mode.name`.
    qualified: FxHashMap<(ModeId, &'a str), &'a str>,
    /// The instances that whole rules in modes have made, under the names of those rules.
    called: FxHashMap<&'a str, Vec<(Option<ModeId>, InstanceId)>>,
    definitions: IndexMap<SignalId, Definition<'a>>,
    /// The position of each timer, action and watchdog among the component's sources.
    sources: FxHashMap<SignalId, usize>,
    instances: FxHashMap<Arc<str>, InstanceId>,
    /// The names that this component has for signals of its instances.
    inner: FxHashMap<(InstanceId, SignalId), SignalId>,
    /// For state that reactions write, the copy that rules, wires and outputs see, if any do.
    settled: FxHashMap<SignalId, Option<SignalId>>,
}

pub struct Built {
    pub component: Component,
    pub constructs: Constructs,
    pub interface: Interface,
}

impl std::ops::Index<SignalId> for Builder<'_, '_> {
    type Output = Signal;

    fn index(&self, id: SignalId) -> &Signal {
        &self.component[id]
    }
}

impl std::ops::IndexMut<SignalId> for Builder<'_, '_> {
    fn index_mut(&mut self, id: SignalId) -> &mut Signal {
        &mut self.component[id]
    }
}

impl<'c, 'a> Builder<'c, 'a> {
    pub fn new(context: &'c mut Context<'a>, name: Name, home: Home) -> Self {
        Builder {
            context,
            home,
            type_params: &[],
            type_args: Vec::new(),
            sizes: SizeParameters::default(),
            component: Component {
                name: name.text.into(),
                span: name.span,
                ..Component::default()
            },
            constructs: Constructs::default(),
            interface: Interface::default(),
            members: IndexMap::new(),
            viewpoint: None,
            qualified: FxHashMap::default(),
            called: FxHashMap::default(),
            definitions: IndexMap::new(),
            sources: FxHashMap::default(),
            instances: FxHashMap::default(),
            inner: FxHashMap::default(),
            settled: FxHashMap::default(),
        }
    }

    pub fn with_types(self, type_params: &'a [Name<'a>], type_args: Vec<Type>) -> Self {
        Builder { type_params, type_args, ..self }
    }

    pub fn with_sizes(self, given: GivenSizes<'a>) -> Self {
        Builder { sizes: SizeParameters::new(given), ..self }
    }

    /// Lets sizes name the parameter.
    pub fn declare_size(&mut self, home: Home, name: &'a str, default: Option<ast::Expr<'a>>) {
        let default = default.map_or(Err(Unknown::NotYetGiven), |default| self.size(home, default));
        self.sizes.set_default(name, default);
    }

    pub fn size(&mut self, home: Home, size: ast::Expr<'a>) -> Size {
        self.size_with(home, size, &[])
    }

    /// `known` has the values of some parts of the size, by their places.
    pub fn size_with(&mut self, home: Home, size: ast::Expr<'a>, known: &[(Span, Size)]) -> Size {
        let mut near = |part: ast::Expr| {
            let known = known.iter().find(|known| known.0 == part.span).map(|known| known.1);
            let is_member = part.as_name().is_some_and(|name| self.members.contains_key(name));
            known
                .or_else(|| self.sizes.read(part))
                .or(is_member.then_some(Err(Unknown::Varies(part.span))))
        };
        self.context.sizes().of(home.scope, size, &mut near)
    }

    pub fn finish(mut self) -> Built {
        for parameter in &mut self.component.parameters {
            let size = self.sizes.used(&parameter.name);
            parameter.fixed = size.and_then(Result::ok);
            parameter.is_open = size == Some(Err(Unknown::NotYetGiven));
        }
        Built { component: self.component, constructs: self.constructs, interface: self.interface }
    }

    /// Where the component itself was written.
    pub fn home(&self) -> Home {
        self.home
    }

    pub fn type_params(&self) -> &'a [Name<'a>] {
        self.type_params
    }

    pub fn type_args(&self) -> &[Type] {
        &self.type_args
    }

    pub fn component(&self) -> &Component {
        &self.component
    }

    /// Ports, parameters, methods, sources and instances are added through the builder, which
    /// indexes them.
    pub fn component_mut(&mut self) -> &mut Component {
        &mut self.component
    }

    pub fn constructs(&self) -> &Constructs {
        &self.constructs
    }

    pub fn constructs_mut(&mut self) -> &mut Constructs {
        &mut self.constructs
    }

    pub fn both_mut(&mut self) -> (&mut Component, &mut Constructs) {
        (&mut self.component, &mut self.constructs)
    }

    pub fn interface(&self) -> &Interface {
        &self.interface
    }

    pub fn report(&mut self, diagnostic: Finding) {
        self.context.report(diagnostic);
    }

    /// A type written in the component, which may name its type parameters.
    pub fn member_type(&mut self, home: Home, ty: ast::Type) -> Type {
        let mut types = self.context.types().with_parameters(&mut self.sizes);
        let open = types.resolve(home.scope, ty, Variables::Only(self.type_params));
        let closed = open.substitute(&|var| {
            let position = self.type_params.iter().position(|param| param.text == var.name())?;
            Some(self.type_args[position].clone())
        });
        types.within_size(closed, ty.span)
    }

    /// Looks names up from inside a mode from now on. Returns the earlier one.
    pub fn look_from(&mut self, mode: Option<ModeId>) -> Option<ModeId> {
        std::mem::replace(&mut self.viewpoint, mode)
    }

    /// Keeps what `mode` declares under `name` apart from what other modes do.
    pub fn qualify(&mut self, mode: ModeId, name: &'a str) {
        let qualified = Symbol::new(&format!("{}.{name}", self.component.modes[mode.index()].name));
        self.qualified.insert((mode, name), qualified.name());
    }

    /// The name under which a member is kept and stored.
    pub fn full_name<'n>(&self, name: &'n str) -> &'n str
    where
        'a: 'n,
    {
        let qualified: &FxHashMap<(ModeId, &'n str), &'n str> = &self.qualified;
        self.viewpoint.and_then(|mode| qualified.get(&(mode, name)).copied()).unwrap_or(name)
    }

    pub fn member(&self, name: &str) -> Option<Member> {
        Some(self.members.get(self.full_name(name))?.0)
    }

    /// The signal that has the name, and where it got that.
    pub fn signal_member(&self, name: &str) -> Option<(SignalId, Name<'a>)> {
        let &(Member::Signal(signal), declared) = self.members.get(self.full_name(name))? else {
            return None;
        };
        Some((signal, declared))
    }

    pub fn member_names(&self) -> impl Iterator<Item = &'a str> {
        self.members.keys().copied()
    }

    /// False, after a report, if the name is taken.
    pub fn add_member(&mut self, name: Name<'a>, member: Member) -> bool {
        let &mut (_, first) =
            self.members.entry(self.full_name(name.text)).or_insert((member, name));
        if first.span != name.span {
            self.report(defined_twice("the name", name, first));
        }
        first.span == name.span
    }

    /// Gives a name another meaning, or none, and returns the one that it had.
    pub fn replace_member(
        &mut self,
        name: &'a str,
        meaning: Option<(Member, Name<'a>)>,
    ) -> Option<(Member, Name<'a>)> {
        let name = self.full_name(name);
        match meaning {
            Some(meaning) => self.members.insert(name, meaning),
            None => self.members.shift_remove(name),
        }
    }

    pub fn add_port(&mut self, input: bool, port: Port) {
        let ports = if input { &mut self.component.inputs } else { &mut self.component.outputs };
        self.interface.add_port(input, port.name.clone(), ports.len());
        ports.push(port);
    }

    /// Lets a call give all inputs by position, and stand for the output if there is only one.
    pub fn allow_plain_calls(&mut self) {
        self.component.positional = (0..self.component.inputs.len()).collect();
        self.component.default_output = (self.component.outputs.len() == 1).then_some(0);
    }

    pub fn add_source(&mut self, source: Source) {
        self.sources.insert(source.signal, self.component.sources.len());
        self.component.sources.push(source);
    }

    pub fn source_kind(&self, signal: SignalId) -> Option<&SourceKind> {
        self.sources.get(&signal).map(|&position| &self.component.sources[position].kind)
    }

    pub fn add_method(&mut self, name: &str, method: FunctionId) {
        self.interface.add_method(name, method);
        self.component.methods.push(method);
    }

    /// Finds the signals that each method touches, itself or through the others.
    pub fn collect_method_signals(&mut self) {
        let methods: IndexSet<_> = self.component.methods.iter().copied().collect();
        for &method in &methods {
            let mut reached = IndexSet::from([method]);
            let mut signals = IndexSet::new();
            let mut assigns = IndexSet::new();
            let mut next = 0;
            while let Some(&method) = reached.get_index(next) {
                next += 1;
                for expr in self.context.tree[method].body.expr.walk() {
                    match expr.op {
                        Op::Signal(signal) => _ = signals.insert(signal),
                        Op::Port(_, signal) => {
                            signals.insert(signal);
                            assigns.insert(signal);
                        }
                        Op::Call(callee, _) if methods.contains(&callee) => {
                            _ = reached.insert(callee)
                        }
                        _ => {}
                    }
                }
            }
            let signals = signals
                .into_iter()
                .map(|signal| (signal, self.component[signal].ty.clone()))
                .collect();
            let function = &mut self.context.tree.functions[method.index()];
            function.signals = signals;
            function.assigns = assigns.into_iter().collect();
        }
    }
}
