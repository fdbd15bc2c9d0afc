//! State files and journals. A mangled state gets a checksum that fits, so that it is read on.

use super::search;
use crate::support::folder::Folder;
use cellr_host::{Backend, Options, Program, Snapshot};
use cellr_runner::drive::{Feed, Run, Settings};
use cellr_runner::journal::Reader;
use std::sync::mpsc;
use std::time::Duration;

#[test]
fn snapshots() {
    let program = Program::from_source(
        "kiln.cellr",
        include_str!("../stored/kiln.cellr"),
        &Options::default(),
    )
    .unwrap();
    let (_, body) = include_str!("../stored/v1.state").split_once('\n').unwrap();
    search(&[body], 2000, |_, mutant| {
        let header = format!("cellr-state 1 {:08x}\n", crc32fast::hash(mutant.trim_ascii()));
        let Ok(snapshot) = Snapshot::from_bytes(&[header.as_bytes(), mutant].concat()) else {
            return false;
        };
        let mut instance = program.instance();
        instance.restore(&snapshot);
        (0..20).for_each(|_| drop(instance.step_due(i64::MAX - 1)));
        Snapshot::from_bytes(&instance.snapshot().to_bytes()).unwrap();
        true
    });
}

#[test]
fn journals() {
    let (folder, options) =
        (Folder::with(&[]), Options { backend: Backend::Interpreter, ..Options::default() });
    search(&[include_str!("../stored/v1.journal")], 100, |_, mutant| {
        folder.write("journal", mutant);
        let Ok((journal, program)) = Reader::open(&folder.path("journal"), &options) else {
            return false;
        };
        let mut out = std::io::sink();
        let run = Run::new(&program, Settings::default(), &mut out);
        // A step to a distant time is valid, and has years of timers to run.
        let (interrupter, (_running, ended)) = (run.interrupter(), mpsc::channel::<()>());
        std::thread::spawn(move || {
            let _ = ended.recv_timeout(Duration::from_millis(300));
            interrupter.interrupt()
        });
        run.run(Feed::Journal(journal.into())).is_ok()
    });
}
