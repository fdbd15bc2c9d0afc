//! Which input, if any, a column's name stands for.

use super::cells::CellReader;
use crate::data::Datum;
use crate::data::arrays::{ArrayAssembler, GivenItems, Item, for_channels, item_names};
use cellr_host::time::{self, Time};
use cellr_host::{ArrayType, Input, Port, Program, Value, nearest};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Column {
    /// With the unit of bare numbers.
    Time(Time),
    /// By its position among the inputs.
    Input(usize),
    /// One item of an array.
    Item {
        input: usize,
        position: usize,
    },
    /// All the channels of a multiport.
    Channels {
        first: usize,
        count: usize,
    },
    Ignored,
}

impl Column {
    /// The positions of the inputs that it gives, in whole or in part.
    pub fn inputs(self) -> Range<usize> {
        match self {
            Column::Input(input) | Column::Item { input, .. } => input..input + 1,
            Column::Channels { first, count } => first..first + count,
            Column::Time(_) | Column::Ignored => 0..0,
        }
    }
}

/// The content of one column in one row.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Text { text: &'a str, decimal_commas: bool },
    Datum(&'a Datum),
}

impl Cell<'_> {
    fn read(self, reader: &CellReader) -> Result<Option<Value>, String> {
        match self {
            Cell::Text { text, decimal_commas } => reader.read(text, decimal_commas),
            Cell::Datum(datum) => reader.read_datum(datum),
        }
    }
}

/// A name without its case and punctuation: `CO level`, `co-level` and `coLevel` all match `co_level`.
fn folded(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn time_unit(name: &str) -> Option<Time> {
    let name = folded(name);
    let suffix =
        ["timestamp", "datetime", "time"].iter().find_map(|stem| name.strip_prefix(stem))?;
    match suffix {
        "" => Some(time::SECOND),
        "millis" | "milliseconds" => time::unit("ms"),
        "µs" | "microseconds" => time::unit("us"),
        "nanoseconds" => time::unit("ns"),
        unit => time::unit(unit),
    }
}

pub struct Columns {
    program: Program,
    /// `None` where two inputs fold to one name.
    by_name: HashMap<String, Option<usize>>,
    exact: HashMap<String, usize>,
    readers: Vec<CellReader>,
    /// For each input that is an array, its type and the reader of one item.
    item_readers: HashMap<usize, (Arc<ArrayType>, CellReader)>,
    /// Those of the row that is being read.
    items: GivenItems,
    assembler: ArrayAssembler,
}

impl Columns {
    pub fn new(program: &Program) -> Columns {
        let mut by_name = HashMap::new();
        for (index, input) in program.inputs().iter().enumerate() {
            by_name
                .entry(folded(&input.name))
                .and_modify(|other| *other = None)
                .or_insert(Some(index));
        }
        let exact = program.inputs().iter().map(|input| input.name.to_string()).zip(0..).collect();
        let item_reader = |(index, port): (usize, &Port<Input>)| {
            let array = ArrayType::of(&port.ty)?;
            let reader = CellReader::new(&Port { ty: array.item().clone(), ..port.clone() });
            Some((index, (Arc::new(array), reader)))
        };
        Columns {
            item_readers: program.inputs().iter().enumerate().filter_map(item_reader).collect(),
            items: Vec::new(),
            assembler: ArrayAssembler::default(),
            program: program.clone(),
            by_name,
            exact,
            readers: program.inputs().iter().map(CellReader::new).collect(),
        }
    }

    pub fn find(&self, name: &str) -> Column {
        // A unit may follow the name in brackets, as in `level (cm)`.
        let stem =
            name.split(['(', '[']).next().filter(|_| time_unit(name).is_none()).unwrap_or(name);
        let similar = |name: &str| self.by_name.get(&folded(name))?.map(Column::Input);
        let exact = self.exact.get(name).copied().map(Column::Input);
        exact
            .or_else(|| similar(name))
            .or_else(|| self.find_item(name))
            .or_else(|| similar(stem))
            .or_else(|| time_unit(name).map(Column::Time))
            .or_else(|| self.find_channels(name))
            .unwrap_or(Column::Ignored)
    }

    fn find_item(&self, name: &str) -> Option<Column> {
        let name = name.split('(').next()?.trim_end();
        name.match_indices('[').find_map(|(bracket, _)| {
            let (whole, subscript) = name.split_at(bracket);
            let input =
                self.exact.get(whole).copied().or_else(|| *self.by_name.get(&folded(whole))?)?;
            let position = self.item_readers.get(&input)?.0.position(subscript)?;
            Some(Column::Item { input, position })
        })
    }

    fn find_channels(&self, name: &str) -> Option<Column> {
        let channels = self.program.input_channels(name);
        let first = *self.exact.get(&*channels.first()?.name)?;
        Some(Column::Channels { first, count: channels.len() })
    }

    pub fn begin_row(&mut self) {
        self.items.clear();
    }

    /// Adds what a cell gives to the `cells` of a row. Items wait for [`Columns::end_row`].
    pub fn read(
        &mut self,
        column: Column,
        cell: Cell,
        cells: &mut Vec<(Input, Value)>,
    ) -> Result<(), String> {
        let mut take = |reader: &CellReader, cell: Cell| {
            cell.read(reader).map(|value| cells.extend(value.map(|it| (reader.port.handle, it))))
        };
        match column {
            Column::Input(input) => take(&self.readers[input], cell),
            Column::Item { input, position } => {
                let (array, reader) = &self.item_readers[&input];
                let item = Item { array: array.clone(), position };
                let port = self.readers[input].port.clone();
                self.items.extend(cell.read(reader)?.map(|value| (port, item, value)));
                Ok(())
            }
            Column::Channels { .. } => {
                let channels = &self.program.inputs()[column.inputs()];
                let data = match cell {
                    Cell::Text { text, .. } if text.trim().is_empty() => Vec::new(),
                    Cell::Text { text, .. } => for_channels(channels, &Datum::Text(text.into()))?,
                    Cell::Datum(datum) => for_channels(channels, datum)?,
                };
                let mut readers = self.readers[column.inputs()].iter().zip(&data);
                readers.try_for_each(|(reader, datum)| take(reader, Cell::Datum(datum)))
            }
            Column::Time(_) | Column::Ignored => Ok(()),
        }
    }

    /// Adds the arrays that the row has items of.
    pub fn end_row(&mut self, cells: &mut Vec<(Input, Value)>) -> Result<(), String> {
        if self.item_readers.is_empty() {
            return Ok(());
        }
        self.assembler.complete(cells, std::mem::take(&mut self.items))
    }

    /// The names of an input's items, for a message. `None` unless it is an array.
    pub fn item_names(&self, input: usize) -> Option<String> {
        let (array, reader) = self.item_readers.get(&input)?;
        Some(item_names(&reader.port.name, array))
    }

    /// An error if the ignored `name` looks like a slip for an input that `columns` leave out.
    pub fn check_ignored(&self, name: &str, columns: &[Column]) -> Result<(), String> {
        let inputs = self.program.inputs().iter().enumerate();
        let missing = inputs
            .filter(|(index, _)| !columns.iter().any(|column| column.inputs().contains(index)))
            .map(|(_, input)| &*input.name);
        let timeless = !columns.iter().any(|column| matches!(column, Column::Time(_)));
        match nearest(name, missing.chain(timeless.then_some("time")))
            .filter(|_| self.program.output(name).is_err())
        {
            Some(near) => Err(format!(
                "the program has no input `{}`; did you mean `{near}`?",
                name.escape_debug()
            )),
            None => Ok(()),
        }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }
}
