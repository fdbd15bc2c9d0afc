//! Field links: a program's ports, bound to Modbus devices, operator panels and MQTT brokers.
//!
//! The network has a thread of its own. It meets the control thread in an inbox and in an outlet
//! for each link, which are bounded, and whose locks nobody holds while waiting.

mod backlog;
mod backoff;
mod closer;
mod file;
mod inbox;
mod modbus;
mod mqtt;
mod network;
mod notifier;
mod outlet;
mod reports;

pub(crate) use closer::Closer;
pub use file::{LinksError, LinksFile, Problem};
pub(crate) use inbox::Reading;
pub(crate) use reports::Report;

use backlog::Batch;
use cellr_host::Instance;
use inbox::Inbox;
use notifier::Notifier;
use outlet::Outlet;
use reports::Reports;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What the locks guard is whole after every statement, so a panic elsewhere does not spoil it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The positions of the continuous outputs.
fn levels(instance: &Instance) -> impl Iterator<Item = usize> {
    let outputs = instance.program().outputs().iter();
    outputs.filter(|port| !port.discrete).map(|port| port.handle.index())
}

/// The control thread's side of the links. Dropping it writes the safe values too.
pub(crate) struct Links {
    file: Arc<LinksFile>,
    notifier: Arc<Notifier>,
    inbox: Arc<Inbox>,
    reports: Arc<Reports>,
    outlets: Vec<Arc<Outlet>>,
    /// For each output's name, the outlets that have it, and where.
    routes: HashMap<Arc<str>, Vec<(usize, usize)>>,
    closer: Closer,
    /// Whether the levels are still those of a saved or a past state, and so are kept from the plant.
    withholds: bool,
    /// The positions of the continuous outputs that have fired since they were last sent.
    unsent: BTreeSet<usize>,
}

impl Links {
    /// Waits for no peer. Fails if a secret is missing, or if a server cannot listen.
    /// `wake` is called when there are inputs or reports to take, and must not block.
    pub fn open(
        file: &Arc<LinksFile>,
        instance: &Instance,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Result<Links, String> {
        if let Some(problem) = file.missing_variables().first() {
            return Err(problem.to_string());
        }
        let notifier = Arc::new(Notifier::new(wake));
        let reports = Arc::new(Reports::new(notifier.clone()));
        let inbox = Arc::new(Inbox::new(file, instance, reports.clone(), notifier.clone()));
        let mut routes: HashMap<_, Vec<_>> = HashMap::new();
        for (outlet, link) in file.links.iter().enumerate() {
            for (position, output) in link.outputs.iter().enumerate() {
                routes.entry(output.name.clone()).or_default().push((outlet, position));
            }
        }
        let outlets = file.links.iter().map(|link| Outlet::new(link, reports.clone()).into());
        let outlets: Vec<_> = outlets.collect();
        let closer = Closer::new(&outlets, network::start(file, &inbox, &outlets, &reports)?);
        let withholds = instance.has_started();
        Ok(Links {
            file: file.clone(),
            notifier,
            inbox,
            reports,
            outlets,
            routes,
            closer,
            withholds,
            unsent: BTreeSet::new(),
        })
    }

    /// Sends the events of the last instant, and the levels that have changed if its time has settled.
    /// After a swap, any level may differ without having fired.
    pub fn note(&mut self, instance: &mut Instance, swapped: bool) {
        if swapped {
            self.unsent.clear();
            self.unsent.extend(levels(instance));
        }
        let fired_levels = instance.fired_outputs().filter(|port| !port.discrete);
        self.unsent.extend(fired_levels.map(|port| port.handle.index()));
        let mut due = self.take_settled(instance);
        let events = instance.fired_outputs().filter(|port| port.discrete);
        due.extend(events.map(|port| port.handle.index()));
        self.send(instance, due);
    }

    /// The levels to send now. None are while another microstep may still change them.
    fn take_settled(&mut self, instance: &mut Instance) -> BTreeSet<usize> {
        let is_due = !self.withholds && !self.unsent.is_empty() && instance.has_settled();
        if is_due { std::mem::take(&mut self.unsent) } else { BTreeSet::new() }
    }

    /// Keeps the safe levels in place until [`Links::release`].
    pub fn withhold(&mut self) {
        self.withholds = true;
    }

    /// Sends the levels that were withheld, once the program has taken fresh inputs.
    pub fn release(&mut self, instance: &mut Instance) {
        if self.withholds && self.inbox.is_up_to_date() {
            self.withholds = false;
            self.unsent.extend(levels(instance));
            let due = self.take_settled(instance);
            self.send(instance, due);
        }
    }

    fn send(&self, instance: &Instance, outputs: BTreeSet<usize>) {
        if !instance.has_started() {
            return;
        }
        let mut batches = vec![Vec::new(); self.outlets.len()];
        for port in outputs.into_iter().map(|index| &instance.program().outputs()[index]) {
            for &(outlet, position) in self.routes.get(&port.name).into_iter().flatten() {
                batches[outlet].push((position, instance.get(port.handle).ok()));
            }
        }
        let sends = self.outlets.iter().zip(batches).filter(|(_, batch)| !batch.is_empty());
        sends.for_each(|(outlet, batch)| outlet.send(batch));
    }

    /// Writes the safe values, for a program that has lost control but may get it back.
    pub fn make_safe(&self) {
        self.outlets.iter().for_each(|outlet| outlet.make_safe());
    }

    /// The continuous inputs that have no value yet.
    pub fn awaited(&self) -> Vec<String> {
        self.inbox.awaited()
    }

    /// The levels that a program starts with. Events stay for later steps.
    pub fn first_inputs(&self) -> Vec<(String, Reading)> {
        self.named(self.inbox.take_levels())
    }

    /// The inputs of the next step, or none. With `latest`, levels that have been superseded are skipped.
    pub fn next_inputs(&self, latest: bool) -> Vec<(String, Reading)> {
        self.named(self.inbox.take(latest))
    }

    fn named(&self, batch: Batch<Reading>) -> Vec<(String, Reading)> {
        let name = |port: usize| self.file.inputs[port].name.to_string();
        batch.into_iter().map(|change| (name(change.port), change.value)).collect()
    }

    /// Call this after each wake-up, before taking inputs: until then there is no other wake-up.
    pub fn take_reports(&self) -> Vec<Report> {
        self.notifier.acknowledge();
        self.reports.take()
    }

    pub fn closer(&self) -> Closer {
        self.closer.clone()
    }

    /// Writes the safe values, in bounded time. Gives the links on which that failed.
    pub fn close(&self) -> Vec<String> {
        self.closer.wait();
        self.reports.flush(true);
        let links = self.file.links.iter().zip(&self.outlets);
        links
            .filter(|(_, outlet)| outlet.owes_safety())
            .map(|(link, _)| link.name.to_string())
            .collect()
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        self.closer.wait();
    }
}
