//! Tells the user about the server and the other federates.

use crate::drive::DriveError;
use crate::drive::listed;
use crate::drive::session::Session;
use crate::federation::Server;
use crate::federation::ledger::Ledger;
use crate::federation::network::{Identity, Network, NetworkEvent};
use serde_json::json;

pub struct Connection {
    pub network: Network,
    pub identity: Identity,
    pub server: Server,
    pub is_connected: bool,
}

impl Connection {
    /// For all that is heard beside the stream.
    pub fn report(
        &mut self,
        session: &mut Session,
        heard: NetworkEvent,
        ledger: Option<&Ledger>,
    ) -> Result<(), DriveError> {
        let names = &self.identity.names;
        let server = &self.server;
        let is_running =
            |index: usize| ledger.is_none_or(|ledger| !ledger.members[index].standing.is_done);
        let (json, text) = match heard {
            NetworkEvent::Closed(Err(reason)) => return Err(DriveError::Federation(reason)),
            NetworkEvent::Awaited(missing) => {
                let missing: Vec<String> =
                    missing.iter().map(|&index| names[index].clone()).collect();
                (
                    json!({"event": "waiting", "federates": missing}),
                    format!("waiting for {} to start", listed(&missing)),
                )
            }
            NetworkEvent::Silent(index) if is_running(index) => (
                json!({"event": "silent", "federate": names[index]}),
                format!(
                    "warning: the federate {} is silent; whatever depends on it waits",
                    names[index]
                ),
            ),
            NetworkEvent::Back(index) if is_running(index) => (
                json!({"event": "back", "federate": names[index]}),
                format!("the federate {} is back", names[index]),
            ),
            NetworkEvent::Connection(is_up)
                if std::mem::replace(&mut self.is_connected, is_up) != is_up =>
            {
                let (event, text) = match is_up {
                    true => ("connected", format!("the NATS server at {server} is back")),
                    false => (
                        "disconnected",
                        format!("warning: the NATS server at {server} is gone; trying again"),
                    ),
                };
                (json!({"event": event, "server": server.to_string()}), text)
            }
            NetworkEvent::Warning(reason) => {
                (json!({"event": "warning", "reason": reason}), format!("warning: {reason}"))
            }
            _ => return Ok(()),
        };
        // Whoever watches a terminal has to learn why nothing moves, whatever the format.
        crate::tell(&text);
        if session.format() == crate::output::Format::JsonLines {
            session.event(json, &text)?;
        }
        session.flush()
    }
}
