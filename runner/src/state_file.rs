//! Keeps a state file up to date, off the control thread.

use cellr_host::Snapshot;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread::JoinHandle;

/// In bytes. It keeps a device that is named by mistake from filling the memory.
const LARGEST: u64 = 1 << 30;

/// What a state file holds.
pub trait Contents: PartialEq + Send + Sized + 'static {
    fn to_bytes(&self) -> Vec<u8>;
    fn from_bytes(bytes: &[u8]) -> Result<Self, String>;
    /// Called once it is on disk.
    fn on_saved(&self) {}
}

impl Contents for Snapshot {
    fn to_bytes(&self) -> Vec<u8> {
        Snapshot::to_bytes(self)
    }

    fn from_bytes(bytes: &[u8]) -> Result<Snapshot, String> {
        Snapshot::from_bytes(bytes).map_err(|error| error.to_string())
    }
}

pub struct StateFile<T = Snapshot> {
    snapshots: mpsc::SyncSender<T>,
    /// Ends with whether the last save worked.
    saver: JoinHandle<bool>,
}

/// Whenever the process dies, `path` holds the old contents or the new.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut temporary = path.as_os_str().to_owned();
    temporary.push(".saving");
    let written = File::create(&temporary).and_then(|mut file| {
        if let Ok(old) = path.metadata() {
            file.set_permissions(old.permissions())?;
        }
        file.write_all(bytes).and_then(|()| file.sync_all())
    });
    written
        .and_then(|()| fs::rename(&temporary, path))
        .inspect_err(|_| _ = fs::remove_file(&temporary))?;
    // Not every system can sync a folder, and the rename is atomic without it.
    let _ = File::open(path.with_file_name(".")).and_then(|folder| folder.sync_all());
    Ok(())
}

fn save_all<T: Contents>(path: PathBuf, snapshots: mpsc::Receiver<T>) -> bool {
    let mut saved = None;
    let mut healthy = true;
    for snapshot in snapshots {
        if saved.as_ref() == Some(&snapshot) {
            continue;
        }
        let outcome = replace(&path, &snapshot.to_bytes()).inspect(|()| snapshot.on_saved());
        match (&outcome, healthy) {
            (Err(error), true) => crate::warn(format_args!(
                "cannot save the state in {}: {error}; control goes on",
                path.display()
            )),
            (Ok(()), false) => {
                crate::warn(format_args!("the state is being saved in {} again", path.display()))
            }
            _ => {}
        }
        healthy = outcome.is_ok();
        saved = outcome.ok().map(|()| snapshot);
    }
    healthy
}

impl<T: Contents> StateFile<T> {
    /// Also gives the state in the file, if that exists.
    pub fn open(path: &Path) -> Result<(Self, Option<T>), String> {
        let refused = |reason: &dyn std::fmt::Display| {
            format!("cannot use the state file {}: {reason}", path.display())
        };
        let mut bytes = Vec::new();
        let snapshot = match File::open(path)
            .and_then(|file| file.take(LARGEST).read_to_end(&mut bytes))
        {
            Ok(_) => Some(T::from_bytes(&bytes).map_err(|error| {
                refused(&format_args!("{error}; move it away to start afresh"))
            })?),
            Err(error)
                if error.kind() == io::ErrorKind::NotFound && path.with_file_name(".").is_dir() =>
            {
                None
            }
            Err(error) => return Err(refused(&error)),
        };
        let path = path.canonicalize().unwrap_or(path.to_owned());
        let (snapshots, waiting) = mpsc::sync_channel(1);
        Ok((
            StateFile { snapshots, saver: std::thread::spawn(move || save_all(path, waiting)) },
            snapshot,
        ))
    }

    /// Does nothing while the disk is behind.
    pub fn offer(&self, snapshot: T) {
        let _ = self.snapshots.try_send(snapshot);
    }

    /// Waits until the snapshot is on disk. False if it could not be saved.
    pub fn close(self, last: Option<T>) -> bool {
        last.into_iter().for_each(|last| _ = self.snapshots.send(last));
        drop(self.snapshots);
        self.saver.join().unwrap_or(false)
    }
}
