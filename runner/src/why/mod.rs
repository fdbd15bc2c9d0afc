//! Why a signal has its value.
//!
//! Nothing is traced while a program runs. The run is repeated, and only then is a [`History`] kept
//! of the signals that can have a bearing on the one in question.

mod causes;
mod history;
mod past;
mod wording;

pub(crate) use history::History;
pub(crate) use past::{Past, Replay};

use cellr_host::time::Time;
use serde_json::{Value as Json, json};
use std::fmt;

#[derive(Clone, Debug)]
pub struct Question {
    pub signal: String,
    /// The time in question. `None` is the end of the run.
    pub at: Option<Time>,
}

/// A statement about one signal. The lines after it that are one level deeper are its causes.
#[derive(Clone, Debug)]
pub struct Line {
    pub depth: usize,
    pub statement: String,
    /// The file and line of the rule or reaction, and its text.
    pub source: Option<(String, String)>,
}

#[derive(Clone, Debug)]
pub struct Explanation {
    pub at: Time,
    pub lines: Vec<Line>,
}

impl Explanation {
    pub fn json(&self) -> Json {
        let line = |Line { depth, statement, source }: &Line| {
            let (place, text) = source.clone().unzip();
            json!({"depth": depth, "statement": statement, "place": place, "source": text})
        };
        json!({"event": "why", "time_ns": self.at, "lines": self.lines.iter().map(line).collect::<Vec<_>>()})
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut above = 0;
        for Line { depth, statement, source } in &self.lines {
            let indent = "  ".repeat(*depth);
            match *depth {
                0 => write!(f, "At {}, {statement}", wording::time(self.at))?,
                depth if depth > above => write!(f, "\n{indent}because {statement}")?,
                _ => write!(f, "\n{indent}and {statement}")?,
            }
            if let Some((place, text)) = source {
                write!(f, "\n{indent}  | {place}  {text}")?;
            }
            above = *depth;
        }
        Ok(())
    }
}
