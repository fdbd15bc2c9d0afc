//! Outputs on their way to one link.

use super::backlog::{Backlog, Batch, Change, newest};
use super::file::{Link, Output, Protocol};
use super::lock;
use super::reports::Reports;
use cellr_host::Value;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use tokio::sync::Notify;

/// `None` is an undefined output without a safe value.
pub type Outgoing = Batch<Option<Value>>;

struct State {
    /// What the peer should have.
    current: Vec<Option<Value>>,
    backlog: Backlog<Option<Value>>,
    is_closing: bool,
}

pub struct Outlet {
    link: Arc<str>,
    pub outputs: Vec<Output>,
    /// A register holds its last event, which makes that a level. A topic does not.
    has_events: bool,
    state: Mutex<State>,
    changed: Notify,
    is_settled: AtomicBool,
    reports: Arc<Reports>,
}

impl Outlet {
    /// Until the program has started, continuous outputs are undefined.
    pub fn new(link: &Link, reports: Arc<Reports>) -> Outlet {
        let first = |output: &Output| output.safe.clone().filter(|_| !output.discrete);
        let current = link.outputs.iter().map(first).collect();
        Outlet {
            link: link.name.clone(),
            outputs: link.outputs.clone(),
            has_events: matches!(link.protocol, Protocol::Mqtt(_)),
            state: Mutex::new(State { current, backlog: Backlog::new(), is_closing: false }),
            changed: Notify::new(),
            is_settled: AtomicBool::new(false),
            reports,
        }
    }

    fn change(&self, port: usize, value: Option<Value>) -> Change<Option<Value>> {
        Change { port, is_event: self.has_events && self.outputs[port].discrete, value }
    }

    /// Makes these the current values, and gives those that the peer has to be told.
    fn update(&self, state: &mut State, values: Vec<(usize, Option<Value>)>) -> Outgoing {
        let change = |(port, value): (usize, Option<Value>)| {
            let Output { safe, discrete, .. } = &self.outputs[port];
            let value = value.or_else(|| safe.clone());
            let old = std::mem::replace(&mut state.current[port], value.clone());
            (*discrete || old != value).then(|| self.change(port, value))
        };
        values.into_iter().filter_map(change).collect()
    }

    /// Takes the outputs of one instant, with `None` for those that are undefined.
    pub fn send(&self, values: Vec<(usize, Option<Value>)>) {
        let mut state = lock(&self.state);
        if state.is_closing {
            return;
        }
        let batch = self.update(&mut state, values);
        let dropped = state.backlog.push(batch);
        drop(state);
        self.changed.notify_waiters();
        for name in dropped.iter().map(|change| &self.outputs[change.port].name) {
            self.reports.problem(&self.link, &format!("drop {name}"), || {
                format!("an event of `{name}` is dropped, because the link is too far behind")
            });
        }
    }

    fn with_safe_values(&self) -> impl Iterator<Item = usize> {
        (0..self.outputs.len()).filter(|&port| self.outputs[port].safe.is_some())
    }

    pub fn make_safe(&self) {
        self.send(self.with_safe_values().map(|port| (port, None)).collect());
    }

    /// Safe levels overtake all that waits, and are written even if the peer should have them already.
    pub fn close(&self) {
        let mut state = lock(&self.state);
        if state.is_closing {
            return;
        }
        let safe =
            self.with_safe_values().map(|port| self.change(port, self.outputs[port].safe.clone()));
        let safe: Outgoing = safe.collect();
        safe.iter().for_each(|change| state.current[change.port].clone_from(&change.value));
        let (events, levels): (Outgoing, Outgoing) =
            safe.into_iter().partition(|change| change.is_event);
        let levels = newest(state.backlog.take_levels().into_iter().chain(levels));
        state.backlog.push_first(levels);
        state.backlog.push_regardless(events);
        state.is_closing = true;
        drop(state);
        self.changed.notify_waiters();
    }

    /// For a new connection: the current levels take the place of those that wait.
    pub fn resend(&self) {
        let mut state = lock(&self.state);
        state.backlog.take_levels();
        let current =
            (0..).zip(&state.current).map(|(port, value)| self.change(port, value.clone()));
        let levels = current.filter(|change| !change.is_event && change.value.is_some()).collect();
        state.backlog.push_first(levels);
    }

    /// Waits until `look` finds something. Nothing is lost if the wait is given up.
    async fn wait_for<T>(&self, look: impl Fn(&mut State) -> Option<T>) -> T {
        loop {
            // It hears of every change from its making, even before it is awaited.
            let changed = self.changed.notified();
            let found = look(&mut lock(&self.state));
            match found {
                Some(found) => return found,
                None => changed.await,
            }
        }
    }

    /// What to write next, or `None` once all is taken and the link is to close.
    pub async fn next(&self) -> Option<Outgoing> {
        self.wait_for(|state| match state.backlog.pop(false) {
            batch if batch.is_empty() => state.is_closing.then_some(None),
            batch => Some(Some(batch)),
        })
        .await
    }

    pub fn take_waiting(&self) -> Option<Outgoing> {
        Some(lock(&self.state).backlog.pop(false)).filter(|batch| !batch.is_empty())
    }

    pub async fn closing(&self) {
        self.wait_for(|state| state.is_closing.then_some(())).await
    }

    pub fn is_closing(&self) -> bool {
        lock(&self.state).is_closing
    }

    /// The peer has the last values.
    pub fn settle(&self) {
        self.is_settled.store(true, Ordering::Relaxed);
    }

    pub fn owes_safety(&self) -> bool {
        !self.is_settled.load(Ordering::Relaxed) && self.with_safe_values().next().is_some()
    }
}
