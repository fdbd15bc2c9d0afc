//! Everything that can be decided before the first instant.

mod fallible;
mod fuse;
mod gate;
mod graph;
mod homes;
pub mod layout;
mod order;
mod table;
mod wake;

pub use fuse::Fusion;
pub use order::{Cycle, Link, find_cycles};
pub use table::Table;

use crate::ir::{NodeId, Program, SignalId};
use graph::Graph;
use layout::Layout;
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
    /// Whether the program has no events of its own. Its steady code then counts on taking the inputs.
    pub is_driven: bool,
    /// By signal.
    pub constant: Vec<bool>,
    /// By node.
    pub block_of: Vec<u32>,
    pub layout: Layout,
    pub wakes: Wakes,
    /// By signal.
    pub fallible: Vec<bool>,
    /// The nodes that write each signal.
    pub writers: Table,
    /// The outputs that each block fires without the runtime's help.
    pub block_outputs: Table,
    /// The source, bundle or mode that a signal stands for, as an index into the program's table.
    owners: Vec<u32>,
}

impl Plan {
    pub fn new(program: &Program, fusion: Fusion) -> Result<Plan, Vec<Cycle>> {
        let graph = Graph::new(program);
        let mut order = order::sort(&graph)?;
        let mut block_starts = fuse::cut(&graph, &order, fusion);
        let is_driven = program.sources.is_empty() && program.modes.is_empty();
        let gate = match program.step {
            _ if fusion == Fusion::None || block_starts.len() != 2 => 0,
            None => gate::gather(&graph, &mut order),
            // Every tick runs all of it anyway.
            Some(_) => {
                if is_driven {
                    order.len()
                } else {
                    0
                }
            }
        };
        if 0 < gate && gate < order.len() {
            block_starts.insert(1, gate as u32);
        }
        debug_assert!(order::respects(&graph, &order));
        let blocks = block_starts.len() - 1;
        let mut block_of = vec![0; order.len()];
        for (block, bounds) in (0..).zip(block_starts.windows(2)) {
            for node in &order[bounds[0] as usize..bounds[1] as usize] {
                block_of[node.index()] = block;
            }
        }
        let wakes = Wakes::new(&graph, &block_of);
        let mut block_outputs = Vec::new();
        for (index, output) in (0..).zip(&program.outputs) {
            if !wakes.needs_runtime(output.signal) {
                let writers = graph.writers.get(output.signal.0).iter();
                block_outputs.extend(writers.map(|&node| (block_of[node as usize], index)));
            }
        }
        Ok(Plan {
            serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed),
            layout: Layout::new(program, blocks, &homes::find(&graph, &block_of, blocks as u32)),
            is_driven,
            constant: homes::constants(&graph),
            fallible: fallible::find(&graph),
            block_outputs: Table::new(blocks, block_outputs),
            owners: owners(program),
            writers: graph.writers,
            gated: gate > 0,
            order,
            block_starts,
            block_of,
            wakes,
        })
    }

    pub fn blocks(&self) -> u32 {
        self.block_starts.len().saturating_sub(1) as u32
    }

    /// Whether staging uses [`layout::WOKEN`]. Where blocks wait for a tick, one is seldom alone.
    pub fn takes_notes(&self) -> bool {
        !self.gated && self.wakes.sleepers.is_empty()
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
