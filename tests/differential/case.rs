//! The seam between a family of programs and the harness.

use crate::dice::Dice;
use cellr_engine::ir::Program;
use cellr_host::Value;
use cellr_host::time::{Tag, Time};
use cellr_lang::{Loader, Request, Unit};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// Makes one case, from the dice alone.
pub type Family = fn(&mut Dice) -> Case;

pub struct Case {
    /// Its extension selects the dialect.
    pub file: &'static str,
    pub source: String,
    pub main: String,
    pub steps: Vec<Step>,
    /// For each step, the instants in which something fired or was printed, and the one that took
    /// the inputs. Whether other instants happen is left to the engine.
    pub expected: Vec<Vec<Instant>>,
}

/// One `react`.
pub struct Step {
    pub time: Time,
    pub inputs: Vec<(String, Value)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instant {
    pub tag: Tag,
    /// `None` is undefined.
    pub fired: std::collections::BTreeMap<String, Option<Value>>,
    /// Sorted, since unrelated reactions may run in any order.
    pub printed: Vec<String>,
}

impl Instant {
    pub fn is_silent(&self) -> bool {
        self.fired.is_empty() && self.printed.is_empty()
    }
}

impl Loader for Case {
    fn read(&self, _: &Path) -> std::io::Result<String> {
        Ok(self.source.clone())
    }
}

impl Case {
    /// The engine's IR for it.
    pub fn program(&self) -> Arc<Program> {
        let request = Request {
            files: vec![self.file.into()],
            main: Some(self.main.clone()),
            ..Request::default()
        };
        match cellr_lang::compile(self, &request).1 {
            Ok(Unit::Controller(controller)) => controller.program,
            _ => panic!("{self}--- is refused"),
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "--- {}, main {}\n{}--- inputs", self.file, self.main, self.source)?;
        for (index, step) in self.steps.iter().enumerate() {
            writeln!(f, "step {index} at {}: {:?}", Tag::at(step.time), step.inputs)?;
        }
        Ok(())
    }
}
