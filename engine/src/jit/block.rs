//! Translates a block: its nodes one after another, with branches around those that may be idle.
//!
//! One branch also covers the nodes behind that only the skipped ones can wake. A chain of
//! reactions so becomes straight code.

use super::emit::{Emitter, Word};

use super::signals::Signals;
use crate::ir::{BinaryOp, Inst, Role, Template};
use cranelift_codegen::ir::InstBuilder;
use std::ops::Range;

struct Node<'p> {
    template: &'p Template,
    slots: &'p [u32],
}

impl Node<'_> {
    fn in_role(&self, wanted: fn(Role) -> bool) -> impl Iterator<Item = u32> {
        self.template
            .operands
            .iter()
            .zip(self.slots)
            .filter(move |(operand, _)| wanted(operand.role))
            .map(|(_, &slot)| slot)
    }

    fn wakers(&self) -> impl Iterator<Item = u32> {
        self.in_role(|role| matches!(role, Role::Trigger | Role::Tick))
    }

    fn written(&self) -> impl Iterator<Item = u32> {
        self.in_role(|role| role == Role::Write)
    }
}

struct Block<'s, 'p> {
    signals: &'s mut Signals<'p>,
    nodes: Vec<Node<'p>>,
    /// The first node that writes each slot.
    first_writers: Vec<usize>,
    /// And the last that uses it in any way.
    last_users: Vec<usize>,
    /// And the last that writes it.
    last_writers: Vec<usize>,
    /// How many branches are open.
    depth: usize,
}

/// Returns whether the block is to run at the next step, or `None` if its end cannot be reached.
pub fn translate<'p>(
    e: &mut Emitter,
    planned: &'p crate::run::Planned,
    signals: &mut Signals<'p>,
) -> Option<Word> {
    let nodes: Vec<_> = signals
        .pattern
        .nodes(&planned.program)
        .map(|(template, slots)| Node { template, slots })
        .collect();
    let [mut first_writers, mut last_writers, mut last_users] =
        [usize::MAX, 0, 0].map(|none| vec![none; signals.pattern.slots.len()]);
    for (index, node) in nodes.iter().enumerate() {
        for slot in node.written().map(|slot| slot as usize) {
            (first_writers[slot], last_writers[slot]) = (index.min(first_writers[slot]), index);
        }
        node.slots.iter().for_each(|&slot| last_users[slot as usize] = index);
    }
    let all = 0..nodes.len();
    Block { signals, nodes, first_writers, last_writers, last_users, depth: 0 }
        .run(e, all)
        .then(|| signals.finish(e))
}

impl Block<'_, '_> {
    /// A few conditional moves cost less than a branch that may be mispredicted.
    fn is_worth_a_branch(&self, node: &Node) -> bool {
        let may_fail = |slot| !self.signals.is_always_defined(Some(slot));
        let is_heavy = || {
            let calls_out =
                |inst: &Inst| matches!(inst, Inst::Arm { .. } | Inst::Service(_) | Inst::Call(_));
            node.written().any(may_fail) || node.template.body.insts.iter().any(calls_out)
        };
        let is_costly = node.template.observable
            || node.wakers().any(may_fail)
            || node.template.mostly_idle && is_heavy();
        self.signals.steady && self.nodes.len() > 1 && is_costly
    }

    /// The end of the nodes from `start` on that nothing outside them can wake.
    fn dependants(&self, Range { start, end }: Range<usize>) -> usize {
        let slots = &self.signals.pattern.slots;
        let depends = |node: &Node| {
            let mut wakers =
                node.wakers().filter(|&slot| slots[slot as usize].constant.is_none()).peekable();
            // Readers take a transient from a register, so its writer cannot be skipped.
            wakers.peek().is_some()
                && !node.written().any(|slot| slots[slot as usize].transient)
                && wakers.all(|slot| {
                    slots[slot as usize].private && self.first_writers[slot as usize] >= start
                })
        };
        (start + 1..end).find(|&index| !depends(&self.nodes[index])).unwrap_or(end)
    }

    fn node(&mut self, e: &mut Emitter, index: usize) -> bool {
        self.signals.operands = self.nodes[index].slots;
        let ends = self.signals.node(e, self.nodes[index].template);
        if ends && self.depth == 0 {
            let done = self.nodes[index]
                .written()
                .filter(|&slot| self.last_writers[slot as usize] == index);
            done.for_each(|slot| self.signals.announce_early(e, slot));
        }
        ends
    }

    /// False if the end cannot be reached.
    fn run(&mut self, e: &mut Emitter, mut nodes: Range<usize>) -> bool {
        while let Some(node) = self.nodes[nodes.clone()].first() {
            let mut news: Vec<_> = match self.is_worth_a_branch(node) {
                true => node.wakers().map(|slot| (slot, self.signals.has_news(e, slot))).collect(),
                false => vec![(0, Word::Known(1))],
            };
            news.retain(|(_, news)| *news != Word::Known(0));
            match news
                .iter()
                .fold(Word::Known(0), |any, (_, news)| e.binary(BinaryOp::Or, any, *news))
            {
                Word::Known(0) => nodes.start += 1,
                Word::Known(_) if self.node(e, nodes.start) => nodes.start += 1,
                Word::Known(_) => return false,
                woken => {
                    let only = if let [(slot, _)] = news[..] { Some(slot) } else { None };
                    let covered = nodes.start..self.dependants(nodes.clone());
                    nodes.start = covered.end;
                    crate::stack::deep(|| self.branch(e, woken, only, covered));
                }
            }
        }
        true
    }

    /// `only` is the slot that must have fired if the nodes run.
    fn branch(&mut self, e: &mut Emitter, woken: Word, only: Option<u32>, nodes: Range<usize>) {
        let mut written: Vec<u32> =
            self.nodes[nodes.clone()].iter().flat_map(Node::written).collect();
        written.sort_unstable();
        written.dedup();
        let fork =
            self.signals.fork(e, written, |slot| self.last_users[slot as usize] >= nodes.end);
        let assumed = self.signals.assumed.len();
        let (woken, body, after) =
            (e.test(woken), e.builder.create_block(), e.builder.create_block());
        e.builder.ins().brif(woken, body, &[], after, &[]);
        if self.nodes[nodes.start].template.mostly_idle {
            e.builder.set_cold_block(body);
        }
        e.enter(body);
        self.signals
            .assumed
            .extend(only.filter(|&slot| self.signals.is_always_defined(Some(slot))));
        self.depth += 1;
        let ends = self.node(e, nodes.start) && self.run(e, nodes.start + 1..nodes.end);
        self.depth -= 1;
        self.signals.join(e, fork, ends);
        if ends {
            e.builder.ins().jump(after, &[]);
        }
        self.signals.assumed.truncate(assumed);
        e.enter(after);
    }
}
