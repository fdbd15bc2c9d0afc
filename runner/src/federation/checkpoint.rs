//! A federate's state file: its state, and its place in the stream.

use super::ledger::Ledger;
use super::network::Identity;
use crate::state_file::{self, Contents};
use cellr_host::Snapshot;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

const VERSION: u32 = 1;

/// All of a federate's own turns up to here are in the stream before this is saved.
#[derive(Clone, Serialize, Deserialize)]
pub struct Place {
    pub run: u64,
    /// When time was zero, by the server's clock.
    pub start: i64,
    /// The last entry that the ledger and the state have taken in.
    pub position: u64,
    pub ledger: Ledger,
}

pub struct Checkpoint {
    pub federate: String,
    pub fingerprint: u32,
    pub place: Place,
    /// Without one, the run is repeated from its start.
    pub snapshot: Option<Snapshot>,
    /// Is set to the position once this checkpoint is on disk.
    pub kept: Arc<AtomicU64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    cellr_federate: u32,
    federate: String,
    fingerprint: u32,
    /// As text, so that the checksum covers it exactly.
    place: String,
    checksum: u32,
    state: Option<String>,
}

impl PartialEq for Checkpoint {
    fn eq(&self, other: &Checkpoint) -> bool {
        self.snapshot.is_some()
            && self.place.position == other.place.position
            && self.snapshot == other.snapshot
    }
}

impl Contents for Checkpoint {
    fn to_bytes(&self) -> Vec<u8> {
        let place = serde_json::to_string(&self.place).unwrap_or_default();
        let stored = Stored {
            cellr_federate: VERSION,
            federate: self.federate.clone(),
            fingerprint: self.fingerprint,
            checksum: cellr_host::checksum(place.as_bytes()),
            place,
            state: self
                .snapshot
                .as_ref()
                .map(|snapshot| String::from_utf8_lossy(&snapshot.to_bytes()).into_owned()),
        };
        serde_json::to_vec(&stored).unwrap_or_default()
    }

    fn from_bytes(bytes: &[u8]) -> Result<Checkpoint, String> {
        let stored: Stored =
            serde_json::from_slice(bytes).map_err(|_| "it is not the state of a federate")?;
        if stored.cellr_federate != VERSION {
            return Err("it is from a later version of cellr".to_owned());
        }
        let is_whole = cellr_host::checksum(stored.place.as_bytes()) == stored.checksum;
        let place =
            serde_json::from_str(&stored.place).ok().filter(|_| is_whole).ok_or("it is damaged")?;
        let snapshot =
            stored.state.map(|state| Contents::from_bytes(state.as_bytes())).transpose()?;
        Ok(Checkpoint {
            federate: stored.federate,
            fingerprint: stored.fingerprint,
            place,
            snapshot,
            kept: Arc::default(),
        })
    }

    fn on_saved(&self) {
        self.kept.store(self.resumption().1, Ordering::Relaxed);
    }
}

pub type File = state_file::StateFile<Checkpoint>;

impl Checkpoint {
    /// The run, and the position in it to go on from.
    pub fn resumption(&self) -> (u64, u64) {
        (self.place.run, if self.snapshot.is_some() { self.place.position } else { 0 })
    }

    /// `None` if its run has ended.
    pub fn for_federate(self, identity: &Identity) -> Result<Option<Checkpoint>, String> {
        let name = &identity.names[identity.own];
        let ledger = &self.place.ledger;
        if self.federate != *name {
            Err(format!("it belongs to the federate {}, and not to {name}", self.federate))
        } else if self.fingerprint != identity.fingerprint || !ledger.fits(identity.names.len()) {
            Err("the federation had a different interface when it was saved; move it away to start afresh".to_owned())
        } else {
            Ok((!ledger.members[identity.own].standing.is_done).then_some(self))
        }
    }
}
