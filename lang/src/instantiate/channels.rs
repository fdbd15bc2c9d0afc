//! Channels: the program's signals while wires may still turn them into names for one another.

use super::Expansion;
use crate::diagnostic::{Finding, Problem};
use crate::lower::declare;
use crate::tree::Lifecycle;
use cellr_engine::ir::{
    self, Bundle, Declaration, DeclarationId, Flow, ModeId, Node, NodeId, ScopeId, Start,
    TemplateId,
};
use cellr_engine::span::Span;

/// The most signals, instances and nodes that one program may have, together.
const MAX_SIZE: usize = 5_000_000;

pub type Channel = ir::SignalId;

/// The channels of one slot, as a range of [`Expansion::lists`].
#[derive(Clone, Copy, Default)]
pub struct Channels {
    start: u32,
    end: u32,
}

impl Expansion<'_> {
    /// Fails if `more` parts would make the program too large.
    pub(super) fn make_room(&self, more: usize, span: Span) -> Result<(), Finding> {
        let program = &self.program;
        if (self.lists.len() + program.scopes.len() + program.nodes.len()).saturating_add(more)
            <= MAX_SIZE
        {
            return Ok(());
        }
        Err(Finding::new(
            Problem::ProgramTooLarge,
            format!("the program has more than {MAX_SIZE} signals, rules and instances"),
        )
        .at(span, "the limit is passed here"))
    }

    pub(super) fn list(&self, channels: Channels) -> &[Channel] {
        &self.lists[channels.start as usize..channels.end as usize]
    }

    /// The channels that `fill` appends to [`Expansion::lists`].
    pub(super) fn new_list(&mut self, fill: impl FnOnce(&mut Self)) -> Channels {
        let start = self.lists.len() as u32;
        fill(self);
        Channels { start, end: self.lists.len() as u32 }
    }

    pub(super) fn append_list(&mut self, channels: Channels) {
        self.lists.extend_from_within(channels.start as usize..channels.end as usize);
    }

    pub(super) fn add_channel(&mut self, signal: ir::Signal) -> Channel {
        let channel = Channel::new(self.drivers.len());
        self.drivers.push(channel);
        self.program.signals.push(signal);
        channel
    }

    /// Adds a declaration with a name of the compiler's.
    pub(super) fn add_generated(&mut self, declaration: Declaration) -> DeclarationId {
        let id = self.add_declaration(declaration);
        self.program.generated.insert(id, Default::default());
        id
    }

    pub(super) fn add_declaration(&mut self, declaration: Declaration) -> DeclarationId {
        self.program.declarations.push(declaration);
        DeclarationId::new(self.program.declarations.len() - 1)
    }

    pub(super) fn add_node(
        &mut self,
        template: TemplateId,
        scope: ScopeId,
        mode: Option<ModeId>,
        operands: impl IntoIterator<Item = Channel>,
    ) -> NodeId {
        let program = &mut self.program;
        let start = program.operands.len() as u32;
        program.operands.extend(operands);
        program.nodes.push(Node {
            template,
            scope,
            operands: start..program.operands.len() as u32,
            mode,
            deadline: None,
        });
        NodeId::new(program.nodes.len() - 1)
    }

    /// A discrete signal that is like `beside`, and named after it. `connection` is the one whose
    /// delay it is; without one it is a bundle.
    pub(super) fn add_companion(
        &mut self,
        beside: ir::Signal,
        connection: Option<Span>,
    ) -> Channel {
        let key = (beside.declaration, connection);
        let declaration = self.companions.get(&key).copied().unwrap_or_else(|| {
            let Declaration { name, ty, span, .. } =
                self.program.declarations[beside.declaration.index()].clone();
            let name =
                format!("{name} {}", if connection.is_some() { "delayed" } else { "channels" });
            let start = ty.zero().unwrap_or_default();
            self.add_generated(declare(
                &name,
                ty,
                Flow::Discrete,
                Start::Value(start),
                connection.unwrap_or(span),
            ))
        });
        self.companions.insert(key, declaration);
        self.add_channel(ir::Signal { declaration, ..beside })
    }

    pub(super) fn add_bundle(&mut self, beside: ir::Signal, channels: Channels) -> Channel {
        let signal = self.add_companion(beside, None);
        let channels = self.list(channels).to_vec();
        self.program.bundles.push(Bundle { signal, channels });
        signal
    }

    /// The lifecycle signal of a mode, or of the program as a whole. Each instance starts up by itself, since a
    /// reload may add it.
    pub(super) fn lifecycle_signal(
        &mut self,
        mode: Option<ModeId>,
        which: Lifecycle,
        scope: ScopeId,
    ) -> Channel {
        if let Some(mode) = mode {
            let ir::Mode { active, paused, startup, reset, shutdown, .. } =
                self.program.modes[mode.index()];
            return [active, paused, startup, reset, shutdown][which as usize];
        }
        let scope = if which == Lifecycle::Startup { scope } else { ScopeId(0) };
        if let Some(&channel) = self.lifecycle.get(&(which, scope)) {
            return channel;
        }
        let shared = self
            .program
            .startups
            .first()
            .filter(|_| which == Lifecycle::Startup)
            .map(|first| self.program.signals[first.index()].declaration);
        let is_active = (which == Lifecycle::Active).then(|| true.into());
        let start = Start::Value(is_active.or_else(|| which.ty().zero()).unwrap_or_default());
        let declaration = shared.unwrap_or_else(|| {
            self.add_declaration(declare(
                which.name(),
                which.ty(),
                which.flow(),
                start,
                Span::default(),
            ))
        });
        let channel = self.add_channel(ir::Signal { scope, declaration, channel: None });
        match which {
            Lifecycle::Startup => self.program.startups.push(channel),
            Lifecycle::Shutdown => self.program.shutdown = Some(channel),
            Lifecycle::Active | Lifecycle::Paused | Lifecycle::Reset => {}
        }
        *self.lifecycle.entry((which, scope)).or_insert(channel)
    }

    /// Keeps the channels that follow no other, and renumbers everything, `kept` included.
    /// `None` if wires run in a circle.
    pub(super) fn merge_channels(&mut self, mut kept: Vec<Channel>) -> Option<Vec<ir::SignalId>> {
        let Expansion { drivers, bodies, program, .. } = self;
        let mut numbers: Vec<Option<ir::SignalId>> = vec![None; drivers.len()];
        let mut signals = Vec::new();
        for (index, signal) in program
            .signals
            .iter()
            .enumerate()
            .filter(|(index, _)| drivers[*index].index() == *index)
        {
            numbers[index] = Some(ir::SignalId::new(signals.len()));
            signals.push(*signal);
        }
        let mut chain = Vec::new();
        for mut channel in 0..drivers.len() {
            while numbers[channel].is_none() {
                chain.push(channel);
                channel = drivers[channel].index();
                if chain.len() > drivers.len() {
                    return None;
                }
            }
            chain.drain(..).for_each(|follower| numbers[follower] = numbers[channel]);
        }
        program.signals = signals;
        let mut renumber =
            |signal: &mut Channel| *signal = numbers[signal.index()].unwrap_or(*signal);
        program.each_signal_mut(&mut renumber);
        let wires = bodies.instances.iter_mut().flat_map(|instance| &mut instance.ports);
        wires
            .flat_map(|wires| wires.channels.iter_mut().chain(&mut wires.bundle))
            .chain(&mut kept)
            .for_each(renumber);
        Some(kept)
    }
}
