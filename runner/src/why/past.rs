//! The recent past of a live run, kept as what was done to it, so that it can be run again.

use super::{Explanation, Question};
use crate::drive::{Feed, Run, Settings};
use crate::journal::{Act, Recipe};
use crate::output::Format;
use cellr_host::time::Time;
use cellr_host::{Instance, Options, Program};
use std::sync::Arc;

/// A segment ends when it has this much to run again, counted in instants.
const LONGEST_SEGMENT: u64 = 1_000_000;
/// What other acts count as. A reload keeps a whole program in memory.
const INPUT: u64 = 50;
const RELOAD: u64 = LONGEST_SEGMENT / 8;

/// An act, and the readings of the clock during it.
type Entry = Arc<(Act, Vec<Time>)>;

#[derive(Clone)]
struct Segment {
    program: Program,
    /// They bring a new instance to where the segment begins.
    opening: Vec<Entry>,
    entries: Vec<Entry>,
    length: u64,
}

/// Two segments, so that at least one whole lies behind any question.
pub struct Past {
    earlier: Option<Arc<Segment>>,
    current: Segment,
    options: Options,
}

/// All that another thread needs to answer questions.
pub struct Replay {
    past: Past,
    until: Time,
}

impl Past {
    pub fn new(program: &Program, options: &Options) -> Past {
        let current = Segment {
            program: program.clone(),
            opening: Vec::new(),
            entries: Vec::new(),
            length: 0,
        };
        Past { earlier: None, current, options: options.clone() }
    }

    /// Takes an act that has just been done to `instance`.
    pub fn record(&mut self, act: &Act, readings: &[Time], instance: &mut Instance) {
        let Segment { entries, length, .. } = &mut self.current;
        *length += match act {
            Act::RunDue(instants) if readings.is_empty() => *instants,
            Act::Step(_, inputs) => INPUT * (1 + inputs.len() as u64 / 4),
            Act::Reload(..) | Act::Force(..) => RELOAD,
            _ => INPUT,
        };
        match (act, entries.last_mut().map(Arc::make_mut)) {
            (Act::RunDue(more), Some((Act::RunDue(instants), earlier)))
                if earlier.is_empty() && readings.is_empty() =>
            {
                *instants += more
            }
            _ => entries.push(Arc::new((act.clone(), readings.to_vec()))),
        }
        // A snapshot does not hold what is only staged.
        if *length >= LONGEST_SEGMENT && !instance.has_stopped() && !matches!(act, Act::Unset(..)) {
            self.begin_segment(instance);
        }
    }

    fn begin_segment(&mut self, instance: &mut Instance) {
        let now = instance.now().time;
        let mut opening = Vec::new();
        if instance.has_started() {
            opening.extend([Act::Restore(instance.snapshot().into()), Act::StartClock]);
        }
        opening.extend(
            instance
                .forces()
                .iter()
                .map(|(name, value)| Act::Force(now, name.clone(), Some(value.clone()))),
        );
        let opening = opening.into_iter().map(|act| Arc::new((act, Vec::new()))).collect();
        let next = Segment {
            program: instance.program().clone(),
            opening,
            entries: Vec::new(),
            length: 0,
        };
        let retired = self.earlier.replace(Arc::new(std::mem::replace(&mut self.current, next)));
        // Freeing it takes longer than an instant should wait.
        let _ = std::thread::Builder::new().spawn(move || drop(retired));
    }

    pub fn until(&self, time: Time) -> Replay {
        let past = Past {
            earlier: self.earlier.clone(),
            current: self.current.clone(),
            options: self.options.clone(),
        };
        Replay { past, until: time }
    }
}

impl Replay {
    pub fn explain(self, signal: String) -> Result<Explanation, String> {
        let Past { earlier, current, options } = &self.past;
        let observed = |program: &Program| {
            if program.has_foreign_bodies() {
                return Err("an answer would run the C or Python bodies again, beside the live ones; use --record, and `cellr why` on the journal".to_owned());
            }
            match program.report().outline {
                Some(_) => Ok(program.clone()),
                None => Recipe::of(program, options)
                    .compile(&Options { observed: true, ..options.clone() })
                    .map_err(|error| error.to_string()),
            }
        };
        let first = earlier.as_deref().unwrap_or(current);
        let entries = first
            .opening
            .iter()
            .chain(earlier.iter().flat_map(|segment| &segment.entries))
            .chain(&current.entries);
        let again = |entry: &Entry| match &**entry {
            (Act::Reload(time, program), readings) => {
                Ok((Act::Reload(*time, observed(program)?), readings.clone()))
            }
            other => Ok(other.clone()),
        };
        let acts = entries.map(again).collect::<Result<_, String>>()?;
        let settings = Settings { format: Format::JsonLines, ..Settings::default() };
        let mut nowhere = std::io::sink();
        let run = Run::new(&observed(&first.program)?, settings, &mut nowhere);
        run.explain(Feed::Acts(acts), Question { signal, at: Some(self.until) })
            .map_err(|error| error.to_string())
    }
}
