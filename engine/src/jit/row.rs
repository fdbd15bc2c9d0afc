//! Reads the row of the block that is running: where its signals lie, and which blocks it wakes.

use super::emit::{Emitter, Location, Word};
use super::share::Column;
use crate::ir::BinaryOp::Add;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use rustc_hash::FxHashMap;

/// What shared code is told of the block that it runs for.
#[derive(Clone, Copy)]
pub struct Site {
    /// The address of its stored row.
    pub row: Word,
    pub base: Word,
    pub block: Word,
}

impl Site {
    /// The gate shares its code with no other block, so all its columns are fixed.
    pub const GATE: Site =
        Site { row: Word::Known(0), base: Word::Known(0), block: Word::Known(0) };

    /// In a block's own function.
    pub fn of_parameters(e: &Emitter) -> Site {
        let [row, base, block] = [2, 3, 4].map(|index| Word::Held(e.params[index]));
        Site { row, base, block }
    }
}

pub struct Row<'p> {
    pub site: Site,
    columns: &'p [Column],
    base: Location,
}

impl<'p> Row<'p> {
    pub fn new(e: &mut Emitter, site: Site, columns: &'p [Column]) -> Self {
        Row { site, columns, base: e.locate(site.base) }
    }

    /// A stored column is loaded where it is needed, so that it takes no register before.
    pub fn get(&self, e: &mut Emitter, column: u32) -> Word {
        match self.columns[column as usize] {
            Column::Fixed(value) => Word::Known(value.into()),
            Column::Relative(distance) => {
                e.binary(Add, self.site.base, Word::Known(distance as u64))
            }
            Column::Stored(at) => {
                let row = e.int(self.site.row);
                let flags = MemFlagsData::trusted().with_readonly();
                let loaded = Word::Held(e.builder.ins().uload32(flags, row, 4 * at as i32));
                e.make_final(loaded, 0)
            }
        }
    }

    /// The place in the image that the column holds the address of.
    pub fn location(&self, e: &mut Emitter, column: u32) -> Location {
        if let Column::Relative(distance) = self.columns[column as usize] {
            return Location { words: self.base.words + distance, ..self.base };
        }
        let address = self.get(e, column);
        e.locate(address)
    }

    /// Those of the first `count` columns that have one value for all blocks, by that value.
    pub fn fixed_columns(&self, count: usize) -> FxHashMap<usize, u32> {
        let fixed = |(column, number): (&Column, u32)| match *column {
            Column::Fixed(value) => Some((value as usize, number)),
            _ => None,
        };
        self.columns[..count].iter().zip(0..).filter_map(fixed).collect()
    }
}
