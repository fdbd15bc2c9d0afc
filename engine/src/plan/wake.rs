//! What happens when each signal fires.

use super::graph::Graph;
use super::table::Table;
use crate::ir::{Role, SignalId};
use indexmap::IndexSet;

/// A clock with no more blocks than this wakes them all: tracking rest would cost more.
const ALWAYS_WOKEN: usize = 8;

/// Every table is keyed by signal.
#[derive(Debug, Default)]
pub struct Wakes {
    /// The blocks to run in this instant.
    pub blocks: Table,
    /// The sleepers to run at their clock's next tick.
    pub deferred: Table,
    /// Each sleeper's clock and block.
    pub sleepers: Vec<(u32, u32)>,
    /// The number of the clock that the signal is, if it is one.
    pub clock: Table,
    pub clocks: usize,
    /// The members of bundles that the signal is.
    pub memberships: Table,
    /// Each member's bundle and index there.
    pub members: Vec<(u32, u32)>,
    pub outputs: Table,
    /// Whether it does more than wake blocks.
    pub does_more: Vec<bool>,
}

impl Wakes {
    pub fn new(graph: &Graph, block_of: &[u32]) -> Wakes {
        let program = graph.program;
        let table = |mut pairs: Vec<(u32, u32)>| {
            pairs.sort_unstable();
            Table::new(program.signals.len(), pairs)
        };
        let in_role = |wanted: Role| {
            let uses =
                program.node_ids().flat_map(|node| graph.uses(node).map(move |used| (node, used)));
            uses.filter(move |(_, used)| used.0 == wanted).map(|(node, used)| (node, used.1))
        };
        let pairs =
            |role| in_role(role).map(|(node, signal)| (signal.0, block_of[node.index()])).collect();
        let (mut blocks, ticked): (Vec<_>, _) = (pairs(Role::Trigger), table(pairs(Role::Tick)));

        let (mut clocks, mut sleepers, mut deferred) =
            (IndexSet::new(), IndexSet::new(), Vec::new());
        for (node, clock) in in_role(Role::Tick) {
            let block = block_of[node.index()];
            if ticked.get(clock.0).len() <= ALWAYS_WOKEN {
                blocks.push((clock.0, block));
                continue;
            }
            let clock = clocks.insert_full(clock).0 as u32;
            let sleeper = sleepers.insert_full((clock, block)).0 as u32;
            let memories = graph.uses(node).filter(|(role, _)| *role == Role::Earlier);
            deferred.extend(memories.map(|(_, memory)| (memory.0, sleeper)));
        }

        let (mut memberships, mut members) = (Vec::new(), Vec::new());
        for (bundle, channels) in (0..).zip(program.bundles.iter().map(|bundle| &bundle.channels)) {
            for (index, channel) in (0..).zip(channels) {
                memberships.push((channel.0, members.len() as u32));
                members.push((bundle, index));
            }
        }
        let wakes = Wakes {
            does_more: Vec::new(),
            blocks: table(blocks),
            deferred: table(deferred),
            sleepers: sleepers.into_iter().collect(),
            clock: table(clocks.iter().map(|clock| clock.0).zip(0..).collect()),
            clocks: clocks.len(),
            memberships: table(memberships),
            members,
            outputs: table(program.outputs.iter().map(|output| output.signal.0).zip(0..).collect()),
        };
        let tables = [&wakes.deferred, &wakes.clock, &wakes.memberships, &wakes.outputs];
        Wakes {
            does_more: program
                .signal_ids()
                .map(|signal| tables.iter().any(|table| !table.get(signal.0).is_empty()))
                .collect(),
            ..wakes
        }
    }

    /// Whether firing the signal takes more than setting a few dirty bits.
    pub fn needs_runtime(&self, signal: SignalId) -> bool {
        self.blocks.get(signal.0).len() + self.deferred.get(signal.0).len() > 8
            || !self.clock.get(signal.0).is_empty()
            || !self.memberships.get(signal.0).is_empty()
    }
}
