//! Finds the blocks that can share machine code.
//!
//! Blocks with one pattern share code. A column of their rows that is constant, or a constant distance from
//! one of their own signals, is folded into that code.

use super::groups::BlockCode;
use super::pattern::{Describer, Pattern, Version};
use crate::run::Planned;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Fixed(u32),
    /// The block's base plus this.
    Relative(i64),
    /// At this position of the block's stored row.
    Stored(u32),
}

/// Blocks that share their code.
pub struct Group {
    pub pattern: Pattern,
    pub columns: Vec<Column>,
    pub size: usize,
    /// If the pattern has slots to check, the steady code that runs where one is undefined.
    pub general: Option<BlockCode>,
}

impl Group {
    fn instructions(&self, planned: &Planned) -> usize {
        self.pattern.nodes(planned).map(|node| node.template.body.insts.len()).sum()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Member {
    pub group: u32,
    /// Where its stored row starts.
    pub row: u32,
    /// The address of a signal of its own, from which its relative columns count.
    pub base: u32,
}

pub struct Sharing {
    pub groups: Vec<Group>,
    /// By block.
    pub members: Vec<Member>,
    pub rows: Vec<u32>,
}

/// The slot that most others are a constant distance from. Only a few are tried.
fn base_slot(pattern: &Pattern, rows: &[&[u32]]) -> Option<usize> {
    const MOST_TRIED: usize = 4;
    let first = rows[0];
    let last = rows[rows.len() - 1];
    let stride = |slot: usize| last[slot].wrapping_sub(first[slot]);
    let moving =
        || (0..pattern.slots.len()).filter(|&it| stride(it) != 0 && !pattern.slots[it].transient);
    let own = moving().filter(|&slot| pattern.slots[slot].private).take(MOST_TRIED);
    let followers = |&base: &usize| {
        moving().filter(|&it| !pattern.slots[it].still && stride(it) == stride(base)).count()
    };
    moving().take(1).chain(own).max_by_key(followers)
}

impl Sharing {
    pub fn new(planned: &Planned, version: Version) -> Sharing {
        let mut describer = Describer::new(planned, version);
        // The blocks of each pattern, with where their full rows start.
        let mut blocks: IndexMap<Pattern, Vec<(u32, usize)>, FxBuildHasher> = IndexMap::default();
        let mut full = Vec::new();
        for block in 0..planned.plan.blocks() {
            let start = full.len();
            blocks.entry(describer.describe(block, &mut full)).or_default().push((block, start));
        }
        let members = vec![Member::default(); planned.plan.blocks() as usize];
        let mut sharing = Sharing { groups: Vec::new(), members, rows: Vec::new() };
        for (pattern, blocks) in blocks {
            let rows: Vec<&[u32]> = blocks.iter().map(|&(_, start)| &full[start..]).collect();
            sharing.add_group(pattern, blocks.iter().map(|block| block.0), &rows);
        }
        sharing
    }

    fn add_group(&mut self, pattern: Pattern, blocks: impl Iterator<Item = u32>, rows: &[&[u32]]) {
        let base = base_slot(&pattern, rows);
        let base = |row: &[u32]| base.map_or(0, |base| row[base]);
        let distance = |row: &[u32], column: usize| i64::from(row[column]) - i64::from(base(row));
        let mut stored = Vec::new();
        let column = |column: usize| {
            if rows.iter().all(|row| row[column] == rows[0][column]) {
                Column::Fixed(rows[0][column])
            } else if rows.iter().all(|row| distance(row, column) == distance(rows[0], column)) {
                Column::Relative(distance(rows[0], column))
            } else {
                stored.push(column);
                Column::Stored(stored.len() as u32 - 1)
            }
        };
        let columns = (0..pattern.slots.len() + pattern.targets.len()).map(column).collect();
        for (block, row) in blocks.zip(rows) {
            let group = self.groups.len() as u32;
            self.members[block as usize] =
                Member { group, row: self.rows.len() as u32, base: base(row) };
            self.rows.extend(stored.iter().map(|&column| row[column]));
        }
        self.groups.push(Group { pattern, columns, size: rows.len(), general: None });
    }

    /// The groups that serve the most blocks with this many instructions.
    pub fn groups_within(&self, planned: &Planned, mut budget: usize) -> Vec<usize> {
        let sizes: Vec<usize> = self.groups.iter().map(|it| it.instructions(planned)).collect();
        let mut numbers: Vec<usize> = (0..sizes.len()).collect();
        numbers.sort_by_key(|&number| sizes[number] / self.groups[number].size);
        numbers.retain(|&number| {
            budget.checked_sub(sizes[number]).map(|left| budget = left).is_some()
        });
        numbers.sort_unstable();
        numbers
    }

    /// Whether fusing across instances has multiplied the code that has to be compiled.
    pub fn is_bloated(&self, planned: &Planned) -> bool {
        let compiled: usize = self.groups.iter().map(|group| group.instructions(planned)).sum();
        let written: usize = planned.program.templates.iter().map(|it| it.body.insts.len()).sum();
        compiled > 20_000 + 2 * written
    }
}
