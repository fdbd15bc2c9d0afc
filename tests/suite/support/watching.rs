//! Operates `cellr watch`, and reads its JSON Lines.

use super::folder::{Folder, Running};
use serde_json::Value as Json;

/// Counts the events of `bump`, each as `step`.
pub fn counter(step: &str) -> String {
    format!(
        "reactive Counter {{\n  input: bump* : Bool;\n  output: n : Int;\n  state: n : Int = 0;
  rules: n = n + {step} : bump;\n}}\n"
    )
}

pub struct Watching {
    pub running: Running,
    /// Every line that has been read.
    pub seen: Vec<Json>,
}

impl Watching {
    /// Watches the folder `app`.
    pub fn start(folder: &Folder, flags: &str) -> Watching {
        let running = folder.start(&format!("watch app --format jsonl {flags}"));
        Watching { running, seen: Vec::new() }
    }

    #[track_caller]
    pub fn next(&mut self) -> Json {
        let line: Json = serde_json::from_str(&self.running.next_line()).unwrap();
        println!("{line}");
        self.seen.push(line.clone());
        line
    }

    /// Skips lines up to one that is `wanted`.
    #[track_caller]
    pub fn until(&mut self, wanted: impl Fn(&Json) -> bool) -> Json {
        loop {
            let line = self.next();
            if wanted(&line) {
                return line;
            }
        }
    }

    #[track_caller]
    pub fn event(&mut self, name: &str) -> Json {
        self.until(|line| line["event"] == name)
    }

    /// The outputs of the next instant that is shown.
    #[track_caller]
    pub fn outputs(&mut self) -> Json {
        self.until(|line| line["outputs"].is_object())["outputs"].take()
    }

    /// The line that answers a command.
    #[track_caller]
    pub fn ask(&mut self, command: &str) -> Json {
        self.running.send(command);
        self.next()
    }

    /// The count of a [`counter`] after one more event.
    #[track_caller]
    pub fn bump(&mut self) -> Json {
        self.running.send("bump = true");
        self.outputs()["n"].take()
    }

    /// Ends the run, which must succeed, and gives all its lines.
    #[track_caller]
    pub fn quit(mut self) -> Vec<Json> {
        self.running.send("quit");
        self.seen.extend(json_lines(&self.running.finish().success()));
        self.seen
    }
}

pub fn json_lines(text: &str) -> Vec<Json> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
