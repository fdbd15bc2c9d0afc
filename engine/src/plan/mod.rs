//! Everything that can be decided before the first instant.

mod clocks;
mod fuse;
mod gate;
mod graph;
pub mod layout;
mod order;
mod presumptions;
mod regions;
mod split;
mod storage;
mod table;
mod wake;

pub use clocks::Clock;
pub use fuse::Fusion;
pub use graph::Graph;
pub use order::{Cycle, Link, find_cycles, sort};
pub use storage::{Questions, Storage};
pub use table::Table;

use crate::ir::{NodeId, Program, SignalId};
use crate::simplify::{Fact, Steady};
use layout::Layout;
use presumptions::Presumptions;
use regions::Regions;
use std::sync::atomic::{AtomicU64, Ordering};
use wake::Wakes;

static NEXT_SERIAL: AtomicU64 = AtomicU64::new(1);

#[derive(Debug, Default)]
pub struct Plan {
    /// No two plans of a process have the same.
    pub serial: u64,
    order: Vec<NodeId>,
    block_starts: Vec<u32>,
    /// Whether the first block is a [`gate`].
    pub gated: bool,
    /// By node.
    pub block_of: Vec<u32>,
    pub layout: Layout,
    pub wakes: Wakes,
    /// What native code needs. A plan for the interpreter leaves these four empty.
    pub steady: Steady,
    pub presumptions: Presumptions,
    /// By signal.
    pub storage: Vec<Storage>,
    /// By block.
    pub clocks: Vec<Clock>,
    /// The nodes that write each signal.
    pub writers: Table,
    /// The outputs that each block fires without the runtime's help.
    pub block_outputs: Table,
    /// The source, bundle or mode that a signal stands for, as an index into the program's table.
    owners: Vec<u32>,
}

/// What decides how nodes are put into blocks.
struct Context<'a> {
    graph: &'a Graph<'a>,
    steady: &'a Steady,
    /// By node.
    clocks: Vec<Clock>,
    regions: Regions,
    /// By template, whether it does input or output.
    does_io: Vec<bool>,
}

impl Context<'_> {
    /// Whether users can see when the node runs, so that it keeps its place among others like it.
    fn is_ordered(&self, node: NodeId) -> bool {
        let program = self.graph.program;
        program.template(node).observable
            || self.does_io[program.nodes[node.index()].template.index()]
    }
}

