//! The thread on which all links run.

use super::file::{LinksFile, Protocol};
use super::inbox::Inbox;
use super::outlet::Outlet;
use super::reports::Reports;
use super::{modbus, mqtt};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;
use tokio::task::JoinSet;

/// The longest that the end of a run waits for the safe values to be written.
const LAST_CHANCE: Duration = Duration::from_secs(3);
/// How often the problems that have only been counted are looked at.
const ROUNDS: Duration = Duration::from_secs(1);

/// What one link's task uses to reach the program.
#[derive(Clone)]
pub struct Ends {
    pub name: Arc<str>,
    pub inbox: Arc<Inbox>,
    pub outlet: Arc<Outlet>,
    pub reports: Arc<Reports>,
}

impl Ends {
    pub fn problem(&self, subject: &str, reason: impl FnOnce() -> String) {
        self.reports.problem(&self.name, subject, reason);
    }

    /// Reports a value that an input cannot take.
    pub fn skip(&self, port: usize, reason: &str) {
        let name = &self.inbox.input(port).name;
        self.problem(&format!("read {name}"), || format!("skipped a value of `{name}`: {reason}"));
    }
}

async fn keep_time(inbox: Arc<Inbox>, reports: Arc<Reports>) {
    loop {
        reports.flush(false);
        tokio::time::sleep(inbox.expire().unwrap_or(ROUNDS).min(ROUNDS)).await;
    }
}

/// The thread ends soon after the outlets are closed.
pub fn start(
    file: &LinksFile,
    inbox: &Arc<Inbox>,
    outlets: &[Arc<Outlet>],
    reports: &Arc<Reports>,
) -> Result<JoinHandle<()>, String> {
    let failed = |error| format!("cannot start the links: {error}");
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
    let entered = runtime.enter();
    let mut tasks = JoinSet::new();
    for (link, outlet) in file.links.iter().zip(outlets) {
        let inbox = inbox.clone();
        let outlet = outlet.clone();
        let reports = reports.clone();
        let ends = Ends { name: link.name.clone(), inbox, outlet, reports };
        match &link.protocol {
            Protocol::ModbusClient(device) => tasks.spawn(modbus::poll(device.clone(), ends)),
            Protocol::Mqtt(broker) => tasks.spawn(mqtt::converse(broker.clone(), ends)),
            Protocol::ModbusServer(panel) => {
                let listener = modbus::listen(panel).map_err(|reason| {
                    file.problem(&[&link.name, "modbus_server"], &reason).to_string()
                })?;
                tasks.spawn(modbus::serve(listener, panel.clone(), ends))
            }
        };
    }
    runtime.spawn(keep_time(inbox.clone(), reports.clone()));
    let doubts = inbox.clone();
    runtime.spawn(async move {
        tokio::time::sleep(ROUNDS).await;
        doubts.report_doubts()
    });
    drop(entered);
    let outlets = outlets.to_vec();
    let run = move || {
        runtime.block_on(async {
            for outlet in outlets {
                outlet.closing().await;
            }
            let all_ended = async { while tasks.join_next().await.is_some() {} };
            let _ = tokio::time::timeout(LAST_CHANCE, all_ended).await;
        });
        // Dropping it would wait for a name that is still being looked up.
        runtime.shutdown_background();
    };
    std::thread::Builder::new().name("links".to_owned()).spawn(run).map_err(failed)
}
