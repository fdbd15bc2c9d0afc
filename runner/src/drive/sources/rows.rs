//! The rows of a trace file or of standard input. Each good row is one step, in the order written.

use super::row_reader::{Fetched, RowReader};
use super::{FirstInputs, Source, Supply};
use crate::drive::DriveError;
use crate::drive::control::Control;
use crate::drive::mailbox::CAPACITY;
use crate::drive::policy::{Kind, Pace, WrongRow};
use crate::trace::{Row, Trace, TraceError};
use cellr_host::time::Time;

#[derive(Clone, Copy, PartialEq)]
enum Timing {
    /// A row happens at the time that it states, or else a period after the one before.
    Stated,
    /// A row happens when it arrives, or at the next tick of a node that has a period. In other
    /// programs, the first row that states a time makes the rest `Stated`.
    Arrival,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// The next row has not been asked for.
    Spent,
    /// It has been asked for, and has not come.
    Awaited,
    /// It is in `row`, and cannot happen before this time.
    Ready(Time),
    Ended,
}

pub struct Rows {
    reader: RowReader,
    timing: Timing,
    state: State,
    row: Row,
    /// When the last row happened.
    last: Option<Time>,
    skipped: usize,
}

impl Rows {
    /// A run that does other things meanwhile must not be held up by a pipe.
    pub fn at_their_times(trace: Trace, control: &Control) -> Rows {
        let is_batch = control.policy().kind == Kind::Batch;
        if is_batch {
            trace.show_progress();
        }
        let in_background = !is_batch && trace.may_block();
        Rows::new(trace, Timing::Stated, in_background, control)
    }

    pub fn as_they_arrive(trace: Trace, control: &Control) -> Rows {
        let timing =
            if control.policy().pace == Pace::Steps { Timing::Stated } else { Timing::Arrival };
        Rows::new(trace, timing, true, control)
    }

    fn new(trace: Trace, timing: Timing, in_background: bool, control: &Control) -> Rows {
        let reader = match in_background {
            true => RowReader::in_background(trace, control.session.interrupter().waker()),
            false => RowReader::Direct(Box::new(trace)),
        };
        Rows { reader, timing, state: State::Spent, row: Row::default(), last: None, skipped: 0 }
    }

    /// Makes the row that has just been read the upcoming step.
    #[inline]
    fn accept(&mut self, control: &mut Control) {
        let has_clock = control.timeline.pace() == Pace::Clock;
        self.state = State::Ready(if has_clock { self.earliest_by_clock(control) } else { 0 });
    }

    fn earliest_by_clock(&mut self, control: &mut Control) -> Time {
        let on_arrival = self.timing == Timing::Arrival && control.tick_period().is_none();
        if on_arrival && self.row.time.is_some() && control.policy().kind == Kind::Live {
            self.timing = Timing::Stated;
            control.timeline.follow_steps();
            return 0;
        }
        // Time has gone on without a row that was late, and does not go back for it.
        let is_late = self.timing == Timing::Stated && self.state == State::Awaited;
        match control.session.has_clock() {
            true if on_arrival => control.timeline.clock().now(),
            true if is_late => control.present(),
            _ => 0,
        }
    }

    /// Only links and edits can spoil a row that has been read. An edit may come while the row waits.
    #[inline]
    fn skip_if_unfit(&mut self, control: &mut Control) -> Result<bool, DriveError> {
        let may_be_unfit = matches!(control.policy().kind, Kind::Operated | Kind::Federated)
            && matches!(self.state, State::Ready(_));
        let objection = may_be_unfit.then(|| control.session.objection_to(&self.row));
        let Some(reason) = objection.flatten() else { return Ok(false) };
        self.state = State::Spent;
        self.skipped += 1;
        control.session.complain(&reason).map(|()| true)
    }

    #[cold]
    fn refuse(
        &mut self,
        error: TraceError,
        spoils_all_rows: bool,
        control: &mut Control,
    ) -> Result<(), DriveError> {
        match control.policy().wrong_row(spoils_all_rows) {
            WrongRow::EndsRun => return Err(error.into()),
            WrongRow::Skipped => crate::tell(format_args!("error: {error}")),
            WrongRow::SkippedWithEvent => control.session.complain(&error.to_string())?,
        }
        self.skipped += 1;
        Ok(())
    }
}

impl Source for Rows {
    /// Reads one row ahead, but never past the end of the run.
    fn poll(&mut self, control: &mut Control) -> Result<bool, DriveError> {
        if control.is_over() {
            return Ok(false);
        }
        for _ in 0..CAPACITY {
            if self.awaits_row() {
                match self.reader.fetch(&mut self.row) {
                    Fetched::Row => self.accept(control),
                    Fetched::NotYet => self.state = State::Awaited,
                    Fetched::End => self.state = State::Ended,
                    Fetched::Wrong(error) => {
                        self.refuse(error, false, control)?;
                        continue;
                    }
                    Fetched::Unreadable(error) => {
                        self.refuse(error, self.last.is_none(), control)?;
                        continue;
                    }
                }
            }
            if !self.skip_if_unfit(control)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn first_inputs(&self, control: &Control) -> FirstInputs {
        match self.state {
            State::Ready(_) => FirstInputs::Given,
            State::Ended => FirstInputs::None,
            _ if control.timeline.pace() != Pace::Clock => FirstInputs::Required,
            _ if control.tick_period().is_some() => FirstInputs::Required,
            State::Spent | State::Awaited => FirstInputs::Likely,
        }
    }

    fn supply(&self) -> Supply {
        if self.state == State::Ended { Supply::Ended } else { Supply::Open }
    }

    fn upcoming(&self, control: &Control) -> Option<Time> {
        let State::Ready(earliest) = self.state else { return None };
        let origin = control.session.origin();
        let (previous, period) = match (control.tick_period(), self.timing) {
            (Some(period), _) => (control.last_step(), period),
            (None, Timing::Stated) => (self.last, control.policy().row_period),
            (None, Timing::Arrival) => (self.last, 0),
        };
        // A row's own time counts from the start of this run.
        let time = match self.row.time.filter(|_| self.timing == Timing::Stated) {
            Some(stated) => origin.saturating_add(stated),
            None => previous.map_or(origin, |previous| previous.saturating_add(period)),
        };
        Some(control.feasible(time.max(earliest)))
    }

    fn awaits_row(&self) -> bool {
        matches!(self.state, State::Spent | State::Awaited)
    }

    fn row(&self) -> &Row {
        &self.row
    }

    fn consume(&mut self, time: Time) {
        self.state = State::Spent;
        self.last = Some(time);
    }

    fn skipped_rows(&self) -> usize {
        self.skipped
    }
}
