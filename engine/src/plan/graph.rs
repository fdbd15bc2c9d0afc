//! Who reads and who writes each signal, with bundles opened into their channels.

use super::table::Table;
use crate::ir::{NodeId, Program, Role, SignalId};
use rustc_hash::FxHashMap;

pub struct Graph<'a> {
    pub program: &'a Program,
    bundles: FxHashMap<SignalId, &'a [SignalId]>,
    /// What all nodes use, and where the part of each starts.
    uses: Vec<(Role, SignalId)>,
    use_starts: Vec<usize>,
    /// By signal.
    pub writers: Table,
    earlier_readers: Table,
    /// By node.
    precedences: Table,
}

impl<'a> Graph<'a> {
    pub fn new(program: &'a Program) -> Graph<'a> {
        let precedences = program.precedences.iter().map(|(first, then)| (then.0, first.0));
        let mut graph = Graph {
            program,
            bundles: program.bundles.iter().map(|b| (b.signal, b.channels.as_slice())).collect(),
            uses: Vec::with_capacity(program.operands.len()),
            use_starts: vec![0],
            writers: Table::default(),
            earlier_readers: Table::default(),
            precedences: Table::new(program.nodes.len(), precedences.collect()),
        };
        program.node_ids().for_each(|node| graph.add_uses(node));
        graph.writers = graph.users(|role| role == Role::Write);
        graph.earlier_readers = graph.users(|role| role == Role::Earlier);
        graph
    }

    fn add_uses(&mut self, node: NodeId) {
        let operands = self.program.template(node).operands.iter();
        for (operand, &signal) in operands.zip(self.program.operands_of(node)) {
            match self.bundles.get(&signal) {
                Some(channels) => self.uses.extend(channels.iter().map(|&it| (operand.role, it))),
                None => self.uses.push((operand.role, signal)),
            }
        }
        self.use_starts.push(self.uses.len());
    }

    /// For each signal, the nodes that use it in one of the chosen roles.
    pub fn users(&self, chosen: impl Fn(Role) -> bool) -> Table {
        let mut pairs = Vec::new();
        for node in self.program.node_ids() {
            pairs.extend(
                self.uses(node).filter(|used| chosen(used.0)).map(|used| (used.1.0, node.0)),
            );
        }
        Table::new(self.program.signals.len(), pairs)
    }

    pub fn is_bundle(&self, signal: SignalId) -> bool {
        self.bundles.contains_key(&signal)
    }

    #[inline]
    pub fn uses(&self, node: NodeId) -> impl Iterator<Item = (Role, SignalId)> {
        self.uses[self.use_starts[node.index()]..self.use_starts[node.index() + 1]].iter().copied()
    }

    /// The nodes that must run before `node`, each with the signal that makes it so.
    pub fn predecessors(&self, node: NodeId) -> impl Iterator<Item = (NodeId, Option<SignalId>)> {
        let through_signals = self.uses(node).flat_map(move |(role, signal)| {
            let nodes = match role {
                Role::Trigger | Role::Tick | Role::Sample => self.writers.get(signal.0),
                Role::Write => self.earlier_readers.get(signal.0),
                Role::Earlier | Role::Free => &[],
            };
            let others = nodes.iter().filter(move |&&other| other != node.0 || role != Role::Write);
            others.map(move |&other| (NodeId(other), Some(signal)))
        });
        let declared = self.precedences.get(node.0).iter().map(|&other| (NodeId(other), None));
        declared.chain(through_signals.filter(move |(other, _)| !self.exclusive(node, *other)))
    }

    /// Whether the nodes lie in different modes of one reactor, and so never run together.
    fn exclusive(&self, a: NodeId, b: NodeId) -> bool {
        let program = self.program;
        let [mut a, mut b] = [a, b].map(|node| program.nodes[node.index()].mode);
        // A reactor's modes are numbered together, after the mode around them.
        while let Some((m, n)) = a.zip(b).filter(|(m, n)| m != n) {
            let (outer, inner) = if m.index() < n.index() { (m, n) } else { (n, m) };
            if program.modes[outer.index()].initial == program.modes[inner.index()].initial {
                return true;
            }
            a = Some(outer);
            b = program.modes[inner.index()].parent;
        }
        false
    }
}
