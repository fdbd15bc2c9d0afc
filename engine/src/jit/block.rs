//! Translates a block: its nodes one after another, with branches around those that may be idle.
//!
//! One branch also covers the nodes behind that only the skipped ones can wake. A chain of
//! reactions so becomes straight code.

use super::emit::{Emitter, Word};
use super::pattern::{Node, Version};
use super::signals::Signals;
use crate::ir::{BinaryOp, Inst, Kind};
use crate::run::Planned;
use cranelift_codegen::ir::{InstBuilder, types::I64};
use std::ops::Range;

struct Block<'s, 'p> {
    signals: &'s mut Signals<'p>,
    nodes: Vec<Node<'p>>,
    /// The first node that writes each slot.
    first_writers: Vec<usize>,
    /// The last node that uses each slot in any way.
    last_users: Vec<usize>,
    /// The last node that writes each slot.
    last_writers: Vec<usize>,
    /// How many branches are open.
    depth: usize,
}

/// Writes the code of a block, up to the jump to its exit.
pub fn translate<'p>(e: &mut Emitter, planned: &'p Planned, signals: &mut Signals<'p>) {
    let nodes: Vec<_> = signals.pattern.nodes(planned).collect();
    let [mut first_writers, mut last_writers, mut last_users] =
        [usize::MAX, 0, 0].map(|none| vec![none; signals.pattern.slots.len()]);
    for (index, node) in nodes.iter().enumerate() {
        for slot in node.written().map(|slot| slot as usize) {
            first_writers[slot] = index.min(first_writers[slot]);
            last_writers[slot] = index;
        }
        node.slots.iter().for_each(|&slot| last_users[slot as usize] = index);
    }
    let unwritten = (0..).zip(&first_writers).filter(|(_, first)| **first == usize::MAX);
    unwritten.for_each(|(slot, _)| signals.finish_slot(e, slot));
    let all = 0..nodes.len();
    if (Block { signals, nodes, first_writers, last_writers, last_users, depth: 0 }).run(e, all) {
        let stays = signals.finish(e);
        signals.exit.leave(e, stays);
    }
}

impl Block<'_, '_> {
    /// Whether to skip the node when it is idle. A light one costs less than a mispredicted branch.
    fn is_worth_a_branch(&self, node: &Node) -> bool {
        let is_heavy = || {
            let calls_out =
                |inst: &Inst| matches!(inst, Inst::Arm { .. } | Inst::Service(_) | Inst::Call(_));
            node.template.body.insts.iter().any(calls_out)
        };
        let is_costly = node.template.observable || node.template.mostly_idle && is_heavy();
        self.signals.pattern.version == Version::Steady && self.nodes.len() > 1 && is_costly
    }

    /// The end of the nodes from `start` on that nothing outside them can wake.
    fn dependants(&self, Range { start, end }: Range<usize>) -> usize {
        let slot = |slot: u32| self.signals.slot(slot);
        let depends = |node: &Node| {
            let mut wakers = node.wakers().filter(|&it| !slot(it).still).peekable();
            // Readers take a transient from a register, so its writer cannot be skipped.
            wakers.peek().is_some()
                && !node.written().any(|it| slot(it).transient)
                && wakers.all(|it| slot(it).private && self.first_writers[it as usize] >= start)
        };
        (start + 1..end).find(|&index| !depends(&self.nodes[index])).unwrap_or(end)
    }

    fn node(&mut self, e: &mut Emitter, index: usize) -> bool {
        let node = &self.nodes[index];
        let signals = &mut *self.signals;
        signals.exit.index = index as u32;
        signals.exit.position = node.position.unwrap_or(0);
        for slot in node.written() {
            if signals.slot(slot).private && self.first_writers[slot as usize] == index {
                signals.exit.unstamped.push(slot);
            }
        }
        let ends = signals.node(e, node);
        if ends && node.may_fail {
            signals.leave_if_unsettled(e);
        }
        for slot in node.written().filter(|&slot| self.last_writers[slot as usize] == index) {
            signals.finish_slot(e, slot);
            if ends && self.depth == 0 {
                signals.announce_early(e, slot);
            }
        }
        ends
    }

