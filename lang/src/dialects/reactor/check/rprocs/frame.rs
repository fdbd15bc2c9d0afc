//! The names that an rproc declares. They are members of the reactor until the rproc's end.

use super::Signals;
use crate::check::{Builder, Definition, Home, Member, Role};
use crate::syntax::ast::{self, Name};
use crate::tree::{Origin, Signal, SignalId};
use cellr_engine::ir::{Flow, Start};
use cellr_engine::types::Type;
use indexmap::IndexMap;

/// Names, each with its other meaning.
type Shadowed<'a> = Vec<(&'a str, Option<(Member, Name<'a>)>)>;

/// The `run` being checked.
pub struct Frame<'r, 'a> {
    signals: &'r mut Signals<'a>,
    /// The calls that lead to the statement being checked.
    path: String,
    /// What the names of the innermost call hide.
    shadowed: Shadowed<'a>,
    /// The signals and ports that it sets, each with the signal that is written for it.
    effects: IndexMap<SignalId, SignalId>,
    variables: Vec<SignalId>,
}

/// What to go back to at the end of a call.
pub struct Caller<'a> {
    names: Shadowed<'a>,
    path: usize,
}

/// Gives each name its other meaning, latest first. Doing that to the result undoes it.
fn swap_names<'a>(builder: &mut Builder<'_, 'a>, names: Shadowed<'a>) -> Shadowed<'a> {
    names
        .into_iter()
        .rev()
        .map(|(name, other)| (name, builder.replace_member(name, other)))
        .collect()
}

impl<'r, 'a> Frame<'r, 'a> {
    pub fn new(signals: &'r mut Signals<'a>) -> Self {
        Frame {
            signals,
            path: String::new(),
            shadowed: Vec::new(),
            effects: IndexMap::new(),
            variables: Vec::new(),
        }
    }

    /// Hides the caller's names.
    pub fn enter(&mut self, builder: &mut Builder<'_, 'a>, callee: Name) -> Caller<'a> {
        let caller = Caller {
            names: swap_names(builder, std::mem::take(&mut self.shadowed)),
            path: self.path.len(),
        };
        self.path += &format!("{callee}.");
        caller
    }

    pub fn leave(&mut self, builder: &mut Builder<'_, 'a>, caller: Caller<'a>) {
        swap_names(builder, std::mem::take(&mut self.shadowed));
        self.shadowed = swap_names(builder, caller.names);
        self.path.truncate(caller.path);
    }

    /// Gives `name` to a signal until the rproc's end.
    pub fn name(&mut self, builder: &mut Builder<'_, 'a>, name: Name<'a>, signal: SignalId) {
        let other = builder.replace_member(name.text, Some((Member::Signal(signal), name)));
        self.shadowed.push((name.text, other));
    }

    fn define(
        &mut self,
        builder: &mut Builder<'_, 'a>,
        name: Name<'a>,
        role: Role,
        signal: Signal,
    ) -> SignalId {
        let definition =
            Definition { resets: true, ..Definition::done(name, role, signal.ty.clone()) };
        let signal = builder.component_mut().add_signal(signal);
        builder.define(signal, definition);
        self.name(builder, name, signal);
        signal
    }

    /// A variable of an rproc, which lasts from one instant to the next.
    pub fn declare_variable(
        &mut self,
        builder: &mut Builder<'_, 'a>,
        name: Name<'a>,
        ty: Type,
    ) -> SignalId {
        // A loop is checked more than once.
        if let Some((signal, _)) =
            builder.signal_member(name.text).filter(|known| known.1.span == name.span)
        {
            return signal;
        }
        let unassigned = || Start::Undefined(format!("{name} has not been assigned").into());
        let origin = Origin::Own(ty.zero().map_or_else(unassigned, Start::Value));
        let signal =
            Signal::new(&format!("{}{name}", self.path), ty, Flow::Continuous, origin, name.span);
        let signal = self.define(builder, name, Role::State, Signal { shared: true, ..signal });
        self.variables.push(signal);
        signal
    }

    pub fn declare_signal(
        &mut self,
        builder: &mut Builder<'_, 'a>,
        home: Home,
        declared: ast::Signal<'a>,
    ) {
        let name = declared.name;
        let ty = declared.ty.map_or(Type::unit(), |ty| builder.member_type(home, ty));
        let origin = Origin::defined(&ty, Flow::Discrete);
        let signal =
            Signal::new(&format!("{}{name}", self.path), ty, Flow::Discrete, origin, name.span);
        let signal = self.define(builder, name, Role::Derived, signal);
        self.signals.insert(signal, (home, declared));
    }

    /// Of a signal that rprocs emit.
    pub fn declaration(&self, signal: SignalId) -> Option<(Home, ast::Signal<'a>)> {
        self.signals.get(&signal).copied()
    }

    pub fn is_single(&self, signal: SignalId) -> bool {
        self.declaration(signal).is_some_and(|(_, declared)| declared.is_single)
    }

    pub fn effect_for(&self, signal: SignalId) -> Option<SignalId> {
        self.effects.get(&signal).copied()
    }

    pub fn add_effect(&mut self, signal: SignalId, written: SignalId) {
        self.effects.insert(signal, written);
    }

    pub fn effects(&self) -> impl Iterator<Item = SignalId> {
        self.effects.values().copied()
    }

    pub fn into_variables(self) -> Vec<SignalId> {
        self.variables
    }
}
