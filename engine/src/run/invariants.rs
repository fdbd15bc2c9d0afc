//! Checks, between two instants, the invariants that the crate's documentation lists.
//!
//! Each part of the state checks its own. A check takes time in proportion to the whole program,
//! so it is for tests.

use super::{Planned, State};
use crate::ir::{NodeId, Role};
use std::cell::Cell;

/// A bug in the engine: its state contradicts itself.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("an invariant of the engine is broken: {0}")]
pub struct Violation(String);

pub type Checked = Result<(), Violation>;

/// Returns a [`Violation`] with the formatted text unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($text:tt)*) => {
        if !$holds {
            return Err($crate::run::Violation::new(format!($($text)*)));
        }
    };
}
pub(super) use ensure;

impl Violation {
    pub(super) fn new(problem: String) -> Violation {
        Violation(problem)
    }
}

thread_local! {
    static CHECKS_EACH_INSTANT: Cell<bool> = const { Cell::new(false) };
}

/// For tests: has every machine that this thread makes from now on run
/// [`crate::Machine::check_invariants`] after each instant, and panic at a violation. It does nothing
/// in a build without debug assertions.
pub fn check_invariants_at_each_instant() {
    CHECKS_EACH_INSTANT.set(true);
}

pub fn are_checked_at_each_instant() -> bool {
    cfg!(debug_assertions) && CHECKS_EACH_INSTANT.get()
}

/// Each node is in one block, and comes after the writers of what it samples or is woken by.
fn check_order(Planned { program, plan }: &Planned) -> Checked {
    let mut positions = vec![None; program.nodes.len()];
    for block in 0..plan.blocks() {
        for (index, node) in plan.nodes_of(block).iter().enumerate() {
            let is_once = positions[node.index()].replace((block, index)).is_none();
            ensure!(is_once && plan.block_of[node.index()] == block, "a node is in two blocks");
        }
    }
    // Nodes of modes that exclude each other need no order.
    let always_runs = |node: &NodeId| program.nodes[node.index()].mode.is_none();
    let last_writer = |signal: u32| {
        let writers = plan.writers.get(signal).iter().copied().map(NodeId);
        writers.filter(always_runs).map(|node| positions[node.index()]).max().flatten()
    };
    let last_writers: Vec<_> = program.signal_ids().map(|signal| last_writer(signal.0)).collect();
    for node in program.node_ids() {
        let template = program.template(node);
        ensure!(positions[node.index()].is_some(), "{} is in no block", template.name);
        for (operand, &signal) in template.operands.iter().zip(program.operands_of(node)) {
            let follows = matches!(operand.role, Role::Sample | Role::Tick | Role::Trigger);
            ensure!(
                !follows || last_writers[signal.index()] <= positions[node.index()],
                "{} runs before a writer of {}",
                template.name,
                program.name_of(signal)
            );
        }
    }
    Ok(())
}

impl State {
    pub(super) fn check_invariants(&self) -> Checked {
        let image = &self.store.image;
        check_order(&self.planned)?;
        self.store.check()?;
        self.scheduler.check(image)?;
        self.events.check(image)?;
        self.modes.check(&self.planned.program, image, &self.events)?;
        let is_in_time = self.modes.announcements().is_empty() || image.is_check_requested();
        ensure!(is_in_time, "native code would run past the microstep that follows a transition");
        Ok(())
    }
}
