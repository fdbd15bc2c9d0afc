//! Where a run's steps come from. A source says what it has, and a scheduler decides when to take it.

mod field;
mod operator;
mod row_reader;
mod rows;
mod show;
mod ticks;

pub use field::FieldInputs;
pub use operator::{Message, Operator};
pub use rows::Rows;
pub use ticks::Ticks;

use super::DriveError;
use super::control::Control;
use crate::links::Reading;
use crate::trace::Row;
use cellr_host::time::Time;

/// What a source has for the first instant. Of several sources, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FirstInputs {
    None,
    /// Someone may yet type them.
    Possible,
    /// They may be on their way through a pipe.
    Likely,
    /// The source's first step is the start, and has not come yet.
    Required,
    Given,
}

/// Whether a source can bring more inputs. Of several sources, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Supply {
    /// It has no bearing on how long the run lasts.
    None,
    Ended,
    Open,
}

/// Which of the readings that have gathered are wanted.
#[derive(Clone, Copy)]
pub enum Sampling {
    /// The levels to start with. Events stay for later steps.
    First,
    /// Those that came together next.
    Next,
    /// For a tick: levels that have been superseded are skipped.
    Latest,
}

static NO_INPUTS: Row = Row { time: None, cells: Vec::new() };

pub trait Source {
    /// Takes in some of what has arrived, without waiting. True if more may have.
    fn poll(&mut self, _: &mut Control) -> Result<bool, DriveError> {
        Ok(false)
    }

    fn first_inputs(&self, _: &Control) -> FirstInputs {
        FirstInputs::None
    }

    fn supply(&self) -> Supply {
        Supply::None
    }

    /// The time of its next step, if it has one.
    fn upcoming(&self, _: &Control) -> Option<Time> {
        None
    }

    /// Whether it may have another step, whose time it does not know yet.
    fn awaits_row(&self) -> bool {
        false
    }

    /// The inputs of the upcoming step.
    fn row(&self) -> &Row {
        &NO_INPUTS
    }

    /// The upcoming step has been taken, at this time.
    fn consume(&mut self, _: Time) {}

    /// Inputs that have no time of their own, and go into whichever step is next.
    fn sample(&mut self, _: &Control, _: Sampling) -> Vec<(String, Reading)> {
        Vec::new()
    }

    /// How many of its rows could not be used.
    fn skipped_rows(&self) -> usize {
        0
    }
}

/// A step that a source has ready.
#[derive(Clone, Copy)]
pub struct Upcoming {
    pub time: Time,
    source: usize,
}

/// All the sources of a run, as one.
#[derive(Default)]
pub struct Sources(Vec<Box<dyn Source>>);

impl Sources {
    pub fn add(&mut self, source: impl Source + 'static) {
        self.0.push(Box::new(source));
    }

    #[inline]
    pub fn poll(&mut self, control: &mut Control) -> Result<bool, DriveError> {
        let mut has_more = false;
        for source in &mut self.0 {
            has_more |= source.poll(control)?;
        }
        Ok(has_more)
    }

    pub fn first_inputs(&self, control: &Control) -> FirstInputs {
        self.0.iter().map(|source| source.first_inputs(control)).max().unwrap_or(FirstInputs::None)
    }

    pub fn supply(&self) -> Supply {
        self.0.iter().map(|source| source.supply()).max().unwrap_or(Supply::None)
    }

    /// The step of the first source that has one. So a period ticks only while no row is waiting.
    #[inline]
    pub fn upcoming(&self, control: &Control) -> Option<Upcoming> {
        let mut sources = self.0.iter().enumerate();
        sources.find_map(|(source, it)| Some(Upcoming { time: it.upcoming(control)?, source }))
    }

    pub fn awaits_row(&self) -> bool {
        self.0.iter().any(|source| source.awaits_row())
    }

    pub fn row(&self, step: Upcoming) -> &Row {
        self.0[step.source].row()
    }

    pub fn consume(&mut self, step: Upcoming) {
        self.0[step.source].consume(step.time);
    }

    pub fn sample(&mut self, control: &Control, sampling: Sampling) -> Vec<(String, Reading)> {
        self.0.iter_mut().flat_map(|source| source.sample(control, sampling)).collect()
    }

    pub fn skipped_rows(&self) -> usize {
        self.0.iter().map(|source| source.skipped_rows()).sum()
    }
}
