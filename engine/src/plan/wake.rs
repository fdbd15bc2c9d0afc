//! What happens when each signal fires.

use super::{Graph, Plan, Table};
use crate::ir::{Role, SignalId};
use indexmap::IndexSet;

/// A clock with no more blocks than this wakes them all, unless they are large: tracking rest would cost more.
const ALWAYS_WOKEN: usize = 8;
/// The instructions beyond which a block is large.
const LARGE: usize = 5000;
/// The most blocks that native code wakes for one signal, and the most bundles that it enters it in.
const MOST_NATIVE_WAKES: usize = 8;
const MOST_NATIVE_BUNDLES: usize = 2;

/// Every table is keyed by signal.
#[derive(Debug, Default)]
pub struct Wakes {
    /// The blocks to run in this instant.
    pub blocks: Table,
    /// The same as bits of the dirty bitset: an index into `masks` for each word.
    pub words: Table,
    /// The number of a word among those that have a bit for each block, and bits of it.
    pub masks: Vec<(u32, u64)>,
    /// The subscribers to run at their clock's next tick.
    pub deferred: Table,
    /// A *subscriber* is a block that its clock wakes only after a memory has changed. These are the clock and
    /// the block of each.
    pub subscribers: Vec<(u32, u32)>,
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
    pub fn new(graph: &Graph, plan: &Plan) -> Wakes {
        let program = graph.program;
        let block_of = &plan.block_of;
        let table = |pairs: Vec<(u32, u32)>| Table::sorted(program.signals.len(), pairs);
        let in_role = |wanted: Role| {
            let uses =
                program.node_ids().flat_map(|node| graph.uses(node).map(move |used| (node, used)));
            uses.filter(move |(_, used)| used.0 == wanted).map(|(node, used)| (node, used.1))
        };
        let pairs =
            |role| in_role(role).map(|(node, signal)| (signal.0, block_of[node.index()])).collect();
        let mut blocks: Vec<_> = pairs(Role::Trigger);
        let triggered = table(blocks.clone());
        let ticked = table(pairs(Role::Tick));

        let mut clocks = IndexSet::new();
        let mut subscribers = IndexSet::new();
        let mut deferred = Vec::new();
        let cost = |block: u32| -> usize {
            let nodes = plan.nodes_of(block).iter().filter(|_| !plan.storage.is_empty());
            nodes.map(|&node| plan.steady.cost(node)).sum()
        };
        let is_large: Vec<bool> = (0..plan.blocks()).map(|block| cost(block) > LARGE).collect();
        for (node, clock) in in_role(Role::Tick) {
            let block = block_of[node.index()];
            // A block that the clock wakes anyway, for its other nodes, cannot rest.
            let is_woken =
                plan.is_gated(node) || triggered.get(clock.0).binary_search(&block).is_ok();
            if is_woken || (ticked.get(clock.0).len() <= ALWAYS_WOKEN && !is_large[block as usize])
            {
                blocks.push((clock.0, block));
                continue;
            }
            let clock = clocks.insert_full(clock).0 as u32;
            let subscriber = subscribers.insert_full((clock, block)).0 as u32;
            let memories = graph.uses(node).filter(|(role, _)| *role == Role::Earlier);
            deferred.extend(memories.map(|(_, memory)| (memory.0, subscriber)));
        }

        let mut memberships = Vec::new();
        let mut members = Vec::new();
        for (bundle, channels) in (0..).zip(program.bundles.iter().map(|bundle| &bundle.channels)) {
            for (index, channel) in (0..).zip(channels) {
                memberships.push((channel.0, members.len() as u32));
                members.push((bundle, index));
            }
        }
        let blocks = table(blocks);
        let mut words = Vec::new();
        let mut masks = Vec::new();
        for signal in program.signal_ids() {
            for word in blocks.get(signal.0).chunk_by(|a, b| a / 64 == b / 64) {
                words.push((signal.0, masks.len() as u32));
                masks.push((word[0] / 64, word.iter().fold(0, |bits, it| bits | 1 << (it % 64))));
            }
        }
        let wakes = Wakes {
            does_more: Vec::new(),
            blocks,
            words: table(words),
            masks,
            deferred: table(deferred),
            subscribers: subscribers.into_iter().collect(),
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
                .map(|it| {
                    plan.is_still(it) || tables.iter().any(|table| !table.get(it.0).is_empty())
                })
                .collect(),
            ..wakes
        }
    }

    /// Whether firing the signal takes more than setting a few dirty bits.
    pub fn needs_runtime(&self, signal: SignalId) -> bool {
        self.blocks.get(signal.0).len() + self.deferred.get(signal.0).len() > MOST_NATIVE_WAKES
            || !self.clock.get(signal.0).is_empty()
            || self.memberships.get(signal.0).len() > MOST_NATIVE_BUNDLES
    }
}
