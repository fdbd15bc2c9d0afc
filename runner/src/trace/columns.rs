//! Which input, if any, a column's name stands for.

use super::cells::CellReader;
use cellr_host::time::{self, Time};
use cellr_host::{Program, nearest};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    /// With the unit of bare numbers.
    Time(Time),
    /// By its position among the inputs.
    Input(usize),
    Ignored,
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
    pub readers: Vec<CellReader>,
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
        Columns {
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
        let similar = || [name, stem].iter().find_map(|name| *self.by_name.get(&folded(name))?);
        match self.exact.get(name).copied().or_else(similar) {
            Some(index) => Column::Input(index),
            None => time_unit(name).map_or(Column::Ignored, Column::Time),
        }
    }

    /// An error if the ignored `name` looks like a slip for an input that `columns` leave out.
    pub fn check_ignored(&self, name: &str, columns: &[Column]) -> Result<(), String> {
        let inputs = self.program.inputs().iter().enumerate();
        let missing = inputs
            .filter(|(index, _)| !columns.contains(&Column::Input(*index)))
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
