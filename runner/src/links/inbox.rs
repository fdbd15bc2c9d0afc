//! Inputs on their way to the program, and how old each is.

use super::backlog::{Backlog, Batch, Change};
use super::file::{Input, LinksFile, Protocol};
use super::lock;
use super::notifier::Notifier;
use super::reports::Reports;
use cellr_host::{Instance, Value};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// An input's value, or why it has none.
pub type Reading = Result<Value, String>;

struct Level {
    /// What the program has, or will have once it has caught up.
    value: Option<Value>,
    /// `None` once it has been found too old.
    heard: Option<Instant>,
    /// A restored federate may have later inputs waiting, so the first reading counts even if it is the same.
    is_restored: bool,
    /// Whether outputs are withheld until it has been heard, or found too old.
    is_doubted: bool,
}

struct State {
    levels: Vec<Level>,
    backlog: Backlog<Reading>,
}

pub struct Inbox {
    inputs: Vec<Input>,
    state: Mutex<State>,
    reports: Arc<Reports>,
    notifier: Arc<Notifier>,
}

impl Inbox {
    /// A restored program keeps the inputs that it has. Their age counts from now.
    pub fn new(
        file: &LinksFile,
        instance: &Instance,
        reports: Arc<Reports>,
        notifier: Arc<Notifier>,
    ) -> Inbox {
        let inputs = &file.inputs;
        // What a panel has set is the program's to keep. Any other peer is asked again.
        let is_set_by_panel = |input: &Input| {
            file.links.iter().any(|link| {
                link.name == input.link && matches!(link.protocol, Protocol::ModbusServer(_))
            })
        };
        let level = |input: &Input| {
            let is_kept = instance.has_started() && !input.discrete;
            let value = is_kept.then(|| instance.inspect(&input.name).ok()).flatten();
            let is_doubted = value.is_some() && input.initial.is_none() && !is_set_by_panel(input);
            Level { is_restored: value.is_some(), is_doubted, value, heard: Some(Instant::now()) }
        };
        let levels: Vec<Level> = inputs.iter().map(level).collect();
        let unset = (0..inputs.len()).filter(|&port| levels[port].value.is_none());
        let initial: Vec<_> =
            unset.filter_map(|port| Some((port, inputs[port].initial.clone()?))).collect();
        let state = Mutex::new(State { levels, backlog: Backlog::new() });
        let inbox = Inbox { inputs: inputs.to_vec(), state, reports, notifier };
        inbox.hear(initial);
        inbox
    }

    pub fn input(&self, port: usize) -> &Input {
        &self.inputs[port]
    }

    pub fn level(&self, port: usize) -> Option<Value> {
        lock(&self.state).levels[port].value.clone()
    }

    /// Takes values that arrived together. A level that has not changed only becomes fresh.
    pub fn hear(&self, values: Vec<(usize, Value)>) {
        let mut state = lock(&self.state);
        let now = Instant::now();
        let change = |(port, value): (usize, Value)| {
            let level = &mut state.levels[port];
            let is_event = self.inputs[port].discrete;
            level.heard = Some(now);
            level.is_doubted = false;
            let is_news = is_event || level.value.replace(value.clone()).as_ref() != Some(&value);
            let is_news = std::mem::take(&mut level.is_restored) || is_news;
            is_news.then_some(Change { port, is_event, value: Ok(value) })
        };
        let batch = values.into_iter().filter_map(change).collect();
        self.enqueue(&mut state, batch);
    }

    fn enqueue(&self, state: &mut State, batch: Batch<Reading>) {
        let is_news = !batch.is_empty();
        for Change { port, .. } in state.backlog.push(batch) {
            let Input { link, name, .. } = &self.inputs[port];
            self.reports.problem(link, &format!("drop {name}"), || {
                format!("an event of `{name}` is dropped, because the program is too far behind")
            });
        }
        if is_news {
            self.notifier.notify();
        }
    }

    /// Replaces the inputs that are too old. Tells how long it is until another may be.
    pub fn expire(&self) -> Option<Duration> {
        let mut state = lock(&self.state);
        let mut batch = Vec::new();
        let mut waits = Vec::new();
        for (port, (input, level)) in self.inputs.iter().zip(&mut state.levels).enumerate() {
            let Some(limit) = input.max_age else { continue };
            let age = level.heard.map(|heard| heard.elapsed());
            waits.push(limit - age.filter(|age| *age < limit).unwrap_or_default());
            if age.is_none_or(|age| age < limit) {
                continue;
            }
            level.heard = None;
            level.is_doubted = false;
            let reason = format!("`{}` has not been heard for {limit:?}", input.name);
            self.reports.problem(&input.link, &format!("age {}", input.name), || {
                match &input.fallback {
                    Some(value) => format!("{reason}, and falls back to {value}"),
                    None => format!("{reason}, and is undefined"),
                }
            });
            if std::mem::replace(&mut level.value, input.fallback.clone()) != input.fallback {
                let value = input.fallback.clone().ok_or(reason);
                batch.push(Change { port, is_event: false, value });
            }
        }
        self.enqueue(&mut state, batch);
        waits.into_iter().min()
    }

    /// Whether the program has taken all that there is, and nothing that it was restored with is in doubt.
    pub fn is_up_to_date(&self) -> bool {
        let state = lock(&self.state);
        state.backlog.is_empty() && !state.levels.iter().any(|level| level.is_doubted)
    }

    pub fn report_doubts(&self) {
        let state = lock(&self.state);
        for (Input { link, name, .. }, _) in
            self.inputs.iter().zip(&state.levels).filter(|(_, level)| level.is_doubted)
        {
            self.reports.problem(link, &format!("doubt {name}"), || format!("`{name}` has not been heard since the restart, and outputs stay safe until it is"));
        }
    }

    pub fn awaited(&self) -> Vec<String> {
        let state = lock(&self.state);
        let inputs = self.inputs.iter().zip(&state.levels);
        let awaited = inputs.filter(|(input, level)| !input.discrete && level.value.is_none());
        awaited.map(|(input, _)| input.name.to_string()).collect()
    }

    pub fn take(&self, latest: bool) -> Batch<Reading> {
        self.take_with(|backlog| backlog.pop(latest))
    }

    pub fn take_levels(&self) -> Batch<Reading> {
        self.take_with(Backlog::take_levels)
    }

    fn take_with(
        &self,
        take: impl FnOnce(&mut Backlog<Reading>) -> Batch<Reading>,
    ) -> Batch<Reading> {
        let backlog = &mut lock(&self.state).backlog;
        let batch = take(backlog);
        if !backlog.is_empty() {
            self.notifier.notify();
        }
        batch
    }
}
