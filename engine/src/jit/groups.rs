//! The compiled blocks, and which of them are worth writing into the code of an instant.

use super::drain::Drain;
use super::emit::Word;
use super::instant::{Gate, Instants};
use super::share::{Column, Pattern};
use super::signals::Fixed;
use crate::ir::{Inst, Program};
use crate::run::Planned;

/// The most instructions in a block that is compiled again as part of an instant, and not called.
const SMALL: usize = 2000;

/// Blocks that share their code.
pub struct Group {
    pub pattern: Pattern,
    pub columns: Vec<Column>,
    /// What the steady code counts on.
    pub fixed: Vec<Fixed>,
    /// The addresses of the careful and the steady code. Each takes the image, the state, the block's
    /// row and its anchor, and returns 1 to run again at the next step.
    pub code: [usize; 2],
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Block {
    pub code: usize,
    pub row: u32,
    pub anchor: u32,
}

pub struct Blocks {
    /// Careful, then steady. Code points into these and into `rows`, so they never change.
    pub tables: [Vec<Block>; 2],
    rows: Vec<u32>,
    groups: Vec<Group>,
    /// The group that has most of the blocks behind the gate, and whether it has all.
    favourite: Option<(usize, bool)>,
}

impl Group {
    /// Functions are called by their place in the module, which a scan is not part of.
    fn is_small(&self, program: &Program) -> bool {
        let insts =
            self.pattern.templates.iter().flat_map(|id| &program.templates[id.index()].body.insts);
        insts.clone().count() <= SMALL && !insts.clone().any(|inst| matches!(inst, Inst::Call(_)))
    }
}

impl Blocks {
    /// `members` has each block's group, row and anchor.
    pub fn new(
        planned: &Planned,
        groups: Vec<Group>,
        members: &[[u32; 3]],
        rows: Vec<u32>,
    ) -> Blocks {
        let table = |version: usize| {
            let block = |&[group, row, anchor]: &[u32; 3]| Block {
                code: groups[group as usize].code[version],
                row,
                anchor,
            };
            members.iter().map(block).collect()
        };
        let (drained, mut counts) =
            (&members[usize::from(planned.plan.gated)..], vec![0; groups.len()]);
        drained.iter().for_each(|member| counts[member[0] as usize] += 1);
        let favourite = (counts.iter().position(|count| 2 * count > drained.len()))
            .filter(|&group| groups[group].is_small(&planned.program))
            .map(|group| (group, counts[group] == drained.len()));
        Blocks { tables: [0, 1].map(table), rows, groups, favourite }
    }

    /// A loop that calls every block, through the table at `table`.
    pub fn drain<'p>(&self, planned: &'p Planned, table: Word) -> Drain<'p> {
        Drain { planned, table, rows: self.rows.as_ptr().expose_provenance(), favourite: None }
    }

    /// `is_hot` says that the blocks behind a gate are expected to run.
    pub fn instants<'p>(&'p self, planned: &'p Planned, is_hot: bool) -> Instants<'p> {
        let steady = Word::Known(self.tables[1].as_ptr().expose_provenance() as u64);
        let favourite = self
            .favourite
            .filter(|_| is_hot)
            .map(|(group, is_only)| (&self.groups[group], is_only));
        let gate = self.groups.first().filter(|_| planned.plan.gated).map(|gate| {
            if gate.is_small(&planned.program) {
                Gate::Inline(gate)
            } else {
                Gate::Called(gate.code[1])
            }
        });
        Instants { drain: Drain { favourite, ..self.drain(planned, steady) }, gate }
    }
}