    /// Translates the nodes. Returns whether their end can be reached.
    fn run(&mut self, e: &mut Emitter, mut nodes: Range<usize>) -> bool {
        while let Some(node) = self.nodes[nodes.clone()].first() {
            self.signals.stage_for(e, node);
            let mut wakers: Vec<_> = match self.is_worth_a_branch(node) {
                true => node.wakers().map(|slot| (slot, self.signals.may_wake(e, slot))).collect(),
                false => vec![(0, Word::Known(1))],
            };
            wakers.retain(|(_, test)| *test != Word::Known(0));
            let any = |any, (_, test): &(u32, Word)| e.binary(BinaryOp::Either, any, *test);
            match wakers.iter().fold(Word::Known(0), any) {
                Word::Known(0) => {
                    self.skip(nodes.start);
                    nodes.start += 1;
                }
                Word::Known(_) if self.node(e, nodes.start) => nodes.start += 1,
                Word::Known(_) => return false,
                woken => {
                    let only = if let [(slot, _)] = wakers[..] { Some(slot) } else { None };
                    let covered = nodes.start..self.dependants(nodes.clone());
                    nodes.start = covered.end;
                    self.nodes[covered.clone()].iter().for_each(|it| self.signals.stage_for(e, it));
                    crate::stack::deep(|| self.branch(e, woken, only, covered));
                }
            }
        }
        true
    }

    /// Leaves out a node that cannot wake. Its slots may still be fired by later writers, and then need stamps.
    fn skip(&mut self, index: usize) {
        let own = self.nodes[index].written().filter(|&slot| self.signals.slot(slot).private);
        let own: Vec<u32> = own.collect();
        self.signals.exit.unstamped.extend(own);
    }

    /// Translates the nodes behind a test of `woken`. `only` is the slot that must have fired if they run.
    fn branch(&mut self, e: &mut Emitter, woken: Word, only: Option<u32>, nodes: Range<usize>) {
        let mut written: Vec<u32> =
            self.nodes[nodes.clone()].iter().flat_map(Node::written).collect();
        written.sort_unstable();
        written.dedup();
        let mut flags = Vec::with_capacity(written.len());
        for slot in written {
            let known = self.signals.slot(slot);
            let is_used = self.last_users[slot as usize] >= nodes.end
                || known.asked_after as usize >= nodes.end;
            let variable = (is_used || known.is_announced()).then(|| e.builder.declare_var(I64));
            let before = self.signals.fired(e, slot);
            variable.into_iter().for_each(|variable| e.assign(variable, Kind::Int, before));
            flags.push((slot, variable));
        }

        let woken = e.test(woken);
        let [body, after] = [(); 2].map(|()| e.builder.create_block());
        e.builder.ins().brif(woken, body, &[], after, &[]);
        if self.nodes[nodes.start].template.mostly_idle {
            e.builder.set_cold_block(body);
        }
        e.enter(body);
        let assumed = self.signals.assumed.len();
        self.signals.assumed.extend(only.filter(|&slot| !self.signals.slot(slot).fallible));
        self.depth += 1;
        let ends = self.node(e, nodes.start) && self.run(e, nodes.start + 1..nodes.end);
        self.depth -= 1;
        self.signals.assumed.truncate(assumed);
        if ends {
            for (slot, variable) in flags.iter().filter_map(|flag| Some((flag.0, flag.1?))) {
                let fired = self.signals.fired(e, slot);
                e.assign(variable, Kind::Int, fired);
            }
            e.builder.ins().jump(after, &[]);
        }

        e.enter(after);
        for (slot, variable) in flags {
            let fired = variable.map_or(Word::Known(0), |it| Word::Held(e.builder.use_var(it)));
            self.signals.registers.set_fired(slot, fired);
            // Loading a word again costs less than carrying it around nodes that may be skipped.
            self.signals.registers.forget_words(slot);
            if self.last_writers[slot as usize] < nodes.end {
                self.signals.finish_slot(e, slot);
            }
        }
    }
}
