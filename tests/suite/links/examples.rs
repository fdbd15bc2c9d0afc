//! The scripts that start the examples, on ports that are free.

use super::Linked;
use super::peers::{has_mosquitto, has_pymodbus, piped};
use crate::support::folder::Folder;
use crate::support::in_repository;
use crate::support::servers::{command, free_port};
use crate::support::watching::Watching;

fn start(example: &str, ports: &[&str]) -> (Folder, Linked) {
    let (folder, free) = (Folder::with(&[]), [(); 2].map(|()| free_port().to_string()));
    let folders = [example, "mine-pump"].map(|name| in_repository("examples").join(name));
    for path in cellr_runner::search::files(&folders, |_| true).unwrap() {
        let text = std::fs::read_to_string(&path).unwrap();
        // By way of marks, since a new port may have an old one among its digits.
        let text = ports
            .iter()
            .zip(["\u{1}", "\u{2}"])
            .fold(text, |text, (old, mark)| text.replace(old, mark));
        let name = path.strip_prefix(in_repository("examples")).unwrap().to_str().unwrap();
        folder.write(name, text.replace('\u{1}', &free[0]).replace('\u{2}', &free[1]));
    }
    let mut script = command("bash");
    script.arg(folder.path(example).join("run")).args(["--format", "jsonl"]);
    let running = piped(script.env("CELLR", env!("CARGO_BIN_EXE_cellr")));
    (folder, Linked(Watching { running, seen: Vec::new() }))
}

fn drains_the_sump(mut run: Linked) {
    run.shows("pump", true);
    run.shows("pump", false);
    run.0.quit();
}

#[test]
fn modbus() {
    if has_pymodbus() {
        let (folder, mut run) = start("modbus", &["5020", "5021"]);
        run.shows("pump", true);
        let panel = command("python3").arg(folder.path("modbus/panel.py")).arg("0.7").output();
        let shown = String::from_utf8(panel.unwrap().stdout).unwrap();
        assert!(shown.contains("airflow  0.7") && shown.contains("gas trip False"), "{shown}");
        drains_the_sump(run);
    }
}

#[test]
fn mqtt() {
    if has_mosquitto() {
        let (_folder, run) = start("mqtt", &["18830"]);
        drains_the_sump(run);
    }
}
