//! How the kinds of run differ. Nothing else in the loop looks at the feed.

use super::{Feed, Settings};
use cellr_host::Program;
use cellr_host::time::Time;

/// What moves logical time on.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    /// An instant runs when the clock reaches its time.
    Clock,
    /// Each instant runs as soon as the one before it has.
    Fast,
    /// Each step runs at once, with the instants before it. Time stands still between steps, and
    /// the program has no physical clock.
    Steps,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// All that the run is given has been recorded: a trace file or a journal.
    Batch,
    /// It runs on its own, or from rows as they arrive.
    Live,
    /// It has a console, and so lasts until it is told to end.
    Operated,
    Federated,
}

/// What becomes of a row that cannot be used.
pub enum WrongRow {
    EndsRun,
    /// It is reported on standard error and skipped, and the run ends with an error.
    Skipped,
    /// Likewise, but it is reported as one of the run's events.
    SkippedWithEvent,
}

#[derive(Clone, Copy)]
pub struct Policy {
    pub kind: Kind,
    /// The pace at the start.
    pub pace: Pace,
    /// Whether someone is there to look into a failure, so that the run does not end at one.
    pub is_attended: bool,
    /// Whether instants that have nothing to show may go uncounted.
    pub may_skip_instants: bool,
    /// The time between rows that have none.
    pub row_period: Time,
    /// How often a node ticks while no row is waiting.
    pub tick_period: Option<Time>,
    pub most_steps: Option<u64>,
    pub keepalive: bool,
}

impl Policy {
    pub fn new(feed: &Feed, settings: &Settings, program: &Program) -> Policy {
        let kind = match feed {
            Feed::Recorded(_) | Feed::Journal(_) | Feed::Acts(_) => Kind::Batch,
            Feed::Live(_) | Feed::Nothing => Kind::Live,
            Feed::Operator(..) => Kind::Operated,
        };
        let pace = match feed {
            _ if kind == Kind::Batch => Pace::Steps,
            _ if !settings.fast => Pace::Clock,
            Feed::Live(_) => Pace::Steps,
            Feed::Nothing if program.properties().clocked => Pace::Steps,
            _ => Pace::Fast,
        };
        let tick_period = match feed {
            Feed::Nothing => Some(settings.period.unwrap_or(0)),
            _ => settings.period.filter(|_| pace != Pace::Steps),
        };
        Policy {
            kind,
            pace,
            is_attended: matches!(feed, Feed::Operator(Some(_), _)) || settings.page.is_some(),
            may_skip_instants: matches!(feed, Feed::Recorded(_) | Feed::Live(_) | Feed::Nothing),
            row_period: settings.period.unwrap_or(0),
            tick_period,
            most_steps: settings.ticks,
            keepalive: settings.keepalive,
        }
    }

    /// A federate's inputs happen as they arrive, even if it does not wait for the clock.
    pub fn federated(settings: &Settings) -> Policy {
        Policy {
            kind: Kind::Federated,
            pace: Pace::Clock,
            is_attended: false,
            may_skip_instants: false,
            row_period: 0,
            tick_period: None,
            most_steps: None,
            keepalive: settings.keepalive,
        }
    }

    /// One mistyped line must not stop a controller. But a run whose trace has no usable row
    /// at all, such as one with a wrong header, has nothing to go on with.
    pub fn wrong_row(&self, spoils_all_rows: bool) -> WrongRow {
        match self.kind {
            Kind::Batch => WrongRow::EndsRun,
            _ if spoils_all_rows => WrongRow::EndsRun,
            Kind::Live => WrongRow::Skipped,
            Kind::Operated | Kind::Federated => WrongRow::SkippedWithEvent,
        }
    }
}
