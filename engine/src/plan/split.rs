//! Splits a block so that the delays of each clock lie in a block which only that clock wakes.

use super::Context;
use super::clocks::Clock;
use crate::ir::{NodeId, Role};
use rustc_hash::FxHashMap;

/// A block that would fall into more parts than this keeps the rest together.
const MOST_PARTS: usize = 16;

struct Member {
    node: NodeId,
    /// `Mixed` unless it is the clock of a delay in the block. `Never` fits any part.
    clock: Clock,
    /// The positions of the members that come before it.
    after: Vec<usize>,
}

/// Reorders `nodes`, and returns the position at which each part after the first starts.
pub fn by_clock(context: &Context, nodes: &mut [NodeId]) -> Vec<usize> {
    let program = context.graph.program;
    let is_delay =
        |node: &&NodeId| program.template(**node).operands.iter().any(|it| it.role == Role::Tick);
    let clock_of = |node: &NodeId| context.clocks[node.index()];
    let mut ticking: Vec<Clock> = Vec::new();
    for clock in nodes.iter().filter(is_delay).map(clock_of) {
        if matches!(clock, Clock::Step | Clock::Event(_)) && !ticking.contains(&clock) {
            ticking.push(clock);
        }
    }
    if ticking.is_empty()
        || nodes.iter().map(clock_of).fold(Clock::Never, Clock::join) != Clock::Mixed
    {
        return Vec::new();
    }
    let members = members(context, nodes, &ticking);
    let mut is_placed = vec![false; members.len()];
    let mut placed = Vec::with_capacity(members.len());
    let mut starts = Vec::new();
    while placed.len() < members.len() {
        let ready = |clock: Clock| ready(&members, &is_placed, clock);
        let waiting = |clock: Clock| {
            members
                .iter()
                .zip(&is_placed)
                .filter(|(it, placed)| !**placed && it.clock == clock)
                .count()
        };
        let is_complete = |clock: &Clock| {
            let ready = ready(*clock).into_iter().filter(|&at| members[at].clock == *clock).count();
            ready > 0 && ready == waiting(*clock)
        };
        let rest = || (0..members.len()).filter(|&at| !is_placed[at]);
        let first = rest().map(|at| members[at].clock).find(|&clock| clock != Clock::Never);
        let part = match ticking.iter().copied().find(is_complete).or(first) {
            Some(clock) if starts.len() < MOST_PARTS => ready(clock),
            _ => rest().collect(),
        };
        starts.push(placed.len());
        part.iter().for_each(|&at| is_placed[at] = true);
        placed.extend(part.into_iter().map(|at| members[at].node));
    }
    nodes.copy_from_slice(&placed);
    starts.split_off(1)
}

fn members(context: &Context, nodes: &[NodeId], ticking: &[Clock]) -> Vec<Member> {
    let positions: FxHashMap<NodeId, usize> = nodes.iter().copied().zip(0..).collect();
    let mut members: Vec<Member> = Vec::with_capacity(nodes.len());
    let mut last_ordered = None;
    for (position, &node) in nodes.iter().enumerate() {
        let before = context.graph.predecessors(node);
        let mut after: Vec<usize> =
            before.filter_map(|(it, _)| positions.get(&it).copied()).collect();
        let clock = match context.clocks[node.index()] {
            // A flag that is computed from a clock's delays is not right until that has ticked.
            Clock::Never => {
                let mut feeders = after.iter().map(|&at| members[at].clock);
                feeders.find(|&clock| clock != Clock::Never).unwrap_or(Clock::Never)
            }
            clock if ticking.contains(&clock) => clock,
            _ => Clock::Mixed,
        };
        if context.is_ordered(node) {
            after.extend(last_ordered.replace(position));
        }
        members.push(Member { node, clock, after });
    }
    members
}

/// The members that can make up the next part, if that is of `clock`.
fn ready(members: &[Member], is_placed: &[bool], clock: Clock) -> Vec<usize> {
    let mut is_done = is_placed.to_vec();
    let mut part = Vec::new();
    for (position, member) in members.iter().enumerate().filter(|(at, _)| !is_placed[*at]) {
        let fits = member.clock == clock || member.clock == Clock::Never;
        if fits && member.after.iter().all(|&at| is_done[at]) {
            is_done[position] = true;
            part.push(position);
        }
    }
    part
}
