//! The changes of the signals that can have a bearing on one.

use super::causes::Explainer;
use super::{Explanation, Question};
use cellr_host::outline::{Outline, SignalId};
use cellr_host::time::{Tag, Time};
use cellr_host::{Cause, Instance, Program, Value, nearest};
use std::collections::{HashMap, HashSet};

/// Instants are counted from 1.
pub(super) type Moment = u64;

pub(super) struct Change {
    pub moment: Moment,
    pub time: Time,
    pub microstep: u32,
    pub value: Result<Value, Box<Cause>>,
    /// Whether the value came from a saved state or over an edit, so that its origin is unknown.
    pub inherited: bool,
}

struct Track {
    /// Finds the signal again in an edited program.
    path: Option<String>,
    discrete: bool,
    quiet: bool,
    changes: Vec<Change>,
}

pub struct History {
    pub question: Question,
    pub(super) program: Program,
    pub(super) forced: Vec<SignalId>,
    tracks: HashMap<SignalId, Track>,
    pub(super) last: (Moment, Time),
}

/// The signal, and all that it is computed from in any number of steps.
fn cone(outline: &Outline, signal: SignalId) -> HashSet<SignalId> {
    let mut found = HashSet::new();
    let mut pending = vec![signal];
    while let Some(signal) = pending.pop() {
        if !found.insert(signal) {
            continue;
        }
        pending.extend(outline.links.get(&signal).into_iter().flatten().map(|link| link.source));
        let Some(&home) = outline.homes.get(&signal) else { continue };
        let modes = outline
            .writers(home)
            .map(|(place, reaction)| (place, reaction.mode))
            .chain([(home.place, outline.member(home).mode)]);
        pending.extend(
            modes.filter_map(|(place, mode)| outline.activity(place, mode)).map(|mode| mode.signal),
        );
        let by_rule = outline
            .member(home)
            .rule
            .iter()
            .flat_map(|rule| rule.reads())
            .map(|read| (home.place, read.0));
        let by_reactions = outline.writers(home).flat_map(|(place, reaction)| {
            reaction.triggers.iter().chain(&reaction.reads).map(move |&member| (place, member))
        });
        pending.extend(
            by_rule
                .chain(by_reactions)
                .flat_map(|(place, member)| &outline.places[place].signals[member]),
        );
    }
    found
}

impl History {
    /// `program` must be observed.
    pub fn new(question: Question, program: &Program) -> History {
        let mut history = History {
            question,
            program: program.clone(),
            forced: Vec::new(),
            tracks: HashMap::new(),
            last: (0, 0),
        };
        history.follow(program);
        history
    }

    fn follow(&mut self, program: &Program) {
        let mut earlier: HashMap<String, Vec<Change>> = self
            .tracks
            .drain()
            .filter_map(|(_, track)| Some((track.path?, track.changes)))
            .collect();
        self.program = program.clone();
        let Some(outline) = &program.report().outline else { return };
        for signal in outline
            .find(&self.question.signal)
            .into_iter()
            .flat_map(|named| cone(outline, named.signal))
        {
            let home = outline.homes.get(&signal);
            let path = home.map(|&home| outline.path(home));
            let changes = path.as_ref().and_then(|path| earlier.remove(path)).unwrap_or_default();
            // A signal that is no member is a built-in trigger, such as `startup`, or the far end of a delay.
            let discrete = home.is_none_or(|&home| outline.member(home).discrete);
            let quiet = home.is_some_and(|&home| outline.member(home).is_quiet());
            self.tracks.insert(signal, Track { path, discrete, quiet, changes });
        }
    }

    /// Notes the last instant. False if that is past the time in question.
    pub fn note(&mut self, instance: &Instance, swapped: bool) -> bool {
        let moment = self.last.0 + 1;
        let Tag { time, microstep } = instance.now();
        if self.question.at.is_some_and(|at| time > at) {
            return false;
        }
        if swapped {
            let outline = &instance.program().report().outline;
            if !instance.program().is(&self.program) {
                self.follow(instance.program());
            }
            let find = |(name, _): &(String, Value)| Some(outline.as_ref()?.find(name)?.signal);
            self.forced = instance.forces().iter().filter_map(find).collect();
        }
        for (&signal, Track { discrete, quiet, changes, .. }) in &mut self.tracks {
            let has_news = instance.observed_firing(signal)
                || (!*discrete && (swapped || *quiet || changes.is_empty()));
            let Some(value) = has_news.then(|| instance.observe(signal)).flatten() else {
                continue;
            };
            if *discrete || changes.last().is_none_or(|last| last.value != value) {
                // Reading an array copies all of it.
                let value = match changes.last().map(|last| &last.value) {
                    Some(Ok(earlier)) => value.map(|value| value.sharing(earlier)),
                    _ => value,
                };
                changes.push(Change {
                    moment,
                    time,
                    microstep,
                    value,
                    inherited: swapped && changes.is_empty(),
                });
            }
        }
        self.last = (moment, time);
        true
    }

    /// The changes of a signal up to and including a moment.
    pub(super) fn until(&self, signal: SignalId, moment: Moment) -> &[Change] {
        let changes = self.tracks.get(&signal).map_or(&[][..], |track| &track.changes);
        &changes[..changes.partition_point(|change| change.moment <= moment)]
    }

    pub fn check_name(&self) -> Result<(), String> {
        let name = &self.question.signal;
        let outline = self.program.report().outline.as_ref();
        let outline = outline.ok_or("the program was not compiled for questions")?;
        outline.find(name).map(drop).ok_or_else(|| {
            if outline.find(&format!("{name}[0]")).is_some() {
                return format!(
                    "`{name}` has several channels; ask about one, such as `{name}[0]`"
                );
            }
            let whole = name.strip_suffix(']').and_then(|name| Some(name.rsplit_once('[')?.0));
            if let Some(whole) = whole.filter(|whole| outline.find(whole).is_some()) {
                return format!("`{whole}` is one signal; ask about it as a whole");
            }
            let near =
                nearest(name, outline.named.keys()).map(|near| format!("; did you mean `{near}`?"));
            format!(
                "the program has no signal `{}`{}",
                name.escape_debug(),
                near.unwrap_or_default()
            )
        })
    }

    pub fn explanation(&self) -> Result<Explanation, String> {
        self.check_name()?;
        let lines = (self.program.report().outline.as_ref())
            .and_then(|outline| {
                Some(Explainer::new(self, outline).explain(outline.find(&self.question.signal)?))
            })
            .filter(|_| self.last.0 > 0)
            .ok_or("the program had not started by then")?;
        Ok(Explanation { at: self.question.at.unwrap_or(self.last.1), lines })
    }
}
