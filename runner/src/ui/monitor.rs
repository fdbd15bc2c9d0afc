//! The control thread's side of the page. What it keeps, and does for one request, is bounded.

use crate::data::arrays::Item;
use cellr_host::outline::SignalId;
use cellr_host::time::Time;
use cellr_host::{Cause, Instance, Program, Value};
use std::collections::VecDeque;

const MOST_VALUES: usize = 600;
const MOST_PLOTS: usize = 48;
/// The ports that are plotted before any browser has asked.
const FIRST_PLOTS: usize = 10;
const MOST_SAMPLES: usize = 1000;
const MOST_ENTRIES: usize = 200;
const LONGEST_ENTRY: usize = 20_000;

pub type Seen = Result<Value, Box<Cause>>;

/// Samples and entries of the log are numbered together, in the order in which they were made.
pub struct Query {
    pub values: Vec<String>,
    /// Each with the number of the last sample that the browser has.
    pub plots: Vec<(String, u64)>,
    pub log_after: u64,
}

#[derive(Clone)]
pub struct Entry {
    pub number: u64,
    pub time: Time,
    pub is_trouble: bool,
    pub text: String,
}

pub struct View {
    pub program: Program,
    /// Goes up with each reload.
    pub edition: u64,
    pub time: Time,
    pub paused: bool,
    pub started: bool,
    pub forces: Vec<(String, Value)>,
    pub values: Vec<(String, Seen)>,
    pub plots: Vec<(String, Vec<(Time, Seen)>)>,
    pub log: Vec<Entry>,
    pub newest: u64,
}

/// A signal that the page shows, or one item of it.
struct Probe {
    signal: SignalId,
    item: Option<Item>,
    discrete: bool,
    /// Whether it changes without firing.
    quiet: bool,
}

struct Plot {
    name: String,
    probe: Option<Probe>,
    samples: VecDeque<(u64, Time, Seen)>,
    /// The newest number when a browser last asked for it.
    asked: u64,
}

pub struct Monitor {
    program: Program,
    edition: u64,
    plots: Vec<Plot>,
    log: VecDeque<Entry>,
    newest: u64,
    time: Time,
}

impl Probe {
    fn find(program: &Program, name: &str) -> Option<Probe> {
        let outline = program.report().outline.as_ref()?;
        let type_of = |whole: &str| Some(&outline.member(outline.named.get(whole)?.at).ty);
        let found = Item::find(name, type_of);
        let named = outline.named.get(found.as_ref().map_or(name, |found| found.0))?;
        let member = outline.member(named.at);
        Some(Probe {
            signal: named.signal,
            item: found.map(|found| found.1),
            discrete: member.discrete,
            quiet: member.is_quiet(),
        })
    }

    fn read(&self, instance: &Instance) -> Option<Seen> {
        match (instance.observe(self.signal)?, &self.item) {
            (Ok(array), Some(item)) => item.of(&array).cloned().map(Ok),
            (seen, _) => Some(seen),
        }
    }
}

/// The outputs and inputs that a page starts with.
pub fn first_plots(program: &Program) -> Vec<String> {
    let outputs: Vec<_> =
        program.outputs().iter().map(|port| &port.name).take(FIRST_PLOTS).collect();
    let inputs = program.inputs().iter().map(|port| &port.name).take(FIRST_PLOTS - outputs.len());
    inputs.chain(outputs).map(|name| name.to_string()).collect()
}

impl Plot {
    fn sample(&mut self, instance: &Instance, afresh: bool, newest: &mut u64) {
        let Some(probe @ Probe { signal, discrete, quiet, .. }) = &self.probe else { return };
        let has_news = instance.observed_firing(*signal) || *quiet || (afresh && !discrete);
        if let Some(seen) = has_news.then(|| probe.read(instance)).flatten() {
            if !discrete && self.samples.back().is_some_and(|last| last.2 == seen) {
                return;
            }
            *newest += 1;
            if self.samples.len() == MOST_SAMPLES {
                self.samples.pop_front();
            }
            self.samples.push_back((*newest, instance.now().time, seen));
        }
    }
}

impl Monitor {
    pub fn new(instance: &Instance) -> Monitor {
        let program = instance.program().clone();
        let mut monitor = Monitor {
            program,
            edition: 0,
            plots: Vec::new(),
            log: VecDeque::new(),
            newest: 0,
            time: 0,
        };
        first_plots(instance.program()).iter().for_each(|name| _ = monitor.plot(instance, name));
        monitor
    }

    /// Starts the plot if it is new, in place of the one that has gone longest unasked for.
    fn plot(&mut self, instance: &Instance, name: &str) -> &mut Plot {
        let position = self.plots.iter().position(|plot| plot.name == name).unwrap_or_else(|| {
            let stalest = (0..self.plots.len()).min_by_key(|&plot| self.plots[plot].asked);
            stalest
                .filter(|_| self.plots.len() == MOST_PLOTS)
                .map(|stalest| self.plots.swap_remove(stalest));
            let mut plot = Plot {
                name: name.to_owned(),
                probe: Probe::find(&self.program, name),
                samples: VecDeque::new(),
                asked: 0,
            };
            plot.sample(instance, true, &mut self.newest);
            self.plots.push(plot);
            self.plots.len() - 1
        });
        &mut self.plots[position]
    }

    pub fn note(&mut self, instance: &Instance, swapped: bool) {
        if swapped && !instance.program().is(&self.program) {
            self.program = instance.program().clone();
            self.edition += 1;
            self.plots
                .iter_mut()
                .for_each(|plot| plot.probe = Probe::find(&self.program, &plot.name));
        }
        self.time = instance.now().time;
        for plot in &mut self.plots {
            plot.sample(instance, swapped || plot.samples.is_empty(), &mut self.newest);
        }
    }

    pub fn log(&mut self, is_trouble: bool, text: &str) {
        if text.trim().is_empty() {
            return;
        } else if self.log.len() == MOST_ENTRIES {
            self.log.pop_front();
        }
        self.newest += 1;
        let text = text[..text.floor_char_boundary(LONGEST_ENTRY)].trim_end().to_owned();
        self.log.push_back(Entry { number: self.newest, time: self.time, is_trouble, text });
    }

    pub fn look(&mut self, instance: &Instance, query: Query, time: Time, paused: bool) -> View {
        self.newest += 1;
        self.time = time;
        let asked = self.newest;
        let mut plots = Vec::new();
        for (name, after) in query.plots.into_iter().take(MOST_PLOTS) {
            let plot = self.plot(instance, &name);
            plot.asked = asked;
            let new =
                plot.samples.range(plot.samples.partition_point(|sample| sample.0 <= after)..);
            plots.push((name, new.map(|(_, time, seen)| (*time, seen.clone())).collect()));
        }
        let value = |name: String| {
            let seen = Probe::find(&self.program, &name)?.read(instance)?;
            Some((name, seen))
        };
        View {
            program: self.program.clone(),
            edition: self.edition,
            time,
            paused,
            started: instance.has_started(),
            forces: instance.forces().to_vec(),
            values: query.values.into_iter().take(MOST_VALUES).filter_map(value).collect(),
            plots,
            log: self.log.iter().filter(|entry| entry.number > query.log_after).cloned().collect(),
            newest: self.newest,
        }
    }
}
