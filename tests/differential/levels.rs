//! Records a run whose outputs are all continuous, and so fire only when they change.

use crate::case::{Case, Instant, Step};
use cellr_host::Value;
use cellr_host::time::{SECOND, Tag};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Levels {
    held: BTreeMap<String, Option<Value>>,
    steps: Vec<Step>,
    expected: Vec<Vec<Instant>>,
}

impl Levels {
    /// Adds a step. `None` is undefined.
    pub fn step(&mut self, inputs: Vec<(String, Value)>, outputs: Vec<(String, Option<Value>)>) {
        let is_news = |(name, value): &(String, Option<Value>)| {
            self.held.insert(name.clone(), value.clone()).as_ref() != Some(value)
        };
        let fired = outputs.into_iter().filter(is_news).collect();
        let time = self.steps.len() as i64 * SECOND;
        self.expected.push(vec![Instant { tag: Tag::at(time), fired, printed: Vec::new() }]);
        self.steps.push(Step { time, inputs });
    }

    pub fn case(self, file: &'static str, source: String) -> Case {
        Case { file, source, main: "Top".to_owned(), steps: self.steps, expected: self.expected }
    }
}
