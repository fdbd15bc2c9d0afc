//! A program as its author sees it, for the tools that draw and explain it.
//!
//! A [`Class`] describes a component in terms of its *members*, which are its signals by number.
//! A [`Place`] is one instance, and says which of the engine's signals each member has become.

mod describe;
mod term;

pub(crate) use describe::describe;
pub use term::Term;

pub use cellr_engine::ir::SignalId;
pub use cellr_engine::span::Span;

use cellr_engine::ir::indexed;
use cellr_engine::time::Time;
use cellr_engine::types::Type;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Debug, Default)]
pub struct Outline {
    pub classes: Vec<Class>,
    /// The main component comes first, and a place after its parent.
    pub places: Vec<Place>,
    /// For each signal, the member that it is; all others are only wired to it.
    pub homes: FxHashMap<SignalId, Home>,
    /// By destination, the connections that do more than give a signal another name.
    pub links: FxHashMap<SignalId, Vec<Link>>,
    /// The steps of causality loops. If there are any, the signals belong to no program.
    pub loops: Vec<(usize, Span)>,
    /// The signals that the text names, by their paths, place by place.
    pub named: IndexMap<String, Named>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Home {
    pub place: usize,
    pub member: usize,
    pub channel: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Named {
    pub signal: SignalId,
    pub at: Home,
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub source: SignalId,
    pub delay: Option<Time>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Place {
    /// The instance path, such as `line[2].pump.`. It is empty for the main component.
    pub prefix: String,
    pub class: usize,
    /// The place around it, and which child of that one's class it is.
    pub parent: Option<(usize, usize)>,
    /// The channels of each member.
    pub signals: Vec<Vec<SignalId>>,
}

#[derive(Debug)]
pub struct Class {
    pub name: Arc<str>,
    pub members: Vec<Member>,
    /// Ports, each with its member, which may have another name.
    pub inputs: Vec<(Arc<str>, usize)>,
    pub outputs: Vec<(Arc<str>, usize)>,
    /// The output that an instance stands for.
    pub default_output: Option<usize>,
    pub reactions: Vec<Reaction>,
    pub connections: Vec<Connection>,
    pub children: Vec<Child>,
    pub modes: Vec<Mode>,
}

#[derive(Debug)]
pub struct Member {
    pub name: Arc<str>,
    /// Whether the compiler made the name.
    pub generated: bool,
    pub role: Role,
    pub ty: Type,
    pub discrete: bool,
    /// Whether it has several channels.
    pub many: bool,
    pub rule: Option<Rule>,
    /// Its rules in other modes than `mode`, or outside them, each with its mode.
    pub other_rules: Vec<(Option<usize>, Rule)>,
    pub mode: Option<usize>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Parameter,
    Timer,
    Action,
    /// A variable that reactions assign.
    State,
    /// A child, and a member of that.
    Port(usize, usize),
    /// Whether this mode is active.
    Mode(usize),
    /// `startup`, `shutdown` or `reset`, which is then the member's name.
    Cue,
    /// What the compiler added to run clocks, modes and deadlines.
    Machinery,
    Signal,
}

#[derive(Debug)]
pub struct Rule {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    /// It always equals this.
    Formula(Term),
    /// It takes this value at the ticks of a clock, which may be a member.
    Sampled(Term, Option<usize>),
    /// It takes what this member held at the tick before.
    Delay(usize),
    Updates {
        initial: Option<Term>,
        updates: Vec<Update>,
    },
    /// It depends on the time since one of these members fired, and on the bounds of its window.
    Timed(Vec<usize>, Vec<Term>),
}

#[derive(Debug)]
pub struct Update {
    /// Whether the one member that has to fire must also be true.
    pub rises: bool,
    /// Whether it applies for as long as that condition holds, and not only when it rises.
    pub lasts: bool,
    pub fired: Vec<usize>,
    pub silent: Vec<usize>,
    pub guard: Option<Term>,
    pub value: Term,
    pub span: Span,
}

#[derive(Debug)]
pub struct Reaction {
    pub name: Arc<str>,
    /// Whether it runs an rproc, whose triggers the compiler has chosen.
    pub is_rproc: bool,
    pub triggers: Vec<usize>,
    /// The ports and state that it reads.
    pub reads: Vec<usize>,
    /// The ports, state, actions and modes that it can change.
    pub effects: Vec<usize>,
    /// The modes that it enters by history.
    pub resumes: Vec<usize>,
    pub mode: Option<usize>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Connection {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    /// Where the delay is written.
    pub delay: Option<Span>,
    pub physical: bool,
    pub span: Span,
}

#[derive(Debug)]
pub struct Child {
    pub name: Arc<str>,
    /// Whether it is a call inside an expression, which the compiler has named.
    pub generated: bool,
    /// `None` for a bank without members.
    pub class: Option<usize>,
    pub is_bank: bool,
    pub mode: Option<usize>,
}

#[derive(Debug)]
pub struct Mode {
    pub name: Arc<str>,
    pub initial: bool,
    pub member: usize,
}

impl Member {
    /// Whether it may change without firing, as a mode does at the end of an instant.
    pub fn is_quiet(&self) -> bool {
        matches!(self.role, Role::Mode(_))
    }

    /// Whether it is a part of an expression, or the like, and has no name in the text.
    pub fn is_anonymous(&self) -> bool {
        self.generated
    }
}

impl Rule {
    /// Every member that it reads, with whether that is an earlier value.
    pub fn reads(&self) -> Vec<(usize, bool)> {
        let (members, terms): (Vec<&usize>, Vec<&Term>) = match &self.form {
            Form::Formula(term) => (Vec::new(), vec![term]),
            Form::Sampled(term, clock) => (clock.iter().collect(), vec![term]),
            Form::Delay(memory) => return vec![(*memory, true)],
            Form::Timed(members, terms) => (members.iter().collect(), terms.iter().collect()),
            Form::Updates { initial, updates } => (
                updates
                    .iter()
                    .flat_map(|update| update.fired.iter().chain(&update.silent))
                    .collect(),
                updates
                    .iter()
                    .flat_map(|update| update.guard.iter().chain([&update.value]))
                    .chain(initial)
                    .collect(),
            ),
        };
        let mut reads = members.into_iter().map(|&member| (member, false)).collect();
        terms.into_iter().for_each(|term| term.add_reads(&mut reads));
        reads
    }
}

impl Outline {
    pub fn class_at(&self, place: usize) -> &Class {
        &self.classes[self.places[place].class]
    }

    pub fn member(&self, at: Home) -> &Member {
        &self.class_at(at.place).members[at.member]
    }

    /// The name of a member with its instance path. An anonymous one has a name of the compiler's.
    pub fn path(&self, at: Home) -> String {
        self.path_as(at, &self.member(at).name)
    }

    /// As [`Outline::path`], for people: a call, which has no name in the text, goes by what it calls.
    pub fn shown_path(&self, at: Home) -> String {
        let class = self.class_at(at.place);
        let member = self.member(at);
        let name = match member.role {
            Role::Port(child, inner) if let Some(called) = self.called(&class.children[child]) => {
                format!("{}.{}", called.name, called.members[inner].name)
            }
            _ => member.name.to_string(),
        };
        self.shown_prefix(at.place) + &indexed(&name, member.many.then_some(at.channel as u32))
    }

    fn called(&self, child: &Child) -> Option<&Class> {
        child.class.filter(|_| child.generated).map(|class| &self.classes[class])
    }

    fn shown_prefix(&self, mut place: usize) -> String {
        let mut prefix = String::new();
        while let Some((parent, child)) = self.places[place].parent {
            let child = &self.class_at(parent).children[child];
            let own = &self.places[place].prefix[self.places[parent].prefix.len()..];
            let name = self.called(child).map_or(&child.name, |called| &called.name);
            let index_and_dot = own.strip_prefix(&*child.name).unwrap_or(".");
            prefix = format!("{name}{index_and_dot}{prefix}");
            place = parent;
        }
        prefix
    }

    fn path_as(&self, at: Home, name: &str) -> String {
        let channel = self.member(at).many.then_some(at.channel as u32);
        self.places[at.place].prefix.clone() + &indexed(name, channel)
    }

    /// The signal at a path, or the one that the instance there stands for.
    pub fn find(&self, path: &str) -> Option<Named> {
        self.named.get(path).copied().or_else(|| {
            let place = self
                .places
                .iter()
                .position(|place| place.prefix.strip_suffix('.') == Some(path))?;
            let class = self.class_at(place);
            let (name, _) = &class.outputs[class.default_output?];
            self.named.get(&format!("{path}.{name}")).copied()
        })
    }

    /// The reactions that can set or schedule a member, each with its place.
    pub fn writers(&self, at: Home) -> impl Iterator<Item = (usize, &Reaction)> {
        let class = self.class_at(at.place);
        // Entering one mode leaves another.
        let is_mode = move |member: usize| matches!(class.members[member].role, Role::Mode(_));
        let touches =
            move |&effect: &usize| effect == at.member || (is_mode(effect) && is_mode(at.member));
        let own =
            class.reactions.iter().filter(move |reaction| reaction.effects.iter().any(touches));
        let outer = self.places[at.place].parent.into_iter().flat_map(move |(parent, child)| {
            let class = self.class_at(parent);
            let is_port =
                move |&effect: &usize| class.members[effect].role == Role::Port(child, at.member);
            let sets_it =
                class.reactions.iter().filter(move |reaction| reaction.effects.iter().any(is_port));
            sets_it.map(move |reaction| (parent, reaction))
        });
        own.map(move |reaction| (at.place, reaction)).chain(outer)
    }

    /// The member that tells whether something in `mode` of `place` is running, if it lies in any mode.
    pub fn activity(&self, mut place: usize, mut mode: Option<usize>) -> Option<Named> {
        while mode.is_none() {
            let (parent, child) = self.places[place].parent?;
            place = parent;
            mode = self.class_at(parent).children[child].mode;
        }
        let member = self.class_at(place).modes[mode?].member;
        Some(Named {
            signal: self.places[place].signals[member][0],
            at: Home { place, member, channel: 0 },
        })
    }

    pub(crate) fn list_names(&mut self) {
        let mut named = IndexMap::new();
        for (index, place) in self.places.iter().enumerate() {
            let class = &self.classes[place.class];
            let is_shown = |(_, member): &(usize, &Member)| {
                !member.generated
                    && !matches!(
                        member.role,
                        Role::Port(..) | Role::Cue | Role::Machinery | Role::Parameter
                    )
            };
            let inputs =
                class.inputs.iter().filter(|(_, member)| !class.members[*member].generated);
            let ports = inputs.chain(&class.outputs).map(|(name, member)| (name, *member));
            let own = class
                .members
                .iter()
                .enumerate()
                .filter(is_shown)
                .map(|(index, member)| (&member.name, index));
            for (name, member) in ports.chain(own) {
                for (channel, &signal) in place.signals[member].iter().enumerate() {
                    let at = Home { place: index, member, channel };
                    named.entry(self.path_as(at, name)).or_insert(Named { signal, at });
                }
            }
        }
        self.named = named;
    }
}
