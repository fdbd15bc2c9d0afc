//! Field links, against mosquitto and pymodbus on loopback.

mod arrays;
mod examples;
mod modbus_client;
mod modbus_server;
mod mqtt;
mod mqtt_security;
mod peers;
mod refusals;
mod running;
mod safety;
mod settling;
pub mod wire;

use crate::support::folder::{Finished, Folder, Running};
use crate::support::watching::{Watching, json_lines};
use serde_json::Value as Json;

/// Has the mine pump as `pump.cell`. These runs follow the clock, so its alarm comes sooner.
fn mine(links: &str) -> Folder {
    let pump = include_str!("../../../examples/mine-pump/pump.cell");
    Folder::with(&[("pump.cell", &pump.replace("for 30s", "for 300ms")), ("links.yaml", links)])
}

/// A run with `links.yaml`. Links and instants report in no fixed order, so it looks back too.
struct Linked(Watching);

impl Linked {
    fn start(folder: &Folder, arguments: &str) -> Linked {
        Linked::start_with(folder, arguments, &[])
    }

    fn start_with(folder: &Folder, arguments: &str, variables: &[(&str, &str)]) -> Linked {
        let mut command = folder.command(&format!("{arguments} --links links.yaml --format jsonl"));
        let running = Running::start(command.envs(variables.iter().copied()));
        Linked(Watching { running, seen: Vec::new() })
    }

    /// Waits until an output has this value. `null` is undefined.
    #[track_caller]
    fn shows(&mut self, name: &str, value: impl Into<Json>) {
        let of = |line: &Json| {
            line["outputs"].get(name).cloned().or(line["undefined"].get(name).map(|_| Json::Null))
        };
        let value = Some(value.into());
        while self.0.seen.iter().rev().find_map(of) != value {
            self.0.next();
        }
    }

    fn count(&self, event: &str, text: &str) -> usize {
        let matches = |line: &&Json| line["event"] == event && line.to_string().contains(text);
        self.0.seen.iter().filter(matches).count()
    }

    /// Waits until the run has had this event, with this text in it.
    #[track_caller]
    fn reports(&mut self, event: &str, text: &str) {
        while self.count(event, text) == 0 {
            self.0.next();
        }
    }

    /// The port of a server that was left to choose one.
    fn port(&mut self) -> u16 {
        self.reports("link_up", "");
        let up = self.0.seen.iter().find(|line| line["event"] == "link_up").unwrap();
        up["address"].as_str().unwrap().strip_prefix("127.0.0.1:").unwrap().parse().unwrap()
    }

    /// Sends the signal. The outcome's `stdout` is that of the whole run.
    fn end(self, signal: &str) -> Finished {
        self.0.running.signal(signal);
        self.finish()
    }

    fn finish(self) -> Finished {
        let finished = self.0.running.finish();
        let seen: String = self.0.seen.iter().map(|line| format!("{line}\n")).collect();
        Finished { stdout: seen + &finished.stdout, ..finished }
    }
}

fn instants(stdout: &str) -> Vec<Json> {
    json_lines(stdout).into_iter().filter(|line| line.get("event").is_none()).collect()
}

/// The run's changes between up and down.
fn health(stdout: &str) -> Vec<String> {
    let events = json_lines(stdout).into_iter().filter_map(|line| {
        line["event"]
            .as_str()?
            .strip_prefix("link_")
            .filter(|&word| word != "problem")
            .map(str::to_owned)
    });
    events.collect()
}

#[track_caller]
fn assert_replays(folder: &Folder, stdout: &str) {
    let replayed = folder.cellr("replay run.journal --format jsonl").success();
    assert_eq!(instants(&replayed), instants(stdout));
}