impl Plan {
    pub fn new(program: &Program, fusion: Fusion) -> Result<Plan, Vec<Cycle>> {
        let graph = Graph::new(program);
        let order = order::sort(&graph)?;
        let mut plan = Plan {
            serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed),
            block_starts: (0..=order.len() as u32).collect(),
            order,
            owners: owners(program),
            ..Plan::default()
        };
        if fusion != Fusion::None {
            plan.steady = Steady::new(&graph, &plan.order);
            plan.form_blocks(&graph, fusion);
        }
        debug_assert!(order::respects(&graph, &plan.order));
        let blocks = plan.blocks();
        let mut block_of = vec![0; program.nodes.len()];
        for block in 0..blocks {
            plan.nodes_of(block).iter().for_each(|node| block_of[node.index()] = block);
        }
        plan.block_of = block_of;
        if fusion != Fusion::None {
            plan.storage = storage::choose(&graph, &plan.steady, &plan.block_of);
            plan.presumptions =
                Presumptions::new(&graph, &plan.steady, &plan.block_of, blocks as usize);
        }
        let groups =
            storage::layout_groups(&graph, &plan.block_of, blocks, |it| plan.is_touched(it));
        plan.layout = Layout::new(program, blocks as usize, &groups, plan.buffer_words(program));
        plan.wakes = Wakes::new(&graph, &plan);
        plan.block_outputs = plan.outputs_by_block(&graph);
        plan.writers = graph.writers;
        Ok(plan)
    }

    /// Reorders the nodes, and cuts them into the gate and the other blocks.
    fn form_blocks(&mut self, graph: &Graph, fusion: Fusion) {
        let context = Context {
            graph,
            steady: &self.steady,
            clocks: clocks::find(graph, &self.order, &self.steady),
            regions: Regions::new(graph, &self.order, &self.steady),
            does_io: graph.program.templates_with_io(),
        };
        let gate = gate::gather(&context, &mut self.order);
        let rest = &mut self.order[gate..];
        let mut bounds = fuse::cut(&context, rest, fusion);
        bounds.push(rest.len() as u32);
        self.gated = gate > 0;
        self.block_starts = if self.gated { vec![0] } else { Vec::new() };
        for bounds in bounds.windows(2) {
            let start = bounds[0] as usize;
            let end = bounds[1] as usize;
            let parts = split::by_clock(&context, &mut rest[start..end]);
            let starts = [0].into_iter().chain(parts);
            self.block_starts.extend(starts.map(|part| (gate + start + part) as u32));
        }
        self.block_starts.push(self.order.len() as u32);
        let clock = |block: u32| {
            let clocks = self.nodes_of(block).iter().map(|node| context.clocks[node.index()]);
            clocks.fold(Clock::Never, Clock::join)
        };
        self.clocks = (0..self.blocks()).map(clock).collect();
    }

    /// The most words that the native code of a block needs for the arrays that it computes.
    fn buffer_words(&self, program: &Program) -> usize {
        let words: Vec<usize> = program.templates.iter().map(|it| it.body.buffer_words()).collect();
        let of_node = |node: &NodeId| words[program.nodes[node.index()].template.index()];
        (0..self.blocks())
            .map(|block| self.nodes_of(block).iter().map(of_node).sum())
            .max()
            .unwrap_or(0)
    }

    fn outputs_by_block(&self, graph: &Graph) -> Table {
        let mut pairs = Vec::new();
        for (index, output) in (0..).zip(&graph.program.outputs) {
            if !self.wakes.needs_runtime(output.signal) {
                let writers = graph.writers.get(output.signal.0).iter();
                pairs.extend(writers.map(|&node| (self.block_of[node as usize], index)));
            }
        }
        Table::new(self.blocks() as usize, pairs)
    }

    /// Whether steady code may load or store the signal.
    fn is_touched(&self, signal: SignalId) -> bool {
        let is_folded = matches!(self.steady.facts.get(signal.index()), Some(Fact::Known(_)));
        !is_folded && !self.is_transient(signal)
    }

    pub fn is_transient(&self, signal: SignalId) -> bool {
        self.storage.get(signal.index()).is_some_and(|storage| storage.is_transient)
    }

    /// Whether the signal's stamp, or a register of its block, always tells if it has fired.
    pub fn is_exact(&self, signal: SignalId) -> bool {
        self.storage.get(signal.index()).is_none_or(|storage| storage.is_asked)
    }

    /// Whether steady code presumes that the signal never fires.
    pub fn is_still(&self, signal: SignalId) -> bool {
        self.steady.facts.get(signal.index()).is_some_and(|fact| fact.is_still())
    }

    pub fn blocks(&self) -> u32 {
        self.block_starts.len().saturating_sub(1) as u32
    }

    /// Whether staging uses [`layout::WOKEN`]. It does not where blocks wait for a tick, because a step
    /// then seldom runs just one.
    pub fn uses_woken_word(&self) -> bool {
        !self.gated && self.wakes.subscribers.is_empty()
    }

    /// Whether the node is in the gate.
    pub fn is_gated(&self, node: NodeId) -> bool {
        self.gated && self.block_of[node.index()] == 0
    }

    pub fn nodes_of(&self, block: u32) -> &[NodeId] {
        let block = block as usize;
        &self.order[self.block_starts[block] as usize..self.block_starts[block + 1] as usize]
    }

    #[inline]
    pub fn address(&self, signal: SignalId) -> usize {
        self.layout.addresses[signal.index()] as usize
    }

    #[inline]
    pub fn owner(&self, signal: SignalId) -> usize {
        self.owners[signal.index()] as usize
    }
}

fn owners(program: &Program) -> Vec<u32> {
    let mut owners = vec![u32::MAX; program.signals.len()];
    let sources = program.sources.iter().map(|source| source.signal).zip(0..);
    let bundles = program.bundles.iter().map(|bundle| bundle.signal).zip(0..);
    let modes = program.modes.iter().map(|mode| mode.active).zip(0..);
    for (signal, index) in sources.chain(bundles).chain(modes) {
        owners[signal.index()] = index;
    }
    owners
}
