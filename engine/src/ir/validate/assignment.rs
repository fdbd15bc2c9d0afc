//! Checks that each temporary and each address is assigned on every path to a read, in one pass over the body.
//!
//! The sets of assigned registers form a tree: each node adds one register to its parent's set. A jump
//! only notes a node, and a join only visits the nodes that its two sides do not share.
//!
//! A jump backwards must come from code that has passed its label on every path. It then brings all
//! that the label already has, so nothing needs a second look.

use super::{Checked, require};
use crate::ir::{Body, Inst, Kind, Reg};

/// A node of the tree. The root is the empty set.
type Set = usize;
const EMPTY: Set = 0;

struct Node {
    parent: Set,
    fact: usize,
    /// Whether it is the current set, or one above it.
    is_current: bool,
}

/// Sets of *facts*: that a register has been assigned, or that the head of a loop has been passed.
struct Tree {
    nodes: Vec<Node>,
    current: Set,
    /// By fact, whether the current set has it.
    holds: Vec<bool>,
    /// How many nodes have been visited.
    work: usize,
}

impl Tree {
    fn new(facts: usize) -> Tree {
        let root = Node { parent: EMPTY, fact: 0, is_current: true };
        Tree { nodes: vec![root], current: EMPTY, holds: vec![false; facts], work: 0 }
    }

    fn child(&mut self, parent: Set, fact: usize) -> Set {
        self.nodes.push(Node { parent, fact, is_current: false });
        self.nodes.len() - 1
    }

    fn mark(&mut self, set: Set, is_current: bool) {
        self.nodes[set].is_current = is_current;
        self.holds[self.nodes[set].fact] = is_current;
        self.work += 1;
    }

    fn add(&mut self, fact: usize) {
        if !self.holds[fact] {
            self.current = self.child(self.current, fact);
            self.mark(self.current, true);
        }
    }

    /// The nodes from `set` upwards that are not current, and the first that is.
    fn branch(&mut self, mut set: Set) -> (Vec<Set>, Set) {
        let mut own = Vec::new();
        while !self.nodes[set].is_current {
            own.push(set);
            set = self.nodes[set].parent;
        }
        self.work += own.len();
        (own, set)
    }

    /// The facts that both `set` and the current set have.
    fn intersection(&mut self, set: Set) -> Set {
        let (own, mut shared) = self.branch(set);
        for node in own.into_iter().rev() {
            let fact = self.nodes[node].fact;
            if self.holds[fact] {
                shared = self.child(shared, fact);
            }
        }
        shared
    }

    fn go_to(&mut self, set: Set) {
        let (own, shared) = self.branch(set);
        while self.current != shared {
            self.mark(self.current, false);
            self.current = self.nodes[self.current].parent;
        }
        own.into_iter().for_each(|node| self.mark(node, true));
        self.current = set;
    }
}

/// Whether the register has to be assigned before it is read. See [`Reg::mutable`].
fn is_followed(reg: &Reg) -> bool {
    reg.kind == Kind::Signal || !(reg.mutable || reg.kind == Kind::Boxed)
}

struct Walk<'a> {
    body: &'a Body,
    tree: Tree,
    /// By label, what all the jumps to it so far have in common.
    arrivals: Vec<Option<Set>>,
    is_loop_head: Vec<bool>,
    is_reachable: bool,
}

/// The body must have passed [`super::body`]. Returns how many visits to nodes it took.
pub fn check(body: &Body, params: &[Reg]) -> Checked<usize> {
    let mut walk = Walk {
        body,
        tree: Tree::new(body.scalars as usize + body.labels.len()),
        arrivals: vec![None; body.labels.len()],
        is_loop_head: body.loop_ends().iter().map(Option::is_some).collect(),
        is_reachable: true,
    };
    params.iter().for_each(|&param| walk.assign(param));
    for (position, inst) in body.insts.iter().enumerate() {
        walk.inst(position, inst).map_err(|problem| format!("{problem} at {position}: {inst}"))?;
    }
    Ok(walk.tree.work)
}

impl Walk<'_> {
    fn assign(&mut self, reg: Reg) {
        if is_followed(&reg) {
            self.tree.add(reg.index as usize);
        }
    }

    /// The fact that the label has been passed. Those before are about registers.
    fn passed(&self, label: usize) -> usize {
        self.body.scalars as usize + label
    }

    fn inst(&mut self, position: usize, inst: &Inst) -> Checked {
        if let Inst::Label(label) = inst {
            self.arrive(label.index());
        }
        if !self.is_reachable {
            return Ok(());
        }
        let mut are_assigned = true;
        inst.each_read(|reg| {
            are_assigned &= !is_followed(reg) || self.tree.holds[reg.index as usize]
        });
        require(are_assigned, "read before it is assigned")?;
        inst.results().for_each(|reg| self.assign(reg));
        self.is_reachable = !matches!(inst, Inst::Jump(_) | Inst::Return { .. });
        let Some(to) = inst.target().map(|label| label.index()) else { return Ok(()) };
        if (self.body.labels[to] as usize) < position {
            return require(self.tree.holds[self.passed(to)], "enters a loop past its head");
        }
        self.arrivals[to] = Some(self.joined(to));
        Ok(())
    }

    /// What the current set has in common with the earlier jumps to the label.
    fn joined(&mut self, label: usize) -> Set {
        self.arrivals[label].map_or(self.tree.current, |set| self.tree.intersection(set))
    }

    fn arrive(&mut self, label: usize) {
        let set = if self.is_reachable { Some(self.joined(label)) } else { self.arrivals[label] };
        let Some(set) = set else { return };
        self.tree.go_to(set);
        self.is_reachable = true;
        if self.is_loop_head[label] {
            self.tree.add(self.passed(label));
        }
    }
}
