//! Takes snapshots of a running program, and keeps its state file up to date.

use super::listed;
use crate::state_file::StateFile;
use cellr_host::time::Time;
use cellr_host::{Instance, Snapshot};
use std::collections::HashSet;
use std::time::{Duration, Instant};

pub const SAVE_PERIOD: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Saver {
    /// With when it was last offered a snapshot.
    file: Option<(StateFile, Instant)>,
    /// How far time has gone, although no instant may have run then.
    time: Time,
    /// What has been reported as missing from the snapshots.
    unsaved: HashSet<String>,
}

impl Saver {
    pub fn keep_in(&mut self, file: StateFile) {
        self.file = Some((file, Instant::now()));
    }

    pub fn has_file(&self) -> bool {
        self.file.is_some()
    }

    pub fn time(&self) -> Time {
        self.time
    }

    pub fn note_time(&mut self, time: Time) {
        self.time = time;
    }

    /// Warns, once, about each thing that a snapshot cannot hold.
    pub fn snapshot(&mut self, instance: &mut Instance) -> Snapshot {
        let snapshot = instance.snapshot_at(self.time);
        let mut news = snapshot.unsaved();
        news.retain(|name| self.unsaved.insert(name.clone()));
        if !news.is_empty() {
            crate::warn(format_args!("the state file cannot hold {}", listed(&news)));
        }
        snapshot
    }

    #[inline]
    pub fn save_if_due(&mut self, instance: &mut Instance) {
        let is_due =
            self.file.as_ref().is_some_and(|(_, offered)| offered.elapsed() >= SAVE_PERIOD);
        if is_due && instance.has_started() {
            let snapshot = self.snapshot(instance);
            if let Some((file, offered)) = &mut self.file {
                file.offer(snapshot);
                *offered = Instant::now();
            }
        }
    }

    /// Leaves the file with the last state that was offered.
    pub fn abandon(&mut self) {
        if let Some((file, _)) = self.file.take() {
            // The run is already failing for a graver reason than a save.
            _ = file.close(None);
        }
    }

    /// Saves for the last time. False if that failed.
    pub fn close(&mut self, instance: &mut Instance) -> bool {
        let Some((file, _)) = self.file.take() else { return true };
        file.close(instance.has_started().then(|| self.snapshot(instance)))
    }
}
