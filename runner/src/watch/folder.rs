//! Finds out when the files of a program have changed and come to rest.
//!
//! Editors save in too many ways for events to say what happened. An event only prompts a look at
//! the contents, and so does a timer, which covers folders that vanish and file systems without events.

use cellr_host::{Dialect, Report, read_text};
use notify::{RecommendedWatcher, RecursiveMode, Watcher};
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(250);
/// How long the contents must stay the same for a save to count as complete.
const QUIET: Duration = Duration::from_millis(15);
/// The same where a file has become empty or has gone, as happens in the middle of a save.
const SUSPICIOUS: Duration = Duration::from_millis(300);

type Contents = BTreeMap<PathBuf, Option<String>>;

pub struct Folder {
    pub path: PathBuf,
    /// The files that were imported, wherever they lie.
    imported: BTreeSet<PathBuf>,
    contents: Contents,
    /// `None` where the system has no events to give.
    watcher: Option<RecommendedWatcher>,
    events: mpsc::Receiver<()>,
    /// Keeps the channel open without a watcher.
    _prompt: mpsc::SyncSender<()>,
}

fn listed(folder: &Path, wanted: fn(&Path) -> bool) -> Vec<PathBuf> {
    let is_editors = |path: &Path| {
        path.file_name()
            .is_some_and(|name| matches!(name.as_encoded_bytes().first(), Some(b'.' | b'#' | b'~')))
    };
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    entries
        .filter(|path| wanted(path) && !is_editors(path) && path.is_file())
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect()
}

/// The files to compile: those that a `project.txt` lists, or else the folder's own sources.
pub fn roots(folder: &Path) -> Vec<PathBuf> {
    let project = folder.join("project.txt");
    if project.is_file() {
        vec![project]
    } else {
        listed(folder, |path| Dialect::of(path).is_some())
    }
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Folder> {
        path.read_dir().map_err(|error| {
            io::Error::other(format!("cannot watch the folder {}: {error}", path.display()))
        })?;
        let (prompt, events) = mpsc::sync_channel(1);
        let sender = prompt.clone();
        // Looking at the files causes events of its own.
        let handler = move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) {
                let _ = sender.try_send(());
            }
        };
        let watcher = notify::recommended_watcher(handler).ok();
        let mut folder = Folder {
            path: path.to_owned(),
            imported: BTreeSet::new(),
            contents: Contents::new(),
            watcher,
            events,
            _prompt: prompt,
        };
        folder.subscribe();
        folder.contents = folder.read();
        Ok(folder)
    }

    /// Follows the files that the compiler read or looked for; if `only`, no others from before.
    pub fn also_follow(&mut self, report: &Report, only: bool) {
        if only {
            self.imported.clear();
        }
        let read = report
            .sources
            .own_files()
            .iter()
            .filter(|file| !file.is_library())
            .map(|file| (file.path.clone(), Some(file.text.clone())));
        for (path, text) in read.chain(report.missing.iter().map(|path| (path.clone(), None))) {
            self.imported.insert(path.clone());
            self.contents.insert(path, text);
        }
        let wanted = self.paths();
        self.contents.retain(|path, _| wanted.contains(path));
        self.subscribe();
    }

    /// Follows a file whose text the compiler does not keep.
    pub fn follow_from_now(&mut self, path: &Path) {
        self.contents.insert(path.to_owned(), read_text(path).ok());
        self.await_file(path);
    }

    /// Follows a file that the compiler could not use.
    pub fn await_file(&mut self, path: &Path) {
        self.imported.insert(path.to_owned());
        self.contents.entry(path.to_owned()).or_default();
        self.subscribe();
    }

    fn paths(&self) -> BTreeSet<PathBuf> {
        let scenarios = listed(&self.path, crate::scenario::is_scenario);
        roots(&self.path)
            .into_iter()
            .chain(scenarios)
            .chain(self.imported.iter().cloned())
            .collect()
    }

    fn subscribe(&mut self) {
        let folders: BTreeSet<PathBuf> = self
            .imported
            .iter()
            .map(|file| file.with_file_name("."))
            .chain([self.path.clone()])
            .collect();
        for folder in folders {
            // A folder that is missing now is found by the timer.
            self.watcher
                .as_mut()
                .map(|watcher| watcher.watch(&folder, RecursiveMode::NonRecursive));
        }
    }

    fn read(&self) -> Contents {
        let read = |path: PathBuf| {
            let text = path.is_file().then(|| read_text(&path).ok()).flatten();
            (path, text)
        };
        self.paths().into_iter().map(read).collect()
    }

    /// Returns when the edit was first noticed.
    pub fn wait_for_edit(&mut self) -> Instant {
        loop {
            let _ = self.events.recv_timeout(POLL);
            let noticed = Instant::now();
            let mut seen = self.read();
            let mut since = noticed;
            while seen != self.contents {
                let had_text = |contents: &Contents, path: &PathBuf| matches!(contents.get(path), Some(Some(text)) if !text.is_empty());
                let halfway = self
                    .contents
                    .keys()
                    .any(|path| had_text(&self.contents, path) && !had_text(&seen, path));
                if since.elapsed() >= if halfway { SUSPICIOUS } else { QUIET } {
                    self.contents = seen;
                    self.subscribe();
                    return noticed;
                }
                std::thread::sleep(QUIET);
                let again = self.read();
                if again != seen {
                    seen = again;
                    since = Instant::now();
                }
            }
        }
    }
}
