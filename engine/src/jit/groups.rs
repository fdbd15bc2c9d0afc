//! The machine code of the blocks, in both versions.

use super::emit::{Emitter, Word, pointer};
use super::pattern::{Occasion, Version};
use super::row::{Row, Site};
use super::share::{Group, Member};
use super::signals::{Signals, compare, is_stamped};
use super::staging::HostInput;
use super::{block, drain, helpers};
use crate::ir::{BinaryOp::*, Inst};
use crate::plan::layout::{FAULT, STEP, TAKES};
use crate::run::{Planned, State};

/// The most instructions in a block that is compiled again as part of an instant, and not called.
const SMALL: usize = 3000;
/// How many times as often as another a block of a clock is taken to run.
const CLOCKED_WEIGHT: usize = 4;

/// Takes the image, the state, and the block's row, base and number. Returns 1 to run again at the next step.
pub type BlockCode = unsafe extern "C" fn(*mut u64, *mut State, *const u32, u64, u64) -> u64;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Entry {
    pub code: BlockCode,
    /// Where its stored row starts.
    pub row: u32,
    pub base: u32,
}

/// One version of every block. Machine code points into it, so it never changes or moves.
pub struct Table {
    pub entries: Vec<Entry>,
    pub rows: Vec<u32>,
}

impl Table {
    /// `code` is by group.
    pub fn new(members: &[Member], rows: Vec<u32>, code: &[BlockCode]) -> Box<Table> {
        let entry =
            |&Member { group, row, base }: &Member| Entry { code: code[group as usize], row, base };
        Box::new(Table { entries: members.iter().map(entry).collect(), rows })
    }
}

impl Group {
    /// Writes the block's code in place. Returns whether the block is to run at the next step.
    ///
    /// Steady code hands over to `careful` unless its presumptions hold. `is_step` says that the instant is
    /// known to be a step. It stages `inputs` on the way.
    pub fn write<'p>(
        &'p self,
        e: &mut Emitter,
        planned: &'p Planned,
        site: Site,
        careful: Option<&Table>,
        is_step: bool,
        inputs: &[HostInput],
    ) -> Word {
        e.next_buffer = planned.plan.layout.block_buffers;
        let row = Row::new(e, site, &self.columns);
        let mut signals = Signals::new(e, &self.pattern, row);
        if let Some(careful) = careful.filter(|_| self.pattern.version == Version::Steady) {
            let hand_over = e.builder.create_block();
            let is_unsettled = signals.is_unsettled(e);
            e.jump_if(is_unsettled, hand_over);
            let is_occasion = match self.pattern.occasion {
                Occasion::Step if !is_step => compare(e, And, e.header(), TAKES, Word::Known(STEP)),
                Occasion::Event(slot) => {
                    let at = signals.row.location(e, slot);
                    is_stamped(e, at)
                }
                Occasion::Step | Occasion::Any => Word::Known(1),
            };
            let is_other = e.binary(Eq, is_occasion, Word::Known(0));
            e.jump_if(is_other, hand_over);
            let fault = |any, &slot| {
                let at = signals.row.location(e, slot);
                compare(e, Or, at, FAULT, any)
            };
            let faults = self.pattern.checked.iter().fold(Word::Known(0), fault);
            e.jump_if(faults, hand_over);
            signals.postpone(e, inputs);
            block::translate(e, planned, &mut signals);
            signals.exit.write_resumption(e, site.block, inputs);
            e.builder.set_cold_block(hand_over);
            e.enter(hand_over);
            inputs.iter().for_each(|input| input.stage(e));
            let stays = match self.general {
                Some(code) => drain::call(e, Word::Known(code as usize as u64), site),
                None => e.rare_helper(helpers::run_carefully as _, &[pointer(careful), site.block]),
            };
            signals.exit.leave(e, stays);
        } else {
            block::translate(e, planned, &mut signals);
        }
        signals.exit.arrive(e)
    }

    /// Whether the block can be inlined into an instant. One that calls a function cannot, because a scan is
    /// compiled in another module.
    pub fn is_small(&self, planned: &Planned) -> bool {
        let bodies = || self.pattern.nodes(planned).map(|node| &node.template.body);
        let calls = bodies().flat_map(|body| &body.insts).any(|inst| matches!(inst, Inst::Call(_)));
        !calls && bodies().map(|body| body.cost()).sum::<usize>() <= SMALL
    }
}

pub struct Blocks {
    pub careful: Box<Table>,
    pub steady: Box<Table>,
    /// Of the steady code.
    groups: Vec<Group>,
    /// The number of the group that the loop over the dirty blocks has in line, and one of its blocks.
    inlined: Option<(usize, usize)>,
}

impl Blocks {
    pub fn new(
        planned: &Planned,
        tables: [Box<Table>; 2],
        groups: Vec<Group>,
        members: &[Member],
    ) -> Blocks {
        let [careful, steady] = tables;
        // The blocks of a clock run at every tick, so they count for more than others.
        let weight = |group: &Group| {
            group.size * if group.pattern.occasion == Occasion::Any { 1 } else { CLOCKED_WEIGHT }
        };
        let drained = || groups.iter().enumerate().filter(|(_, group)| !group.pattern.is_gate);
        let total: usize = drained().map(|(_, group)| weight(group)).sum();
        let inlined = drained()
            .filter(|(_, group)| 4 * weight(group) >= total && group.is_small(planned))
            .max_by_key(|(_, group)| weight(group))
            .and_then(|(group, _)| {
                Some((group, members.iter().position(|it| it.group as usize == group)?))
            });
        Blocks { careful, steady, groups, inlined }
    }

    /// The group that most blocks belong to, and its code.
    pub fn inlined(&self) -> Option<(&Group, BlockCode)> {
        self.inlined.map(|(group, block)| (&self.groups[group], self.steady.entries[block].code))
    }

    pub fn gate(&self) -> Option<&Group> {
        self.groups.first().filter(|group| group.pattern.is_gate)
    }
}
